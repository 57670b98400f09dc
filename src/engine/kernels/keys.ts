// A hash table that numbers keys. `vector/keys/key-rows.ts` gives the layout of a key's row.
//
// A slot is a uint32. The bits under the table's mask hold the key's number plus one, so that 0 is an empty slot;
// the bits above it hold those of the hash, which spares most comparisons with another key. Slots are searched four at
// a time, from a multiple of four, so that few searches take a second step and its branch is seldom mispredicted.
import { copyBytes, sameBytes } from './shared/bytes'
import { FLOAT64, INT32, INT128, INTERVAL, isValid, read, sliceLength, sliceStart, write } from './shared/layout'
import { mix } from './shared/mix'
import { canonicalFloat, writeSpan } from './shared/order'

/** How many rows' slots are fetched together. */
const AHEAD = 256

/** Writes one column into key rows that start as zeros. A NULL leaves its cell so, and sets its flag. */
export function packKeys(
  layout: i32,
  data: usize,
  validity: usize,
  count: i32,
  cells: usize,
  flags: usize,
  stride: i32,
): void {
  for (let row = 0; row < count; row++, cells += stride) {
    if (!isValid(validity, row)) store<u8>(flags + row * stride, 1)
    else if (layout === INT32) store<i32>(cells, read<i32>(data, row))
    else if (layout === FLOAT64) store<f64>(cells, canonicalFloat(read<f64>(data, row)))
    else if (layout === INT128) store<v128>(cells, read<v128>(data, row))
    else if (layout === INTERVAL) writeSpan(data + (row << 4), cells)
    else store<i64>(cells, read<i64>(data, row))
  }
}

/** Reads one column, and its validity, out of key rows. */
export function unpackKeys(
  width: i32,
  cells: usize,
  flags: usize,
  stride: i32,
  count: i32,
  data: usize,
  validity: usize,
): void {
  for (let row = 0; row < count; row++, cells += stride, flags += stride) {
    write<u8>(validity, row, load<u8>(flags) ^ 1)
    if (width === 4) write<i32>(data, row, load<i32>(cells))
    else if (width === 8) write<i64>(data, row, load<i64>(cells))
    else write<v128>(data, row, load<v128>(cells))
  }
}

/** A uint32 for each key row. */
export function hashKeys(rows: usize, stride: i32, fixedBytes: i32, sliceCount: i32, count: i32, hashes: usize): void {
  for (let row = 0; row < count; row++, rows += stride) {
    let hash = inline.always(hashBytes(0, rows, fixedBytes))
    for (let slice = 0; slice < sliceCount; slice++) {
      const length = sliceLength(rows + fixedBytes, slice)
      hash = inline.always(hashBytes(hash + length, sliceStart(rows + fixedBytes, slice), length))
    }
    write<u32>(hashes, row, mix(hash) as u32)
  }
}

function hashBytes(hash: u64, at: usize, length: i32): u64 {
  for (; length >= 8; length -= 8, at += 8) hash = mix(hash ^ load<u64>(at))
  return length === 0 ? hash : mix(hash ^ (load<u64>(at) << ((64 - 8 * length) as u64)))
}

/**
 * Writes each key's number, or -1. With `insert`, a new key is copied to the end of `keys`, which has `size` rows,
 * and gets the next number. Gives the size that `keys` then has.
 */
