/** For each distance below 16, the shuffle that repeats that many bytes across a vector. */
const PATTERNS = memory.data(16 * 16, 16)
for (let cell = 16; cell < 256; cell++) store<u8>(PATTERNS + cell, (cell & 15) % (cell >> 4))

/** Repeats the `length` bytes that start `distance` before `cursor`, which the copy may itself be writing. */
export function copyMatch(cursor: usize, distance: usize, length: usize, outputEnd: usize): void {
  const end = cursor + length
  if (distance >= 16) {
    for (; cursor < end && cursor + 16 <= outputEnd; cursor += 16) v128.store(cursor, v128.load(cursor - distance))
  } else {
    const pattern = i8x16.swizzle(v128.load(cursor - distance), v128.load(PATTERNS + (distance << 4)))
    const step = (16 - (16 % (distance as u32))) as usize
    for (; cursor < end && cursor + 16 <= outputEnd; cursor += step) v128.store(cursor, pattern)
  }
  for (; cursor < end; cursor++) store<u8>(cursor, load<u8>(cursor - distance))
}
