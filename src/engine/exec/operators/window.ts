import { constant, when } from '../../plan/build.ts'
import type { Expression } from '../../plan/expression.ts'
import type { Window, WindowCall } from '../../plan/plan.ts'
import { BATCH_SIZE, lazyBatch, selectRows } from '../../vector/batch.ts'
import { type FlatVector, valuesOf } from '../../vector/vector.ts'
import { scopeOver } from '../batches.ts'
import type { Batches, Context, Demand } from '../context.ts'
import { ascending, sortBatch } from '../ordering.ts'
import { Widening } from '../widening.ts'
import { accumulatingAggregate } from '../window/accumulating.ts'
import { cutoffOf, LeadingRows } from '../window/leading-rows.ts'
import { firstValue, lag, lastValue, lead } from '../window/navigation.ts'
import { PositionWalker } from '../window/positions.ts'
import { cumulativeDistribution, denseRank, ntile, percentRank, rank, rowNumber } from '../window/ranking.ts'
import { slidingAggregate } from '../window/sliding.ts'
import type { SortedRows, WindowEvaluator } from '../window/sorted-rows.ts'

/** The functions of `functions/windows.ts`. */
const WINDOW_FUNCTIONS: Record<string, (call: WindowCall, rows: SortedRows) => WindowEvaluator> = {
  row_number: rowNumber,
  rank,
  dense_rank: denseRank,
  percent_rank: percentRank,
  cume_dist: cumulativeDistribution,
  ntile,
  lag,
  lead,
  first_value: firstValue,
  last_value: lastValue,
  nth_value: firstValue,
}

/** Holds and sorts its input, then gives it out in that order, working out the calls a batch at a time. */
export async function* window(plan: Window, context: Context, demand: Demand): Batches {
  const scope = scopeOver(plan.input, context)
  const held = new Widening(scope)
  const partition = plan.partition.map((key) => ascending(held.add(key)))
  const order = plan.order.map((key) => ({ ...key, position: held.add(key.expression) }))
  const calls = plan.calls.map(guardOperands)
  for (const call of calls) for (const expression of perRowExpressions(call)) held.add(expression)
  const leading = new LeadingRows(held.types, { partition, order }, cutoffOf(plan, demand), context.region)
  for await (const batch of context.run(plan.input)) leading.offer(held.widen(batch))
  if (leading.rows.count === 0) return

  const all = leading.rows.view()
  const walker = new PositionWalker(
    sortBatch(all, [...partition, ...order], context.region),
    all.count,
    plan.partition.length,
    context.region,
  )
  const rows: SortedRows = {
    count: all.count,
    walker,
    keys: plan.order,
    context,
    valuesOf: (expression) => valuesOf(all.column(held.add(expression))),
  }
  const evaluators = calls.map((call) =>
    call.aggregate
      ? (slidingAggregate(call, rows) ?? accumulatingAggregate(call, call.aggregate, rows))
      : WINDOW_FUNCTIONS[call.name](call, rows),
  )

  const width = scope.columns.length
  const scratch = context.region.child()
  for (let first = 0; first < all.count; first += BATCH_SIZE, scratch.reset()) {
    const count = Math.min(BATCH_SIZE, all.count - first)
    const positions = walker.next(first, count, scratch)
    const results: FlatVector[] = []
    for (const evaluate of evaluators) results.push(await evaluate(positions))
    const sorted = selectRows(all, { rows: walker.order + 4 * first, count }, scratch)
    yield lazyBatch(count, scratch, (index) => (index < width ? sorted.column(index) : results[index - width]))
    if (context.pace.spend(count)) await context.pace.rest()
  }
}

/** Keeps the rows that fail a FILTER from the operands, whose errors they must not raise. */
function guardOperands(call: WindowCall): WindowCall {
  const { filter } = call
  const guard = (operand: Expression): Expression =>
    filter && 'operands' in operand ? when(filter, operand, constant(null, operand.type)) : operand
  return { ...call, operands: call.operands.map(guard) }
}

function perRowExpressions({ operands, filter, frame }: WindowCall): Expression[] {
  const ranges = [frame.start, frame.end].flatMap((bound) =>
    'range' in bound && bound.range ? [bound.range.key, bound.range.edge] : [],
  )
  return [...operands, ...(filter ? [filter] : []), ...ranges]
}
