import { LimitError, SqlError } from '../../errors.ts'
import { sameExpression } from '../../plan/walk.ts'
import type { Pointer } from '../../vector/arena.ts'
import { BATCH_SIZE, type Batch, sliceRows } from '../../vector/batch.ts'
import { ColumnBuffer } from '../../vector/column-buffer.ts'
import { fitsWord, Layout } from '../../vector/layout.ts'
import { pick } from '../../vector/masks.ts'
import type { Region } from '../../vector/region.ts'
import { convert, flatten, gather } from '../../vector/reshape.ts'
import { sortRows } from '../../vector/sort.ts'
import { type FlatVector, flatVector, skipRows, valuesOf } from '../../vector/vector.ts'
import type { RuntimeFilter } from '../context.ts'
import { compileExpression } from '../evaluate.ts'
import type { Evaluator, Scope } from '../expressions/scope.ts'
import type { Candidates, HeldRows } from './held-rows.ts'
import type { JoinBound } from './keys.ts'

/** With fewer held rows than this to a key, trying each is quicker than searching them. */
const LEAST_ROWS = 16

/** An inequality, with its held side's values. */
export interface Band extends JoinBound {
  readonly values: FlatVector
}

/** The inequalities that are worth working out for these held rows. `scope` is that of their columns. */
export function bandsOf(bounds: readonly JoinBound[], held: HeldRows, scope: Scope): Band[] {
  if (held.keyCount > 1 && !hasLongChains(held)) return []
  return bounds.filter(isRanked).flatMap((bound) => {
    const position = scope.columns.findIndex((column) => sameExpression(column, bound.held))
    if (position >= 0) return { ...bound, values: valuesOf(held.rows.column(position)) }
    const evaluate = compileExpression(bound.held, scope)
    const values = new ColumnBuffer(bound.held.type, scope.region)
    const scratch = scope.region.child()
    const band = unlessFailing(() => {
      for (let first = 0; first < held.count; first += BATCH_SIZE, scratch.reset()) {
        const rows = sliceRows(held.rows, first, Math.min(BATCH_SIZE, held.count - first), scratch)
        values.append(evaluate(rows), rows.count, scratch)
      }
      return { ...bound, values: values.view() }
    })
    scratch.release()
    return band ?? []
  })
}

export function hasLongChains({ count, keyCount }: HeldRows): boolean {
  return keyCount > 0 && count >= LEAST_ROWS * keyCount
}

/** What a streamed column must be to meet a band at any held row, as in `at >= (select max(at) - 7 from …)`. */
export function bandFilters(bands: readonly Band[]): RuntimeFilter[] {
  return bands.flatMap(({ streamed, heldIsGreater, values: { layout, min, max } }): RuntimeFilter[] => {
    if (streamed.kind !== 'column' || layout === Layout.Float64) return []
    return [
      { column: streamed, mayMatch: (range) => !(heldIsGreater ? Number(range.min) > max : Number(range.max) < min) },
    ]
  })
}

/**
 * The held rows, sorted by key and then by one band's values. Each band has an envelope: its values in that order,
 * made to rise, so that a binary search finds where rows can no longer meet it. That is exact for points, and for
 * ranges that do not overlap. Otherwise it leaves some rows too many, and the join tests its conditions on all.
 */
export class BandIndex {
  readonly #order: Pointer
  /** For each key's number an int32, where its rows start; and one more. The cell before them gives -1 an empty run. */
  readonly #edges: Pointer
  readonly #searches: readonly { streamed: Evaluator; fromLeft: boolean; envelope: Pointer }[]

  /** `scope` is that of the streamed columns. */
  constructor(bands: readonly Band[], held: HeldRows, scope: Scope) {
    const { region } = scope
    const { kernels, int32 } = region.arena
    const { count, keyCount } = held
    const scratch = region.child()
    const numbers = held.ownNumbers(scratch)
    const isTwoSided = (band: Band) => bands.some((other) => other !== band && sharesSide(band, other))
    const vectors = [flatVector(Layout.Int32, numbers), (bands.find(isTwoSided) ?? bands[0]).values]
    const keys = vectors.map((vector) => ({ vector, descending: false, nullsFirst: false }))
    this.#order = sortRows(keys, count, region).rows

    this.#edges = region.filled(4 * (keyCount + 2), 0) + 4
    const edges = this.#edges >> 2
    for (let row = 0; row < count; row++) int32[edges + int32[(numbers >> 2) + row] + 1]++
    for (let key = 1; key <= keyCount; key++) int32[edges + key] += int32[edges + key - 1]
    int32[edges - 1] = int32[edges]
    scratch.reset()

    this.#searches = bands.map(({ streamed, heldIsGreater, values }) => {
      const sorted = gather(values, this.#order, count, scratch)
      const envelope = region.allocateRows(count, 8)
      writeRanks(sorted, count, envelope, scratch)
      kernels.envelopRanks(envelope, sorted.validity, this.#edges, keyCount, heldIsGreater)
      scratch.reset()
      return { streamed: compileExpression(streamed, scope), fromLeft: heldIsGreater, envelope }
    })
    scratch.release()
  }

  /** `numbers` are those of the batch's keys. */
  candidates(batch: Batch, numbers: Pointer): Candidates {
    const { count, region } = batch
    const { kernels, int32 } = region.arena
    const [starts, ends] = [0, 4].map((offset) => pick(this.#edges + offset, { rows: numbers, count }, region))
    for (const { streamed, fromLeft, envelope } of this.#searches) {
      const ranks = unlessFailing(() => ranksOf(flatten(streamed(batch), count, region), count, region))
      if (ranks) kernels.narrowRuns(envelope, fromLeft, ranks.data, ranks.validity, count, starts, ends)
    }
    return {
      drop(row) {
        int32[(ends >> 2) + row] = 0
      },
      follow: (position, streamed, held) =>
        kernels.followRuns(starts, ends, count, position, this.#order, BATCH_SIZE, streamed, held),
    }
  }
}

function isRanked({ streamed, held }: JoinBound): boolean {
  return fitsWord(streamed.type) && fitsWord(held.type)
}

function sharesSide(left: JoinBound, right: JoinBound): boolean {
  return sameExpression(left.held, right.held) || sameExpression(left.streamed, right.streamed)
}

function ranksOf(values: FlatVector, count: number, region: Region): FlatVector {
  if (values.layout !== Layout.Float64) return convert(values, Layout.Int64, count, region)
  const ranks = flatVector(Layout.Int64, region.allocateRows(count, 8), values.validity)
  region.arena.kernels.rankFloats(values.data, count, ranks.data)
  return ranks
}

/** A batch at a time, so that there is never a second copy of them all. */
function writeRanks(values: FlatVector, count: number, target: Pointer, region: Region): void {
  const scratch = region.child()
  for (let first = 0; first < count; first += BATCH_SIZE, scratch.reset()) {
    const size = Math.min(BATCH_SIZE, count - first)
    const { data } = ranksOf(skipRows(values, first), size, scratch)
    region.arena.bytes.copyWithin(target + 8 * first, data, data + 8 * size)
  }
  scratch.release()
}

/** The row at fault may be one that another condition keeps from this one. The pairs themselves will tell. */
function unlessFailing<Result>(compute: () => Result): Result | undefined {
  try {
    return compute()
  } catch (error) {
    if (error instanceof SqlError && !(error instanceof LimitError)) return undefined
    throw error
  }
}
