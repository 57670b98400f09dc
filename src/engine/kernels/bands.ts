// Joins on inequalities: see `exec/join/bands.ts`. A rank is an int64 that orders as a value does. A streamed row's run
// is the sorted held rows from its int32 in `starts` to its int32 in `ends`.
import { isValid, read, write } from './shared/layout'
import { floatRank } from './shared/order'

export function rankFloats(values: usize, count: i32, ranks: usize): void {
  for (let row = 0; row < count; row++) write<i64>(ranks, row, floatRank(read<f64>(values, row)))
}

/**
 * Makes each key's ranks rise, in place: by the least from each on, or with `fromLeft` by the greatest up to each.
 * A NULL counts for nothing. `edges` has an int32 for each key, where its rows start, and one more.
 */
export function envelopRanks(ranks: usize, validity: usize, edges: usize, keyCount: i32, fromLeft: bool): void {
  for (let key = 0; key < keyCount; key++) {
    const start = read<i32>(edges, key)
    const end = read<i32>(edges, key + 1)
    let bound = fromLeft ? i64.MIN_VALUE : i64.MAX_VALUE
    for (let index = start; index < end; index++) {
      const row = fromLeft ? index : start + end - 1 - index
      const rank = read<i64>(ranks, row)
      if (isValid(validity, row)) bound = fromLeft ? max(bound, rank) : min(bound, rank)
      write<i64>(ranks, row, bound)
    }
  }
}

/** Cuts from each run the rows whose envelope is above its rank, or with `fromLeft` below. A NULL's run is emptied. */
export function narrowRuns(
  envelope: usize,
  fromLeft: bool,
  ranks: usize,
  validity: usize,
  count: i32,
  starts: usize,
  ends: usize,
): void {
  for (let row = 0; row < count; row++) {
    const rank = read<i64>(ranks, row)
    let low = read<i32>(starts, row)
    if (!isValid(validity, row)) write<i32>(ends, row, low)
    for (let left = read<i32>(ends, row) - low; left > 0; left >>= 1) {
      const bound = read<i64>(envelope, low + (left >> 1))
      const isBefore = i32(bound < rank) | (i32(bound === rank) & i32(!fromLeft))
      low += (left - (left >> 1)) & -isBefore
    }
    write<i32>(fromLeft ? starts : ends, row, low)
  }
}

/** As `followChains`, along runs. `order` has the held row at each sorted place. */
export function followRuns(
  starts: usize,
  ends: usize,
  count: i32,
  position: usize,
  order: usize,
  limit: i32,
  streamedRows: usize,
  heldRows: usize,
): i32 {
  let found = 0
  let row = load<i32>(position)
  for (; row < count; row++) {
    const end = read<i32>(ends, row)
    let place = read<i32>(starts, row)
    for (; place < end && found < limit; place++) {
      write<i32>(streamedRows, found, row)
      write<i32>(heldRows, found++, read<i32>(order, place))
    }
    if (place >= end) continue
    write<i32>(starts, row, place)
    break
  }
  store<i32>(position, row)
  return found
}
