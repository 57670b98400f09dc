import type { ColumnRange } from '../table.ts'
import { compareValues } from '../types/compare.ts'
import type { DataType } from '../types/data-type.ts'
import type { Value } from '../types/value.ts'
import { BATCH_SIZE, type Batch } from '../vector/batch.ts'
import { compareVectors } from '../vector/compare.ts'
import { isIntegerLayout, Layout, layoutOf } from '../vector/layout.ts'
import type { Region } from '../vector/region.ts'
import { flatten, measure } from '../vector/reshape.ts'
import { readerOf } from '../vector/values.ts'
import { type FlatVector, skipRows, type Vector } from '../vector/vector.ts'

// A file has bounds for each row group. A column that stays in memory gets them for each batch, if it is in some order.

interface Zone {
  readonly min: Value
  readonly max: Value
}

/** Level 0 has a zone for each batch, and each level above it one for every two below. */
type Levels = readonly (readonly Zone[])[]

const FEWEST_ROWS = 4 * BATCH_SIZE
/** Zones live on the heap, so they keep no long text. */
const LONGEST_BOUND = 64
const NO_ZONES: Levels = []

/** `undefined` for a vector that has been scanned once: one that is never seen again is not worth measuring. */
const measured = new WeakMap<Vector, Levels | undefined>()

/** Finds the batches of one segment that a scan can pass over. */
export class SegmentZones {
  readonly #segment: Batch
  readonly #types: readonly DataType[]
  readonly #region: Region
  readonly #levels: Levels[] = []
  /** Turns false once the conditions are seen to read no column that has zones. */
  #useful: boolean

  constructor(segment: Batch, types: readonly DataType[], region: Region) {
    this.#segment = segment
    this.#types = types
    this.#region = region
    this.#useful = segment.count >= FEWEST_ROWS
  }

  /** How many rows from `first` cannot match, if `fewest` or more. `rangeOf` takes a position in the segment. */
  rowsToSkip(
    first: number,
    fewest: number,
    mayMatch: (rangeOf: (column: number) => ColumnRange | undefined) => boolean,
  ): number {
    const batch = first / BATCH_SIZE
    const widest = batch === 0 ? Math.ceil(Math.log2(this.#segment.count / BATCH_SIZE)) : Math.log2(batch & -batch)
    for (let level = widest; BATCH_SIZE * 2 ** level >= fewest && this.#useful; level--) {
      if (!mayMatch((column) => this.#levelsOf(column)[level]?.[batch >> level])) return BATCH_SIZE * 2 ** level
      this.#useful = this.#levels.some((levels) => levels.length > 0)
    }
    return 0
  }

  #levelsOf(column: number): Levels {
    this.#levels[column] ??= this.#recall(this.#segment.column(column), this.#types[column])
    return this.#levels[column]
  }

  #recall(vector: Vector, type: DataType): Levels {
    const levels = measured.has(vector)
      ? (measured.get(vector) ?? measureLevels(vector, this.#segment.count, type, this.#region))
      : undefined
    measured.set(vector, levels)
    return levels ?? NO_ZONES
  }
}

function measureLevels(vector: Vector, count: number, type: DataType, parent: Region): Levels {
  const isInteger = isIntegerLayout(layoutOf(type)) && type.kind !== 'boolean'
  if (vector.kind === 'constant' || !(isInteger || type.kind === 'text')) return NO_ZONES
  const scratch = parent.child()
  const zoneAt = (batch: number): Zone | undefined => {
    scratch.reset()
    const rows = Math.min(BATCH_SIZE, count - batch * BATCH_SIZE)
    const values = flatten(skipRows(vector, batch * BATCH_SIZE), rows, scratch)
    return isInteger ? integerZone(measure(values, rows, scratch), type) : textZone(values, rows, type, scratch)
  }
  try {
    const batches = Math.ceil(count / BATCH_SIZE)
    const [start, middle, end] = [0, batches >> 1, batches - 2].map(zoneAt)
    if (!start || !middle || !end || (overlap(start, middle) && overlap(start, end))) return NO_ZONES
    const zones = Array.from({ length: batches }, (_, batch) => zoneAt(batch))
    return zones.every((zone) => zone !== undefined) ? levelsAbove(zones) : NO_ZONES
  } finally {
    scratch.release()
  }
}

/** Past 2^53 a vector's bounds are rounded, so they are moved outward by more than that. */
function integerZone({ min, max }: FlatVector, type: DataType): Zone {
  if (layoutOf(type) <= Layout.Int32) return { min, max }
  const slack = (bound: number): bigint => BigInt(Math.abs(bound)) >> 51n
  return { min: BigInt(min) - slack(min), max: BigInt(max) + slack(max) }
}

/** Only for text that is in order. */
function textZone(values: FlatVector, count: number, type: DataType, region: Region): Zone | undefined {
  const { kernels } = region.arena
  if (values.validity && kernels.countTrue(values.validity, count) < count) return undefined
  const pairs = count - 1
  const falls = flatten(compareVectors('>', values, skipRows(values, 1), pairs, region), pairs, region)
  if (kernels.countTrue(falls.data, pairs) > 0) return undefined
  const [min, max] = [0, count - 1].map(readerOf(values, type, region.arena)) as string[]
  return Math.max(min.length, max.length) <= LONGEST_BOUND ? { min, max } : undefined
}

function overlap(left: Zone, right: Zone): boolean {
  return compareValues(left.min, right.max) <= 0 && compareValues(right.min, left.max) <= 0
}

function levelsAbove(zones: readonly Zone[]): Levels {
  if (zones.length === 1) return [zones]
  const above = Array.from({ length: Math.ceil(zones.length / 2) }, (_, index): Zone => {
    const [left, right = left] = zones.slice(2 * index, 2 * index + 2)
    return {
      min: compareValues(left.min, right.min) <= 0 ? left.min : right.min,
      max: compareValues(left.max, right.max) >= 0 ? left.max : right.max,
    }
  })
  return [zones, ...levelsAbove(above)]
}
