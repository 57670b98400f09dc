import type { Pointer } from '../../vector/arena.ts'
import { BATCH_SIZE, type Batch, lazyBatch, type Selection } from '../../vector/batch.ts'
import { DenseKeys } from '../../vector/keys/dense-keys.ts'
import { KeyFilter } from '../../vector/keys/key-filter.ts'
import { KeyTable } from '../../vector/keys/key-table.ts'
import { Layout, layoutOf, widerLayout } from '../../vector/layout.ts'
import { both } from '../../vector/masks.ts'
import type { Region } from '../../vector/region.ts'
import { flatten, gather } from '../../vector/reshape.ts'
import type { RowBuffer } from '../../vector/row-buffer.ts'
import {
  type Dictionary,
  dictionaryVector,
  type FlatVector,
  skipRows,
  type Vector,
  valuesOf,
} from '../../vector/vector.ts'
import type { RuntimeFilter } from '../context.ts'
import type { JoinKey } from './keys.ts'

/** The held rows that the rows of one streamed batch may match. */
export interface Candidates {
  /** Gives this streamed row no more of them. */
  drop(row: number): void
  /**
   * Writes up to `BATCH_SIZE` pairs, and gives how many. The int32 at `position` is the streamed row to go on from; it
   * reaches the batch's count when none are left.
   */
  follow(position: Pointer, streamed: Pointer, held: Pointer): number
}

/** The input that a join holds, with the rows of each key chained together. With no keys, all rows are one chain. */
export class HeldRows {
  /** Also the number of a row of NULLs, where the join asked for one. */
  readonly count: number
  readonly rows: Batch
  /** How many different keys they have. */
  readonly keyCount: number
  /** For each row, an int32: the next with the same key, or -1. */
  readonly next: Pointer
  readonly unique: boolean
  readonly hasNullKey: boolean
  readonly #keys: readonly JoinKey[]
  readonly #keyColumns: readonly FlatVector[]
  readonly #dictionaries: Dictionary[] = []
  readonly #index: DenseKeys | KeyTable | undefined
  /** For each key's number, its first row. The cell before them is -1, so that "no key" looks up as "no row". */
  readonly #heads: Pointer

