import { averages, sumOverflow, sums } from '../../functions/aggregates/totals.ts'
import type { WindowCall } from '../../plan/plan.ts'
import { isFloat, isInteger } from '../../types/data-type.ts'
import { compareVectors } from '../../vector/compare.ts'
import { Layout } from '../../vector/layout.ts'
import { both, truthOf } from '../../vector/masks.ts'
import { nullVector } from '../../vector/reshape.ts'
import { allocateVector, withValidity } from '../../vector/vector.ts'
import { accumulatingAggregate } from './accumulating.ts'
import { compileFrame } from './frames.ts'
import { allocateInt32s } from './positions.ts'
import { type SortedRows, valuesAtPositions, type WindowEvaluator } from './sorted-rows.ts'

/** The aggregates that pick the least value or the greatest. */
const DIRECTIONS: ReadonlyMap<string, number> = new Map(
  Object.entries({ min: -1, bool_and: -1, every: -1, max: 1, bool_or: 1 }),
)
/** A sum of floats starts again whenever its frame's start moves, which is quick enough for frames up to this length. */
const LONGEST_FLOAT_FRAME = 512

/** Counts, sums, averages and extremes in time that does not grow with the frame; `undefined` for other calls. */
export function slidingAggregate(call: WindowCall, rows: SortedRows): WindowEvaluator | undefined {
  if (call.frame.exclude !== 'none') return undefined
  if (DIRECTIONS.has(call.name)) return call.column.type.kind === 'json' ? undefined : slidingExtreme(call, rows)
  if (call.name === 'count') return slidingTotal(call, rows)
  if (call.name !== 'sum' && call.name !== 'avg') return undefined
  const { type } = call.operands[0]
  return isInteger(type) || isFloat(type) || type.kind === 'decimal' ? slidingTotal(call, rows) : undefined
}

function slidingTotal(call: WindowCall, rows: SortedRows): WindowEvaluator {
  const framesOf = compileFrame(call.frame, rows)
  const validity = countedRows(call, rows)
  const values = call.name === 'count' ? undefined : rows.valuesOf(call.operands[0])
  const state = rows.context.region.filled(32, 0)
  const restarts = values?.layout === Layout.Float64 && call.frame.start.kind !== 'unbounded'
  const merged = restarts && call.aggregate && accumulatingAggregate(call, call.aggregate, rows)
  return (positions) => {
    const { count, region } = positions
    const { starts, ends } = framesOf(positions)
    if (merged && ends.some((end, index) => end - starts[index] > LONGEST_FLOAT_FRAME)) return merged(positions)
    const totals = allocateVector(values?.layout === Layout.Float64 ? Layout.Float64 : Layout.Int128, count, region)
    const counts = allocateVector(Layout.Int64, count, region, 0, rows.count)
    // biome-ignore format: the sorted values, the frames, and the results
    const fits = region.arena.kernels.sumFrames(
      values?.layout ?? Layout.Int8, values?.data ?? 0, validity, rows.walker.order,
      starts.byteOffset, ends.byteOffset, count,
      state, totals.data, counts.data,
    )
    if (!fits) throw sumOverflow()
    if (!values) return counts
    const any = truthOf(
      compareVectors('>', counts, withValidity(nullVector(Layout.Int64, count, region), 0), count, region),
      count,
      region,
    )
    return call.name === 'sum'
      ? sums(withValidity(totals, any), call.column.type, count, region)
      : averages(withValidity(totals, any), call.operands[0].type, counts, count, region)
  }
}

function slidingExtreme(call: WindowCall, rows: SortedRows): WindowEvaluator {
  const framesOf = compileFrame(call.frame, rows)
  const validity = countedRows(call, rows)
  const values = rows.valuesOf(call.operands[0])
  const state = rows.context.region.filled(16, 0)
  const queue = rows.context.region.allocateRows(rows.count, 4)
  return (positions) => {
    const { count, region } = positions
    const { starts, ends } = framesOf(positions)
    const best = allocateInt32s(count, region)
    // biome-ignore format: the sorted values, the frames, and the results
    region.arena.kernels.bestInFrames(
      values.layout, DIRECTIONS.get(call.name) as number, values.data, validity, rows.walker.order,
      starts.byteOffset, ends.byteOffset, count,
      state, queue, best.byteOffset,
    )
    return valuesAtPositions(values, rows, best, region)
  }
}

/** The mask of the held rows that pass the FILTER and have a value; 0 for all. */
function countedRows({ operands: [operand], filter }: WindowCall, rows: SortedRows): number {
  const { region } = rows.context
  const passing = filter ? truthOf(rows.valuesOf(filter), rows.count, region) : 0
  return both(passing, operand ? rows.valuesOf(operand).validity : 0, rows.count, region)
}
