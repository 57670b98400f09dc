import type { Engine } from '../../engine/engine.ts'
import { SqlError, SqlState } from '../../engine/errors.ts'
import type { Channel } from './channel.ts'
import { asSqlError, FatalError, malformed } from './errors.ts'
import { Executor } from './executor.ts'
import { int16, int32, type Message, terminated } from './message.ts'
import { Portal } from './portal.ts'
import { binaryFlags, bindValues, type Prepared, prepare } from './prepared.ts'
import { sendError, sendRowDescription } from './replies.ts'
import { splitStatements } from './statement.ts'
import { Turns } from './turns.ts'

/** The settings that the client is told of whenever they change. */
const REPORTED = [
  'application_name',
  'client_encoding',
  'DateStyle',
  'default_transaction_read_only',
  'integer_datetimes',
  'IntervalStyle',
  'is_superuser',
  'server_encoding',
  'server_version',
  'standard_conforming_strings',
  'TimeZone',
]

/** The simple and the extended protocol, for a client that has logged in. */
export class Conversation {
  readonly #channel: Channel
  readonly #executor: Executor
  readonly #report: (error: unknown) => void
  readonly #turns = new Turns()
  readonly #reported = new Map<string, string>()
  #work = new AbortController()
  /** The SQL that an error's offset is in. */
  #current: Partial<Pick<Prepared, 'text' | 'statement'>> = {}
  #isReady = false
  /** After an error in the extended protocol, messages are passed over until Sync. */
  #isSkipping = false

  /** `report` is told of each failure that is Ledge's own. */
  constructor(channel: Channel, newSession: () => Engine, report: (error: unknown) => void) {
    this.#channel = channel
    this.#executor = new Executor(channel, newSession)
    this.#report = report
  }

  /** Whether the client has had all that it asked for. */
  get isAtRest(): boolean {
    return this.#isReady && this.#executor.portals.isEmpty
  }

  /** Stops what is running, if anything is. */
  cancel(): void {
    this.#work.abort(new SqlError(SqlState.queryCanceled, 'the query was cancelled'))
  }

  close(): Promise<void> {
    return this.#executor.close()
  }