  /** `positions` are those of the keys' values in `rows`. A `padded` join pairs unmatched rows with NULLs. */
  constructor(
    rows: RowBuffer,
    keys: readonly JoinKey[],
    positions: readonly number[],
    padded: boolean,
    region: Region,
  ) {
    const { kernels } = region.arena
    const { count } = rows
    const scratch = region.child()
    const nulls = positions.map((position) => valuesOf(rows.view().column(position)).validity)
    if (padded) rows.appendNulls(scratch)
    this.count = count
    this.hasNullKey = nulls.some((validity) => validity !== 0)
    this.#keys = keys
    this.rows = rows.view()
    this.#keyColumns = positions.map((position) => valuesOf(this.rows.column(position)))
    this.#index = this.#buildIndex(region, scratch)
    this.keyCount = this.#index?.size ?? 1
    this.#heads = region.filled(4 * (this.keyCount + 1), 0xff) + 4
    this.next = region.reallocate(0, 4 * count)

    let repeated = false
    for (let end = count; end > 0; end -= BATCH_SIZE, scratch.reset()) {
      const first = Math.max(0, end - BATCH_SIZE)
      const numbers = this.numbersOf(this.#keysFrom(first), end - first, scratch)
      repeated = Boolean(kernels.chainRows(numbers, first, end - first, this.#heads, this.next)) || repeated
    }
    scratch.release()
    this.unique = !repeated
  }

  /** The number of each row's key, or -1. */
  numbersOf(keys: readonly Vector[], count: number, region: Region): Pointer {
    if (!this.#index) return region.filled(4 * count, 0)
    const numbers = this.#index.find(keys, count, region)
    let validity = 0
    keys.forEach((key, index) => {
      if (this.#keys[index].nullSafe || !valuesOf(key).validity) return
      validity = both(validity, flatten(key, count, region).validity, count, region)
    })
    if (validity) region.arena.kernels.blend(4, validity, numbers, region.filled(4 * count, 0xff), count, numbers)
    return numbers
  }

  /** The same for the held rows themselves. */
  ownNumbers(region: Region): Pointer {
    const numbers = region.allocateRows(this.count, 4)
    const scratch = region.child()
    for (let first = 0; first < this.count; first += BATCH_SIZE, scratch.reset()) {
      const count = Math.min(BATCH_SIZE, this.count - first)
      const some = this.numbersOf(this.#keysFrom(first), count, scratch)
      region.arena.bytes.copyWithin(numbers + 4 * first, some, some + 4 * count)
    }
    scratch.release()
    return numbers
  }

  /** All the held rows that have each streamed row's key. */
  candidates(keys: readonly Vector[], count: number, region: Region): Candidates {
    const { kernels, int32 } = region.arena
    const cursors = this.firstMatches(keys, count, region)
    return {
      drop(row) {
        int32[(cursors >> 2) + row] = -1
      },
      follow: (position, streamed, held) =>
        kernels.followChains(cursors, count, position, this.next, BATCH_SIZE, streamed, held),
    }
  }

  /** For each streamed row, an int32: the first held row with its key, or -1. */
  firstMatches(keys: readonly Vector[], count: number, region: Region): Pointer {
    const rows = region.allocateRows(count, 4)
    // A pointer is unsigned, so the index -1 wraps round to the cell before `#heads`.
    region.arena.kernels.gather(4, this.#heads, 4, this.numbersOf(keys, count, region), count, rows)
    return rows
  }

  /** Some of the rows. Text comes as a dictionary over all of them, so that later work on it is done once a held row. */
  select({ rows, count }: Selection, region: Region): Batch {
    return lazyBatch(count, region, (index) => {
      const values = valuesOf(this.rows.column(index))
      if (values.layout !== Layout.Slice) return gather(values, rows, count, region)
      this.#dictionaries[index] ??= { values, size: this.rows.count }
      return dictionaryVector(rows, 4, this.#dictionaries[index])
    })
  }

  /** What a streamed row's integer keys must be to match any of these rows. */
  runtimeFilters(region: Region): RuntimeFilter[] {
    return this.#keys.flatMap(({ streamed, nullSafe }, position) => {
      const { layout, min, max } = this.#keyColumns[position]
      if (streamed.kind !== 'column' || nullSafe || layout > Layout.Int64) return []
      const filter: RuntimeFilter = {
        column: streamed,
        mayMatch: (range) => !(Number(range.min) > max || Number(range.max) < min || range.nulls === 'all'),
      }
      const keys = this.#keySet(position, region)
      return [keys && keys.size < (max - min) / 2 ? { ...filter, test: keys.has.bind(keys) } : filter]
    })
  }

  #keysFrom(first: number): FlatVector[] {
    return this.#keyColumns.map((column) => skipRows(column, first))
  }

  #keySet(position: number, region: Region): DenseKeys | KeyFilter | undefined {
    if (this.#index instanceof DenseKeys) return this.#index
    return this.count <= KeyFilter.MOST_KEYS ? new KeyFilter(this.#keyColumns[position], this.count, region) : undefined
  }

  #buildIndex(region: Region, scratch: Region): DenseKeys | KeyTable | undefined {
    if (this.#keys.length === 0) return undefined
    const layouts = this.#keys.map(({ streamed, held }) => widerLayout(layoutOf(streamed.type), layoutOf(held.type)))
    const [only] = this.#keyColumns
    if (
      layouts.length === 1 &&
      layouts[0] <= Layout.Int64 &&
      !this.#keys[0].nullSafe &&
      DenseKeys.suit(only, this.count)
    ) {
      return new DenseKeys(only, this.count, region)
    }
    const table = new KeyTable(layouts, region)
    for (let first = 0; first < this.count; first += BATCH_SIZE, scratch.reset()) {
      table.add(this.#keysFrom(first), Math.min(BATCH_SIZE, this.count - first), scratch)
    }
    return table
  }
}
