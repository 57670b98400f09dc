import { suggest } from '../suggest.ts'
import { parseChange } from './parse-change.ts'
import { parseCopy } from './parse-copy.ts'
import { parseAlter, parseCreate, parseDrop } from './parse-definition.ts'
import { parseExpression } from './parse-expression.ts'
import { parseTableName } from './parse-from.ts'
import { parseQuery, parseWith } from './parse-query.ts'
import { parseSavepoint, parseSet, parseShow, parseTransaction } from './parse-session.ts'
import type { Statement, Syntax } from './syntax.ts'
import { type Grammar, TokenStream } from './token-stream.ts'

const grammar: Grammar = { expression: parseExpression, query: parseQuery }

const OPENERS = new Map<string, (tokens: TokenStream) => Statement>([
  ...['select', 'with', 'values', 'table', '(', 'insert', 'update', 'delete'].map((key) => [key, parseRows] as const),
  ...['begin', 'start', 'commit', 'end', 'rollback', 'abort'].map((key) => [key, parseTransaction] as const),
  ['savepoint', parseSavepoint],
  ['release', parseSavepoint],
  ['create', parseCreate],
  ['drop', parseDrop],
  ['alter', parseAlter],
  ['truncate', parseTruncate],
  ['copy', parseCopy],
  ['optimize', parseUpkeep],
  ['vacuum', parseUpkeep],
  ['explain', parseExplain],
  ['describe', parseDescribe],
  ['show', parseShow],
  ['set', parseSet],
  ['reset', parseSet],
])

const UNSUPPORTED = ['grant', 'revoke', 'merge', 'prepare', 'execute', 'declare', 'listen', 'call', 'comment']

/** The statements of some SQL, which semicolons separate. Empty ones are passed over. */
export function parse(sql: string): Statement[] {
  const tokens = tokensOf(sql)
  const statements: Statement[] = []
  while (tokens.peek().kind !== 'end') {
    if (tokens.accept(';')) continue
    statements.push(parseStatement(tokens))
    if (tokens.peek().kind !== 'end' && !tokens.at(';')) throw tokens.unexpected()
  }
  return statements
}

/** Exported for statements that are not the engine's, and may hold a query. */
export function tokensOf(sql: string): TokenStream {
  return new TokenStream(sql, grammar)
}

/** The SQL of an expression that has been parsed before, such as a stored DEFAULT. */
export function parseStoredExpression(sql: string): Syntax {
  return tokensOf(sql).expression()
}

function parseStatement(tokens: TokenStream): Statement {
  const key = tokens.key()
  const parseIt = OPENERS.get(key)
  if (parseIt) return parseIt(tokens)
  if (UNSUPPORTED.includes(key)) throw tokens.unsupported(key.toUpperCase())
  throw tokens.unexpected(suggest(key, OPENERS.keys())?.toUpperCase() ?? 'a statement such as SELECT')
}

function parseRows(tokens: TokenStream): Statement {
  const withClause = parseWith(tokens)
  return parseChange(tokens, withClause) ?? parseQuery(tokens, withClause)
}

function parseTruncate(tokens: TokenStream): Statement {
  const { offset } = tokens.next()
  tokens.accept('table')
  const names = tokens.list(() => parseTableName(tokens))
  tokens.acceptOneOf('cascade', 'restrict')
  return { kind: 'truncate', names, offset }
}

const MILLISECONDS = { day: 86_400_000, hour: 3_600_000, minute: 60_000, second: 1000 }

function parseUpkeep(tokens: TokenStream): Statement {
  const { text, offset } = tokens.next()
  const kind = text === 'vacuum' ? 'vacuum' : 'optimize'
  while (tokens.acceptOneOf('table', 'full', 'analyze'));
  const atRetention = () => kind === 'vacuum' && tokens.at('retain') && tokens.peek(1).kind === 'number'
  const table = tokens.atName() && !atRetention() ? parseTableName(tokens) : undefined
  if (!atRetention()) return { kind, table, offset }
  tokens.next()
  const amount = Number(tokens.next().text)
  const unit = Object.entries(MILLISECONDS).find(([name]) => tokens.acceptOneOf(name, `${name}s`))
  if (!unit) throw tokens.unexpected('DAYS, HOURS, MINUTES or SECONDS')
  return { kind, table, retention: Math.round(amount * unit[1]), offset }
}

function parseExplain(tokens: TokenStream): Statement {
  const { offset } = tokens.next()
  let analyze = false
  if (tokens.at('(') && !tokens.atSubquery()) {
    tokens.parenthesizedList(() => {
      if (tokens.accept('format')) return tokens.expect('text')
      const option = tokens.expectOneOf('analyze', 'analyse', 'verbose', 'costs', 'timing', 'buffers', 'summary')
      const setting = tokens.acceptOneOf('true', 'on', 'false', 'off')
      if (option.startsWith('analy')) analyze = setting !== 'false' && setting !== 'off'
    })
  } else {
    analyze = tokens.acceptOneOf('analyze', 'analyse') !== undefined
    tokens.accept('verbose')
  }
  return { kind: 'explain', analyze, query: parseQuery(tokens), offset }
}

function parseDescribe(tokens: TokenStream): Statement {
  const { offset } = tokens.next()
  if (tokens.key(1) !== '.' && tokens.accept('database')) return { kind: 'showTables', offset }
  tokens.accept('table')
  const table = parseTableName(tokens)
  return { kind: 'describe', target: { kind: 'table', table, offset: table.offset }, offset }
}
