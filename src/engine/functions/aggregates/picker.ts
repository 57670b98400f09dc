import type { Value } from '../../types/value.ts'
import type { Pointer } from '../../vector/arena.ts'
import { Growable } from '../../vector/growable.ts'
import { Layout, layoutOf } from '../../vector/layout.ts'
import type { Region } from '../../vector/region.ts'
import { convert } from '../../vector/reshape.ts'
import { vectorOf } from '../../vector/values.ts'
import { type FlatVector, flatVector } from '../../vector/vector.ts'
import type { Accumulator, Call } from '../definition.ts'
import { type Summarize, summarizeGroups } from './collector.ts'

export interface Picks {
  readonly descending: boolean
  /** The only places, from 0, that `summarize` reads of so many values in order. */
  places(count: number): number[]
}

/**
 * For a percentile of numbers or times. It holds 12 bytes a row, and puts in order only the places that are read. The
 * values are the call's last argument; any others are constants, and reach `summarize` as one row.
 */
export class Picker implements Accumulator {
  readonly #call: Call
  readonly #summarize: Summarize
  readonly #picks: Picks
  readonly #layout: Layout
  readonly #values: Growable
  /** Empty while all rows are in group 0. */
  readonly #groups: Growable
  readonly #sizes: Growable
  readonly #starts: Growable
  #count = 0
  #groupCount = 0
  #isGrouped = false

  constructor(call: Call, summarize: Summarize, picks: Picks) {
    this.#call = call
    this.#summarize = summarize
    this.#picks = picks
    this.#layout = layoutOf(call.types[call.types.length - 1]) === Layout.Float64 ? Layout.Float64 : Layout.Int64
    this.#values = new Growable(call.region, 8)
    this.#groups = new Growable(call.region, 4, 0)
    this.#sizes = new Growable(call.region, 8, 0)
    this.#starts = new Growable(call.region, 4, 0)
  }

  reserve(groupCount: number): void {
    this.#groupCount = Math.max(this.#groupCount, groupCount)
    this.#sizes.reserve(groupCount)
    this.#starts.reserve(groupCount)
  }

  update(inputs: readonly FlatVector[], groups: Pointer, count: number, region: Region): void {
    const { kernels, bytes } = region.arena
    const { data } = convert(inputs[inputs.length - 1], this.#layout, count, region)
    const first = this.#count
    this.#count += count
    bytes.copyWithin(this.#values.reserve(this.#count) + 8 * first, data, data + 8 * count)
    if (groups) bytes.copyWithin(this.#groups.reserve(this.#count) + 4 * first, groups, groups + 4 * count)
    kernels.countRows(groups, count, this.#sizes.pointer)
    this.#isGrouped = false
  }

  finish(first: number, count: number, region: Region): FlatVector {
    const { kernels, int32 } = region.arena
    const { types, constants, returns } = this.#call
    if (!this.#isGrouped && this.#groupCount > 1) {
      const cursors = region.allocateRows(this.#groupCount, 4)
      const [values, groups] = [this.#values.pointer, this.#groups.reserve(this.#count)]
      kernels.bringGroupsTogether(values, groups, this.#sizes.pointer, this.#groupCount, this.#starts.pointer, cursors)
    }
    this.#isGrouped = true
    const others = types.slice(0, -1).map((type, index) => vectorOf([constants[index] as Value], type, region))
    return summarizeGroups(first, count, returns, region, (group, scratch) => {
      const size = int32[this.#sizes.at(group) >> 2]
      if (size === 0) return { value: null }
      const values = flatVector(this.#layout, this.#values.at(int32[this.#starts.at(group) >> 2]))
      this.#settle(values, size, region)
      return this.#summarize([...others, values], size, scratch)
    })
  }

  #settle({ layout, data }: FlatVector, count: number, { arena }: Region): void {
    const { descending, places } = this.#picks
    let start = 0
    for (const place of places(count).sort((left, right) => left - right)) {
      if (place < start) continue
      const seed = Math.ceil(Math.random() * 2 ** 31) | 1
      arena.kernels.settlePlace(layout === Layout.Float64, descending, data, start, count, place, seed)
      start = place + 1
    }
  }
}
