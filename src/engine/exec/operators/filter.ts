import type { Filter } from '../../plan/plan.ts'
import { mayBeTrue } from '../../plan/prune.ts'
import { scopeOver } from '../batches.ts'
import type { Batches, Context, Demand, RuntimeFilter } from '../context.ts'
import { compileConditions, filterBatch } from '../predicate.ts'

export async function* filter(plan: Filter, context: Context, { filters }: Demand): Batches {
  const conditions = compileConditions(plan.conditions, scopeOver(plan.input, context))
  for await (const input of context.run(plan.input, { filters: [...filters, ...windowFilters(plan)] })) {
    const batch = filterBatch(input, conditions)
    if (batch) yield batch
  }
}

/** Conditions on a window's results cannot go under it, but it may hold fewer rows for knowing them. */
function windowFilters({ input, conditions }: Filter): RuntimeFilter[] {
  if (input.kind !== 'window') return []
  return input.calls.map(({ column }) => ({
    column,
    mayMatch: (range) =>
      conditions.every((condition) => mayBeTrue(condition, ({ id }) => (id === column.id ? range : undefined))),
  }))
}
