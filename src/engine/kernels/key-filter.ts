import { isValid, read, write } from './shared/layout'
import { mix } from './shared/mix'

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
