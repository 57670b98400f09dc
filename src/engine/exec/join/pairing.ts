import { SqlError, SqlState } from '../../errors.ts'
import type { Column } from '../../plan/expression.ts'
import type { Pointer } from '../../vector/arena.ts'
import { lazyBatch, selectRows } from '../../vector/batch.ts'
import { layoutOf } from '../../vector/layout.ts'
import { invert, pick, selectionOf, sequence } from '../../vector/masks.ts'
import type { Region } from '../../vector/region.ts'
import { nullVector } from '../../vector/reshape.ts'
import { constantVector } from '../../vector/vector.ts'
import { inBatches } from '../batches.ts'
import type { Batches, Context } from '../context.ts'
import type { Matcher } from './matcher.ts'

// The joins that give the columns of both inputs.

/** Gives every match, and with `keepStreamed` each streamed row that has none. Matched held rows get `heldFlags`. */
export async function* allMatches(
  input: Batches,
  matcher: Matcher,
  keepStreamed: boolean,
  heldFlags: Pointer,
  context: Context,
): Batches {
  const { pace } = context
  const { kernels } = context.region.arena
  const scratch = context.region.child()
  for await (const batch of input) {
    const { count, region } = batch
    const matched = keepStreamed ? region.filled(count, 0) : 0
    for (const pairs of matcher.pairs(batch, scratch)) {
      if (matched) kernels.flagRows(pairs.streamed, pairs.count, matched)
      if (heldFlags) kernels.flagRows(pairs.held, pairs.count, heldFlags)
      // Where one batch gives one, the scan below can see how much memory its batches come to take.
      if (pairs.count > 0) yield matcher.joined(batch, pairs, matcher.held.unique ? region : scratch)
      if (pace.spend(pairs.count)) await pace.rest()
    }
    const alone = matched ? selectionOf(invert(matched, count, region), count, region) : undefined
    if (!alone?.count) continue
    const nulls = matcher.held.select({ rows: nullRows(matcher, alone.count, region), count: alone.count }, region)
    yield matcher.sideBySide(selectRows(batch, alone), nulls, region)
  }
}

/** Gives each streamed row once, in its place, with its match or with NULLs. A second match is an error. */
export async function* onlyMatches(input: Batches, matcher: Matcher, context: Context): Batches {
  const { pace } = context
  const { kernels } = context.region.arena
  const scratch = context.region.child()
  for await (const batch of input) {
    const { count, region } = batch
    const rows = nullRows(matcher, count, region)
    const matched = region.filled(count, 0)
    for (const pairs of matcher.pairs(batch, scratch)) {
      if (kernels.flagRows(pairs.streamed, pairs.count, matched)) {
        throw new SqlError(
          SqlState.cardinalityViolation,
          'more than one row returned by a subquery used as an expression',
        )
      }
      kernels.scatter(4, pairs.held, pairs.streamed, pairs.count, rows)
      if (pace.spend(pairs.count)) await pace.rest()
    }
    yield matcher.sideBySide(batch, matcher.held.select({ rows, count }, region), region)
  }
}

/** The held rows whose flag is set, or is not. */
export function flaggedRows(matcher: Matcher, flags: Pointer, set: boolean, context: Context): Batches {
  return inBatches(matcher.held.count, context, (first, count, scratch) => {
    const wanted = selectionOf(set ? flags + first : invert(flags + first, count, scratch), count, scratch)
    const rows = pick(sequence(first, count, scratch), wanted, scratch)
    return wanted.count > 0 ? matcher.held.select({ rows, count: wanted.count }, scratch) : undefined
  })
}

/** The held rows that nothing matched, with NULLs for the streamed input's columns. */
export async function* unmatchedHeld(
  matcher: Matcher,
  flags: Pointer,
  streamed: readonly Column[],
  context: Context,
): Batches {
  for await (const batch of flaggedRows(matcher, flags, false, context)) {
    const { count, region } = batch
    const nulls = lazyBatch(count, region, (index) =>
      constantVector(nullVector(layoutOf(streamed[index].type), 1, region)),
    )
    yield matcher.sideBySide(nulls, batch, region)
  }
}

/** The number of the held row of NULLs, `count` times. */
function nullRows({ held }: Matcher, count: number, region: Region): Pointer {
  const rows = region.allocateRows(count, 4)
  region.arena.int32.fill(held.count, rows >> 2, (rows >> 2) + count)
  return rows
}
