import pg, { type Client } from 'pg'
import { onAbort, untilAborted } from '../../engine/abort.ts'
import type { Cursor, Database, Description, Parameter, QueryOptions } from '../../engine/database.ts'
import type { Engine } from '../../engine/engine.ts'
import { LimitError, SqlError, SqlState } from '../../engine/errors.ts'
import { HeapCache } from '../../engine/heap-cache.ts'
import type { RunningQuery } from '../../engine/run/running-query.ts'
import type { Field } from '../../engine/types/data-type.ts'
import { BATCH_SIZE, type Batch, batchOf } from '../../engine/vector/batch.ts'
import type { Region } from '../../engine/vector/region.ts'
import { vectorOf } from '../../engine/vector/values.ts'
import { detailOf, RemoteError, tooSlow } from '../errors.ts'
import { RemoteQueries } from '../remote-query.ts'
import type { PostgresSource } from '../source.ts'
import { connectionsTo, type Lease } from './connections.ts'
import { exchange, type Reply } from './exchange.ts'
import { orderOf } from './order.ts'
import { ownTypeIds, parameterTypesOf, type Signature, signatureOf, statementError, textsOf } from './statement.ts'
import { fieldOf, readValue } from './types.ts'

/** Nothing tells when a server's rows change. */
const UNVERSIONED = { version: '', repeatable: false }
const BEGIN = 'begin read only'
/** The first fetch finds out how wide the rows are, and the later ones aim at a size. */
const FIRST_ROWS = 128
const FETCH_CHARACTERS = 2 ** 20
const SIGNATURE_BYTES = 2 ** 20

/** An open connection of one query. */
interface Session {
  readonly query: RunningQuery
  readonly client: Client
  readonly lease: Lease
}

/** Hands SQL as it is to a server that speaks PostgreSQL's protocol, in a read-only transaction that is rolled back. */
export class PostgresDatabase implements Database {
  readonly #source: PostgresSource
  readonly #timeout: number
  readonly #queries: RemoteQueries
  readonly #lease: () => Lease
  readonly #signatures = new HeapCache<string, Signature>(SIGNATURE_BYTES)
  #begin: string

  constructor(source: PostgresSource, engine: Engine) {
    this.#source = source
    this.#timeout = engine.timeout
    this.#queries = new RemoteQueries(source, engine)
    this.#lease = connectionsTo(source.connection, engine.timeout)
    // They last for the transaction only, so that a pooler may hand the connection on.
    const settings = [
      `statement_timeout = ${Math.min(Math.ceil(engine.timeout), 2 ** 31 - 1)}`,
      "timezone = 'UTC'",
      "datestyle = 'ISO, MDY'",
      "intervalstyle = 'postgres'",
      'extra_float_digits = 3',
      'standard_conforming_strings = on',
    ]
    this.#begin = [BEGIN, ...settings.map((setting) => `set local ${setting}`)].join('; ')
  }

