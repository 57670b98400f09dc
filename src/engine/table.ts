import type { Signal } from './abort.ts'
import type { Field } from './types/data-type.ts'
import type { Value } from './types/value.ts'
import type { Batch } from './vector/batch.ts'
import type { Region } from './vector/region.ts'

/** What is certain of one column in some rows. A member is absent where it is not known. */
export interface ColumnRange {
  /** Bounds, in the column's type and in SQL's order, of the values that are not NULL. They need not be tight. */
  readonly min?: Value
  /** NaN sorts above every number, so a float column has a `max` only where it is known to hold no NaN. */
  readonly max?: Value
  readonly nulls?: 'none' | 'some' | 'all'
  /** False only for a value that no row has, as a Bloom filter tells. */
  mayHold?(value: Value): boolean
}

/** Guesses that steer the optimizer. No answer depends on them. */
export interface TableEstimate {
  readonly rows: number
  /** The room that the rows take where they are kept. */
  readonly bytes?: number
  readonly columns: readonly (ColumnRange & { readonly distinct?: number })[]
}

/** What a query took from storage. Scans add to it as they go. */
export interface ReadCounters {
  requests: number
  bytes: number
  rowGroupsRead: number
  rowGroupsSkipped: number
}

export function noCounts(): ReadCounters {
  return { requests: 0, bytes: 0, rowGroupsRead: 0, rowGroupsSkipped: 0 }
}

/** What a query lends to the tables that it opens and scans. */
export interface ReadContext {
  /** Aborted when the query ends. Its memory may be gone by then, so check this after every `await`. */
  readonly signal: Signal
  readonly counters: ReadCounters
}

/** The query wants about so many rows, from one end of a column's order or from both. */
export interface Leading {
  readonly end: 'least' | 'greatest' | 'both'
  readonly rows: number
}

export interface ScanRequest extends ReadContext {
  /** Positions in `Table.fields`. Column `i` of each batch is field `columns[i]`. */
  readonly columns: readonly number[]
  /**
   * False when no row within these ranges can be wanted, so that the rows may be skipped unread. `rangeOf` takes a
   * position in `Table.fields`. The answer can turn to false while the scan runs, as a top-N tightens its bound.
   */
  mayMatch(rangeOf: (field: number) => ColumnRange | undefined): boolean
  /** The query stops after about this many rows, so reading further ahead is waste. */
  readonly limit?: number
  /** The rows may come in any order, and `mayMatch` rules out more the sooner these come. */
  readonly leading?: Leading & { readonly field: number }
  /** The scan's own memory, freed with the query. */
  readonly region: Region
}

export interface StoredFile {
  /** Within the source. */
  readonly path: string
  readonly bytes: number
  /** Absent where only reading the whole file would tell. */
  readonly rows?: number
}

/** One unchanging version of a table. A catalog gives the same object for as long as the version stands. */
export interface Table {
  readonly name: string
  readonly fields: readonly Field[]
  readonly version: string
  readonly estimate: TableEstimate
  /** Positions in `fields` of columns that are never NULL, and in which no two rows agree. */
  readonly primaryKey?: readonly number[]
  /** There for a table that statements and pipelines can change. */
  readonly definition?: StoredDefinition
  storedFiles?(): readonly StoredFile[]
  /**
   * The rows, in segments of any size; the engine cuts them into batches and applies the filter itself. A segment is
   * valid until the next is asked for, and should decode a column only when `column` asks for it. A vector that is
   * given again must hold the same rows, since the engine remembers their bounds.
   */
  scan(request: ScanRequest): AsyncIterable<Batch> | Iterable<Batch>
}

export const PUBLIC = 'public'

export interface Place {
  readonly schema: string
  readonly name: string
}

export interface DefinedColumn extends Field {
  readonly notNull?: boolean
  /** The SQL of its DEFAULT. */
  readonly defaultText?: string
  readonly isSerial?: boolean
  /** The `n` of `varchar(n)`. */
  readonly maxLength?: number
}

export interface Index {
  readonly name: string
  /** Positions among the table's columns. */
  readonly columns: readonly number[]
  readonly unique: boolean
  /** The constraint that made it, which it lasts as long as. */
  readonly constraint?: 'primary key' | 'unique'
}

/** What CREATE TABLE and CREATE INDEX said of a durable table. */
export interface StoredDefinition {
  readonly columns: readonly DefinedColumn[]
  readonly indexes: readonly Index[]
}

export interface StoredView extends Place {
  readonly sql: string
  /** Its columns as they were when it was made. */
  readonly fields: readonly Field[]
  /** What each table name in its SQL meant then, in order. */
  readonly reads: readonly Place[]
}

/** What a source keeps beside its tables. It is the same object for as long as it is unchanged. */
export interface Declarations {
  readonly schemas: readonly string[]
  readonly views: readonly StoredView[]
}

/** The tables that a source offers. */
export interface Catalog {
  /** Names as the source spells them. */
  tableNames(context: ReadContext): Promise<readonly string[]>
  /** The table of that name, else the only one that has it in another letter case. */
  table(name: string, context: ReadContext): Promise<Table | undefined>
  /** The same for a schema other than `public`. */
  tableIn?(place: Place, context: ReadContext): Promise<Table | undefined>
  /** The tables of every schema. It takes more requests than `tableNames`. */
  places?(context: ReadContext): Promise<readonly (Place & { readonly isDurable: boolean })[]>
  declarations?(context: ReadContext): Promise<Declarations>
}
