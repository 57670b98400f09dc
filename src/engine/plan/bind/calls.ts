import { aggregateFunctions, scalarFunctions, tableFunctions, windowFunctions } from '../../functions/registry.ts'
import type { CallSyntax, Syntax, SyntaxOf } from '../../sql/syntax.ts'
import { TEXT } from '../../types/data-type.ts'
import { isTypeName } from '../../types/type-names.ts'
import type { Expression } from '../expression.ts'
import { bindAggregate, bindGroupingMask } from './aggregates.ts'
import { arrayJoiner } from './arrays.ts'
import { convert } from './casts.ts'
import { bindRow, compareRows, isComparison, overlaps, type Row } from './comparisons.ts'
import { bind, type Context } from './context.ts'
import { fault } from './fault.ts'
import { asCounts, HYPOTHETICAL } from './hypothetical.ts'
import { callFunction, unknownFunction } from './overloads.ts'
import { specialCalls } from './special-calls.ts'
import { bindRowSubquery } from './subqueries.ts'
import { bindExpansion } from './table-functions.ts'
import { bindWindowCall } from './windows.ts'

/** These take any type, but only to write it as text: a bound value is then wanted as it was typed. */
const JOINS_TEXT = ['concat', 'concat_ws']
const NAVIGATES = ['lag', 'lead', 'first_value', 'last_value', 'nth_value']

export function bindCall(syntax: CallSyntax, context: Context): Expression {
  const { name, operands, over, offset } = syntax
  if (syntax.ignoresNulls && !NAVIGATES.includes(name))
    throw fault('featureNotSupported', `IGNORE NULLS is only for ${NAVIGATES.join(', ')}`, syntax)
  if (syntax.withinGroup && !over && HYPOTHETICAL.includes(name)) return bind(asCounts(syntax), context)
  if (aggregateFunctions.has(name) && !over) return bindAggregate(syntax, context)
  const isScalar = scalarFunctions.has(name) || specialCalls.has(name) || tableFunctions.has(name)
  if (over && !isScalar) return bindWindowCall(syntax, over, context)
  if (windowFunctions.has(name)) throw fault('wrongObjectType', `${name} needs OVER (…)`, syntax)
  if (isScalar && (over || syntax.distinct || syntax.filter || syntax.order || syntax.withinGroup)) {
    throw fault(
      'wrongObjectType',
      `${name} is not an aggregate, so it takes no DISTINCT, ORDER BY, FILTER or OVER`,
      syntax,
    )
  }
  if (name === 'grouping') return bindGroupingMask(syntax, context)
  if (tableFunctions.has(name)) return bindExpansion(syntax, context)
  const special = specialCalls.get(name)
  if (special) {
    const [least, most] = special.arity
    if (operands.length >= least && operands.length <= most) return special.bind(syntax, context)
    throw fault('undefinedFunction', `${name} takes ${least}${most > least ? ' or more' : ''} arguments`, syntax)
  }
  if (!isScalar && operands.length === 1 && isTypeName(name)) {
    return bind(
      { kind: 'cast', operand: operands[0], type: { name, modifiers: [], units: [], array: false, offset }, offset },
      context,
    )
  }
  // In another dialect's `dateadd(day, 1, x)`, it is the function that is unknown rather than a column.
  if (!isScalar) throw unknownFunction(name, syntax)
  const given = operands.map((operand) => bind(operand, context))
  const asTyped = (each: Expression) => (each.kind === 'parameter' ? { ...each, type: TEXT } : each)
  return callFunction(name, JOINS_TEXT.includes(name) ? given.map(asTyped) : given, syntax, context)
}

export function bindOperator(syntax: SyntaxOf<'operator'>, context: Context): Expression {
  const { operator, operands } = syntax
  if (operator === 'overlaps')
    return overlaps(
      operands.map((operand) => bindRow(operand, context)),
      syntax,
      context,
    )
  if (isComparison(operator)) {
    const [left, right] = operands
    return compareRows(operator, bindSide(left, right, context), bindSide(right, left, context), syntax, context)
  }
  const given = operands.map((operand) => bind(operand, context))
  if (operator === '+' || operator === '-') {
    const noted = given.map((operand) => context.binder.asNoted(operand))
    return callFunction(operator, noted, syntax, context)
  }
  const joiner = operator === '||' && given.length === 2 ? arrayJoiner(given) : undefined
  if (joiner) return callFunction(joiner, given, syntax, context)
  const joinsText = operator === '||' && given.length === 2 && concatenatesText(given)
  const converted = joinsText ? given.map((each) => convert(each, TEXT, syntax, context)) : given
  return callFunction(operator, converted, syntax, context)
}

/** A subquery may give several columns where it is compared with a row. */
function bindSide(side: Syntax, other: Syntax, context: Context): Row {
  return side.kind === 'subquery' && other.kind === 'row'
    ? bindRowSubquery(side.query, context)
    : bindRow(side, context)
}

/** Text joins with anything. What is untyped is text too, unless it stands beside bytes or json. */
function concatenatesText(operands: readonly Expression[]): boolean {
  if (operands.some(({ type }) => type.kind === 'text')) return true
  if (operands.some(({ type }) => type.kind === 'binary' || type.kind === 'json')) return false
  return operands.some(({ kind, type }) => kind === 'parameter' || type.kind === 'unknown')
}
