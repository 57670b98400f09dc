import { filter } from '../build.ts'
import { byAlternatives } from '../copies/alternatives.ts'
import type { Copying } from '../copies/copying.ts'
import { byMembers } from '../copies/members.ts'
import { Estimator } from '../cost/estimator.ts'
import { outerColumns } from '../decorrelate/correlation.ts'
import { decorrelateByDomain } from '../decorrelate/domain.ts'
import { columnsOf, type Join, type Plan } from '../plan.ts'
import { containsExpression, isDelicate, keysOf } from '../properties.ts'
import { withColumns } from '../rewrite.ts'
import { isVolatile } from '../walk.ts'
import { bottomUp, type Rule } from './rule.ts'

/** A domain holds the left input in memory, which is worth it only to spare a loop over this many right rows. */
const FEWEST_RIGHT_ROWS = 500

/** Makes a hash join of one on `a = b OR c = d` or `x = ANY (array)`, which would try every pair. */
export const keyByCopies: Rule = (root, context) => {
  const estimator = new Estimator(root)
  return bottomUp((plan) => {
    const copying = copyingFor(plan, estimator)
    if (!copying || !allows(plan as Join, copying)) return plan
    return withColumns(copying.apply(context.nextId), columnsOf(plan))
  })(root, context)
}

/**
 * An outer join or a subquery must not copy its left rows. So an inner join finds the matches of their distinct values,
 * and that one may.
 */
export const matchByDomain: Rule = (root, context) => {
  const estimator = new Estimator(root)
  return bottomUp((plan) => {
    const copying = copyingFor(plan, estimator)
    if (plan.kind !== 'join' || !copying || allows(plan, copying)) return plan
    if (estimator.of(plan.right).rows < FEWEST_RIGHT_ROWS || plan.conditions.some(isDelicate)) return plan
    if (containsExpression(plan.right, isVolatile)) return plan
    const dependent: Join = { ...plan, right: filter(plan.right, plan.conditions), conditions: [] }
    return decorrelateByDomain(dependent, outerColumns(dependent), context.nextId)
  })(root, context)
}

function copyingFor(plan: Plan, estimator: Estimator): Copying | undefined {
  if (plan.kind !== 'join' || plan.type === 'full' || keysOf(plan).length > 0) return undefined
  for (const condition of plan.conditions) {
    const rest = { ...plan, conditions: plan.conditions.filter((other) => other !== condition) }
    const copying = byAlternatives(rest, condition) ?? byMembers(rest, condition)
    if (copying && [plan.left, plan.right].every((input) => estimator.of(input).rows >= copying.fewestRows))
      return copying
  }
  return undefined
}

function allows({ type }: Join, { sides }: Copying): boolean {
  return type === 'inner' || !sides.includes('left')
}
