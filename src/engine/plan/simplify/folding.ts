import { LimitError, SqlError } from '../../errors.ts'
import type { Value } from '../../types/value.ts'
import { constant } from '../build.ts'
import type { Expression } from '../expression.ts'
import { traitsOf } from '../walk.ts'

export interface Folding {
  evaluate(expression: Expression): Value
  /** Whether the clock and the time zone are known, as they are only once the plan is about to run. */
  readonly hasEnvironment: boolean
  /** Whether the time zone is known to be UTC. */
  readonly isUtc?: boolean
}

/** The value of an operation on constants. An error leaves it in place, to be raised only if a row reaches it. */
export function fold(node: Expression, folding: Folding): Expression {
  if (!('operands' in node) || node.operands.some(({ kind }) => kind !== 'constant')) return node
  const { volatility } = traitsOf(node)
  if (volatility === 'volatile' || (volatility === 'stable' && !folding.hasEnvironment)) return node
  try {
    return constant(folding.evaluate(node), node.type)
  } catch (error) {
    if (error instanceof SqlError && !(error instanceof LimitError)) return node
    throw error
  }
}
