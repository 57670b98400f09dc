// A stable sort, one key at a time, by digits of 32 bits.
//
// An entry is a uint64 with a row's number in its low half. The high half holds the row's digit while its run is
// being sorted; between sorts, a run's first entry holds there the depth of the digit that is to split it next.
// `breaks` has a byte for each entry: 0 while it ties with the one before, else the key (from 1) that parts them.
import { commonPrefix } from './shared/bytes'
import {
  FLOAT64,
  INT8,
  INT16,
  INT32,
  INT64,
  INT128,
  read,
  SLICE,
  sliceLength,
  sliceStart,
  write,
} from './shared/layout'
import { floatRank, writeSpan } from './shared/order'

/** The depth of a run whose rows have equal keys. Depth 0 is the digit that parts NULLs from values. */
const SETTLED: u32 = 0xffffffff

export function startSort(entries: usize, count: i32): void {
  for (let row = 0; row < count; row++) write<u64>(entries, row, row)
}

/** Turns the entries into int32 row numbers, in place. */
export function finishSort(entries: usize, count: i32): void {
  for (let index = 0; index < count; index++) write<u32>(entries, index, read<u64>(entries, index) as u32)
}

/** Orders each run of ties by one more key. `spare` is as large as `entries`. */
export function sortByKey(
  layout: i32,
  data: usize,
  validity: usize,
  descending: bool,
  nullsFirst: bool,
  keyNumber: i32,
  entries: usize,
  spare: usize,
  breaks: usize,
  count: i32,
): void {
  const flip: u32 = descending ? 0xffffffff : 0
  const nullDigit: u32 = nullsFirst ? 0 : 1
  for (let index = 0; index < count; index++) setHigh(entries, index, validity === 0 ? 1 : 0)
  let start = 0
  while (start < count) {
    let end = start + 1
    while (end < count && read<u8>(breaks, end) === 0) end++
    let depth = high(entries, start)
    if (end - start === 1 || depth === SETTLED) {
      start = end
      continue
    }
    if (layout === SLICE && depth > 0) depth += sharedBytes(data, entries, start, end, 3 * (depth - 1)) / 3
    for (let index = start; index < end; index++) {
      const row = read<u64>(entries, index) as i32
      const digit =
        depth === 0 ? read<u8>(validity, row) ^ nullDigit : inline.always(digitOf(layout, data, row, depth)) ^ flip
      write<u64>(entries, index, ((digit as u64) << 32) | (row as u64))
    }
    sortEntries(entries + (start << 3), spare, end - start)
    let previous = ~high(entries, start)
    for (let index = start; index < end; index++) {
      const digit = high(entries, index)
      if (digit === previous) continue
      previous = digit
      if (index > start) write<u8>(breaks, index, keyNumber as u8)
      const last = depth === 0 ? digit === nullDigit : isLastDigit(layout, digit ^ flip, depth)
      setHigh(entries, index, last ? SETTLED : depth + 1)
    }
  }
}

/** How many bytes after the first `skipped` all slices of a run have in common. Any count under 3 may stand for another. */
function sharedBytes(data: usize, entries: usize, start: i32, end: i32, skipped: i32): i32 {
  const first = read<u64>(entries, start) as i32
  const bytes = sliceStart(data, first) + skipped
  let shared = sliceLength(data, first) - skipped
  for (let index = start + 1; index < end && shared >= 3; index++) {
    const row = read<u64>(entries, index) as i32
    shared = commonPrefix(bytes, sliceStart(data, row) + skipped, min(shared, sliceLength(data, row) - skipped))
  }
  return shared
}

function high(entries: usize, index: i32): u32 {
  return load<u32>(entries + (index << 3), 4)
}

function setHigh(entries: usize, index: i32, value: u32): void {
  store<u32>(entries + (index << 3), value, 4)
}

const SIGN: u32 = 0x80000000
const SPAN = memory.data(16, 16)

/** A slice's digit is three of its bytes, then how many it has left: 0 to 3, or 4 for more. */
function digitOf(layout: i32, data: usize, row: i32, depth: u32): u32 {
  // Narrow integers are kept in their own bytes, so that the radix sort can pass over the others.
  if (layout === INT8) return (read<i8>(data, row) as i32) + 0x80
  if (layout === INT16) return (read<i16>(data, row) as i32) + 0x8000
  if (layout === INT32) return read<u32>(data, row) ^ SIGN
  if (layout === SLICE) {
    const skipped = 3 * (depth - 1)
    const left = min<u32>(sliceLength(data, row) - skipped, 4)
    const bytes = bswap(load<u32>(sliceStart(data, row) + skipped))
    return (bytes & ~((0xffffffff as u32) >>> (8 * min<u32>(left, 3)))) | left
  }
  if (layout === INT64 || layout === FLOAT64) {
    const rank = layout === INT64 ? read<i64>(data, row) : floatRank(read<f64>(data, row))
    return depth === 1 ? ((rank >> 32) as u32) ^ SIGN : (rank as u32)
  }
  if (layout !== INT128) writeSpan(data + (row << 4), SPAN)
  return read<u32>(layout === INT128 ? data + (row << 4) : SPAN, 4 - depth) ^ (depth === 1 ? SIGN : 0)
}

function isLastDigit(layout: i32, digit: u32, depth: u32): bool {
  if (layout === SLICE) return (digit & 255) < 4
  return layout <= INT32 || depth === (layout === INT64 || layout === FLOAT64 ? 2 : 4)
}

const OFFSETS = memory.data(256 * 4, 16)

/** Sorts entries whose rows ascend: by insertion when they are few, else by each byte in which their digits differ. */
function sortEntries(entries: usize, spare: usize, count: i32): void {
  if (count <= 40) {
    insertionSort(entries, count)
    return
  }
  let differing: u32 = 0
  let descents = 0
  for (let index = 1; index < count; index++) {
    differing |= high(entries, index) ^ high(entries, index - 1)
    descents |= i32(high(entries, index) < high(entries, index - 1))
  }
  if (descents === 0) return
  let source = entries
  for (let byte = 0; byte < 4; byte++) {
    if (((differing >>> (8 * byte)) & 255) === 0) continue
    const target = source === entries ? spare : entries
    distribute(source, 4 + byte, count, target)
    source = target
  }
  if (source !== entries) memory.copy(entries, source, count << 3)
}

function distribute(source: usize, byte: i32, count: i32, target: usize): void {
  for (let at = 0; at < 256 * 4; at += 16) v128.store(OFFSETS + at, i32x4.splat(0))
  for (let index = 0; index < count; index++) {
    const bucket = load<u8>(source + (index << 3) + byte)
    write<i32>(OFFSETS, bucket, read<i32>(OFFSETS, bucket) + 1)
  }
  for (let bucket = 0, offset = 0; bucket < 256; bucket++) {
    const size = read<i32>(OFFSETS, bucket)
    write<i32>(OFFSETS, bucket, offset)
    offset += size
  }
  for (let index = 0; index < count; index++) {
    const bucket = load<u8>(source + (index << 3) + byte)
    const offset = read<i32>(OFFSETS, bucket)
    write<i32>(OFFSETS, bucket, offset + 1)
    write<u64>(target, offset, read<u64>(source, index))
  }
}

function insertionSort(entries: usize, count: i32): void {
  for (let index = 1; index < count; index++) {
    const entry = read<u64>(entries, index)
    let at = index
    for (; at > 0 && read<u64>(entries, at - 1) > entry; at--) write<u64>(entries, at, read<u64>(entries, at - 1))
    write<u64>(entries, at, entry)
  }
}
