import { aggregateFunctions, overloadOf } from '../../functions/registry.ts'
import { column, compare, isNull, or } from '../build.ts'
import { Estimator } from '../cost/estimator.ts'
import type { Column, ComparisonOperator, Expression } from '../expression.ts'
import { type Aggregate, type AggregateCall, columnsOf, type Join } from '../plan.ts'
import { idsOf, isDelicate, keyOf, mayFail, readsAny, testsExistence } from '../properties.ts'
import { MIRRORED } from '../simplify/logic.ts'
import { bottomUp, type Rule } from './rule.ts'

/** With fewer right rows than this to a key, trying each is quicker than grouping them. */
const LEAST_GAIN = 16

/** For `left operator right`, the extremes of the right values of which one passes if any value does. */
const DECISIVE: Partial<Record<ComparisonOperator, readonly string[]>> = {
  '<': ['max'],
  '<=': ['max'],
  '>': ['min'],
  '>=': ['min'],
  '<>': ['min', 'max'],
}

/**
 * Whether any row is later than this one depends only on the latest. So where EXISTS, ANY or ALL has one inequality
 * besides its keys, the right input is cut down to its extremes for each key.
 */
export const compareWithExtremes: Rule = (root, context) => {
  const estimator = new Estimator(root)
  return bottomUp((plan) => {
    const reduced = plan.kind === 'join' && testsExistence(plan) && overExtremes(plan, context.nextId)
    return reduced && estimator.of(reduced.right).rows * LEAST_GAIN <= estimator.of(plan.right).rows ? reduced : plan
  })(root, context)
}

function overExtremes(join: Join, nextId: () => number): Join | undefined {
  const { conditions, mark } = join
  const rightIds = idsOf(columnsOf(join.right))
  const keys = conditions.flatMap((condition) => keyOf(condition, rightIds) ?? [])
  const others = [...conditions.filter((condition) => !keyOf(condition, rightIds)), ...(mark?.test ? [mark.test] : [])]
  const [inequality] = others
  if (others.length !== 1 || inequality.kind !== 'compare' || [...conditions, inequality].some(isDelicate)) return
  // The operands of an inequality lie on the two sides just when an equality of them would be a key.
  const sides = keyOf({ ...inequality, operator: '=' }, rightIds)
  const operator = readsAny(inequality.operands[0], rightIds) ? MIRRORED[inequality.operator] : inequality.operator
  const names = DECISIVE[operator]
  if (!sides || !names) return undefined
  // The extremes are of every right row, where the join would have computed only those with a left row's key.
  if (keys.length > 0 && mayFail(sides.right)) return undefined

  const named = (source: Expression, name = source.kind === 'column' ? source.name : 'key') =>
    column(nextId(), name, source.type)
  // NULLs make a group of their own, since one of them turns the false of ANY into NULL.
  const grouped = [...keys.map((key) => key.right), ...(mark?.test ? [isNull(sides.right)] : [])]
  const groups = grouped.map((expression) => ({ column: named(expression), expression }))
  const calls = names.map((name) => extreme(name, sides.right, named(sides.right, name)))
  const right: Aggregate = { kind: 'aggregate', input: join.right, groups, calls }
  const matches = keys.map((key, index) => compare(key.operator, key.left, groups[index].column))
  const test = or(calls.map((call) => compare(operator, sides.left, call.column)))
  return mark?.test
    ? { ...join, right, conditions: matches, mark: { ...mark, test } }
    : { ...join, right, conditions: [...matches, test] }
}

function extreme(name: string, operand: Expression, result: Column): AggregateCall {
  const overload = overloadOf(aggregateFunctions, name)
  return { column: result, name, overload, operands: [operand], distinct: false, order: [] }
}
