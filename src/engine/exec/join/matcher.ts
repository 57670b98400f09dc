import type { Column, Expression } from '../../plan/expression.ts'
import type { Pointer } from '../../vector/arena.ts'
import { BATCH_SIZE, type Batch, lazyBatch, selectRows } from '../../vector/batch.ts'
import { foundMask } from '../../vector/compare.ts'
import { pick, selectionOf } from '../../vector/masks.ts'
import type { Region } from '../../vector/region.ts'
import type { Vector } from '../../vector/vector.ts'
import type { RuntimeFilter } from '../context.ts'
import { compileExpression } from '../evaluate.ts'
import type { Evaluator, Scope } from '../expressions/scope.ts'
import { type Condition, compileConditions, passingRows } from '../predicate.ts'
import { BandIndex, bandFilters, bandsOf, hasLongChains } from './bands.ts'
import type { HeldRows } from './held-rows.ts'
import { asBound, type JoinKey } from './keys.ts'

/** Pairs of a streamed row and a held row, as two arrays of int32. */
export interface Pairs {
  readonly streamed: Pointer
  readonly held: Pointer
  readonly count: number
}

export interface Sides {
  readonly streamed: readonly Column[]
  readonly held: readonly Column[]
  readonly heldIsLeft: boolean
}

/** Finds the pairs of rows that meet a join's conditions: by its keys, and then by the rest. */
export class Matcher {
  readonly held: HeldRows
  /** The scope of expressions over pairs: the left input's columns, then the right's. */
  readonly scope: Scope
  /** Whether equal keys are all that a match needs. */
  readonly byKeysAlone: boolean
  /** What its inequalities ask of the streamed columns. */
  readonly bandFilters: readonly RuntimeFilter[]
  readonly #sides: Sides
  readonly #keys: readonly Evaluator[]
  readonly #rest: readonly Condition[]
  readonly #bandIndex: BandIndex | undefined

  constructor(
    held: HeldRows,
    sides: Sides,
    keys: readonly JoinKey[],
    rest: readonly Expression[],
    scope: Omit<Scope, 'columns'>,
  ) {
    const { environment, region } = scope
    const columns = sides.heldIsLeft ? [...sides.held, ...sides.streamed] : [...sides.streamed, ...sides.held]
    this.held = held
    this.scope = { columns, environment, region }
    this.byKeysAlone = rest.length === 0
    this.#sides = sides
    const streamedScope = { columns: sides.streamed, environment, region }
    this.#keys = keys.map(({ streamed }) => compileExpression(streamed, streamedScope))
    this.#rest = compileConditions(rest, this.scope)
    const bounds = rest.flatMap((condition) => asBound(condition, sides.held) ?? [])
    const bands = bandsOf(bounds, held, { columns: sides.held, environment, region })
    this.bandFilters = bandFilters(bands)
    if (bands.length > 0 && hasLongChains(held)) this.#bandIndex = new BandIndex(bands, held, streamedScope)
  }

  keysOf(batch: Batch): Vector[] {
    return this.#keys.map((key) => key(batch))
  }

  /** For each row of the batch, an int32: the first held row with its key, or -1. */
  firstMatches(batch: Batch): Pointer {
    if (this.held.count === 0) return batch.region.filled(4 * batch.count, 0xff)
    return this.held.firstMatches(this.keysOf(batch), batch.count, batch.region)
  }

  /**
   * The batch's matches, in row order, some at a time and at times none; `scratch` is reset between them. A row whose
   * flag in `finished` has been set meanwhile gets no more.
   */
  *pairs(batch: Batch, scratch: Region, finished: Pointer = 0): Iterable<Pairs> {
    const { count, region } = batch
    const { int32, bytes } = region.arena
    if (this.held.unique) {
      const cursors = this.firstMatches(batch)
      const found = selectionOf(foundMask(cursors, count, region), count, region)
      scratch.reset()
      yield this.#sift(batch, { streamed: found.rows, held: pick(cursors, found, region), count: found.count }, region)
      return
    }
    const keys = this.keysOf(batch)
    const candidates =
      this.#bandIndex?.candidates(batch, this.held.numbersOf(keys, count, region)) ??
      this.held.candidates(keys, count, region)
    const position = region.filled(4, 0)
    for (let row = 0; row < count; row = int32[position >> 2]) {
      if (finished && bytes[finished + row]) candidates.drop(row)
      scratch.reset()
      const [streamed, held] = [scratch.allocateRows(BATCH_SIZE, 4), scratch.allocateRows(BATCH_SIZE, 4)]
      yield this.#sift(batch, { streamed, held, count: candidates.follow(position, streamed, held) }, scratch)
    }
  }

  /** The rows of some pairs, side by side. */
  joined(batch: Batch, { streamed, held, count }: Pairs, region: Region): Batch {
    // With one match at most for each row, as many pairs as rows are those very rows.
    const rows =
      this.held.unique && count === batch.count ? batch : selectRows(batch, { rows: streamed, count }, region)
    return this.sideBySide(rows, this.held.select({ rows: held, count }, region), region)
  }

  sideBySide(streamed: Batch, held: Batch, region: Region): Batch {
    const { heldIsLeft } = this.#sides
    const [left, right] = heldIsLeft ? [held, streamed] : [streamed, held]
    const width = (heldIsLeft ? this.#sides.held : this.#sides.streamed).length
    return lazyBatch(left.count, region, (index) => (index < width ? left.column(index) : right.column(index - width)))
  }

  #sift(batch: Batch, pairs: Pairs, region: Region): Pairs {
    const passing =
      this.byKeysAlone || pairs.count === 0 ? undefined : passingRows(this.joined(batch, pairs, region), this.#rest)
    if (!passing) return pairs
    return {
      streamed: pick(pairs.streamed, passing, region),
      held: pick(pairs.held, passing, region),
      count: passing.count,
    }
  }
}
