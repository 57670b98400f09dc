import type { Aggregate } from '../../plan/plan.ts'
import { lazyBatch } from '../../vector/batch.ts'
import { KeyTable } from '../../vector/keys/key-table.ts'
import { layoutOf } from '../../vector/layout.ts'
import { narrow } from '../../vector/reshape.ts'
import { Aggregation } from '../aggregation.ts'
import { inBatches, scopeOver } from '../batches.ts'
import { type Batches, type Context, type Demand, forward, settled } from '../context.ts'
import { Records } from '../records.ts'
import { Widening } from '../widening.ts'
import { copiedFrom } from './project.ts'

export async function* aggregate({ input, groups, calls }: Aggregate, context: Context, demand: Demand): Batches {
  const scope = scopeOver(input, context)
  const inputs = new Widening(
    scope,
    groups.map(({ expression }) => expression),
  )
  const aggregations = calls.map((call) => new Aggregation(call, inputs, scope))
  const table =
    groups.length > 0
      ? new KeyTable(
          groups.map(({ column }) => layoutOf(column.type)),
          context.region,
        )
      : undefined
  const records = table ? undefined : Records.of(calls)
  const filters = records ? [records.filter] : settled(forward(demand, (column) => copiedFrom(column, groups)))

  for await (const batch of context.run(input, { filters })) {
    const widened = inputs.widen(batch)
    const numbers =
      table?.add(
        groups.map((_, index) => widened.column(index)),
        batch.count,
        batch.region,
      ) ?? 0
    for (const aggregation of aggregations) aggregation.update(batch, widened, numbers, table?.size ?? 1)
    records?.update(aggregations, batch.region)
  }

  const groupCount = table?.size ?? 1
  for (const aggregation of aggregations) aggregation.complete(groupCount)
  yield* inBatches(groupCount, context, (first, count, scratch) =>
    lazyBatch(count, scratch, (index) => {
      const column =
        table && index < groups.length
          ? table.column(index, first, count, scratch)
          : aggregations[index - groups.length].accumulator.finish(first, count, scratch)
      return narrow(column, count, scratch)
    }),
  )
}
