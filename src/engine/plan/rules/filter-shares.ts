import { and, filter } from '../build.ts'
import type { Expression } from '../expression.ts'
import { columnsOf, type Plan, type Share } from '../plan.ts'
import { conjunctsOf, isDelicate, mayFail } from '../properties.ts'
import { byPosition, substitute } from '../rewrite.ts'
import { connect } from '../simplify/logic.ts'
import { inputsOf } from '../walk.ts'
import { pushFilters } from './push-filters.ts'
import { topDown } from './rule.ts'
import { simplify } from './simplify.ts'

/** More readers than this seldom have anything in common. */
const MOST_READERS = 64

/** Where every reader of a share filters it, it need compute and keep only the rows that one of them wants. */
export const filterShares = topDown((plan, context) => {
  if (plan.kind !== 'share') return plan
  // Simplifying drops the readers that want nothing, such as the grouping sets without a key that is filtered on.
  const share = { ...plan, input: simplify(plan.input, context) }
  const wanted = wantedOf(share, share.input, [])
  if (wanted.length === 0 || wanted.length > MOST_READERS || wanted.some((it) => it.length === 0)) return share
  const filtered = filter(share.definition, conjunctsOf(connect('or', wanted.map(and))))
  return { ...share, definition: pushFilters({ asWritten: false })(filtered, context) }
})

/** For each reader of the share, the conditions on it that cannot fail, over the definition's columns. */
function wantedOf(share: Share, plan: Plan, conditions: readonly Expression[]): (readonly Expression[])[] {
  if (plan.kind !== 'reread')
    return inputsOf(plan).flatMap((input) => wantedOf(share, input, plan.kind === 'filter' ? plan.conditions : []))
  if (plan.id !== share.id) return []
  const defined = columnsOf(share.definition)
  const substitution = byPosition(
    plan.columns,
    plan.positions.map((position) => defined[position]),
  )
  return [conditions.filter((it) => !mayFail(it) && !isDelicate(it)).map((it) => substitute(it, substitution))]
}
