import type { Engine } from '../../engine/engine.ts'
import { SqlError, SqlState } from '../../engine/errors.ts'
import type { Channel } from './channel.ts'
import type { Command } from './commands.ts'
import { Held } from './held.ts'
import { MAX_PORTALS, MAX_STATEMENTS } from './limits.ts'
import { terminated } from './message.ts'
import { Portal, type Work } from './portal.ts'
import type { Prepared } from './prepared.ts'
import { type ClientStatement, completionTag, endsTransaction, givesRows, recovers } from './statement.ts'

/** Runs one connection's statements, and keeps what they leave: its session, statements, portals and transaction. */
export class Executor {
  readonly statements = new Held<Prepared>({
    noun: 'prepared statement',
    limit: MAX_STATEMENTS,
    missing: SqlState.invalidStatementName,
    duplicate: SqlState.duplicatePreparedStatement,
  })
  readonly portals = new Held<Portal>({
    noun: 'portal',
    limit: MAX_PORTALS,
    missing: SqlState.invalidCursorName,
    duplicate: SqlState.duplicateCursor,
  })
  readonly #channel: Channel
  readonly #newSession: () => Engine
  #engine: Engine
  #hasFailed = false

  constructor(channel: Channel, newSession: () => Engine) {
    this.#channel = channel
    this.#newSession = newSession
    this.#engine = newSession()
  }

  get engine(): Engine {
    return this.#engine
  }

  /** As ReadyForQuery gives it: idle, in a transaction, or in one that has failed. */
  get status(): 'I' | 'T' | 'E' {
    return this.#hasFailed ? 'E' : this.#engine.inTransaction ? 'T' : 'I'
  }

  /** Sends up to `limit` of a portal's rows, and then says whether it has ended. */
  async execute(portal: Portal, limit: number, signal: AbortSignal): Promise<void> {
    const channel = this.#channel
    let { statement } = portal.source
    if (!statement) return channel.send('I')
    this.refuseIfFailed(statement)
    if (this.#hasFailed && endsTransaction(statement)) statement = { ...statement, sql: 'rollback', tag: 'ROLLBACK' }
    this.#hasFailed = false
    const work = { engine: this.#engine, channel, signal }
    const { command } = statement
    const rows = await (command
      ? this.#command(command, portal, limit, work)
      : this.#run(statement, portal, limit, work))
    if (endsTransaction(statement)) this.closePortals(statement.tag === 'COMMIT' ? 'commit' : 'failure')
    if (statement.isCopyOut) channel.send('c')
    if (rows === limit && givesRows(statement)) channel.send('s')
    else channel.send('C', terminated(completionTag(statement, rows)))
  }

  /** Closes those that do not outlast this end of a transaction. */
  closePortals(ending: 'commit' | 'failure'): void {
    for (const [name, portal] of this.portals.entries()) {
      if (portal.outlasts === ending) portal.outlasts = 'anything'
      if (portal.outlasts !== 'anything') this.portals.delete(name)
    }
  }

  noteFailure(): void {
    this.#hasFailed = this.#engine.inTransaction
    this.closePortals('failure')
  }

  refuseIfFailed(statement: ClientStatement | undefined): void {
    if (!this.#hasFailed || !statement || recovers(statement)) return
    const message = 'current transaction is aborted, commands ignored until end of transaction block'
    throw new SqlError(SqlState.inFailedTransaction, message)
  }

  async close(): Promise<void> {
    this.portals.clear()
    await this.#engine.close()
  }

  async #run(statement: ClientStatement, portal: Portal, limit: number, work: Work): Promise<number> {
    if (!portal.hasStarted) {
      if (statement.before) await (await work.engine.open(statement.before)).close()
      const fields = await portal.start(statement.sql, work)
      try {
        if (givesRows(statement)) portal.announce(fields, work.channel)
      } catch (error) {
        portal.close()
        throw error
      }
    } else if (!givesRows(statement))
      throw new SqlError(SqlState.invalidCursorName, 'the portal has already run; bind the statement again')
    const sent = await portal.advance(limit, portal.binding.areBinary, work)
    return portal.affectedRows ?? sent
  }

  async #command(command: Command, portal: Portal, limit: number, work: Work): Promise<number> {
    switch (command.kind) {
      case 'deallocate':
      case 'close': {
        const held = command.kind === 'close' ? this.portals : this.statements
        if (command.name === undefined) held.clear()
        else if (held.get(command.name)) held.delete(command.name)
        return 0
      }
      case 'declare':
        await this.#declare(command, portal, work)
        return 0
      case 'fetch':
      case 'move':
        return this.#fetch(command, portal, limit, work)
      case 'discard':
        await this.#discard()
        return 0
      // Pools send this to reset a connection. Nothing can be listened to.
      case 'unlisten':
        return 0
    }
  }

  async #declare({ name, withHold }: Command & { kind: 'declare' }, { source, binding }: Portal, work: Work) {
    if (!withHold && !this.#engine.inTransaction)
      throw new SqlError(SqlState.noActiveTransaction, 'a cursor can be declared only after BEGIN, or WITH HOLD')
    const { sql, offset } = source.statement as ClientStatement
    const statement: ClientStatement = { sql, offset, kind: 'query', tag: 'SELECT' }
    const cursor = new Portal({ text: source.text, statement }, { ...binding, areBinary: [] })
    if (withHold) cursor.outlasts = 'commit'
    this.portals.add(name, cursor)
    await cursor.start(sql, work)
  }

  async #fetch({ kind, name, count }: Command & { kind: 'fetch' | 'move' }, portal: Portal, limit: number, work: Work) {
    const cursor = this.portals.get(name)
    const { statement } = cursor.source
    if (statement?.kind !== 'query' || statement.before)
      throw new SqlError(SqlState.invalidCursorName, `portal "${name}" is not a query`)
    const fields = await cursor.start(statement.sql, work)
    if (kind === 'fetch' && portal.fetched === undefined) portal.announce(fields, work.channel)
    const left = count - (portal.fetched ?? 0)
    const rows = await (kind === 'fetch'
      ? cursor.advance(Math.min(left, limit), portal.binding.areBinary, work)
      : cursor.advance(left, undefined, work))
    portal.fetched = (portal.fetched ?? 0) + rows
    return rows
  }

  async #discard(): Promise<void> {
    if (this.#engine.inTransaction)
      throw new SqlError(SqlState.activeTransaction, 'DISCARD ALL cannot run inside a transaction')
    this.statements.clear()
    await this.close()
    this.#engine = this.#newSession()
  }
}
