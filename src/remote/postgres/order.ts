import type { FieldDef } from 'pg'
import type { OrderKey } from '../../engine/database.ts'
import { SqlError } from '../../engine/errors.ts'
import { parse } from '../../engine/sql/parser.ts'
import type { Query, Syntax } from '../../engine/sql/syntax.ts'
import { isScalarId } from './types.ts'

/**
 * How a statement sorts its rows, which a server does not tell. Gives nothing for SQL that only the server can read,
 * and for a result with a column that a page's bound could not be compared with.
 */
export function orderOf(sql: string, columns: readonly FieldDef[]): OrderKey[] | undefined {
  if (!columns.every(({ dataTypeID }) => isScalarId(dataTypeID))) return undefined
  const query = queryIn(sql)
  // One with no order of its own may take it from a subquery.
  if (!query || (query.order.length === 0 && /\border\s+by\b/i.test(sql))) return undefined
  const names = columns.map(({ name }) => name)
  return query.order.map(({ expression, ...direction }) => ({ ...direction, position: positionOf(expression, names) }))
}

function queryIn(sql: string): Query | undefined {
  try {
    const [statement] = parse(sql)
    return statement.kind === 'query' ? statement : undefined
  } catch (error) {
    if (error instanceof SqlError) return undefined
    throw error
  }
}

/** In ORDER BY, a bare name is a column of the result before it is one of a table. */
function positionOf(key: Syntax, names: readonly string[]): number | undefined {
  if (key.kind === 'number') return Number(key.text) - 1
  const position = key.kind === 'name' && key.parts.length === 1 ? names.indexOf(key.parts[0].text) : -1
  return position < 0 ? undefined : position
}
