import { isPrimitive } from '../../functions/json/membership.ts'
import { aggregateFunctions } from '../../functions/registry.ts'
import type { Located, Query, Syntax, SyntaxOf } from '../../sql/syntax.ts'
import { arrayOf, BOOLEAN, isInteger, listAsArray, NUMERIC, shapeOf } from '../../types/data-type.ts'
import { coalesce, column, constant, isNull, not, when } from '../build.ts'
import type { Expression } from '../expression.ts'
import type { Plan, Values } from '../plan.ts'
import { isFixed } from '../properties.ts'
import { elementsOf, expandArray } from './arrays.ts'
import { assign, resolve, sharedType } from './coerce.ts'
import { bindRow, compareEach, compareRows, type Row } from './comparisons.ts'
import { bind, type Context } from './context.ts'
import { fault } from './fault.ts'
import { afterGrouping } from './grouped.ts'
import { callFunction, choose } from './overloads.ts'
import { attach, evaluateOnce } from './steps.ts'

/** What a query with no FROM reads. */
export const ONE_ROW: Values = { kind: 'values', columns: [], rows: [[]] }

const OPPOSITES = new Map(Object.entries({ '=': '<>', '<>': '=', '<': '>=', '>=': '<', '>': '<=', '<=': '>' }))

/** The values of a subquery's one row, or NULLs. */
export function bindRowSubquery(query: Query, context: Context): Row {
  const { plan, columns } = context.binder.query(query, context)
  attach(plan, undefined, context)
  return columns
}

export function bindScalarSubquery(query: Query, context: Context): Expression {
  return onlyValue(bindRowSubquery(query, context), query)
}

export function bindExists(query: Query, context: Context): Expression {
  return markJoin(context.binder.query(query, context).plan, undefined, context)
}

/** `ARRAY(SELECT …)`, in the order that the query's rows come in. */
export function bindArrayQuery(query: Query, context: Context): Expression {
  const { plan, columns } = context.binder.query(query, context)
  const element = onlyValue(columns, query)
  const name = 'array_agg'
  const { overload, operands, type } = choose(name, aggregateFunctions.get(name) ?? [], [element], query, context)
  const column = context.binder.column('array', type)
  const calls = [{ column, name, overload, operands, distinct: false, order: [] }]
  attach({ kind: 'aggregate', input: plan, groups: [], calls }, undefined, context)
  return coalesce([column, constant('[]', type)])
}

/** `x = ANY (…)` and `x > ALL (…)`, over a subquery or an array. */
export function bindQuantified(syntax: SyntaxOf<'any' | 'all'>, context: Context): Expression {
  const { source } = syntax
  const operand = bindRow(syntax.operand, context)
  const elements = elementsOf(source)?.map((element) => bindRow(element, context))
  if (elements) return compareEach(syntax, operand, elements, context)
  const left = operand.map((value) => evaluateOnce(value, context))
  const isQuery = source.kind === 'subquery' || (source.kind === 'arrayQuery' && left[0].type.kind !== 'json')
  if (!isQuery) return quantifyArray(syntax, left, source, context)
  const { plan, columns } = context.binder.query(source.query, context)
  // The elements of an array of arrays are those of its rows.
  if (source.kind === 'arrayQuery' && onlyValue(columns, source).type.kind === 'json')
    return quantifyArray(syntax, left, source, context)
  return quantify(syntax, left, plan, columns, context)
}

/** ALL holds where no row makes the opposite test true. */
function quantify(syntax: SyntaxOf<'any' | 'all'>, left: Row, rows: Plan, right: Row, context: Context): Expression {
  const test = (operator: string) => compareRows(operator, left, right, syntax, context)
  if (syntax.kind === 'any') return markJoin(rows, test(syntax.operator), context)
  const opposite = OPPOSITES.get(syntax.operator)
  return not(markJoin(rows, opposite ? test(opposite) : not(test(syntax.operator)), context))
}

function quantifyArray(syntax: SyntaxOf<'any' | 'all'>, left: Row, source: Syntax, context: Context): Expression {
  const given = bind(source, context)
  const { type } = resolve(left[0])
  const elementType = type.kind === 'decimal' ? NUMERIC : type
  const name = `the argument of ${syntax.kind.toUpperCase()}`
  const array =
    given.type.kind === 'json' ? given : assign(given, { name, type: arrayOf(elementType) }, source, context)
  const membership = asMembership(syntax, left, array, context)
  if (membership) return membership
  const { expansion, value } = expandArray(afterGrouping(array, context), elementType, source, context)
  const result = quantify(syntax, left, { ...expansion, input: ONE_ROW }, [value], context)
  // A bound value that is typed is not NULL. Any other array may be, and then the answer is NULL too.
  if (given.kind === 'parameter' && given === array) return result
  return when(isNull(context.binder.repeat(array)), constant(null, BOOLEAN), result)
}

/**
 * `= ANY` and `<> ALL` of an array that differs from row to row, as a function. As a join, they would hold every row.
 * Elements are compared in their own type, so it must be that of the comparison.
 */
function asMembership(
  syntax: SyntaxOf<'any' | 'all'>,
  left: Row,
  array: Expression,
  context: Context,
): Expression | undefined {
  const { elements } = shapeOf(listAsArray(array.type))
  const isMembership = syntax.operator === (syntax.kind === 'any' ? '=' : '<>') && left.length === 1
  if (!isMembership || !elements || isFixed(array)) return undefined
  const type = sharedType([left[0], column(-1, '', elements)])
  if (Array.isArray(type) || !isPrimitive(type)) return undefined
  const keepsValues = isInteger(type) || (type.kind === elements.kind && type.kind !== 'real')
  if (!keepsValues) return undefined
  const test = callFunction('has member', [array, left[0]], syntax, context)
  return syntax.kind === 'any' ? test : not(test)
}

function markJoin(right: Plan, test: Expression | undefined, context: Context): Expression {
  const column = context.binder.column(test ? 'any' : 'exists', BOOLEAN)
  attach(right, { column, test }, context)
  return column
}

function onlyValue(row: Row, at: Located): Expression {
  if (row.length === 1) return row[0]
  throw fault('syntaxError', `this subquery must give one column, not ${row.length}`, at)
}
