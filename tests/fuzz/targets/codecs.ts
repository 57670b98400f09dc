import { decompress } from '../../../src/lake/formats/codecs/decompress.ts'
import { FileError } from '../../../src/lake/formats/file-error.ts'
import { int32s } from '../../lake/parquet/build.ts'
import { asLz4, asSnappy, programOf } from '../../lake/parquet/programs.ts'
import { STORED_LZ4 } from '../../lake/parquet/samples.ts'
import { root } from '../../support/formats.ts'
import { amidJunk, arena } from '../guards.ts'
import { mutateBytes } from '../mutate.ts'

function anyProgram(random) {
  const upTo = (low) => random.between(low, random.pick([8, 20, 20, 300]))
  const literals = (least) => Array.from({ length: upTo(least) }, () => random.between(0, 255))
  const steps = random.several(0, 5, () => ({ literals: literals(1), distance: upTo(0), length: upTo(4) }))
  return programOf(steps, literals(0))
}

/** As a column of 8-byte values is compressed. */
function wordProgram(random) {
  const word = () => {
    const literals = random.several(1, 4, () => random.between(0, 255))
    return { literals, distance: random.pick([7, 15, random.between(0, 300)]), length: 8 - literals.length }
  }
  return programOf(random.several(20, 120, word), [])
}

const bigEndian = (value) => int32s(value).reverse()
/** With linked blocks, and no checksum but the header's. */
const FRAME_HEADER = [...int32s(0x184d2204), 0x40, 0x40, 0xc0]

const WRAPPINGS = [
  ['lz4-block', (block) => block],
  ['lz4-hadoop', (block, size) => [...bigEndian(size), ...bigEndian(block.length), ...block]],
  ['lz4-frame', (block) => [...FRAME_HEADER, ...int32s(block.length), ...block, ...int32s(0)]],
]

export const snappy = {
  draw(random) {
    const program = random.pick([anyProgram, wordProgram])(random)
    return { codec: 'snappy', size: program.content.length, bytes: mutateBytes(random, asSnappy(program)) }
  },
  run,
}

export const lz4 = {
  draw(random) {
    if (random.chance(0.05)) return { codec: 'lz4-frame', size: 'short'.length, bytes: mutateBytes(random, STORED_LZ4) }
    const program = anyProgram(random)
    const size = program.content.length
    const [codec, wrap] = random.pick(WRAPPINGS)
    return { codec, size, bytes: mutateBytes(random, wrap(asLz4(program), size)) }
  },
  run,
}

/** The output ends where its block does, so that a single byte too many lands in the margin. */
function run({ codec, size, bytes }) {
  const region = root.child()
  try {
    const output = region.allocate(size) + (-size & 15)
    decompress(codec, amidJunk(bytes), output, size, region)
    return arena.bytes.slice(output, output + size)
  } catch (cause) {
    throw cause.message.startsWith(`${codec} data is damaged`) ? new FileError('page', cause.message, { cause }) : cause
  } finally {
    region.release()
  }
}
