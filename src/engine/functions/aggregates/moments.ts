import type { Value } from '../../types/value.ts'
import type { Pointer } from '../../vector/arena.ts'
import { Growable } from '../../vector/growable.ts'
import type { Region } from '../../vector/region.ts'
import { vectorOf } from '../../vector/values.ts'
import type { FlatVector } from '../../vector/vector.ts'
import type { Accumulator, Call } from '../definition.ts'

/** A group's count, sums, and sums of products of deviations from the means. With one variable, y is x. */
export interface Moments {
  readonly count: number
  readonly x: number
  readonly y: number
  readonly xx: number
  readonly yy: number
  readonly xy: number
}

const CELLS = 6

/** Statistics of floats, by the updates of Youngs and Cramer, which do not lose a small spread among large values. */
export class FloatMoments implements Accumulator {
  readonly #call: Call
  readonly #result: (moments: Moments) => Value
  readonly #states: Growable

  constructor(call: Call, result: (moments: Moments) => Value) {
    this.#call = call
    this.#result = result
    this.#states = new Growable(call.region, 8 * CELLS, 0)
  }

  reserve(groupCount: number): void {
    this.#states.reserve(groupCount)
  }

  /** As in SQL, y comes first. */
  update([y, x = y]: readonly FlatVector[], groups: Pointer, count: number, region: Region): void {
    region.arena.kernels.addMoments(x.data, y.data, groups, count, this.#states.pointer)
  }

  /** By the formula of Chan, Golub and LeVeque. */
  merge(source: number, target: number): void {
    const cells = this.#call.region.arena.float64
    const [from, to] = [this.#states.at(source) >> 3, this.#states.at(target) >> 3]
    const [added, held] = [cells[from], cells[to]]
    if (added > 0 && held > 0) {
      const weight = (added * held) / (added + held)
      const x = cells[from + 1] / added - cells[to + 1] / held
      const y = cells[from + 2] / added - cells[to + 2] / held
      cells[to + 3] += weight * x * x
      cells[to + 4] += weight * y * y
      cells[to + 5] += weight * x * y
    }
    for (let cell = 0; cell < CELLS; cell++) cells[to + cell] += cells[from + cell]
  }

  finish(first: number, count: number, region: Region): FlatVector {
    const results = Array.from({ length: count }, (_, index) => {
      const at = this.#states.at(first + index) >> 3
      const [rows, x, y, xx, yy, xy] = region.arena.float64.subarray(at, at + CELLS)
      return this.#result({ count: rows, x, y, xx, yy, xy })
    })
    return vectorOf(results, this.#call.returns, region)
  }
}
