import type { Plan } from './plan.ts'
import { compareWithExtremes } from './rules/compare-with-extremes.ts'
import { decorrelate } from './rules/decorrelate.ts'
import { dropRepeatedMatches } from './rules/drop-repeated-matches.ts'
import { filterShares } from './rules/filter-shares.ts'
import { guardKeys } from './rules/guard-keys.ts'
import { inlineFixedRows } from './rules/inline-fixed-rows.ts'
import { inlineShares } from './rules/inline-shares.ts'
import { keyByCopies, matchByDomain } from './rules/key-by-copies.ts'
import { mergeProjections } from './rules/merge-projections.ts'
import { narrowJoins } from './rules/narrow-joins.ts'
import { orderConditions } from './rules/order-conditions.ts'
import { orderJoins } from './rules/order-joins.ts'
import { pruneColumns } from './rules/prune-columns.ts'
import { pushFilters } from './rules/push-filters.ts'
import { pushLimits } from './rules/push-limits.ts'
import { pushSemiJoins } from './rules/push-semi-joins.ts'
import { removeSorts } from './rules/remove-sorts.ts'
import { restrictHeldInputs } from './rules/restrict-held-inputs.ts'
import type { OptimizerContext, Rule } from './rules/rule.ts'
import { simplify } from './rules/simplify.ts'

const RULES: readonly Rule[] = [
  // Every later rule looks for simplified forms, and conditions cannot enter a share.
  simplify,
  inlineShares,
  removeSorts,

  // Conditions go down while the order in which they were written still shows what guards what. It also leaves
  // fewer outer rows to each subquery. Outer joins would stop them, so those are narrowed first.
  narrowJoins,
  inlineFixedRows,
  pushFilters({ asWritten: true }),

  // A subquery is easiest to unnest without the columns that nobody reads, and with each limit next to its sort.
  pruneColumns,
  pushLimits,
  decorrelate,
  matchByDomain,

  // Unnesting leaves new shares, outer joins and conditions.
  inlineShares,
  simplify,
  narrowJoins,
  pushFilters({ asWritten: false }),
  filterShares,
  simplify,

  // Estimates need each condition at its scan. Pruning takes away the projections that would split a tree of joins.
  pruneColumns,
  compareWithExtremes,
  restrictHeldInputs,
  pushSemiJoins,
  orderJoins,
  keyByCopies,
  orderConditions,

  // These two depend on which conditions met at each join, and on which side it holds.
  guardKeys,
  dropRepeatedMatches,

  // Only now is it known which inputs are held, and so worth narrowing.
  pruneColumns,
  pushLimits,
  mergeProjections,
]

/**
 * A plan with the same columns, by position, and no `dependent` or `guard`. It holds for any parameters, clock and
 * time zone, so it can be cached; `specialize` puts those in.
 */
export function optimize(plan: Plan, context: OptimizerContext): Plan {
  return RULES.reduce((current, rule) => rule(current, context), plan)
}
