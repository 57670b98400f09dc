import { didYouMean } from '../../engine/suggest.ts'
import { TEXT } from '../../engine/types/data-type.ts'
import { formatValue } from '../../engine/types/text-form.ts'
import type { Arena } from '../../engine/vector/arena.ts'
import { IngestError } from '../errors.ts'
import { convert } from '../normalize/convert.ts'
import type { Row } from '../normalize/flatten.ts'
import { ID, OWN_COLUMNS, PARENT_ID } from '../normalize/names.ts'
import { fieldReader } from '../normalize/record-field.ts'
import { isNull, typedOf } from '../normalize/typed.ts'
import type { SourceRecord } from '../source.ts'
import { lookUp } from './look-up.ts'
import { batchesOfRows } from './row-batches.ts'
import type { RowTree } from './row-tree.ts'
import type { TableLoad } from './table-load.ts'

/** The last word on one key. */
interface Entry {
  readonly key: Row
  /** Empty for a row that is deleted. */
  readonly tree: RowTree
  /** The columns that keep a stored value, each with the key of the stored row that has it. */
  readonly inherited?: ReadonlyMap<number, string>
}

/** Collects rows and deletions by key, and puts them in the place of the stored rows and their children. */
export class Merger {
  readonly #table: TableLoad
  readonly #primaryKey: readonly string[]
  readonly #readers: readonly ((record: SourceRecord) => unknown)[]
  readonly #arena: Arena
  #keyColumns: readonly number[] | undefined
  #entries = new Map<string, Entry>()

  constructor(table: TableLoad, primaryKey: readonly string[], arena: Arena) {
    this.#table = table
    this.#primaryKey = primaryKey
    this.#readers = primaryKey.map(fieldReader)
    this.#arena = arena
  }

  /** Throws unless the table has all of them. */
  get keyColumns(): readonly number[] {
    this.#keyColumns ??= this.#primaryKey.map((name, index) => {
      const column = this.#table.schema.columnMeantBy(name)
      if (column === undefined) throw this.missingKey(index)
      return column
    })
    return this.#keyColumns
  }

  missingKey(index: number): IngestError {
    const { name: table, schema } = this.#table
    const key = this.#primaryKey[index]
    if (schema.columnMeantBy(key) === undefined) {
      const names = schema.fields.map(({ name }) => name).filter((name) => !OWN_COLUMNS.has(name))
      const hint = didYouMean(key, names) || '; merge needs it in every row'
      return new IngestError(`a row for table ${table} has no ${key}, which is the primary-key${hint}`)
    }
    const problem = `a row for table ${table} has no ${key}, or one of another type than the first`
    return new IngestError(`${problem}; merge needs the primary-key in every row, and the type hint text takes any`)
  }

  /** `before` is the row that this one replaces, where its key may differ. */
  put(tree: RowTree, before?: SourceRecord, unchanged: readonly string[] = []): void {
    const { row } = tree[0]
    const oldKey = before && this.#storedKeyOf(before)
    const kept = unchanged.flatMap((name) => this.#table.schema.columnMeantBy(name) ?? [])
    const key = this.keyColumns.map((column, index) => {
      if (oldKey && kept.includes(column)) row[column] = oldKey[index]
      if (row[column] === undefined) throw this.missingKey(index)
      return row[column]
    })
    const oldText = this.#textOf(oldKey ?? key)
    const previous = this.#entries.get(oldText)
    const inherited = kept.length > 0 ? new Map<number, string>() : undefined
    for (const column of kept.filter((each) => row[each] === undefined)) {
      const holder = previous ? previous.inherited?.get(column) : oldText
      if (holder !== undefined) inherited?.set(column, holder)
      else row[column] = previous?.tree[0]?.row[column] ?? null
    }
    if (oldKey) this.#entries.set(oldText, { key: oldKey, tree: [] })
    this.#entries.set(oldKey ? this.#textOf(key) : oldText, { key, tree, inherited })
  }

  delete(before: SourceRecord): void {
    const missing = this.#readers.findIndex((read) => isNull(read(before)))
    if (missing >= 0) throw this.missingKey(missing)
    const key = this.#storedKeyOf(before)
    if (key) this.#entries.set(this.#textOf(key), { key, tree: [] })
  }

  forget(): void {
    this.#entries = new Map()
  }

  /** Deletes the stored rows, and leaves the new ones waiting in their tables. */
  async apply(): Promise<void> {
    if (this.#entries.size === 0) return
    const table = this.#table
    const entries = [...this.#entries.values()]
    const keys = entries.map(({ key }) => key)
    const { keyColumns } = this
    await this.#inherit(entries)
    await deleteWithChildren(table, keyColumns, keys, this.#arena)
    for (const { tree } of entries) for (const { table, row } of tree) table.waiting.push(row)
    this.forget()
  }

  async #inherit(entries: readonly Entry[]): Promise<void> {
    const heirs = entries.flatMap(({ tree, inherited = [] }) =>
      Array.from(inherited, ([column, holder]) => ({ row: tree[0].row, column, holder })),
    )
    if (heirs.length === 0) return
    const columns = [...new Set(heirs.map(({ column }) => column))]
    const holders = [...new Set(heirs.map(({ holder }) => holder))]
    const keys = holders.map((holder) => (this.#entries.get(holder) as Entry).key)
    const stored = new Map<string, Row>()
    const table = await this.#table.edit().preview()
    await lookUp(table, { keyColumns: this.keyColumns, keys, columns }, this.#arena, (key, values) => {
      stored.set(holders[key], values)
    })
    for (const { row, column, holder } of heirs) row[column] = stored.get(holder)?.[columns.indexOf(column)] ?? null
  }

  /** Undefined where no stored row can have this record's key. */
  #storedKeyOf(record: SourceRecord): Row | undefined {
    const { schema } = this.#table
    const key = this.#primaryKey.map((name, index) => {
      const column = this.#keyColumns?.[index] ?? schema.columnMeantBy(name)
      const value = this.#readers[index](record)
      return column === undefined || isNull(value) ? undefined : convert(typedOf(value), schema.fields[column].type)
    })
    return key.includes(undefined) ? undefined : (key as Row)
  }

  #textOf(key: Row): string {
    const { fields } = this.#table.schema
    const texts = key.map((value, index) =>
      value === 0 ? '0' : formatValue(value, fields[this.keyColumns[index]].type),
    )
    return texts.length === 1 ? texts[0] : JSON.stringify(texts)
  }
}

async function deleteWithChildren(
  table: TableLoad,
  keyColumns: readonly number[],
  keys: readonly Row[],
  arena: Arena,
): Promise<void> {
  const ids: Row[] = []
  if (table.hasChildren) {
    const columns = [table.schema.ownColumn(ID, TEXT)]
    await lookUp(await table.edit().preview(), { keyColumns, keys, columns }, arena, (_, id) => {
      if (id[0] !== null) ids.push(id)
    })
  }
  await table.edit().deleteKeys(table.namesOf(keyColumns), batchesOfRows(keys, table.typesOf(keyColumns), arena))
  for (const child of ids.length > 0 ? await table.children() : []) {
    await deleteWithChildren(child, [child.schema.ownColumn(PARENT_ID, TEXT)], ids, arena)
  }
}
