import { copyBytes } from './shared/bytes'
import { copyMatch } from './shared/matches'

/**
 * One block. Gives how many bytes it wrote, or -1 if the block is malformed or does not fit. Matches may reach back to
 * `window`: the output's start, or that of the earlier blocks which lie just before it. Nothing else is used or written.
 */
export function decompressLz4(input: usize, inputSize: usize, window: usize, output: usize, outputSize: usize): i32 {
  const inputEnd = input + inputSize
  const outputEnd = output + outputSize
  let cursor = output
  while (input < inputEnd) {
    const token = load<u8>(input++) as usize
    let length = token >> 4
    if (length < 15 && cursor + 16 <= outputEnd) {
      v128.store(cursor, v128.load(input))
    } else {
      for (let more = length === 15; more; input++) {
        if (input >= inputEnd || length > outputSize) return -1
        length += load<u8>(input)
        more = load<u8>(input) === 255
      }
      if (length > min(inputEnd - input, outputEnd - cursor)) return -1
      copyBytes(cursor, input, length as i32)
    }
    input += length
    cursor += length
    if (input + 2 > inputEnd) return input === inputEnd ? ((cursor - output) as i32) : -1

    const distance = load<u16>(input) as usize
    input += 2
    if (distance - 1 >= cursor - window) return -1
    length = (token & 15) + 4
    if (length <= 16 && distance >= length && cursor + 16 <= outputEnd) {
      v128.store(cursor, v128.load(cursor - distance))
    } else {
      for (let more = length === 19; more; input++) {
        if (input >= inputEnd || length > outputSize) return -1
        length += load<u8>(input)
        more = load<u8>(input) === 255
      }
      if (length > outputEnd - cursor) return -1
      inline.always(copyMatch(cursor, distance, length, outputEnd))
    }
    cursor += length
  }
  // A block ends with literals, never with a match.
  return -1
}
