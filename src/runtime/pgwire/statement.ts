import { SqlError } from '../../engine/errors.ts'
import { tokenize } from '../../engine/sql/lexer.ts'
import { parse, tokensOf } from '../../engine/sql/parser.ts'
import type { Statement } from '../../engine/sql/syntax.ts'
import { type Command, readCommand, readSetConfig, tagOf } from './commands.ts'

/** One statement of a client's SQL, with what the protocol must know of it before it runs. */
export interface ClientStatement {
  readonly sql: string
  /** Where it starts in all that was sent. */
  readonly offset: number
  readonly kind: Statement['kind'] | Command['kind']
  /** What CommandComplete says, before any count of rows. */
  readonly tag: string
  /** Of a DECLARE, `sql` is the query. */
  readonly command?: Command
  /** A statement to run first. */
  readonly before?: string
  /** Whether it is COPY … TO STDOUT. */
  readonly isCopyOut?: boolean
}

const TAGS: Readonly<Partial<Record<Statement['kind'], string>>> = {
  query: 'SELECT',
  createTableAs: 'SELECT',
  createTable: 'CREATE TABLE',
  createView: 'CREATE VIEW',
  createIndex: 'CREATE INDEX',
  createSchema: 'CREATE SCHEMA',
  insert: 'INSERT 0',
  update: 'UPDATE',
  delete: 'DELETE',
  truncate: 'TRUNCATE TABLE',
  addColumns: 'ALTER TABLE',
}

const GIVES_ROWS = ['query', 'explain', 'show', 'showTables', 'describe', 'fetch']
const CHANGES_ROWS = ['insert', 'update', 'delete', 'createTableAs']

export function givesRows({ kind }: ClientStatement): boolean {
  return GIVES_ROWS.includes(kind)
}

/** Whether it may have parameters or columns. The others are checked only when they run. */
export function needsDescribing(statement: ClientStatement): boolean {
  if (statement.command) return statement.kind === 'declare'
  return givesRows(statement) || CHANGES_ROWS.includes(statement.kind)
}

export function endsTransaction({ kind, tag }: ClientStatement): boolean {
  return kind === 'transaction' && (tag === 'COMMIT' || tag === 'ROLLBACK')
}

/** Whether it may run in a transaction that has failed. */
export function recovers({ tag }: ClientStatement): boolean {
  return tag === 'COMMIT' || tag === 'ROLLBACK'
}

export function completionTag({ tag }: ClientStatement, rows: number): string {
  return /^(SELECT|INSERT|UPDATE|DELETE|COPY|FETCH|MOVE)/.test(tag) ? `${tag} ${rows}` : tag
}

/** All are parsed before any runs, so that a syntax error anywhere stops every one. */
export function splitStatements(text: string): ClientStatement[] {
  const statements: ClientStatement[] = []
  let start: number | undefined
  for (const { kind, text: spelling, offset } of tokenize(text)) {
    if (kind !== 'end' && !(kind === 'punctuation' && spelling === ';')) start ??= offset
    else if (start !== undefined) {
      statements.push(statementAt(start, text.slice(start, offset)))
      start = undefined
    }
  }
  return statements
}

/** Passing over the others saves reading each twice. */
const MAY_BE_OURS = /^(?:deallocate|close|declare|fetch|move|discard|unlisten|select[^(]*set_config)\b/i

function statementAt(offset: number, sql: string): ClientStatement {
  try {
    return (MAY_BE_OURS.test(sql) && ownStatement(offset, sql)) || { sql, offset, ...classify(sql) }
  } catch (error) {
    if (error instanceof SqlError && error.offset !== undefined) error.offset += offset
    throw error
  }
}

function ownStatement(offset: number, sql: string): ClientStatement | undefined {
  const tokens = tokensOf(sql)
  const whole = (statement: ClientStatement): ClientStatement => {
    if (tokens.peek().kind !== 'end') throw tokens.unexpected('the end of the statement')
    return statement
  }
  const setting = readSetConfig(tokens)
  if (setting) return whole({ sql: setting.query, before: setting.set, offset, kind: 'query', tag: 'SELECT' })
  const command = readCommand(tokens)
  if (!command) return undefined
  const start = command.kind === 'declare' ? tokens.offset : 0
  if (command.kind === 'declare') tokens.query()
  return whole({ sql: sql.slice(start), offset: offset + start, kind: command.kind, tag: tagOf(command), command })
}

function classify(sql: string): Omit<ClientStatement, 'sql' | 'offset'> {
  const [statement] = parse(sql)
  const { kind } = statement
  const first = /^\w*/.exec(sql)?.[0].toUpperCase() ?? ''
  if (statement.kind === 'copyTo') return { kind, tag: 'COPY', isCopyOut: statement.path === undefined }
  if (statement.kind === 'drop') return { kind, tag: `DROP ${statement.object.toUpperCase()}` }
  if (statement.kind === 'transaction')
    return { kind, tag: first === 'START' ? 'START TRANSACTION' : statement.action.toUpperCase() }
  return { kind, tag: TAGS[kind] ?? first }
}
