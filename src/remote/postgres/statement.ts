import pg, { type Client, type FieldDef } from 'pg'
import type { Parameter } from '../../engine/database.ts'
import { SqlError, SqlState } from '../../engine/errors.ts'
import { parameterText, parameterType } from '../../engine/plan/bind/parameters.ts'
import { type Token, tokenize } from '../../engine/sql/lexer.ts'
import { type DataType, TEXT } from '../../engine/types/data-type.ts'
import { exchange } from './exchange.ts'
import { Placeholders, type Spelling } from './placeholders.ts'
import { idOfType, typeOfId, UNDECLARED } from './types.ts'

/** A statement as the server has understood it. */
export interface Signature extends Spelling {
  readonly columns: readonly FieldDef[]
}

const QUERY_WORDS = ['select', 'with', 'values', 'table', 'explain', 'show']
const CHANGE_WORDS = ['insert', 'update', 'delete', 'merge']
/** The classes of SQLSTATE that tell of the server or the connection, and not of the statement. */
const SERVER_FAULT = /^(?:08|28|3D|40|53|57|58|F0|XX)/
const MOST_ATTEMPTS = 32
/** A parameter's type is indeterminate, or ambiguous. */
const UNTYPED: readonly string[] = ['42P18', '42P08']
const MISMATCHES: readonly string[] = [
  SqlState.undefinedFunction,
  SqlState.datatypeMismatch,
  SqlState.ambiguousFunction,
  SqlState.cannotCoerce,
]

/** The transaction is what keeps a statement from writing. This tells of the plain cases at build time. */
function refuseChanges(tokens: readonly Token[]): void {
  const isWord = (token: Token, words: readonly string[]) => token.kind === 'word' && words.includes(token.text)
  const first = tokens.find(({ text }) => text !== '(') as Token
  const isChange = (token: Token, index: number): boolean =>
    isWord(token, ['into']) ||
    (isWord(token, CHANGE_WORDS) &&
      ['(', ')'].includes(tokens[index - 1]?.text) &&
      tokens.slice(index + 1, index + 6).some((next, at) => isWord(next, at === 0 ? ['from'] : ['set'])) &&
      isWord(first, ['with']))
  const change = isWord(first, QUERY_WORDS) ? tokens.find(isChange) : first
  if (!change) return
  const message = 'only a query is allowed here, and this statement would make a change'
  throw new SqlError(SqlState.readOnlyTransaction, message, { offset: change.offset })
}

/** The type that each value has of itself. Text and NULL have none, and JSON may be json or jsonb. */
export function ownTypeIds(parameters: readonly Parameter[]): number[] {
  return parameters.map(parameterType).map((type) => (type.kind === 'json' ? UNDECLARED : idOfType(type)))
}

/** Has the server describe a statement, answering what it says against the types of the bound values. */
export async function signatureOf(client: Client, sql: string, ownIds: readonly number[]): Promise<Signature> {
  const tokens = tokenize(sql)
  refuseChanges(tokens)
  const placeholders = new Placeholders(sql, tokens, ownIds)
  let mismatch: Error | undefined
  for (let attempt = 1; ; attempt++) {
    const spelling = placeholders.spell()
    try {
      const { columns, parameterIds } = await exchange(client, (connection) => {
        connection.parse({ name: '', text: spelling.sql, types: spelling.typeIds as never }, true)
        connection.describe({ type: 'S', name: '' }, true)
      })
      return { ...spelling, typeIds: parameterIds, columns }
    } catch (cause) {
      const error = statementError(cause, spelling)
      if (!(error instanceof SqlError)) throw error
      const isMismatch = MISMATCHES.includes(error.code)
      if (isMismatch) mismatch ??= error
      const isAnswered = isMismatch
        ? placeholders.loosenNear(error.offset ?? 0)
        : UNTYPED.includes(error.code) && placeholders.makeText(parameterIn(error.message))
      if (!isAnswered || attempt === MOST_ATTEMPTS) throw mismatch ?? error
    }
  }
}

/** The type that each bound value takes: text only where no place gives it another. */
export function parameterTypesOf({ values, typeIds }: Signature, count: number): DataType[] {
  const types = Array<DataType>(count).fill(TEXT)
  for (const [index, value] of values.entries()) if (types[value] === TEXT) types[value] = typeOfId(typeIds[index])
  return types
}

export function textsOf(parameters: readonly Parameter[], { values, typeIds }: Signature): (string | null)[] {
  return values.map((position, index) => {
    const value = parameters[position]
    return value === null || value === undefined ? null : parameterText(value, typeOfId(typeIds[index]))
  })
}

/** A `SqlError` where a server has found fault with the statement or its values, and any other failure as it is. */
export function statementError(error: unknown, spelling: Spelling): unknown {
  if (!(error instanceof pg.DatabaseError) || SERVER_FAULT.test(error.code ?? 'XX')) return error
  const { code = '', message, hint, position, where = '' } = error
  // A server counts characters, from 1.
  const offset =
    position === undefined
      ? undefined
      : spelling.offsetOf([...spelling.sql].slice(0, Number(position) - 1).join('').length)
  const binding = code.startsWith('22') ? /^unnamed portal.*/m.exec(where)?.[0] : undefined
  return new SqlError(code as SqlState, hint && code === SqlState.undefinedColumn ? `${message}. ${hint}` : message, {
    offset,
    parameter: binding ? spelling.values[parameterIn(binding)] : undefined,
  })
}

/** The parameter, from 0, that a server's words are about. */
function parameterIn(words: string): number {
  return Number(/\$(\d+)/.exec(words)?.[1]) - 1
}
