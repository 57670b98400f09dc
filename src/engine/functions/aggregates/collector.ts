import type { DataType } from '../../types/data-type.ts'
import type { Value } from '../../types/value.ts'
import type { Pointer } from '../../vector/arena.ts'
import { batchOf } from '../../vector/batch.ts'
import { ColumnBuffer } from '../../vector/column-buffer.ts'
import { Growable } from '../../vector/growable.ts'
import type { Region } from '../../vector/region.ts'
import { gather } from '../../vector/reshape.ts'
import { RowBuffer } from '../../vector/row-buffer.ts'
import { vectorOf } from '../../vector/values.ts'
import { type FlatVector, valuesOf } from '../../vector/vector.ts'
import type { Accumulator, Call } from '../definition.ts'
import { groupReader } from './fold.ts'

/** The result for one group, from all `count` of its rows in the order in which they came: a value, or one row. */
export type Summarize = (columns: readonly FlatVector[], count: number, region: Region) => { value: Value } | FlatVector

/** For the aggregates that need all of a group's rows at once. A group with none gives NULL. */
export class Collector implements Accumulator {
  readonly #call: Call
  readonly #summarize: Summarize
  readonly #rows: RowBuffer
  /** For each row, the one before it in its group. */
  readonly #previous: Growable
  /** For each group, two int32s: its last row, and its number of rows. */
  readonly #groups: Growable

  constructor(call: Call, summarize: Summarize) {
    this.#call = call
    this.#summarize = summarize
    this.#rows = new RowBuffer(call.types, call.region)
    this.#previous = new Growable(call.region, 4)
    this.#groups = new Growable(call.region, 8, 0)
  }

  reserve(groupCount: number): void {
    this.#groups.reserve(groupCount)
  }

  update(inputs: readonly FlatVector[], groups: Pointer, count: number, region: Region): void {
    const { int32 } = region.arena
    const first = this.#rows.count
    const previous = this.#previous.reserve(first + count) >> 2
    const groupOf = groupReader(groups, region)
    for (let row = 0; row < count; row++) {
      const group = this.#groups.at(groupOf(row)) >> 2
      int32[previous + first + row] = int32[group]
      int32[group] = first + row
      int32[group + 1]++
    }
    this.#rows.append(batchOf(inputs, count, region))
  }

  finish(first: number, count: number, region: Region): FlatVector {
    const { int32 } = region.arena
    const { types, returns } = this.#call
    const all = this.#rows.view()
    return summarizeGroups(first, count, returns, region, (group, scratch) => {
      let [row, size] = int32.subarray(this.#groups.at(group) >> 2, this.#groups.at(group + 1) >> 2)
      const rows = scratch.allocateRows(size, 4)
      for (let index = size - 1; index >= 0; index--, row = int32[this.#previous.at(row) >> 2])
        int32[(rows >> 2) + index] = row
      const columns = types.map((_, index) => gather(valuesOf(all.column(index)), rows, size, scratch))
      return size > 0 ? this.#summarize(columns, size, scratch) : { value: null }
    })
  }
}

/** The results of `count` groups from `first`, made one at a time. */
export function summarizeGroups(
  first: number,
  count: number,
  returns: DataType,
  region: Region,
  resultOf: (group: number, scratch: Region) => ReturnType<Summarize>,
): FlatVector {
  const results = new ColumnBuffer(returns, region)
  const scratch = region.child()
  for (let group = first; group < first + count; group++, scratch.reset()) {
    const result = resultOf(group, scratch)
    results.append('value' in result ? vectorOf([result.value], returns, scratch) : result, 1, scratch)
  }
  scratch.release()
  return results.view()
}