export function findKeys(
  slots: usize,
  mask: u32,
  keys: usize,
  size: i32,
  insert: bool,
  rows: usize,
  stride: i32,
  fixedBytes: i32,
  sliceCount: i32,
  hashes: usize,
  count: i32,
  numbers: usize,
): i32 {
  const masks = i32x4.splat(mask)
  for (let row = 0; row < count; row++, rows += stride) {
    // With no branch in the way, these loads miss the cache together rather than one by one below.
    if ((row & (AHEAD - 1)) === 0 && mask > 0xffff) {
      for (let next = row; next < min(row + AHEAD, count); next++) {
        write<u32>(numbers, next, read<u32>(slots, read<u32>(hashes, next) & mask))
      }
    }
    const hash = read<u32>(hashes, row)
    let number = -1
    for (let index = hash & mask & ~3; ; index = (index + 4) & mask) {
      const four = v128.load(slots + (index << 2))
      const empty = i32x4.bitmask(i32x4.eq(four, i32x4.splat(0)))
      let likely = i32x4.bitmask(i32x4.le_u(v128.xor(four, i32x4.splat(hash)), masks)) & ~empty
      for (; likely !== 0; likely &= likely - 1) {
        number = (read<u32>(slots, index + ctz(likely)) & mask) - 1
        if (inline.always(sameKey(rows, keys + number * stride, fixedBytes, sliceCount))) break
      }
      if (likely !== 0) break
      if (empty === 0) continue
      number = insert ? size++ : -1
      if (!insert) break
      write<u32>(slots, index + ctz(empty), (hash & ~mask) | size)
      for (let at = 0; at < stride; at += 4) store<u32>(keys + number * stride + at, load<u32>(rows + at))
      break
    }
    write<i32>(numbers, row, number)
  }
  return size
}

/**
 * Numbers keys as `findKeys` does, with no slots, for as long as each repeats the last key or starts with a greater
 * integer, of `width` bytes. Gives the new size; or -1 at any other key, and then the old size stands.
 */
export function appendRisingKeys(
  keys: usize,
  size: i32,
  rows: usize,
  stride: i32,
  fixedBytes: i32,
  sliceCount: i32,
  width: i32,
  count: i32,
  numbers: usize,
): i32 {
  let last = keys + (size - 1) * stride
  for (let row = 0; row < count; row++, rows += stride) {
    if (size === 0 || (width === 4 ? load<i32>(rows) > load<i32>(last) : load<i64>(rows) > load<i64>(last))) {
      last += stride
      size++
      for (let at = 0; at < stride; at += 4) store<u32>(last + at, load<u32>(rows + at))
    } else if (!inline.always(sameKey(rows, last, fixedBytes, sliceCount))) return -1
    write<i32>(numbers, row, size - 1)
  }
  return size
}

function sameKey(left: usize, right: usize, fixedBytes: i32, sliceCount: i32): bool {
  if (!inline.always(sameBytes(left, right, fixedBytes))) return false
  left += fixedBytes
  right += fixedBytes
  for (let slice = 0; slice < sliceCount; slice++) {
    const length = sliceLength(left, slice)
    if (length !== sliceLength(right, slice)) return false
    if (!sameBytes(sliceStart(left, slice), sliceStart(right, slice), length)) return false
  }
  return true
}

/** Puts keys that are known to differ, numbered from `first`, into the slots of a table that has grown. */
export function placeKeys(slots: usize, mask: u32, hashes: usize, first: i32, count: i32): void {
  for (let row = 0; row < count; row++) {
    const hash = read<u32>(hashes, row)
    let index = hash & mask & ~3
    while (read<u32>(slots, index) !== 0) index = (index + 1) & mask
    write<u32>(slots, index, (hash & ~mask) | (first + row + 1))
  }
}

/** Gives the bytes that the slices of some key rows hold. With a `heap`, it also moves them there. */
export function moveKeySlices(slices: usize, stride: i32, sliceCount: i32, count: i32, heap: usize): f64 {
  let total: u64 = 0
  for (let row = 0; row < count; row++, slices += stride) {
    for (let slice = 0; slice < sliceCount; slice++) {
      const length = sliceLength(slices, slice)
      if (heap !== 0) {
        copyBytes(heap + (total as usize), sliceStart(slices, slice), length)
        store<usize>(slices + (slice << 3), heap + (total as usize))
      }
      total += length
    }
  }
  return total as f64
}

/** Selects the first row of each key that is numbered `next` or later. Keys are numbered in order of appearance. */
export function selectFirsts(numbers: usize, next: i32, count: i32, rows: usize): i32 {
  let found = 0
  for (let row = 0; row < count; row++) {
    write<i32>(rows, found, row)
    found += i32(read<i32>(numbers, row) === next + found)
  }
  return found
}
