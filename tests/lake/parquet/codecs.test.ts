import { brotliCompressSync, gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { snappyCompress } from 'hyparquet-writer/src/snappy.js'
import { beforeAll, describe, expect, test } from 'vitest'
import { decompress, loadCodec } from '../../../src/lake/formats/codecs/decompress.ts'
import { testRegion } from '../../support/arena.ts'
import { int32s } from './build.ts'
import { guarded, mutated } from './guard.ts'
import { asLz4, asSnappy, programOf } from './programs.ts'
import { LINKED_LZ4, STORED_LZ4, TEXT, ZSTANDARD } from './samples.ts'

const region = testRegion(8)
const expand = (codec, input, size) =>
  Buffer.from(guarded(region, size, (output) => decompress(codec, input, output, size, region)).output)

beforeAll(() => loadCodec('zstd'))

const programs = fc
  .tuple(
    fc.array(
      fc.record({
        literals: fc.oneof(
          fc.uint8Array({ minLength: 1 }),
          fc.uint8Array({ minLength: 1, maxLength: 600, size: 'max' }),
        ),
        distance: fc.oneof(fc.nat(20), fc.nat(3000)),
        length: fc.oneof(fc.integer({ min: 4, max: 22 }), fc.integer({ min: 4, max: 600 })),
      }),
    ),
    fc.uint8Array(),
  )
  .map(([drawn, last]) => programOf(drawn, last))

test.each([
  ['snappy', asSnappy],
  ['lz4-block', asLz4],
  ['lz4-hadoop', asLz4],
])('%s expands every mix of literals and matches', (codec, encode) => {
  const property = fc.property(programs, (program) =>
    expand(codec, encode(program), program.content.length).equals(program.content),
  )
  fc.assert(property, { seed: 3, numRuns: 200 })
})

test('snappy expands columns of 8-byte values, whole or broken by other elements', () => {
  const word = fc
    .tuple(fc.uint8Array({ minLength: 1, maxLength: 5 }), fc.nat(300), fc.constantFrom(...Array(12).fill(0), 1, 56))
    .map(([literals, back, more]) => ({
      literals,
      distance: back % 2 ? back : 8 * (back % 5) + 7,
      length: 8 - literals.length + more,
    }))
  const property = fc.property(fc.array(word, { maxLength: 300, size: 'max' }), (words) => {
    const program = programOf(words, [])
    return expand('snappy', asSnappy(program), program.content.length).equals(program.content)
  })
  fc.assert(property, { seed: 3, numRuns: 100 })
})

const period = TEXT.indexOf('line 0', 1)
const block = asLz4({
  steps: [{ literals: TEXT.subarray(0, period), distance: period, length: TEXT.length / 2 - period }],
  last: [],
})
const bigEndian = (value) => Buffer.from(int32s(value).reverse())
const half = Buffer.from(TEXT.subarray(0, TEXT.length / 2))
const twice = (bytes) => Buffer.concat([bytes, bytes])

describe.each([
  ['snappy', snappyCompress(TEXT), TEXT],
  ['lz4-block', block, half],
  [
    'lz4-hadoop',
    Buffer.concat([bigEndian(TEXT.length), twice(Buffer.concat([bigEndian(block.length), block]))]),
    twice(half),
  ],
  ['lz4-frame', Buffer.concat([LINKED_LZ4, STORED_LZ4]), Buffer.concat([TEXT, Buffer.from('short')])],
  ['zstd', twice(ZSTANDARD), twice(TEXT)],
  ['gzip', twice(gzipSync(half)), twice(half)],
  ['brotli', brotliCompressSync(TEXT), TEXT],
])('%s', (codec, input, content) => {
  test('expands from the heap and from the arena', () => {
    const copy = region.reallocate(0, input.length)
    region.arena.bytes.set(input, copy)
    expect(expand(codec, input, content.length).equals(content)).toBe(true)
    expect(expand(codec, region.arena.bytes.subarray(copy, copy + input.length), content.length).equals(content)).toBe(
      true,
    )
    region.free(copy)
  })

  test('refuses another size than the true one, and a stream that is cut short', () => {
    for (const size of [0, 100, content.length - 1, content.length + 1])
      expect(() => expand(codec, input, size)).toThrow('damaged')
    for (const length of [0, 1, 9, input.length - 1]) {
      expect(() => expand(codec, input.subarray(0, length), content.length)).toThrow('damaged')
    }
  })

  test('stays within its output when it is damaged, and keeps no memory', () => {
    const isChecked = ['lz4-frame', 'zstd', 'gzip'].includes(codec)
    const property = fc.property(
      fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 }),
      (changes) => {
        try {
          if (!expand(codec, mutated(input, changes), content.length).equals(content)) expect(isChecked).toBe(false)
        } catch (error) {
          expect(error.message).toMatch(`${codec} data is damaged`)
        }
        expect(region.arena.used).toBe(0)
      },
    )
    fc.assert(property, { seed: 3, numRuns: 150 })
  })
})