  describe(sql: string, parameters: readonly Parameter[] = [], options: QueryOptions = {}): Promise<Description> {
    return this.#queries.ask(sql, options, (query) =>
      this.#connected(query, async ({ client, lease }) => {
        const signature = await signatureOf(client, sql, ownTypeIds(parameters))
        lease.release(true)
        return {
          ...UNVERSIONED,
          fields: signature.columns.map(fieldOf),
          order: orderOf(sql, signature.columns),
          parameterTypes: parameterTypesOf(signature, parameters.length),
        }
      }),
    )
  }

  open(sql: string, parameters: readonly Parameter[] = [], options: QueryOptions = {}): Promise<Cursor> {
    return this.#queries.open(sql, options, (query) =>
      this.#connected(query, async (session) => {
        const { first, signature } = await this.#start(session.client, sql, parameters)
        const fields = first.columns.map(fieldOf)
        return { ...UNVERSIONED, fields, batches: this.#batches(session, signature, fields, first) }
      }),
    )
  }

  async #connected<Result>(query: RunningQuery, step: (session: Session) => Promise<Result>): Promise<Result> {
    // One that has lain in the pool may have been cut meanwhile, as while a Lambda was frozen.
    for (let isRetry = false; ; isRetry = true) {
      const lease = this.#lease()
      onAbort(query.signal, () => lease.release(false))
      const client = await untilAborted(lease.client, query.signal).catch((error) => {
        if (/client password must be/.test(error.message))
          throw this.#fault('refused the connection', 'it needs connection.password')
        throw this.#fault(error instanceof pg.DatabaseError ? 'refused the connection' : 'could not be reached', error)
      })
      try {
        return await untilAborted(step({ query, client, lease }), query.signal)
      } catch (error) {
        query.throwIfStopped()
        const failure = this.#explain(error)
        if (error instanceof SqlError && !(error instanceof LimitError)) await finish({ query, client, lease })
        lease.release(false)
        if (isRetry || !(failure instanceof RemoteError) || error instanceof pg.DatabaseError) throw failure
      }
    }
  }

  async #start(
    client: Client,
    sql: string,
    parameters: readonly Parameter[],
  ): Promise<{ first: Reply; signature: Signature }> {
    const ownIds = ownTypeIds(parameters)
    const key = `${ownIds} ${sql}`
    const signature = this.#signatures.get(key) ?? (await signatureOf(client, sql, ownIds))
    const values = textsOf(parameters, signature)
    // It is kept only for as long as it works, since the server's tables may change.
    this.#signatures.delete(key)
    await this.#beginReading(client)
    const first = await exchange(client, (connection) => {
      connection.parse({ name: '', text: signature.sql, types: signature.typeIds as never }, true)
      connection.bind({ values }, true)
      connection.describe({ type: 'P', name: '' }, true)
      connection.execute({ rows: FIRST_ROWS as never }, true)
    }).catch((error) => {
      throw statementError(error, signature)
    })
    this.#signatures.set(key, signature, 4 * key.length + 100 * signature.columns.length)
    return { first, signature }
  }

  /** A server that lacks some of the settings does without them all. None does without READ ONLY. */
  async #beginReading(client: Client): Promise<void> {
    const begin = this.#begin
    try {
      await client.query(begin)
    } catch (error) {
      if (begin === BEGIN || !(error instanceof pg.DatabaseError) || /^(?:08|57)/.test(error.code ?? '')) throw error
      await client.query('rollback')
      await client.query(BEGIN)
      this.#begin = BEGIN
    }
  }

  async *#batches(
    session: Session,
    signature: Signature,
    fields: readonly Field[],
    first: Reply,
  ): AsyncGenerator<Batch> {
    const { query, client } = session
    const region = query.region.child()
    for (let reply = first; ; ) {
      const { rows, characters, isSuspended } = reply
      if (!isSuspended) await finish(session)
      for (let start = 0; start < rows.length; start += BATCH_SIZE) {
        query.throwIfStopped()
        yield batchFrom(rows.slice(start, start + BATCH_SIZE), fields, region)
      }
      if (!isSuspended) return
      const count = Math.min(Math.ceil((rows.length * FETCH_CHARACTERS) / (characters + 1)), BATCH_SIZE)
      const fetched = exchange(client, (connection) => connection.execute({ rows: count as never }, true))
      reply = await untilAborted(fetched, query.signal).catch((error) => {
        throw this.#explain(statementError(error, signature))
      })
    }
  }

  #explain(error: unknown): Error {
    if (error instanceof SqlError) return error
    if (!(error instanceof pg.DatabaseError)) return this.#fault('broke the connection', error)
    const isTimeout = error.code === SqlState.queryCanceled
    return isTimeout ? tooSlow(this.#source.name, this.#timeout) : this.#fault('failed', error)
  }

  #fault(problem: string, error: unknown): RemoteError {
    return new RemoteError(this.#source.name, problem, detailOf(error, [this.#source.connection.password]))
  }
}

/** Rolling back also undoes any setting that the statement made, so the next query finds the connection as new. */
async function finish({ query, client, lease }: Session): Promise<void> {
  await untilAborted(client.query('rollback'), query.signal).then(
    () => lease.release(true),
    () => lease.release(false),
  )
}

function batchFrom(rows: Reply['rows'], fields: readonly Field[], region: Region): Batch {
  region.reset()
  const columns = fields.map((field, index) => {
    const values = rows.map((row) => readValue(row[index], field))
    return vectorOf(values, field.type, region)
  })
  return batchOf(columns, rows.length, region)
}
