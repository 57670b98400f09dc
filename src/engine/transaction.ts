import { pause } from './abort.ts'
import { SqlError, SqlState } from './errors.ts'
import type { Declarations, DefinedColumn, Index, Place, ReadContext, StoredDefinition, Table } from './table.ts'
import type { Field } from './types/data-type.ts'
import type { Pointer } from './vector/arena.ts'
import type { Batch } from './vector/batch.ts'

export type Batches = AsyncIterable<Batch> | Iterable<Batch>

export interface NewColumn extends Field {
  /** Only for a table that has no rows. */
  readonly notNull?: boolean
}

/**
 * Changes to one durable table, which readers see all at once or not at all. Await each call before the next.
 * End with `commit`, `stage` or `abort`; after any failure only `abort` is left.
 */
export interface TableTransaction {
  /** Whether the table was there at the start. If not, the commit creates it with the columns that were added. */
  readonly exists: boolean
  /** The table's columns, then those added so far. */
  readonly fields: readonly Field[]
  /** Rows that are there already are NULL in the new columns. */
  addColumns(columns: readonly NewColumn[]): void
  /** Column `i` of each batch is `fields[i]`, as they are at the call. Many small calls still make few files. */
  append(rows: Batches): Promise<void>
  /** Removes every row, also those that others add before the commit. With `append`, it replaces the table. */
  deleteAll(): Promise<void>
  /** Removes the rows, old or just added, that `pick` marks in its mask. Column `i` of a batch is `columns[i]`. */
  deleteWhere(columns: readonly string[], pick: (batch: Batch) => Pointer): Promise<void>
  /** Removes the rows, old or just added, that have one of these keys. Column `i` of a batch is `key[i]`. */
  deleteKeys(key: readonly string[], keys: Batches): Promise<void>
  /** Appends the last row for each key, in place of any that had it. NULL equals NULL, here and in `deleteKeys`. */
  merge(key: readonly string[], rows: Batches): Promise<void>
  /** If another writer changes a property that was read, or sets one that was found absent, the commit conflicts. */
  property(name: string): string | undefined
  /** The names of the properties. This does not count as reading them. */
  propertyNames(): string[]
  /** `undefined` removes it. */
  setProperty(name: string, value: string | undefined): void
  /** The table as the commit would leave it if nobody else wrote. It is valid until the transaction ends. */
  preview(): Promise<Table>
  /**
   * Stores the changes without showing them, and gives the id by which this process or another can resume them.
   * `commit` and `abort` may still be called, but nothing more can be changed. VACUUM leaves a staged change alone.
   */
  stage(): Promise<string>
  /**
   * Publishes the changes once, even if the store's reply is lost. After a lost race it tries again on top of the
   * winner, and throws `ConflictError` where that could be wrong: a property that was read has changed, a column was
   * added with another type, or rows were written beside `merge`, `deleteKeys` or `deleteWhere`.
   */
  commit(): Promise<void>
  /**
   * Removes what was written, unless a commit has, or may have, succeeded. A stage whose commit failed for a passing
   * reason stays, to be resumed. It never throws.
   */
  abort(): Promise<void>
}

/** What statements need of a transaction, beyond what a load does. */
export interface StatementTransaction extends TableTransaction {
  readonly definition: StoredDefinition
  addColumns(columns: readonly DefinedColumn[]): void
  /** The last that is not unique is the sort order. The commit checks those that are. */
  setIndexes(indexes: readonly Index[]): void
  /** The rows at the start, with two more columns: the integers that say where each is kept. */
  located(): Table
  /**
   * Removes the rows whose two integers come first in each batch. With `replaces`, the columns after them are the rows
   * to put in their place. A row that comes twice counts once. Gives how many there were.
   */
  changeRows(rows: Batches, replaces: boolean): Promise<number>
  /** Rewrites the files that are small, out of order, or have rows deleted from them. */
  compact(): Promise<void>
}

/** Changes what a catalog offers. */
export interface CatalogWriter {
  /** Stops trusting what is cached, so that a statement starts from the tables as they are. */
  refresh(): void
  begin(place: Place, context: ReadContext): Promise<StatementTransaction>
  drop(place: Place, context: ReadContext): Promise<void>
  /** Clears away the files of a table whose DROP was cut short. Whatever else has its name is left alone. */
  sweep(place: Place, context: ReadContext): Promise<void>
  /** `retention` is in milliseconds. */
  vacuum(place: Place, retention: number | undefined, context: ReadContext): Promise<void>
  /** `change` is called again if another writer gets there first. */
  declare(change: (current: Declarations) => Declarations, context: ReadContext): Promise<void>
}

/**
 * Waits before another try at a contested write: longer each time and at random, so that rivals spread out. The wait is
 * in proportion to how long a try `took`, since any shorter one would only meet the same rivals again.
 */
export function backOff(attempt: number, took: number): Promise<void> {
  const longest = Math.min(Math.max(took, 10) * Math.min(2 ** attempt, 8), 5000)
  return pause(Math.random() * longest)
}

/** Another writer got there first, and nothing was changed. Starting again from the table as it is now is safe. */
export class ConflictError extends SqlError {
  override name = 'ConflictError'

  constructor(message: string) {
    super(SqlState.serializationFailure, message)
  }
}
