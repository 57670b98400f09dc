import type { Accumulator, AggregateOverload } from '../../functions/definition.ts'
import type { WindowCall } from '../../plan/plan.ts'
import { BATCH_SIZE, type Selection } from '../../vector/batch.ts'
import { ColumnBuffer } from '../../vector/column-buffer.ts'
import { pick, selectionOf, truthOf } from '../../vector/masks.ts'
import type { Region } from '../../vector/region.ts'
import { gather, retain } from '../../vector/reshape.ts'
import type { FlatVector } from '../../vector/vector.ts'
import { accumulate } from '../aggregation.ts'
import { describeCall } from '../expressions/call.ts'
import { compileFrame, computed, type Frames, stretchesOf } from './frames.ts'
import { planMerging, type Stretch } from './merging.ts'
import { allocateInt32s, type Positions } from './positions.ts'
import type { SortedRows, WindowEvaluator } from './sorted-rows.ts'

/** Past this many rows, a frame that only grows is better carried on from the last than taken afresh. */
const LONG_FRAME = 256

/** Where a batch's frames have this many rows to a row, it is quicker to merge pieces of them. */
const MERGED_FRAME = 48

/** Any aggregate over any frame, through its ordinary accumulator. */
export function accumulatingAggregate(
  call: WindowCall,
  overload: AggregateOverload,
  rows: SortedRows,
): WindowEvaluator {
  const { context } = rows
  const { frame } = call
  const framesOf = compileFrame(frame, rows)
  const scratch = context.region.child()
  const begin = (region: Region): Accumulator =>
    overload.accumulator(describeCall(call.operands, call.column.type, { ...context, region }))

  const addRows = (accumulator: Accumulator, positions: Selection, groups: number): void => {
    let chosen: Selection = { rows: pick(rows.walker.order, positions, scratch), count: positions.count }
    let chosenGroups = groups
    if (call.filter) {
      const tests = gather(rows.valuesOf(call.filter), chosen.rows, chosen.count, scratch)
      const passing = selectionOf(truthOf(tests, chosen.count, scratch), chosen.count, scratch)
      chosenGroups = pick(groups, passing, scratch)
      chosen = { rows: pick(chosen.rows, passing, scratch), count: passing.count }
    }
    if (chosen.count === 0) return
    const inputs = call.operands.map((operand) => gather(rows.valuesOf(operand), chosen.rows, chosen.count, scratch))
    accumulate(accumulator, overload.takesNulls, inputs, chosenGroups, chosen.count, scratch)
  }

  const [positions, groups] = [allocateInt32s(BATCH_SIZE, context.region), allocateInt32s(BATCH_SIZE, context.region)]
  const feed = async (accumulator: Accumulator, stretches: readonly Stretch[]): Promise<void> => {
    let count = 0
    const flush = async (): Promise<void> => {
      addRows(accumulator, { rows: positions.byteOffset, count }, groups.byteOffset)
      scratch.reset()
      if (context.pace.spend(count)) await context.pace.rest()
      count = 0
    }
    for (const [start, end, group] of stretches) {
      for (let position = start; position < end; position++) {
        positions[count] = position
        groups[count++] = group
        if (count === BATCH_SIZE) await flush()
      }
    }
    await flush()
  }

  /** Each distinct frame of the batch is a group of a new accumulator. */
  const afresh = async (frames: Frames, batch: Positions): Promise<FlatVector> => {
    // EXCLUDE leaves up to three stretches of a frame, and each of them moves forward from row to row.
    const series: Stretch[][] = [[], [], []]
    let length = 0
    let groupCount = 0
    const groupOfRow = computed(batch, (index) => {
      if (frame.exclude === 'none' && repeats(frames, index)) return groupCount - 1
      stretchesOf(frame, frames, batch, index).forEach(([start, end], part) => {
        series[part].push([start, end, groupCount])
        length += end - start
      })
      return groupCount++
    })
    const memory = context.region.child()
    const accumulator = begin(memory)
    const merging = accumulator.merge && length > MERGED_FRAME * batch.count && planMerging(series, groupCount)
    accumulator.reserve(merging ? merging.groupCount : groupCount)
    await feed(accumulator, merging ? merging.pieces : series.flat())
    if (merging) for (const [source, target] of merging.merges) accumulator.merge?.(source, target)
    const results = retain(accumulator.finish(0, groupCount, memory), groupCount, batch.region)
    memory.release()
    return gather(results, groupOfRow.byteOffset, batch.count, batch.region)
  }

  /** One accumulator takes each frame's new rows, for as long as the frames start at the same place. */
  let running: { accumulator: Accumulator; memory: Region; start: number; end: number } | undefined
  const carriedOn = async (frames: Frames, batch: Positions): Promise<FlatVector> => {
    const results = new ColumnBuffer(call.column.type, batch.region)
    const resultOfRow = allocateInt32s(batch.count, batch.region)
    for (let index = 0; index < batch.count; index++) {
      if (!repeats(frames, index)) {
        const [start, end] = [frames.starts[index], frames.ends[index]]
        if (running?.start !== start || running.end > end) {
          running?.memory.release()
          const memory = context.region.child()
          running = { accumulator: begin(memory), memory, start, end: start }
          running.accumulator.reserve(1)
        }
        await feed(running.accumulator, [[running.end, end, 0]])
        running.end = end
        results.append(running.accumulator.finish(0, 1, scratch), 1, scratch)
      }
      resultOfRow[index] = results.count - 1
    }
    return gather(results.view(), resultOfRow.byteOffset, batch.count, batch.region)
  }

  const grows = frame.start.kind === 'unbounded' && frame.exclude === 'none'
  return (batch) => {
    const frames = framesOf(batch)
    const long = grows && frames.ends.some((end, index) => end - frames.starts[index] > LONG_FRAME)
    return long ? carriedOn(frames, batch) : afresh(frames, batch)
  }
}

function repeats({ starts, ends }: Frames, index: number): boolean {
  return index > 0 && starts[index] === starts[index - 1] && ends[index] === ends[index - 1]
}
