import type { ReadCounters } from './table.ts'
import type { DataType, Field } from './types/data-type.ts'
import type { Batch } from './vector/batch.ts'

/** Text that a validator has read. It binds as `text` would under `type`, except where SQL wants text and gets `typed`. */
export class ReadParameter {
  readonly type: DataType
  /** The value in SQL's own spelling: `1000`, `2021-02-01`, `true`. */
  readonly text: string
  /** The value as the caller spelt it: `1e3`, `01/02/2021`, `TRUE`. */
  readonly typed: string

  constructor(type: DataType, text: string, typed: string) {
    this.type = type
    this.text = text
    this.typed = typed
  }
}

/** A NULL whose type has been declared. */
export class TypedNull {
  readonly type: DataType

  constructor(type: DataType) {
    this.type = type
  }
}

/** A value for `$1`, `$2`, …. Text and NULL take their type from where they stand; arrays and plain objects are json. */
export type Parameter =
  null | undefined | boolean | number | bigint | string | Uint8Array | Date | ReadParameter | object

export interface QueryOptions {
  /** Stops the query and frees its memory, even while nobody is reading its rows. */
  readonly signal?: AbortSignal
  /** Refuses any statement that would write. */
  readonly readOnly?: boolean
  /** Whether it is waiting for its caller, as a COPY may. It keeps no other query from starting meanwhile. */
  readonly awaitsCaller?: () => boolean
}

/** With a statement's SQL and values, this tells whether two runs give the same rows. */
export interface ResultVersion {
  /** Changes whenever a table that the statement reads does. */
  readonly version: string
  /** False where two runs over the same data may differ, as with `now()` or `random()`. */
  readonly repeatable: boolean
}

/** One key of a result's order. */
export interface OrderKey {
  /** Among the result's fields. Absent where the key is none of them. */
  readonly position?: number
  readonly descending: boolean
  readonly nullsFirst: boolean
}

/** What is known of a statement before it runs. */
export interface Description extends ResultVersion {
  readonly fields: readonly Field[]
  /** The type that each bound value takes. */
  readonly parameterTypes: readonly DataType[]
  /** Empty where the statement does not sort its rows, and absent where the database cannot tell. */
  readonly order?: readonly OrderKey[]
}

/**
 * A running query. Each batch is valid until the next is asked for. The query's memory is freed when the rows
 * end, when reading them fails or stops, and by `close`.
 */
export interface Cursor extends AsyncIterable<Batch>, Partial<ResultVersion> {
  readonly fields: readonly Field[]
  readonly counters: Readonly<ReadCounters>
  /** For a statement that changes rows, how many. */
  readonly affectedRows?: number
  /** The `type` of the remote source that runs it. Absent for the engine's own. */
  readonly engine?: string
  close(): Promise<void>
}

/** Whatever answers SQL. Features produce SQL and bound values, and hand them to one of these. */
export interface Database {
  /** Checks a statement against the tables' schemas. Only the kinds of the `parameters` matter; absent ones are NULL. */
  describe(sql: string, parameters?: readonly Parameter[], options?: QueryOptions): Promise<Description>
  /** Resolves once the first batch is ready, so that most failures come before any of a response is sent. */
  open(sql: string, parameters?: readonly Parameter[], options?: QueryOptions): Promise<Cursor>
}
