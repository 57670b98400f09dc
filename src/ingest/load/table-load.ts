import type { Batches } from '../../engine/transaction.ts'
import type { DataType } from '../../engine/types/data-type.ts'
import type { Arena } from '../../engine/vector/arena.ts'
import { IngestError } from '../errors.ts'
import type { Row } from '../normalize/flatten.ts'
import { Names, PARENT_ID } from '../normalize/names.ts'
import { type SchemaRules, TableSchema } from '../normalize/table-schema.ts'
import type { Delivery, TableEditor, TableOutput } from './delivery.ts'
import { batchesOfRows } from './row-batches.ts'

const NAMES = 'ledge.ingest.names'
/** The fields whose lists have become tables. */
const LISTS = 'ledge.ingest.lists'
/** A folder's name may have 255 bytes. */
const MAX_TABLE_NAME = 240

export interface TableContext {
  readonly arena: Arena
  open(table: string): ReturnType<Delivery['open']>
}

/** One table's share of a load. */
export class TableLoad {
  readonly name: string
  readonly schema: TableSchema
  /** Rows that wait for `flush`. */
  waiting: Row[] = []
  written = 0
  /** Whether there is anything to commit. */
  hasChanged = false
  readonly #output: TableOutput
  readonly #context: TableContext
  readonly #isNew: boolean
  /** By the name of the field. A table that earlier loads made is undefined until it is opened. */
  readonly #children: Map<string, TableLoad | undefined>

  constructor(name: string, output: TableOutput, rules: SchemaRules, context: TableContext) {
    const { rows } = output
    this.name = name
    this.schema = new TableSchema(name, rows.fields, new Names(rows.property(NAMES)), rules)
    this.#output = output
    this.#context = context
    this.#isNew = rows.fields.length === 0
    this.#children = new Map((JSON.parse(rows.property(LISTS) ?? '[]') as string[]).map((list) => [list, undefined]))
  }

  get hasChildren(): boolean {
    return this.#children.size > 0
  }

  get hasNewColumns(): boolean {
    return this.schema.fields.length > this.#output.rows.fields.length
  }

  typesOf(columns: readonly number[]): DataType[] {
    return columns.map((column) => this.schema.fields[column].type)
  }

  namesOf(columns: readonly number[]): string[] {
    return columns.map((column) => this.schema.fields[column].name)
  }

  /** The table of a field's lists, unless it is new and the contract discards what is. */
  async child(field: string): Promise<TableLoad | undefined> {
    const known = this.#children.get(field)
    if (known) return known
    const { rules } = this.schema
    if (!this.#children.has(field) && rules.contract !== 'evolve') return this.schema.refuse(`has no list ${field}`)
    const name = `${this.name}__${field}`
    if (new TextEncoder().encode(name).length > MAX_TABLE_NAME) {
      throw new IngestError(`the name of table ${name.slice(0, 60)}… is too long; give the list the type hint json`)
    }
    const childRules = { ...rules, hint: (column: string) => rules.hint(`${field}__${column}`) }
    const child = new TableLoad(name, await this.#context.open(name), childRules, this.#context)
    this.#children.set(field, child)
    if (this.#isNew && child.#output.editor && child.schema.has(PARENT_ID)) {
      // If another first load has just made both tables, this one's commit conflicts, and nothing is emptied.
      await child.clear()
      child.schema.notice(`its old rows were removed, since the table ${this.name} that they belonged to was dropped`)
    }
    return child
  }

  async children(): Promise<TableLoad[]> {
    for (const field of this.#children.keys()) await this.child(field)
    return this.#opened()
  }

  /** This table, and those below it that the load has opened. */
  family(): TableLoad[] {
    return [this, ...this.#opened().flatMap((child) => child.family())]
  }

  /** For what only the project's own tables can do. */
  edit(): TableEditor {
    if (!this.#output.editor) throw new Error(`table ${this.name} can only be appended to`)
    this.#addColumns()
    this.hasChanged = true
    return this.#output.editor
  }

  /** Empties the table and all below it. */
  async clear(): Promise<void> {
    this.waiting = []
    await this.edit().deleteAll()
    for (const child of await this.children()) await child.clear()
  }

  append(batches: Batches): Promise<void> {
    this.#addColumns()
    this.hasChanged = true
    return this.#output.rows.append(batches)
  }

  async flush(): Promise<void> {
    const rows = this.waiting
    if (rows.length === 0) return
    this.waiting = []
    const types = this.schema.fields.map(({ type }) => type)
    await this.append(batchesOfRows(rows, types, this.#context.arena))
    this.written += rows.length
  }

  /** Stores what the load has learnt of the table. */
  seal(): void {
    this.#addColumns()
    const { schema } = this
    const { rows } = this.#output
    const notes = [
      [NAMES, schema.names.store((name) => schema.has(name) || this.#children.has(name))],
      [LISTS, JSON.stringify([...this.#children.keys()])],
    ]
    for (const [name, value] of notes) if ((rows.property(name) ?? '[]') !== value) rows.setProperty(name, value)
  }

  #opened(): TableLoad[] {
    return [...this.#children.values()].filter((child) => child !== undefined)
  }

  #addColumns(): void {
    if (!this.hasNewColumns) return
    const { rows } = this.#output
    rows.addColumns(this.schema.fields.slice(rows.fields.length))
    this.hasChanged = true
  }
}
