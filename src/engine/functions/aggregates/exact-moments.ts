import { BIGINT, NUMERIC, scaleOf } from '../../types/data-type.ts'
import { addNumerics, multiplyNumerics, numericOf, subtractNumerics, ZERO } from '../../types/numeric.ts'
import type { Numeric, Value } from '../../types/value.ts'
import type { Pointer } from '../../vector/arena.ts'
import { Layout } from '../../vector/layout.ts'
import type { Region } from '../../vector/region.ts'
import { convert, narrow } from '../../vector/reshape.ts'
import { numberReader, readerOf, vectorOf } from '../../vector/values.ts'
import { allocateVector, type FlatVector, flatVector } from '../../vector/vector.ts'
import type { Accumulator, Call, MergingAccumulator } from '../definition.ts'
import { Operation } from '../numbers/kernel-calls.ts'
import { combineNumerics } from '../numbers/numerics.ts'
import { Counter } from './count.ts'
import { numericSum } from './numeric-sum.ts'
import { IntegerSum } from './sum.ts'

/**
 * The spread of exact numbers, exactly. Values that fit 32 bits are summed as integers, with their squares; any others
 * as numerics. `result` takes a group's count, and its count times its sum of squares less the square of its sum.
 */
export class ExactMoments implements Accumulator {
  readonly #scale: number
  readonly #result: (count: number, spread: Numeric) => Value
  readonly #counts: Counter
  /** The sums of the values, and of their squares. */
  readonly #narrow: readonly [MergingAccumulator, MergingAccumulator]
  readonly #wide: readonly [MergingAccumulator, MergingAccumulator]

  constructor(call: Call, result: (count: number, spread: Numeric) => Value) {
    this.#scale = scaleOf(call.types[0])
    this.#result = result
    this.#counts = new Counter(call.region)
    this.#narrow = [new IntegerSum(call.region), new IntegerSum(call.region)]
    this.#wide = [numericSum(call), numericSum(call)]
  }

  reserve(groupCount: number): void {
    for (const part of [this.#counts, ...this.#narrow, ...this.#wide]) part.reserve(groupCount)
  }

  update([input]: readonly FlatVector[], groups: Pointer, count: number, region: Region): void {
    const values = narrow(input, count, region)
    this.#counts.update([], groups, count, region)
    if (values.layout <= Layout.Int32) {
      const squares = allocateVector(Layout.Int64, count, region, 0, Math.max(-values.min, values.max) ** 2)
      region.arena.kernels.squareIntegers(convert(values, Layout.Int32, count, region).data, count, squares.data)
      this.#narrow[0].update([values], groups, count, region)
      this.#narrow[1].update([squares], groups, count, region)
      return
    }
    const exact = { values, scale: this.#scale }
    const zeros = { values: flatVector(Layout.Int8, region.filled(count, 0)), scale: 0 }
    this.#wide[0].update([combineNumerics(Operation.Add, exact, zeros, count, region)], groups, count, region)
    this.#wide[1].update([combineNumerics(Operation.Multiply, exact, exact, count, region)], groups, count, region)
  }

  merge(source: number, target: number): void {
    for (const part of [this.#counts, ...this.#narrow, ...this.#wide]) part.merge(source, target)
  }

  finish(first: number, count: number, region: Region): FlatVector {
    const { arena } = region
    const countOf = numberReader(this.#counts.finish(first), arena)
    const [sumOf, squaresOf] = [0, 1].map((index) => {
      const narrowPart = readerOf(this.#narrow[index].finish(first, count, region), BIGINT, arena)
      const widePart = readerOf(this.#wide[index].finish(first, count, region), NUMERIC, arena)
      return (row: number): Numeric =>
        addNumerics(
          numericOf((narrowPart(row) ?? 0n) as bigint, this.#scale * (index + 1)),
          (widePart(row) ?? ZERO) as Numeric,
        )
    })
    const results = Array.from({ length: count }, (_, row) => {
      const scaled = multiplyNumerics(numericOf(BigInt(countOf(row))), squaresOf(row))
      return this.#result(countOf(row), subtractNumerics(scaled, multiplyNumerics(sumOf(row), sumOf(row))))
    })
    return vectorOf(results, NUMERIC, region)
  }
}
