import type { Database } from '../engine/database.ts'
import { SqlError, SqlState } from '../engine/errors.ts'
import type { Statement } from '../engine/sql/syntax.ts'
import type { Place } from '../engine/table.ts'
import type { CatalogWriter } from '../engine/transaction.ts'
import type { LakeCatalog } from '../lake/tables/catalog.ts'
import { lakeWriter } from '../lake/tables/iceberg/write/begin.ts'
import type { Journal } from './journal.ts'
import { type Ownership, sweep } from './ownership.ts'
import type { ScriptProgress } from './state.ts'

export interface ScriptStatement {
  readonly sql: string
  readonly syntax: Statement
  readonly digest: string
  /** Gives an error the statement's place in its file. */
  blame(error: SqlError): Error
}

export interface ScriptHost {
  readonly journal: Journal
  readonly ownership: Ownership
  readonly catalog: LakeCatalog
  /** The table property in which this script marks its last change of rows. */
  readonly marker: string
  readonly signal?: AbortSignal
  open(writer: CatalogWriter): Promise<Database>
}

const CHANGES_ROWS: ReadonlySet<Statement['kind']> = new Set(['insert', 'update', 'delete', 'copyFrom'])
const MADE_ALREADY: readonly SqlState[] = [SqlState.duplicateTable, SqlState.duplicateSchema, SqlState.duplicateColumn]

class AlreadyCommitted extends Error {}

/**
 * Runs each statement once, wherever an earlier run was killed. The journal is told before a statement commits and
 * after. In between, a change of rows is known by the token in its commit, and any other by what it made or dropped.
 */
export class Script {
  readonly #progress: ScriptProgress
  readonly #host: ScriptHost
  #current: { readonly digest: string; readonly token: string; readonly changesRows: boolean } | undefined

  constructor(progress: ScriptProgress, host: ScriptHost) {
    this.#progress = progress
    this.#host = host
  }

  async run(statements: readonly ScriptStatement[]): Promise<void> {
    const progress = this.#progress
    const first = resumingPoint(statements, progress.done)
    if (progress.writing?.dropping) await sweep(progress.writing.dropping, this.#host.catalog)
    const { done } = progress
    progress.done = done.slice(0, first)
    if (first === statements.length) return
    let hasWritten = false
    try {
      const database = await this.#host.open(this.#writer())
      for (const { sql } of sessionSetUp(statements.slice(0, first))) await this.#execute(sql, database)
      for (const statement of statements.slice(first)) {
        await this.#runOnce(statement, database)
        hasWritten ||= progress.writing !== undefined
        progress.done.push(statement.digest)
        progress.writing = undefined
        await this.#host.journal.save()
      }
    } catch (error) {
      // An edit that changed nothing can be taken back, and what followed it must not then run again.
      if (first < done.length && !hasWritten && !progress.writing) progress.done = done
      throw error
    }
  }

  async #runOnce(statement: ScriptStatement, database: Database): Promise<void> {
    const { digest, syntax } = statement
    const earlier = this.#progress.writing?.digest === digest ? this.#progress.writing : undefined
    this.#current = { digest, token: earlier?.token ?? crypto.randomUUID(), changesRows: CHANGES_ROWS.has(syntax.kind) }
    try {
      await this.#execute(earlier ? withIfExists(statement) : statement.sql, database)
    } catch (error) {
      if (error instanceof AlreadyCommitted) return
      if (!(error instanceof SqlError)) throw error
      if (earlier && MADE_ALREADY.includes(error.code)) return
      const mayHaveCommitted = earlier || error.code === SqlState.statementCompletionUnknown
      if (!mayHaveCommitted) this.#progress.writing = undefined
      if (error.code === SqlState.duplicateTable) error.message += '; to make it anew, DROP it in the statement before'
      throw statement.blame(error)
    }
  }

  async #execute(sql: string, database: Database): Promise<void> {
    for await (const _ of await database.open(sql, [], { signal: this.#host.signal }));
  }

  #writer(): CatalogWriter {
    const { catalog, ownership, journal, marker } = this.#host
    const writer = lakeWriter(catalog)
    const announce = (dropping?: Place): void => {
      this.#progress.writing = this.#current && { digest: this.#current.digest, token: this.#current.token, dropping }
    }
    return {
      ...writer,
      begin: async (place, context) => {
        const transaction = await writer.begin(place, context)
        const { token, changesRows } = this.#current ?? {}
        if (changesRows && transaction.property(marker) === token) throw new AlreadyCommitted()
        const commit = transaction.commit.bind(transaction)
        transaction.commit = async () => {
          announce()
          if (changesRows) transaction.setProperty(marker, token)
          await (transaction.exists ? journal.save() : ownership.claimTable(place, transaction))
          await commit()
        }
        return transaction
      },
      async drop(place, context) {
        announce({ schema: place.schema, name: place.name })
        await journal.save()
        await writer.drop(place, context)
      },
      async declare(change, context) {
        announce()
        await ownership.claimDeclared(change)
        await writer.declare(change, context)
      },
    }
  }
}

/** A DROP that was cut short may have dropped some of its names. */
function withIfExists({ sql, syntax }: ScriptStatement): string {
  if (syntax.kind !== 'drop' || syntax.ifExists) return sql
  const [{ offset }] = syntax.names
  return `${sql.slice(0, offset)} if exists ${sql.slice(offset)}`
}

/** The first statement that is not as it was. After an edit, the DROP or TRUNCATE that clears its way is run again too. */
function resumingPoint(statements: readonly ScriptStatement[], done: readonly string[]): number {
  let first = 0
  while (first < statements.length && statements[first].digest === done[first]) first++
  const isEdited = first < done.length && first < statements.length
  while (isEdited && first > 0 && ['drop', 'truncate'].includes(statements[first - 1].syntax.kind)) first--
  return first
}

/** The statements whose effects ended with their session: settings, and temporary tables and views. */
function sessionSetUp(statements: readonly ScriptStatement[]): ScriptStatement[] {
  const temporary = new Set<string>()
  return statements.filter(({ syntax }) => {
    if ('temporary' in syntax && syntax.temporary) return temporary.add(syntax.name.name.text)
    if (syntax.kind === 'drop') return syntax.names.every(({ name }) => temporary.delete(name.text))
    if (syntax.kind === 'truncate') return syntax.names.every(({ name }) => temporary.has(name.text))
    const table = 'target' in syntax ? syntax.target.table : 'table' in syntax ? syntax.table : undefined
    return syntax.kind === 'set' || (table !== undefined && temporary.has(table.name.text))
  })
}
