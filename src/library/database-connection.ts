import type { Cursor, Database, Parameter } from '../engine/database.ts'
import type { Connection, QueryOptions } from './connection.ts'
import { CopiedResult, copyBatch } from './copied-result.ts'
import type { Result } from './result.ts'

export class DatabaseConnection implements Connection {
  #database: Database | undefined
  readonly #queries = new Set<Promise<Result>>()
  readonly #streams = new Set<Cursor>()

  constructor(database: Database) {
    this.#database = database
  }

  async query(sql: string, parameters?: readonly unknown[], options?: QueryOptions): Promise<Result> {
    const result = this.#open(sql, parameters, options).then(collect)
    this.#queries.add(result)
    try {
      return await result
    } finally {
      this.#queries.delete(result)
    }
  }

  async *stream(sql: string, parameters?: readonly unknown[], options?: QueryOptions): AsyncIterable<Result> {
    const cursor = await this.#open(sql, parameters, options)
    this.#streams.add(cursor)
    try {
      for await (const batch of cursor) {
        this.#assertOpen()
        if (batch.count > 0) yield new CopiedResult(cursor.fields, [copyBatch(batch, cursor.fields)])
        this.#assertOpen()
      }
      // A closed cursor ends quietly, which would pass for the end of the rows.
      this.#assertOpen()
    } finally {
      this.#streams.delete(cursor)
      await cursor.close()
    }
  }

  async close(): Promise<void> {
    this.#database = undefined
    await Promise.allSettled([...[...this.#streams].map((cursor) => cursor.close()), ...this.#queries])
  }

  async #open(sql: string, parameters: readonly unknown[] = [], { signal }: QueryOptions = {}): Promise<Cursor> {
    if (typeof sql !== 'string') throw new TypeError('the SQL must be a string')
    if (!Array.isArray(parameters)) throw new TypeError('the values for $1, $2, … must be an array')
    const odd = parameters.findIndex(hasNoJson)
    if (odd >= 0) throw new TypeError(`$${odd + 1} has no SQL value; give a Set as an array, and await a promise`)
    return this.#assertOpen().open(sql, parameters as Parameter[], { signal })
  }

  #assertOpen(): Database {
    if (!this.#database) throw new Error('the connection is closed')
    return this.#database
  }
}

/** These would be bound as `{}` or as nothing. */
function hasNoJson(value: unknown): boolean {
  return [Set, Map, Promise, Function].some((kind) => value instanceof kind)
}

async function collect(cursor: Cursor): Promise<Result> {
  const batches = []
  for await (const batch of cursor) if (batch.count > 0) batches.push(copyBatch(batch, cursor.fields))
  return new CopiedResult(cursor.fields, batches, cursor.affectedRows)
}
