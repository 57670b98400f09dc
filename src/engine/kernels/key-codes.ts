// Keys of few values, as codes that index an array: see `vector/keys/code-cache.ts`.
import { read, write } from './shared/layout'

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
