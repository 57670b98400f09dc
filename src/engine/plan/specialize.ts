import { TEXT } from '../types/data-type.ts'
import type { Value } from '../types/value.ts'
import { constant } from './build.ts'
import type { Expression, ParameterReference } from './expression.ts'
import type { Plan } from './plan.ts'
import { containsExpression } from './properties.ts'
import { simplifyExpression } from './simplify/expression.ts'
import { simplifyNode } from './simplify/node.ts'
import {
  contains,
  expressionsOf,
  inputsOf,
  mapExpressions,
  mapInputs,
  mapOperands,
  sameExpression,
  traitsOf,
} from './walk.ts'

export interface Execution {
  readonly timeZone: string
  /** The bound value, in the reference's type. It throws for one that is not of that type. */
  parameter(reference: ParameterReference): Value
  evaluate(expression: Expression): Value
}

/** For each cached plan, the nodes and expressions that differ from one execution to the next. */
const openParts = new WeakMap<Plan, ReadonlySet<Plan | Expression>>()

/**
 * An optimized plan as it is for one execution: with its parameters, clock and time zone put in, and simplified
 * again. Only the parts that hold any of them are visited.
 */
export function specialize(plan: Plan, execution: Execution): Plan {
  const open = openParts.get(plan) ?? findOpenParts(plan)
  const folding = {
    evaluate: (expression: Expression) => execution.evaluate(expression),
    hasEnvironment: true,
    isUtc: execution.timeZone === 'UTC',
  }
  const misfits = new Map<Expression, unknown>()
  const bind = (expression: Expression): Expression => {
    if (expression.kind !== 'parameter') return mapOperands(expression, bind)
    try {
      return constant(execution.parameter(expression), expression.type)
    } catch (error) {
      misfits.set(expression, error)
      return expression
    }
  }
  const close = (expression: Expression) =>
    open.has(expression) ? simplifyExpression(bind(expression), folding) : expression
  const visit = (node: Plan): Plan =>
    open.has(node) ? simplifyNode(mapExpressions(mapInputs(node, visit), close)) : node
  const closed = visit(plan)
  for (const [misfit, error] of misfits) if (!isExcused(misfit, plan, closed)) throw error
  return closed
}

/** In `$1 = 'all' or id = $1::int` the value is text, and need not be a number where the cast has been simplified away. */
function isExcused(misfit: Expression, plan: Plan, closed: Plan): boolean {
  const holds = (root: Plan, expression: Expression) =>
    containsExpression(root, (whole) => contains(whole, (part) => sameExpression(part, expression)))
  return holds(plan, { ...misfit, type: TEXT }) && !holds(closed, misfit)
}

function findOpenParts(plan: Plan): ReadonlySet<Plan | Expression> {
  const open = new Set<Plan | Expression>()
  const visit = (node: Plan): boolean => {
    const parts = [...inputsOf(node).filter(visit), ...expressionsOf(node).filter((it) => contains(it, isOpen))]
    for (const part of parts) open.add(part)
    return parts.length > 0
  }
  if (visit(plan)) open.add(plan)
  openParts.set(plan, open)
  return open
}

function isOpen(expression: Expression): boolean {
  return expression.kind === 'parameter' || traitsOf(expression).volatility === 'stable'
}
