import type { Window } from '../../plan/plan.ts'
import type { DataType } from '../../types/data-type.ts'
import { type Batch, type Selection, selectRows } from '../../vector/batch.ts'
import { ColumnBuffer } from '../../vector/column-buffer.ts'
import { compareVectors } from '../../vector/compare.ts'
import { KeyTable } from '../../vector/keys/key-table.ts'
import { layoutOf } from '../../vector/layout.ts'
import { invert, selectionOf, truthOf } from '../../vector/masks.ts'
import type { Region } from '../../vector/region.ts'
import { gather, nullVector } from '../../vector/reshape.ts'
import { RowBuffer } from '../../vector/row-buffer.ts'
import type { Sorted } from '../../vector/sort.ts'
import { type FlatVector, skipRows, type Vector } from '../../vector/vector.ts'
import type { Demand } from '../context.ts'
import { type OrderedColumn, sortBatch } from '../ordering.ts'

/** No row is wanted whose result of this function is past `last`. */
export interface Cutoff {
  readonly name: string
  readonly last: number
}

/** These give a row the same result whatever comes after it. */
const RANKINGS = ['row_number', 'rank', 'dense_rank']
const MOST_PLACES = 2 ** 16
/** The first cut comes at this many rows, which are still sorted within the processor's cache. */
const FIRST_CUT = 2 ** 15
/** Cutting stops if most rows survive it even among this many, as when nearly every partition is one row. */
const LAST_TRY = 2 ** 18
/** With more partitions, finding a row's bar costs about what sorting the row would. */
const MOST_BARS = 2 ** 14

/** What the operators above have said that they will drop, as in `where place <= 3`. */
export function cutoffOf({ calls }: Window, { filters }: Demand): Cutoff | undefined {
  if (!calls.every(({ name }) => RANKINGS.includes(name))) return undefined
  for (const filter of filters) {
    const call = calls.find(({ column }) => column.id === filter.column.id)
    const wantsPast = (place: number): boolean => filter.mayMatch({ min: BigInt(place + 1), nulls: 'none' })
    if (!call || wantsPast(MOST_PLACES)) continue
    let last = MOST_PLACES
    for (let step = MOST_PLACES / 2; step >= 1; step /= 2) if (!wantsPast(last - step)) last -= step
    return { name: call.name, last }
  }
  return undefined
}

/** Each known partition's key, and the first sort key of its last wanted row: a row after that is not wanted. */
interface Bars {
  readonly partitions: KeyTable
  /** By the partition's number. The cell before them is NULL, for an unknown one. */
  readonly values: FlatVector
  readonly region: Region
}

/** A window's input, less rows that are sure to be past its cutoff. Rows that tie stay in the order that they came. */
export class LeadingRows {
  rows: RowBuffer
  readonly #types: readonly DataType[]
  readonly #partition: readonly OrderedColumn[]
  readonly #order: readonly OrderedColumn[]
  readonly #cutoff: Cutoff | undefined
  readonly #region: Region
  #nextCut = FIRST_CUT
  #bars: Bars | undefined

  constructor(
    types: readonly DataType[],
    { partition, order }: Record<'partition' | 'order', readonly OrderedColumn[]>,
    cutoff: Cutoff | undefined,
    region: Region,
  ) {
    this.rows = new RowBuffer(types, region)
    this.#types = types
    this.#partition = partition
    this.#order = order
    this.#cutoff = cutoff
    this.#region = region
  }

  offer(batch: Batch): void {
    const candidates = this.#bars ? selectRows(batch, this.#passing(batch, this.#bars)) : batch
    if (candidates.count > 0) this.rows.append(candidates)
    if (this.#cutoff && this.rows.count >= this.#nextCut) this.#cut(this.#cutoff)
  }

  /** A NULL on either side passes, and is left to the next cut. */
  #passing(batch: Batch, { partitions, values }: Bars): Selection {
    const { count, region } = batch
    const [{ position, descending }] = this.#order
    const bars = gather(values, partitions.find(this.#keysOf(batch), count, region), count, region)
    const behind = compareVectors(descending ? '<' : '>', batch.column(position), bars, count, region)
    return selectionOf(invert(truthOf(behind, count, region), count, region), count, region)
  }

  #cut(cutoff: Cutoff): void {
    const scratch = this.#region.child()
    const all = this.rows.view()
    const sorted = sortBatch(all, [...this.#partition, ...this.#order], scratch)
    const { kept, lasts } = placesWithin(cutoff, sorted, all.count, this.#partition.length, scratch)
    if (kept.count > 0.75 * all.count) this.#nextCut = all.count < LAST_TRY ? LAST_TRY : Infinity
    else {
      this.#raiseBars(selectRows(all, lasts, scratch))
      const earlier = this.rows
      this.rows = new RowBuffer(this.#types, this.#region)
      this.rows.append(selectRows(all, kept, scratch))
      earlier.release()
      this.#nextCut = Math.max(FIRST_CUT, 3 * kept.count)
    }
    scratch.release()
  }

  #raiseBars(lasts: Batch): void {
    this.#bars?.region.release()
    this.#bars = undefined
    const { count, region: scratch } = lasts
    if (this.#partition.length === 0 || this.#order.length === 0 || count === 0 || count > MOST_BARS) return
    const region = this.#region.child()
    const layouts = this.#partition.map(({ position }) => layoutOf(this.#types[position]))
    const partitions = new KeyTable(layouts, region)
    partitions.add(this.#keysOf(lasts), count, scratch)
    const type = this.#types[this.#order[0].position]
    const values = new ColumnBuffer(type, region)
    values.append(nullVector(layoutOf(type), 1, scratch), 1, scratch)
    values.append(lasts.column(this.#order[0].position), count, scratch)
    this.#bars = { partitions, values: skipRows(values.view(), 1), region }
  }

  #keysOf(batch: Batch): Vector[] {
    return this.#partition.map(({ position }) => batch.column(position))
  }
}

/** The rows within the cutoff, in order; and for each partition that reaches it, the row at which it does. */
function placesWithin(
  { name, last }: Cutoff,
  { rows, breaks }: Sorted,
  count: number,
  partitionKeys: number,
  region: Region,
): { kept: Selection; lasts: Selection } {
  const { bytes, int32 } = region.arena
  const [kept, lasts] = [0, 0].map(() => ({ rows: region.allocateRows(count, 4), count: 0 }))
  const [countsTies, keepsTies] = [name !== 'dense_rank', name !== 'row_number']
  for (let at = 0, counted = 0, isWithin = true; at < count; at++) {
    const isTie = at > 0 && bytes[breaks + at] === 0
    if (!isTie && bytes[breaks + at] <= partitionKeys) counted = 0
    if (!(isTie && keepsTies)) isWithin = counted < last
    if ((countsTies || !isTie) && ++counted === last) int32[(lasts.rows >> 2) + lasts.count++] = int32[(rows >> 2) + at]
    if (isWithin) int32[(kept.rows >> 2) + kept.count++] = int32[(rows >> 2) + at]
  }
  return { kept, lasts }
}
