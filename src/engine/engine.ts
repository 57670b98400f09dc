import type { Cursor, Database, Description, Parameter, QueryOptions } from './database.ts'
import { LimitError, SqlError, SqlState, StaleTableError } from './errors.ts'
import { resultOrder } from './plan/result-order.ts'
import { Admission } from './run/admission.ts'
import { QueryCursor } from './run/cursor.ts'
import { type Compiled, type Planned, Planner } from './run/planner.ts'
import { type History, RunningQuery } from './run/running-query.ts'
import { runStatement } from './run/statement.ts'
import type { Memory, SessionHost, SessionOptions } from './statements/namespace.ts'
import { Session } from './statements/session.ts'
import type { Settings } from './statements/settings.ts'
import { noCounts } from './table.ts'
import { backOff, ConflictError } from './transaction.ts'
import type { Arena } from './vector/arena.ts'

/** Engines may share an arena, and then share its budget. */
export interface EngineOptions extends SessionHost {
  /** Milliseconds that a statement may work, not counting the time that its rows wait to be read. */
  readonly timeout?: number
}

/** How often a query starts again because its files were replaced under it. */
const STALE_RETRIES = 2
/** How often a statement starts again because another writer changed the same rows. */
const CONFLICT_RETRIES = 30

/** Tables in memory, with the turns that commands take at them. */
interface SharedMemory extends Memory {
  /** Settles when the last command so far has: they run one at a time. */
  commands: Promise<unknown>
}

/** SQL in, batches out. */
export class Engine implements Database {
  /** Milliseconds that a statement may work. */
  readonly timeout: number
  readonly #arena: Arena
  readonly #admission: Admission
  readonly #session: Session
  readonly #planner: Planner
  readonly #options: EngineOptions
  readonly #memory: SharedMemory
  readonly #isBorrowed: boolean

  constructor(options: EngineOptions, memory?: SharedMemory) {
    this.#options = options
    this.#arena = options.arena
    this.timeout = options.timeout ?? Infinity
    this.#admission = Admission.of(options.arena)
    this.#memory = memory ?? { schemas: [], entries: [], commands: Promise.resolve() }
    this.#isBorrowed = memory !== undefined
    this.#session = new Session(options, this.#memory)
    this.#planner = new Planner(this.#session)
  }

  get settings(): Settings {
    return this.#session.settings
  }

  /** True from BEGIN to COMMIT or ROLLBACK. */
  get inTransaction(): boolean {
    return this.#session.inTransaction
  }

  /**
   * An engine over the same tables with settings of its own, as for one client's connection. Where tables are durable,
   * its temporary ones are its own too. It has only the COPY that it is given.
   */
  session(options: SessionOptions = {}): Engine {
    return new Engine(
      { ...this.#options, copy: undefined, ...options },
      this.#options.writer ? undefined : this.#memory,
    )
  }

  /** Frees the tables in memory that are its own. */
  async close(): Promise<void> {
    if (this.#isBorrowed) return
    await this.#memory.commands
    for (const entry of this.#memory.entries) if (entry.kind === 'table') await entry.table.drop()
    this.#memory.entries = []
  }

  async describe(sql: string, parameters: readonly Parameter[] = [], options: QueryOptions = {}): Promise<Description> {
    try {
      const compiled = this.#compile(sql, options)
      if (compiled.length > 1) throw severalStatements(compiled)
      return await this.attempt({ isQuick: compiled[0].isQuick }, options, async (query) => {
        const planned = await query.work(() => this.#planner.plan(compiled[0], parameters, query))
        query.end()
        return descriptionOf(planned)
      })
    } catch (error) {
      throw located(error, sql)
    }
  }

  /** Several statements run in turn, and the cursor is over the last. */
  async open(sql: string, parameters: readonly Parameter[] = [], options: QueryOptions = {}): Promise<Cursor> {
    const start = (statement: Compiled): Promise<Cursor> =>
      this.attempt(statement, options, async (query) => {
        const output = await query.work(async () =>
          runStatement(
            await this.#planner.plan(statement, parameters, query),
            parameters,
            this.#planner.timeZone,
            query,
          ),
        )
        return new QueryCursor(query, output, (error) => located(error, sql)).prime()
      })
    const inTurn = (statement: Compiled): Promise<Cursor> => {
      if (statement.onlyReads) return start(statement)
      const cursor = this.#memory.commands.then(() => start(statement))
      this.#memory.commands = cursor.catch(() => undefined)
      return cursor
    }
    try {
      const statements = this.#compile(sql, options)
      for (const statement of statements.slice(0, -1)) for await (const _ of await inTurn(statement));
      return await inTurn(statements[statements.length - 1])
    } catch (error) {
      throw located(error, sql)
    }
  }

  /** The plan of one statement that only reads, for a database that runs it elsewhere. */
  plan(sql: string, parameters: readonly Parameter[], query: RunningQuery): Promise<Planned> {
    return this.#planner.plan(this.#compile(sql, { readOnly: true })[0], parameters, query)
  }

  #compile(sql: string, { readOnly }: QueryOptions): readonly Compiled[] {
    const statements = this.#planner.compile(sql)
    if (readOnly && statements.length > 1) throw severalStatements(statements)
    if (readOnly && !statements[0].onlyReads) {
      const { offset } = statements[0].statement
      throw new SqlError(
        SqlState.readOnlyTransaction,
        'only a query is allowed here, and this statement would make a change',
        { offset },
      )
    }
    return statements
  }

  /** Runs `step` as a query, and again after the failures that have nothing to do with the query itself. */
  async attempt<Result>(
    history: History,
    { signal, awaitsCaller }: QueryOptions,
    step: (query: RunningQuery) => Promise<Result>,
  ): Promise<Result> {
    const counters = noCounts()
    const timeout = Math.min(this.timeout, this.settings.statementTimeout)
    const setting = timeout < this.timeout ? 'statement_timeout' : 'engine.timeout'
    const began = Date.now()
    /** By attempts that failed. Waiting has a limit of its own. */
    let spent = 0
    const start = (): RunningQuery =>
      new RunningQuery(this.#arena, { timeout, setting, spent, history, awaitsCaller }, counters, signal)
    for (let company = Infinity, stale = 0, conflicts = 0; ; ) {
      const patience = timeout - (Date.now() - began - spent)
      const query = await this.#admission.enter({ company, isQuick: history.isQuick, patience, signal }, start)
      const entered = Date.now()
      try {
        return await step(query)
      } catch (error) {
        query.end()
        spent += Date.now() - entered
        const others = this.#admission.size
        const crowded = error instanceof LimitError && error.limit === 'memory' && company > 0 && query.hadCompany
        if (crowded) company = Math.floor(Math.min(others, company) / 2)
        else if (error instanceof ConflictError && conflicts < CONFLICT_RETRIES)
          await backOff(conflicts++, Date.now() - entered)
        else if (!(error instanceof StaleTableError && stale++ < STALE_RETRIES)) throw error
      }
    }
  }
}

export function descriptionOf({ fields, version, repeatable, query }: Planned): Description {
  const order = query && resultOrder(query.plan)
  return { fields, parameterTypes: query?.parameterTypes ?? [], version, repeatable, order }
}

function severalStatements(statements: readonly Compiled[]): SqlError {
  return new SqlError(SqlState.syntaxError, 'only one statement is allowed here', {
    offset: statements[1].statement.offset,
  })
}

function located(error: unknown, sql: string): unknown {
  return error instanceof SqlError ? error.locate(sql) : error
}
