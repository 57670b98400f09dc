// Finding the value at one place of an order, in less time and memory than a sort takes. Values are 8 bytes.
import { read, write } from './shared/layout'
import { floatRank } from './shared/order'

/**
 * Moves values, with their int32 `groups`, so that each group's lie together, in order of group. `sizes` has an int64
 * for each group, and `starts` gets an int32 for each. `cursors` is as large as `starts`.
 */
export function bringGroupsTogether(
  values: usize,
  groups: usize,
  sizes: usize,
  groupCount: i32,
  starts: usize,
  cursors: usize,
): void {
  for (let group = 0, start = 0; group < groupCount; start += read<i64>(sizes, group++) as i32) {
    write<i32>(starts, group, start)
    write<i32>(cursors, group, start)
  }
  for (let group = 0; group < groupCount - 1; group++) {
    const end = read<i32>(starts, group + 1)
    // Each pass sends every row here to its own group. Taking them in turn, and not along their cycles, lets the
    // processor wait for several at once.
    while (read<i32>(cursors, group) < end) {
      for (let row = read<i32>(cursors, group); row < end; row++) {
        const owner = read<i32>(groups, row)
        const place = read<i32>(cursors, owner)
        write<i32>(cursors, owner, place + 1)
        swap<i32>(groups, row, place)
        swap<i64>(values, row, place)
      }
    }
  }
}

/**
 * Puts at `place` the value that a sort of the rows from `start` to `end` would, with none after it that comes before.
 * Pivots are drawn from `seed`, which is not 0, so that no input is always slow.
 */
export function settlePlace(
  areFloats: bool,
  descending: bool,
  values: usize,
  start: i32,
  end: i32,
  place: i32,
  seed: u32,
): void {
  if (areFloats) settle<f64>(values, descending ? -1 : 0, start, end, place, seed)
  else settle<i64>(values, descending ? -1 : 0, start, end, place, seed)
}

function settle<T>(values: usize, flip: i64, start: i32, end: i32, place: i32, seed: u32): void {
  while (end - start > 1) {
    seed ^= seed << 13
    seed ^= seed >>> 17
    seed ^= seed << 5
    const pivot = rankAt<T>(values, start + (seed % ((end - start) as u32))) ^ flip
    const below = moveToFront<T>(values, flip, start, end, pivot, 0)
    if (place < below) end = below
    // Nothing is below the pivot, so its equals are set aside, or many of them would never be got past.
    else if (below === start) start = moveToFront<T>(values, flip, start, end, pivot, 1)
    else start = below
    if (place < start) return
  }
}

/** Moves the values below the pivot, and with `orEqual` its equals, to the front. Gives where they end. */
function moveToFront<T>(values: usize, flip: i64, start: i32, end: i32, pivot: i64, orEqual: i32): i32 {
  for (let row = start; row < end; row++) {
    const rank = inline.always(rankAt<T>(values, row)) ^ flip
    inline.always(swap<i64>(values, row, start))
    start += i32(rank < pivot) | (i32(rank === pivot) & orEqual)
  }
  return start
}

function rankAt<T>(values: usize, row: i32): i64 {
  return isFloat<T>() ? floatRank(read<f64>(values, row)) : read<i64>(values, row)
}

function swap<T>(cells: usize, first: i32, second: i32): void {
  const kept = read<T>(cells, first)
  write<T>(cells, first, read<T>(cells, second))
  write<T>(cells, second, kept)
}
