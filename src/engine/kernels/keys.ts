// A hash table that numbers keys. `vector/keys/key-rows.ts` gives the layout of a key's row.
//
// A slot is a uint32. The bits under the table's mask hold the key's number plus one, so that 0 is an empty slot;
// the bits above it hold those of the hash, which spares most comparisons with another key. Slots are searched four at
// a time, from a multiple of four, so that few searches take a second step and its branch is seldom mispredicted.
import { copyBytes, sameBytes } from './shared/bytes'
import { FLOAT64, INT32, INT128, INTERVAL, isValid, read, sliceLength, sliceStart, write } from './shared/layout'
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

function mix(value: u64): u64 {
  // 2^64 over the golden ratio, in halves because the linter reads a literal as a float.
  const product = value * (((0x9e3779b9 as u64) << 32) | 0x7f4a7c15)
  return product ^ (product >> 32)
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

/**
 * Adds a digit of base `size` to each row's int32 code, or starts the codes where `codes` is 0. The digit is an
 * integer of `width` bytes less `base`, in that width; NULL is the last digit.
 */
export function appendDigits(
  codes: usize,
  width: i32,
  data: usize,
  validity: usize,
  base: i32,
  size: i32,
  count: i32,
  output: usize,
): void {
  const widthMask = i32x4.splat(width === 4 ? -1 : (1 << (8 * width)) - 1)
  for (let row = 0; row < count; row += 4) {
    let digits =
      width === 1 ? fourBytes(data + row) : width === 2 ? v128.load16x4_u(data + 2 * row) : v128.load(data + 4 * row)
    digits = v128.and(i32x4.sub(digits, i32x4.splat(base)), widthMask)
    if (validity !== 0) digits = v128.bitselect(digits, i32x4.splat(size - 1), i32x4.neg(fourBytes(validity + row)))
    if (codes !== 0) digits = i32x4.add(digits, i32x4.mul(v128.load(codes + 4 * row), i32x4.splat(size)))
    v128.store(output + 4 * row, digits)
  }
}

function fourBytes(at: usize): v128 {
  return i32x4.extend_low_i16x8_u(v128.load8x8_u(at))
}

/** Selects the rows whose int32 is below `limit`, which are expected to be few. */
export function selectBelow(numbers: usize, limit: i32, count: i32, rows: usize): i32 {
  let found = 0
  for (let row = 0; row < count; row += 8) {
    const lowest = i32x4.min_s(v128.load(numbers + 4 * row), v128.load(numbers + 4 * row, 16))
    if (!v128.any_true(i32x4.lt_s(lowest, i32x4.splat(limit)))) continue
    for (let at = row; at < min(row + 8, count); at++) {
      write<i32>(rows, found, at)
      found += i32(read<i32>(numbers, at) < limit)
    }
  }
  return found
}

/** Of some rows, keeps the first with each code. It notes a code by making its cell, which was below -1, a -1. */
export function keepFirstOfCodes(rows: usize, count: i32, codes: usize, cells: usize): i32 {
  let kept = 0
  for (let index = 0; index < count; index++) {
    const row = read<i32>(rows, index)
    const code = read<i32>(codes, row)
    write<i32>(rows, kept, row)
    kept += i32(read<i32>(cells, code) < -1)
    write<i32>(cells, code, -1)
  }
  return kept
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

/** A filter of int64s is `2 ** logSize` bits, of which each key sets one. Gives how many bits this has newly set. */
export function markKeyFilter(bits: usize, logSize: u32, keys: usize, validity: usize, count: i32): i32 {
  let marked = 0
  for (let row = 0; row < count; row++) {
    if (!isValid(validity, row)) continue
    const bit = inline.always(bitOf(read<i64>(keys, row), logSize))
    const word = bits + ((bit >>> 5) << 2)
    marked += (~load<u32>(word) >>> bit) & 1
    store<u32>(word, load<u32>(word) | (1 << bit))
  }
  return marked
}

/** Writes whether each int64 may be a key. */
export function testKeyFilter(bits: usize, logSize: u32, values: usize, count: i32, mask: usize): void {
  for (let row = 0; row < count; row++) {
    const bit = inline.always(bitOf(read<i64>(values, row), logSize))
    write<u8>(mask, row, ((load<u32>(bits + ((bit >>> 5) << 2)) >>> bit) & 1) as u8)
  }
}

function bitOf(value: i64, logSize: u32): u32 {
  return (inline.always(mix(value)) >>> (64 - logSize)) as u32
}
