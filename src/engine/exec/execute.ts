import type { Plan } from '../plan/plan.ts'
import type { Batch } from '../vector/batch.ts'
import type { Region } from '../vector/region.ts'
import { type Batches, type Context, type Demand, EVERYTHING } from './context.ts'
import { aggregate } from './operators/aggregate.ts'
import { expand } from './operators/expand.ts'
import { filter } from './operators/filter.ts'
import { join } from './operators/join.ts'
import { limit } from './operators/limit.ts'
import { project } from './operators/project.ts'
import { recursion } from './operators/recursion.ts'
import { scan } from './operators/scan.ts'
import { reread, share } from './operators/share.ts'
import { sort } from './operators/sort.ts'
import { union } from './operators/union.ts'
import { values } from './operators/values.ts'
import { window } from './operators/window.ts'

/** What a query gives all of its operators. */
export interface Execution extends Omit<Context, 'run' | 'kept' | 'isGathered'> {
  /** Wraps each operator, for EXPLAIN ANALYZE. */
  readonly observe?: (plan: Plan, start: (counters: Context['counters']) => Batches) => Batches
}

const GATHERING: ReadonlySet<Plan['kind']> = new Set(['aggregate', 'sort', 'window'])

/** Runs a specialized plan. Nothing happens until the first batch is asked for. */
export function execute(root: Plan, execution: Execution): Batches {
  const kept: Context['kept'] = new Map()
  const begin = (plan: Plan, demand: Demand, isGathered: boolean): Batches => {
    const gathers = GATHERING.has(plan.kind) || (isGathered && plan.kind !== 'limit')
    const run: Context['run'] = (input, hints = EVERYTHING) => begin(input, hints, gathers)
    const start = (counters: Context['counters']): Batches => {
      const region = execution.region.child()
      return releasing(operate(plan, { ...execution, counters, region, kept, isGathered, run }, demand), region)
    }
    return execution.observe ? execution.observe(plan, start) : start(execution.counters)
  }
  return begin(root, EVERYTHING, false)
}

function operate(plan: Plan, context: Context, demand: Demand): Batches {
  switch (plan.kind) {
    case 'scan':
      return scan(plan, context, demand)
    case 'values':
      return values(plan, context)
    case 'filter':
      return filter(plan, context, demand)
    case 'project':
      return project(plan, context, demand)
    case 'join':
      return join(plan, context, demand)
    case 'aggregate':
      return aggregate(plan, context, demand)
    case 'window':
      return window(plan, context, demand)
    case 'sort':
      return sort(plan, context, demand)
    case 'limit':
      return limit(plan, context)
    case 'union':
      return union(plan, context, demand)
    case 'expand':
      return expand(plan, context)
    case 'share':
      return share(plan, context, demand)
    case 'recursion':
      return recursion(plan, context)
    case 'reread':
      return reread(plan, context)
  }
}

/**
 * Frees an operator's memory as soon as it ends, so that the operators above can use it. After a failure, the query
 * frees everything at once.
 */
function releasing(batches: Batches, region: Region): Batches {
  const iterator = batches[Symbol.asyncIterator]()
  const afterStep = (step: IteratorResult<Batch>): IteratorResult<Batch> => {
    if (step.done) region.release()
    return step
  }
  return {
    [Symbol.asyncIterator]: () => ({
      next: () => iterator.next().then(afterStep),
      return: async () => afterStep((await iterator.return?.()) ?? { done: true, value: undefined }),
    }),
  }
}
