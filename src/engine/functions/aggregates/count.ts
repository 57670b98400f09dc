import type { Pointer } from '../../vector/arena.ts'
import { Growable } from '../../vector/growable.ts'
import { Layout } from '../../vector/layout.ts'
import type { Region } from '../../vector/region.ts'
import { type FlatVector, flatVector } from '../../vector/vector.ts'
import type { Accumulator } from '../definition.ts'

export class Counter implements Accumulator {
  readonly #region: Region
  readonly #counts: Growable
  #total = 0

  constructor(region: Region) {
    this.#region = region
    this.#counts = new Growable(region, 8, 0)
  }

  reserve(groupCount: number): void {
    this.#counts.reserve(groupCount)
  }

  update(_: readonly FlatVector[], groups: Pointer, count: number, region: Region): void {
    region.arena.kernels.countRows(groups, count, this.#counts.pointer)
    this.#total += count
  }

  merge(source: number, target: number): void {
    const { int64 } = this.#region.arena
    int64[this.#counts.at(target) >> 3] += int64[this.#counts.at(source) >> 3]
  }

  finish(first: number): FlatVector {
    return flatVector(Layout.Int64, this.#counts.at(first), 0, 0, this.#total)
  }
}
