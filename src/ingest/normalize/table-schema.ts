import { type DataType, type Field, sameType, TEXT, typeName } from '../../engine/types/data-type.ts'
import type { Value } from '../../engine/types/value.ts'
import { IngestError } from '../errors.ts'
import type { Contract } from '../pipeline.ts'
import { columnTypeFor, variantSuffix } from './column-types.ts'
import { convert } from './convert.ts'
import { type Names, nameOfPath, namesMeantBy, OWN_COLUMNS, type Path } from './names.ts'
import type { Typed } from './typed.ts'

const MAX_COLUMNS = 4096

export interface SchemaRules {
  readonly contract: Contract
  /** The type that the pipeline gives to a name, as `nameOfPath` spells it. */
  hint(name: string): DataType | undefined
}

/** A place in the source's rows, with what has been worked out about it. */
export interface Slot {
  readonly path: Path
  /** Its name, unless another slot has that. */
  readonly wanted: string
  readonly hint?: DataType
  members?: Map<string, Slot>
  column?: number
}

export interface Cell {
  readonly column: number
  readonly value: Value
}

/** A table's columns as a load finds them and adds to them. */
export class TableSchema {
  readonly table: string
  readonly fields: Field[]
  readonly names: Names
  readonly rules: SchemaRules
  readonly root: Slot = { path: [], wanted: '' }
  /** What the load has done to the table that its user may not expect. */
  readonly notices = new Set<string>()
  readonly #columns: Map<string, number>

  constructor(table: string, fields: readonly Field[], names: Names, rules: SchemaRules) {
    this.table = table
    this.fields = [...fields]
    this.names = names
    this.rules = rules
    this.#columns = new Map(fields.map(({ name }, index) => [name.toLowerCase(), index]))
  }

  has(name: string): boolean {
    return this.#columns.has(name)
  }

  /** `siblings` are the keys beside `key`. Of those that want one name, the one that is spelt that way gets it. */
  slot(parent: Slot, key: string, siblings: object): Slot {
    let slot = parent.members?.get(key)
    if (slot) return slot
    const path = [...parent.path, key]
    const wanted = nameOfPath(path)
    slot = { path, wanted, hint: this.rules.hint(wanted) }
    const name = this.names.claim(path, wanted, (name) => {
      const plainKey = path.length === 1 ? name : name.slice(parent.wanted.length + 2)
      return plainKey !== key && Object.hasOwn(siblings, plainKey)
    })
    slot.column = this.#columns.get(name)
    const type = slot.column === undefined ? undefined : this.fields[slot.column].type
    if (type && slot.hint && !sameType(type, slot.hint)) {
      this.notice(`column ${name} stays ${typeName(type)}, since a type hint is only for a new column`)
    }
    parent.members ??= new Map()
    parent.members.set(key, slot)
    return slot
  }

  nameOf({ path, wanted }: Slot): string {
    return this.names.claim(path, wanted)
  }

  /** The slot's column. If it has none, one is added for values of `type`, where a hint or the contract allows. */
  columnFor(slot: Slot, type: DataType | undefined): number | undefined {
    if (slot.column !== undefined) return slot.column
    const newType = slot.hint ?? (this.rules.contract === 'evolve' && type ? columnTypeFor(type) : undefined)
    const name = this.nameOf(slot)
    if (newType && name !== slot.wanted && !this.has(name)) {
      this.notice(`${JSON.stringify(slot.path.join('.'))} is in column ${name}, since ${slot.wanted} is taken`)
    }
    slot.column = this.#columns.get(name) ?? (newType && this.#add(name, newType))
    return slot.column
  }

  /** Where a value goes: its own column, else the variant for its type. Nowhere, if the contract discards it. */
  place(slot: Slot, typed: Typed): Cell | undefined {
    const column = this.columnFor(slot, typed.type)
    if (column === undefined) return this.refuse(`has no column ${this.nameOf(slot)}`)
    const { name, type } = this.fields[column]
    const value = convert(typed, type)
    if (value !== undefined) return { column, value }
    for (const variantType of [typed.type, TEXT]) {
      const count = this.fields.length
      const variant = this.columnFor(this.#variantOf(slot, variantSuffix(variantType)), variantType)
      if (variant === undefined) break
      if (variant === count) {
        const problem = `column ${name} is ${typeName(type)}, so it is NULL in rows whose value does not fit`
        this.notice(`${problem}; those values are in ${this.fields[variant].name}`)
      }
      const value = convert(typed, this.fields[variant].type)
      if (value !== undefined) return { column: variant, value }
    }
    return this.refuse(`has ${typeName(type)} in column ${name}, which this ${typeName(typed.type)} does not fit`)
  }

  /** Fails under `freeze`. The other contracts go on without the value. */
  refuse(problem: string): undefined {
    const { contract } = this.rules
    if (contract === 'discard_row' || contract === 'discard_value') return undefined
    throw new IngestError(`table ${this.table} ${problem}, and the schema-contract is ${contract}`)
  }

  /** One of `OWN_COLUMNS`, which no contract keeps out. */
  ownColumn(name: string, type: DataType): number {
    const column = this.#columns.get(name) ?? this.#add(name, type)
    if (sameType(this.fields[column].type, type)) return column
    throw new IngestError(`table ${this.table} has a column ${name} that is not ${typeName(type)}, as a pipeline needs`)
  }

  /** The column that a setting names, as the source or the table spells it. */
  columnMeantBy(setting: string): number | undefined {
    const claimed = this.names.find([setting]) ?? this.names.find(setting.split('.'))
    return (claimed ? [claimed] : namesMeantBy(setting).filter((name) => !OWN_COLUMNS.has(name)))
      .map((name) => this.#columns.get(name))
      .find((column) => column !== undefined)
  }

  notice(text: string): void {
    this.notices.add(`table ${this.table}: ${text}`)
  }

  #variantOf(slot: Slot, suffix: string): Slot {
    // The NUL sets a variant apart from the members of an object in the same place.
    const key = `\0${suffix}`
    slot.members ??= new Map()
    const variant = slot.members.get(key) ?? { path: [...slot.path, key], wanted: `${this.nameOf(slot)}__v_${suffix}` }
    slot.members.set(key, variant)
    return variant
  }

  #add(name: string, type: DataType): number {
    if (this.fields.length === MAX_COLUMNS) {
      throw new IngestError(
        `table ${this.table} would have more than ${MAX_COLUMNS} columns; give objects whose keys are data the type hint json`,
      )
    }
    this.#columns.set(name, this.fields.length)
    return this.fields.push({ name, type }) - 1
  }
}