  /** Throws only what must end the connection. */
  async handle(message: Message): Promise<void> {
    const { type } = message
    // The rest of a COPY that has failed.
    if ('dcf'.includes(type)) return this.#turns.pause()
    if (!'QPBDECHSF'.includes(type)) throw malformed(`there is no message of type ${JSON.stringify(type)}`)
    if (type === 'S') return message.finish(this).ready()
    if (this.#isSkipping) return
    if (this.#work.signal.aborted) this.#work = new AbortController()
    this.#isReady = false
    const isSimple = type === 'Q' || type === 'F'
    try {
      await this.#dispatch(message)
    } catch (error) {
      this.#fail(error)
      this.#isSkipping = !isSimple
    }
    this.#current = {}
    if (isSimple) return this.ready()
    if (this.#isSkipping || this.#channel.isFull) await this.#channel.flush()
    await this.#turns.pause()
  }

  async ready(): Promise<void> {
    const { settings, inTransaction } = this.#executor.engine
    this.#isSkipping = false
    if (!inTransaction) this.#executor.closePortals('commit')
    for (const text of REPORTED) {
      const value = settings.get({ text, quoted: false, offset: 0 })
      if (this.#reported.get(text) !== value) this.#channel.send('S', terminated(text), terminated(value))
      this.#reported.set(text, value)
    }
    this.#channel.send('Z', Buffer.from(this.#executor.status))
    await this.#channel.flush()
    this.#isReady = true
    await this.#turns.pause()
  }

  #dispatch(message: Message): Promise<void> | void {
    switch (message.type) {
      case 'Q':
        return this.#query(message.finish(message.text()))
      case 'P':
        return this.#parse(message)
      case 'B':
        return this.#bind(message)
      case 'D':
        return this.#describe(message)
      case 'E': {
        const [name, limit] = message.finish([message.text(), message.int32()] as const)
        return this.#execute(this.#executor.portals.get(name), limit > 0 ? limit : Infinity)
      }
      case 'C': {
        const { isPortal, name } = readTarget(message)
        ;(isPortal ? this.#executor.portals : this.#executor.statements).delete(name)
        return this.#channel.send('3')
      }
      case 'H':
        return message.finish(this.#channel).flush()
      default:
        throw new SqlError(SqlState.featureNotSupported, 'FunctionCall is not supported; use SELECT')
    }
  }

  async #query(text: string): Promise<void> {
    this.#executor.statements.delete('')
    this.#executor.portals.delete('')
    this.#current = { text }
    const statements = splitStatements(text)
    if (statements.length === 0) this.#channel.send('I')
    for (const statement of statements) {
      this.#work.signal.throwIfAborted()
      await this.#execute(new Portal({ text, statement }), Infinity)
      if (this.#channel.isFull) await this.#channel.flush()
      await this.#turns.pause()
    }
  }

  async #parse(message: Message): Promise<void> {
    const [name, text] = [message.text(), message.text()]
    const oids = message.finish(message.list(() => message.int32()))
    if (name === '') this.#executor.statements.delete(name)
    this.#current = { text }
    const [statement, second] = splitStatements(text)
    if (second) throw new SqlError(SqlState.syntaxError, 'a prepared statement must be a single statement', second)
    this.#current = { text, statement }
    this.#executor.refuseIfFailed(statement)
    const { engine, statements, portals } = this.#executor
    const prepared = await prepare({ text, statement }, oids, engine, this.#work.signal)
    const command = statement?.command
    statements.add(
      name,
      command?.kind === 'fetch' ? { ...prepared, fields: portals.get(command.name).fields } : prepared,
    )
    this.#channel.send('1')
  }

  #bind(message: Message): void {
    const [name, statementName] = [message.text(), message.text()]
    const codes = message.list(() => message.int16())
    const values = message.list(() => message.value())
    const resultCodes = message.finish(message.list(() => message.int16()))
    const prepared = this.#executor.statements.get(statementName)
    this.#executor.refuseIfFailed(prepared.statement)
    const areBinary = prepared.fields ? binaryFlags(resultCodes, prepared.fields.length) : []
    const bound = bindValues(prepared, values, codes, this.#executor.engine.settings.timeZone)
    this.#executor.portals.add(name, new Portal(prepared, { ...bound, areBinary }))
    this.#channel.send('2')
  }

  #describe(message: Message): void {
    const { isPortal, name } = readTarget(message)
    const portal = isPortal ? this.#executor.portals.get(name) : undefined
    if (!portal) {
      const { slots } = this.#executor.statements.get(name)
      this.#channel.send('t', int16(slots.length), Buffer.concat(slots.map(({ oid }) => int32(oid))))
    }
    const { fields } = portal ?? this.#executor.statements.get(name)
    if (fields) sendRowDescription(this.#channel, fields, portal?.binding.areBinary)
    else this.#channel.send('n')
  }

  #execute(portal: Portal, limit: number): Promise<void> {
    this.#current = portal.source
    return this.#executor.execute(portal, limit, this.#work.signal)
  }

  #fail(error: unknown): void {
    this.#channel.closed.throwIfAborted()
    const { text, statement } = this.#current
    const known = asSqlError(error, statement?.kind === 'copyFrom')
    if (known instanceof FatalError) throw known
    if (!known) this.#report(error)
    const before = known?.offset === undefined ? undefined : text?.slice(0, (statement?.offset ?? 0) + known.offset)
    sendError(this.#channel, known ?? new SqlError(SqlState.internalError, 'an internal error occurred'), before)
    this.#executor.noteFailure()
  }
}

/** What a Describe or a Close is of. */
function readTarget(message: Message): { isPortal: boolean; name: string } {
  const kind = message.bytes(1).toString()
  if (kind !== 'P' && kind !== 'S') throw malformed('Describe and Close take S for a statement or P for a portal')
  return message.finish({ isPortal: kind === 'P', name: message.text() })
}
