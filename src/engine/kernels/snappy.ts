// A Snappy stream is a row of elements, each a literal or a copy, as the low two bits of its first byte, the tag, tell.
// Where one ends is known only once it is read, so speed is a matter of how soon the next can be found. Away from the
// ends of the buffers, two quick loops take the common elements; `expandElement` takes any, and finds every fault.
import { copyBytes } from './shared/bytes'
import { copyMatch } from './shared/matches'

/** A quick loop may read and write this far past its place. */
const MARGIN: usize = 80
/** Text is seldom worth trying as words, so it is taken in ever longer stretches, up to this many bytes of input. */
const LONGEST_STRETCH: usize = 8192

/** By tag. An element that the quick loops must leave has a length that no element has. */
const LENGTHS = memory.data(256 * 4, 16)
/** By tag: a copy's distance is these bits, and those of the following bytes that its mask keeps. */
const DISTANCES = memory.data(256 * 4, 16)
const MASKS = memory.data(256 * 4, 16)
for (let tag = 0; tag < 256; tag++) {
  const kind = tag & 3
  const length = kind === 1 ? ((tag >> 2) & 7) + 4 : (tag >> 2) + 1
  store<i32>(tag << 2, kind === 3 || (kind === 0 && length > 60) ? 256 : length, LENGTHS)
  // A literal passes for a copy that is too far off to overlap itself.
  store<i32>(tag << 2, kind === 0 ? 16 : kind === 1 ? (tag >> 5) << 8 : 0, DISTANCES)
  store<i32>(tag << 2, kind === 1 ? 0xff : kind === 2 ? 0xffff : 0, MASKS)
}

/** Where the next byte of output goes. Each step below moves it, and gives the place in the input where it stopped. */
let written: usize = 0

/**
 * `input` is the stream after the varint that gives its length. Gives how many bytes it wrote, or -1 if the stream is
 * malformed or does not fit. It writes only within the output, and uses no byte from outside the input and the output.
 */
export function decompressSnappy(input: usize, inputSize: usize, output: usize, outputSize: usize): i32 {
  const inputEnd = input + inputSize
  const outputEnd = output + outputSize
  let stretch: usize = 1
  written = output
  while (input < inputEnd) {
    if (min(inputEnd - input, outputEnd - written) > MARGIN) {
      // No element expands by more than 32 times, so a limit on the input keeps the output within its own.
      const safe = input + min(inputEnd - input - MARGIN, (outputEnd - written - MARGIN) >> 5)
      const start = input
      // A word starts with a literal.
      if (load<u8>(input) & 3) input = expandCommon(input, min(safe, input + 1), output)
      input = expandWords(input, safe, output)
      stretch = input - start >= 32 ? 1 : min(stretch << 1, LONGEST_STRETCH)
      const limit = min(safe, input + stretch)
      input = expandCommon(input, limit, output)
      if (input >= limit && input > start) continue
    }
    input = expandElement(input, inputEnd, output, outputEnd)
    if (input === 0) return -1
  }
  return input === inputEnd ? ((written - output) as i32) : -1
}

/** A column of 8-byte numbers is mostly pairs: a literal of a value's low bytes, and a copy of the rest. */
function expandWords(input: usize, limit: usize, output: usize): usize {
  let cursor = written
  while (input < limit) {
    const pair = load<u64>(input)
    const extraBytes = ((pair as u32) & 0xff) >> 2
    // A shift counts only the low six bits, which here are those of `8 * extraBytes`.
    const copy = ((pair >> 16) >> (pair << 1)) as u32
    const length = load<u32>((copy & 0xff) << 2, LENGTHS)
    const distance = inline.always(distanceOf(copy & 0xff, copy >> 8))
    if (((pair as u32) & 0xf3) | (extraBytes + length - 7)) break
    if (anyNegative((copy & 3) - 1, distance - 8, ((cursor - output) as u32) - distance)) break
    const copied = (-256 as u64) << (pair << 1)
    store<u64>(cursor, (load<u64>(cursor - distance) & copied) | ((pair >> 8) & ~copied))
    cursor += 8
    input += extraBytes + 3 + (copy & 3)
  }
  written = cursor
  return input
}

/** Literals and copies come in no order in text, so both take one path, with no branch between them. */
function expandCommon(input: usize, limit: usize, output: usize): usize {
  let cursor = written
  while (input < limit) {
    const tag = load<u8>(input) as u32
    const length = load<u32>(tag << 2, LENGTHS)
    const distance = inline.always(distanceOf(tag, load<u32>(input, 1)))
    if (distance > ((cursor - output) as u32)) break
    const source = select<usize>(cursor - distance, input + 1, tag & 3)
    if (!anyNegative(distance - length, 16 - length, 0)) {
      v128.store(cursor, v128.load(source))
    } else if (length > 64) {
      break
    } else if (distance >= 16) {
      v128.store(cursor, v128.load(source))
      v128.store(cursor, v128.load(source, 16), 16)
      v128.store(cursor, v128.load(source, 32), 32)
      v128.store(cursor, v128.load(source, 48), 48)
    } else if (distance === 8) {
      const repeated = v128.load64_splat(source)
      for (let at: usize = 0; at < 64; at += 16) v128.store(cursor + at, repeated)
    } else break
    cursor += length
    input += select<u32>(tag & 3, (tag >> 2) + 1, tag & 3) + 1
  }
  written = cursor
  return input
}

/** Gives 0 for an element that is malformed or does not fit. */
function expandElement(input: usize, inputEnd: usize, output: usize, outputEnd: usize): usize {
  const tag = load<u8>(input++) as u32
  const kind = tag & 3
  let length = (kind === 1 ? ((tag >> 2) & 7) + 4 : (tag >> 2) + 1) as usize
  if (kind === 0) {
    if (length > 60) {
      const lengthBytes = length - 60
      length = (load<u32>(input) & (u32.MAX_VALUE >> (32 - 8 * (lengthBytes as u32)))) + 1
      input += lengthBytes
    }
    if (input > inputEnd || length - 1 >= min(inputEnd - input, outputEnd - written)) return 0
    copyBytes(written, input, length as i32)
    input += length
  } else {
    const distance = (kind === 3 ? load<u32>(input) : distanceOf(tag, load<u32>(input))) as usize
    input += kind === 3 ? 4 : kind
    if (input > inputEnd || distance - 1 >= written - output || length > outputEnd - written) return 0
    copyMatch(written, distance, length, outputEnd)
  }
  written += length
  return input
}

function distanceOf(tag: u32, following: u32): u32 {
  return (following & load<u32>(tag << 2, MASKS)) + load<u32>(tag << 2, DISTANCES)
}

/** Several comparisons of small numbers, for the price of one. */
function anyNegative(first: u32, second: u32, third: u32): bool {
  return ((first | second | third) as i32) < 0
}
