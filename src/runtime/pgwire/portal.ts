import { onAbort } from '../../engine/abort.ts'
import type { Cursor, Parameter } from '../../engine/database.ts'
import type { Engine } from '../../engine/engine.ts'
import { SqlError, SqlState } from '../../engine/errors.ts'
import { catalogTypeOf } from '../../engine/system/type-oids.ts'
import type { Field } from '../../engine/types/data-type.ts'
import type { Batch } from '../../engine/vector/batch.ts'
import type { Channel } from './channel.ts'
import { DataRows } from './data-rows.ts'
import { StalePlanError } from './errors.ts'
import type { Prepared } from './prepared.ts'
import { sendRowDescription } from './replies.ts'

export interface Binding {
  readonly parameters: readonly Parameter[]
  readonly areBinary: readonly boolean[]
  readonly size: number
}

/** Without `fields`, as in a simple query, the rows are described when the first are ready. */
type Source = Pick<Prepared, 'text' | 'statement'> & Partial<Pick<Prepared, 'fields'>>

/** What one message is answered with. */
export interface Work {
  readonly engine: Engine
  readonly channel: Channel
  readonly signal: AbortSignal
}

interface Started {
  readonly cursor: Cursor
  readonly batches: AsyncIterator<Batch>
  readonly timeZone: string
}

/** A statement with its values, and once it has started, its place among its rows. A cursor is one too. */
export class Portal {
  readonly source: Source
  readonly binding: Binding
  readonly size: number
  /** What it outlasts: a cursor WITH HOLD its own transaction's commit, and from then on the end of any. */
  outlasts: 'nothing' | 'commit' | 'anything' = 'nothing'
  /** The rows that it has given, where it is a FETCH or a MOVE. */
  fetched: number | undefined
  readonly #closing = new AbortController()
  #started: Started | undefined
  #rows: DataRows | undefined

  constructor(source: Source, binding: Binding = { parameters: [], areBinary: [], size: 0 }) {
    this.source = source
    this.binding = binding
    this.size = binding.size + source.text.length
  }

  get fields(): readonly Field[] | undefined {
    return this.source.fields ?? (this.#started?.cursor.fields.length ? this.#started.cursor.fields : undefined)
  }

  get hasStarted(): boolean {
    return this.#started !== undefined
  }

  get affectedRows(): number | undefined {
    return this.#started?.cursor.affectedRows
  }

  /** Runs the statement as far as its first rows, unless that has been done. */
  async start(sql: string, { engine, channel, signal }: Work): Promise<readonly Field[]> {
    this.#started ??= await this.#watching(signal, async () => {
      const options = { signal: this.#closing.signal, awaitsCaller: () => channel.isWaiting }
      const cursor = await engine.open(sql, this.binding.parameters, options)
      return { cursor, batches: cursor[Symbol.asyncIterator](), timeZone: engine.settings.timeZone }
    })
    return this.#started.cursor.fields
  }

  /** Tells the client of the rows to come, or checks what it has been told. */
  announce(fields: readonly Field[], channel: Channel): void {
    const described = this.source.fields
    if (!described) sendRowDescription(channel, fields)
    else if (signatureOf(described) !== signatureOf(fields)) throw new StalePlanError()
  }

  /** Sends up to `limit` rows in these formats, or with none passes over them. Gives their number. */
  advance(limit: number, areBinary: readonly boolean[] | undefined, { channel, signal }: Work): Promise<number> {
    const { cursor, batches, timeZone } = this.#started as Started
    // A query that has failed gives no more rows, which would pass for their end.
    if (this.#closing.signal.aborted) throw new SqlError(SqlState.invalidCursorName, 'the cursor has failed; close it')
    const format = { fields: cursor.fields, areBinary: areBinary ?? [], timeZone }
    return this.#watching(signal, async () => {
      if (areBinary && this.#rows?.remaining) this.#rows = this.#rows.inFormat(format)
      let count = 0
      while (count < limit) {
        if (this.#rows?.remaining) {
          const { bytes, rows } = this.#rows.take(limit - count)
          count += rows
          if (areBinary) channel.sendBytes(bytes)
          if (channel.isFull) await channel.flush()
        } else {
          const { done, value: batch } = await batches.next()
          if (done) break
          this.#rows = batch.count > 0 ? new DataRows(batch, format) : undefined
        }
      }
      return count
    })
  }

  /** Frees the query's memory. */
  close(): void {
    this.#closing.abort(CLOSED)
  }

  async #watching<Result>(signal: AbortSignal, work: () => Promise<Result>): Promise<Result> {
    const unwatch = onAbort(signal, () => this.close())
    try {
      return await work()
    } catch (error) {
      this.close()
      throw error
    } finally {
      unwatch()
    }
  }
}

/** Made once, since every portal is closed, and making an error costs more than a small query does. */
const CLOSED = new Error('the portal is closed')

function signatureOf(fields: readonly Field[]): string {
  return JSON.stringify(fields.map(({ name, type }) => [name, catalogTypeOf(type).oid]))
}
