import type { Pointer } from '../../vector/arena.ts'
import type { Region } from '../../vector/region.ts'
import { type FlatVector, withValidity } from '../../vector/vector.ts'
import type { Accumulator, Call, MergingAccumulator } from '../definition.ts'
import { writeNumerics } from '../numbers/numerics.ts'

/** The exact sum of numerics, or NULL for a group with no rows. */
export function numericSum(call: Call): MergingAccumulator {
  return new NumericSum(call.region)
}

/** Each group has an int64 that counts its rows, then one for each weight of digit that any group has met. */
class NumericSum implements Accumulator {
  readonly #region: Region
  #sums: Pointer = 0
  #capacity = 0
  #highest = 0
  #lowest = 0

  constructor(region: Region) {
    this.#region = region
  }

  get #width(): number {
    return this.#highest - this.#lowest + 2
  }

  reserve(groupCount: number): void {
    if (groupCount <= this.#capacity) return
    const size = 8 * this.#width
    const capacity = Math.max(groupCount, Math.ceil(1.5 * this.#capacity))
    this.#sums = this.#region.reallocate(this.#sums, capacity * size)
    this.#region.arena.bytes.fill(0, this.#sums + this.#capacity * size, this.#sums + capacity * size)
    this.#capacity = capacity
  }

  update([{ data }]: readonly FlatVector[], groups: Pointer, count: number): void {
    const { kernels } = this.#region.arena
    const highest = kernels.highestNumericWeight(data, count, this.#highest)
    const lowest = kernels.lowestNumericWeight(data, count, this.#lowest)
    if (highest > this.#highest || lowest < this.#lowest) this.#widen(highest, lowest)
    kernels.addToNumericSums(data, groups, count, this.#sums, this.#width, this.#highest)
  }

  merge(source: number, target: number): void {
    const { int64 } = this.#region.arena
    const [first, width] = [this.#sums >> 3, this.#width]
    for (let cell = 0; cell < width; cell++)
      int64[first + target * width + cell] += int64[first + source * width + cell]
  }

  finish(first: number, count: number, region: Region): FlatVector {
    const sums = this.#sums + 8 * first * this.#width
    const validity = region.allocateRows(count, 1)
    const totals = writeNumerics(count, region, (row, output) =>
      region.arena.kernels.finishNumericSums(sums, this.#width, this.#highest, validity, row, count, output),
    )
    return withValidity(totals, validity)
  }

  #widen(highest: number, lowest: number): void {
    const { bytes } = this.#region.arena
    const oldSize = 8 * this.#width
    const newSize = 8 * (highest - lowest + 2)
    const sums = this.#region.reallocate(0, this.#capacity * newSize)
    bytes.fill(0, sums, sums + this.#capacity * newSize)
    for (let group = 0; group < this.#capacity; group++) {
      const from = this.#sums + group * oldSize
      const to = sums + group * newSize
      bytes.copyWithin(to, from, from + 8)
      bytes.copyWithin(to + 8 * (1 + highest - this.#highest), from + 8, from + oldSize)
    }
    this.#region.free(this.#sums)
    this.#sums = sums
    this.#highest = highest
    this.#lowest = lowest
  }
}
