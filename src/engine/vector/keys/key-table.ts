import type { Pointer } from '../arena.ts'
import { BATCH_SIZE, type Selection } from '../batch.ts'
import { Growable } from '../growable.ts'
import type { Layout } from '../layout.ts'
import type { Region } from '../region.ts'
import type { FlatVector, Vector } from '../vector.ts'
import { CodeCache, type Resolve } from './code-cache.ts'
import { KeyRows } from './key-rows.ts'

const MAX_LOAD = 0.6

/**
 * Numbers distinct keys from 0, in order of appearance: the hash table under grouping, joins, DISTINCT and IN.
 * NULL equals NULL here. All calls of `add` come before any of `find`.
 */
export class KeyTable {
  readonly #region: Region
  readonly #format: KeyRows
  readonly #keys: Growable
  readonly #cache: CodeCache
  readonly #insert: Resolve = (columns, count, region) => this.#probe(columns, count, region, true)
  readonly #search: Resolve = (columns, count, region) => this.#probe(columns, count, region, false)
  #slots: Pointer = 0
  #slotCount = 0
  #size = 0

  /** `layouts` are those that hold every value of each column. */
  constructor(layouts: readonly Layout[], region: Region) {
    this.#region = region
    this.#format = new KeyRows(layouts)
    this.#keys = new Growable(region, this.#format.stride)
    this.#cache = new CodeCache(region)
  }

  get size(): number {
    return this.#size
  }

  /** The int32 number of each row's key, which gets the next one if it is new. */
  add(columns: readonly Vector[], count: number, region: Region): Pointer {
    return this.#cache.lookUp(columns, count, region, this.#insert)
  }

  /** Adds the rows' keys, and selects the rows that brought a new one. */
  addNew(columns: readonly Vector[], count: number, region: Region): Selection {
    const known = this.#size
    const numbers = this.add(columns, count, region)
    const rows = region.allocateRows(count, 4)
    return { rows, count: this.#size === known ? 0 : region.arena.kernels.selectFirsts(numbers, known, count, rows) }
  }

  /** The int32 number of each row's key, or -1. */
  find(columns: readonly Vector[], count: number, region: Region): Pointer {
    return this.#size === 0 ? region.filled(4 * count, 0xff) : this.#cache.lookUp(columns, count, region, this.#search)
  }

  /** One column of the keys that are numbered from `first`. */
  column(index: number, first: number, count: number, region: Region): FlatVector {
    return this.#format.unpack(this.#keys.at(first), index, count, region)
  }

  #probe(columns: readonly Vector[], count: number, region: Region, insert: boolean): Pointer {
    const { kernels } = region.arena
    const { stride, fixedBytes, sliceCount } = this.#format
    const known = this.#size
    const rows = this.#format.pack(columns, count, region)
    const numbers = region.allocateRows(count, 4)
    if (!insert || !this.#appendRising(rows, count, numbers)) {
      this.#reserve(insert ? known + count : known)
      const hashes = this.#format.hash(rows, count, region)
      // biome-ignore format: the table, then the rows to find in it
      this.#size = kernels.findKeys(
        this.#slots, this.#slotCount - 1, this.#keys.pointer, known, insert,
        rows, stride, fixedBytes, sliceCount, hashes, count, numbers,
      )
    }
    const added = this.#size - known
    if (added > 0 && sliceCount > 0) {
      const slices = this.#keys.at(known) + fixedBytes
      const heap = this.#region.allocate(kernels.moveKeySlices(slices, stride, sliceCount, added, 0))
      kernels.moveKeySlices(slices, stride, sliceCount, added, heap)
    }
    return numbers
  }

  /** Keys that come in order, as the ids of a sorted file do, need no slots until one is out of order or is looked up. */
  #appendRising(rows: Pointer, count: number, numbers: Pointer): boolean {
    const { stride, fixedBytes, sliceCount, leadWidth } = this.#format
    if (this.#slotCount > 0 || leadWidth === 0) return false
    const keys = this.#keys.reserve(this.#size + count)
    const { kernels } = this.#region.arena
    const size = kernels.appendRisingKeys(
      keys,
      this.#size,
      rows,
      stride,
      fixedBytes,
      sliceCount,
      leadWidth,
      count,
      numbers,
    )
    if (size >= 0) this.#size = size
    return size >= 0
  }

  #reserve(size: number): void {
    if (size <= this.#slotCount * MAX_LOAD) {
      this.#keys.reserve(size)
      return
    }
    // The slots are rebuilt from the keys, so the old ones go first and leave their room.
    const { kernels, bytes } = this.#region.arena
    this.#region.free(this.#slots)
    this.#keys.reserve(size)
    this.#slotCount = 2 ** Math.ceil(Math.log2(size / MAX_LOAD + 4))
    this.#slots = this.#region.reallocate(0, 4 * this.#slotCount)
    bytes.fill(0, this.#slots, this.#slots + 4 * this.#slotCount)
    const scratch = this.#region.child()
    for (let first = 0; first < this.#size; first += BATCH_SIZE, scratch.reset()) {
      const count = Math.min(BATCH_SIZE, this.#size - first)
      const hashes = this.#format.hash(this.#keys.at(first), count, scratch)
      kernels.placeKeys(this.#slots, this.#slotCount - 1, hashes, first, count)
    }
    scratch.release()
  }
}
