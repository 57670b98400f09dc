import type { Scan } from '../../plan/plan.ts'
import { mayBeTrue } from '../../plan/prune.ts'
import type { ColumnRange } from '../../table.ts'
import { sliceRows } from '../../vector/batch.ts'
import { booleanVector } from '../../vector/vector.ts'
import { BatchLength } from '../batch-length.ts'
import { scopeOver } from '../batches.ts'
import type { Batches, Context, Demand } from '../context.ts'
import { compileConditions, filterBatch } from '../predicate.ts'
import { SegmentZones } from '../zones.ts'

export async function* scan(plan: Scan, context: Context, demand: Demand): Batches {
  const { signal, counters, region, pace } = context
  const positionOf = ({ id }: { id: number }): number => plan.columns.findIndex((column) => column.id === id)
  const conditions = compileConditions(plan.conditions, scopeOver(plan, context))
  for (const { column, test } of demand.filters) {
    if (!test) continue
    const position = positionOf(column)
    conditions.push({
      test: (batch) => booleanVector(test(batch.column(position), batch.count, batch.region)),
      cheap: false,
    })
  }

  const mayMatchAt = (rangeAt: (position: number) => ColumnRange | undefined): boolean => {
    const rangeOf = (column: { id: number }) => rangeAt(positionOf(column))
    return (
      plan.conditions.every((condition) => mayBeTrue(condition, rangeOf)) &&
      demand.filters.every((filter) => filter.mayMatch(rangeOf(filter.column) ?? {}))
    )
  }
  const [leading] = demand.filters.flatMap(({ leading, column }) =>
    leading ? [{ ...leading, field: plan.fields[positionOf(column)] }] : [],
  )
  const segments = plan.table.scan({
    columns: plan.fields,
    mayMatch: (rangeOf) => mayMatchAt((position) => rangeOf(plan.fields[position])),
    limit: conditions.length === 0 ? demand.limit : undefined,
    leading,
    signal,
    counters,
    region: region.child(),
  })

  const types = plan.columns.map(({ type }) => type)
  const scratch = region.child()
  const length = new BatchLength(context.isGathered, region.arena.capacity)
  for await (const segment of segments) {
    signal.throwIfAborted()
    const zones = new SegmentZones(segment, types, region)
    for (let first = 0; first < segment.count; scratch.reset()) {
      const skipped = zones.rowsToSkip(first, length.at(first), mayMatchAt)
      const count = skipped ? 0 : Math.min(length.at(first), segment.count - first)
      const batch = count > 0 && filterBatch(sliceRows(segment, first, count, scratch), conditions)
      if (batch) yield batch
      length.took(count, scratch.size)
      if (pace.spend(count)) await pace.rest()
      first += skipped + count
    }
  }
}
