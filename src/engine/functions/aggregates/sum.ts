import type { Pointer } from '../../vector/arena.ts'
import { Growable } from '../../vector/growable.ts'
import { Layout } from '../../vector/layout.ts'
import type { Region } from '../../vector/region.ts'
import { convert, measure } from '../../vector/reshape.ts'
import { type FlatVector, flatVector } from '../../vector/vector.ts'
import type { Accumulator } from '../definition.ts'
import { sumOverflow } from './totals.ts'

/** While all the values together cannot pass this, no total can overflow an int64. */
const NARROW_REACH = 2 ** 62

/** Exact totals: unchecked int64s for as long as the values' bounds prove that safe, then checked int128s. */
export class IntegerSum implements Accumulator {
  readonly #region: Region
  readonly #seen: Growable
  #totals: Growable
  #groupCount = 0
  #reach = 0

  constructor(region: Region) {
    this.#region = region
    this.#seen = new Growable(region, 1, 0)
    this.#totals = new Growable(region, 8, 0)
  }

  reserve(groupCount: number): void {
    this.#groupCount = groupCount
    this.#seen.reserve(groupCount)
    this.#totals.reserve(groupCount)
  }

  update([input]: readonly FlatVector[], groups: Pointer, count: number, region: Region): void {
    const { kernels } = region.arena
    const values = Math.max(-input.min, input.max) > 2 ** 44 ? measure(input, count, region) : input
    this.#reach += count * Math.max(-values.min, values.max)
    if (this.#reach < NARROW_REACH) {
      const { layout, data } = values.layout === Layout.Int128 ? convert(values, Layout.Int64, count, region) : values
      kernels.sumIntegers(layout, data, groups, count, this.#totals.pointer, this.#seen.pointer)
      return
    }
    if (this.#totals.width === 8) this.#widen()
    const { data } = convert(values, Layout.Int128, count, region)
    if (!kernels.sumWideIntegers(data, groups, count, this.#totals.pointer, this.#seen.pointer)) throw sumOverflow()
  }

  merge(source: number, target: number): void {
    const { kernels, bytes } = this.#region.arena
    if (!bytes[this.#seen.at(source)]) return
    const [value, total, seen] = [this.#totals.at(source), this.#totals.at(target), this.#seen.at(target)]
    if (this.#totals.width === 8) kernels.sumIntegers(Layout.Int64, value, 0, 1, total, seen)
    else if (!kernels.sumWideIntegers(value, 0, 1, total, seen)) throw sumOverflow()
  }

  finish(first: number): FlatVector {
    return flatVector(
      this.#totals.width === 8 ? Layout.Int64 : Layout.Int128,
      this.#totals.at(first),
      this.#seen.at(first),
    )
  }

  #widen(): void {
    const wide = new Growable(this.#region, 16, 0)
    const target = wide.reserve(this.#groupCount)
    this.#region.arena.kernels.convertIntegers(
      Layout.Int64,
      this.#totals.pointer,
      this.#groupCount,
      Layout.Int128,
      target,
    )
    this.#totals.free()
    this.#totals = wide
  }
}

export class FloatSum implements Accumulator {
  readonly #region: Region
  readonly #seen: Growable
  readonly #totals: Growable

  constructor(region: Region) {
    this.#region = region
    this.#seen = new Growable(region, 1, 0)
    this.#totals = new Growable(region, 8, 0)
  }

  reserve(groupCount: number): void {
    this.#seen.reserve(groupCount)
    this.#totals.reserve(groupCount)
  }

  update([{ data }]: readonly FlatVector[], groups: Pointer, count: number, region: Region): void {
    if (!region.arena.kernels.sumFloats(data, groups, count, this.#totals.pointer, this.#seen.pointer))
      throw sumOverflow()
  }

  merge(source: number, target: number): void {
    const { kernels, bytes } = this.#region.arena
    if (!bytes[this.#seen.at(source)]) return
    if (!kernels.sumFloats(this.#totals.at(source), 0, 1, this.#totals.at(target), this.#seen.at(target)))
      throw sumOverflow()
  }

  finish(first: number): FlatVector {
    return flatVector(Layout.Float64, this.#totals.at(first), this.#seen.at(first))
  }
}
