import * as arrow from 'apache-arrow'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { decimal } from '../../../src/engine/types/data-type.ts'
import { batchOf } from '../../../src/engine/vector/batch.ts'
import { narrow } from '../../../src/engine/vector/reshape.ts'
import { vectorOf } from '../../../src/engine/vector/values.ts'
import { arrowFormat } from '../../../src/lake/formats/arrow/arrow-format.ts'
import { arrowEncoder, arrowTable, recordBatch } from '../../../src/lake/formats/arrow/write.ts'
import { memorySource, readFile, root } from '../../support/formats.ts'

const field = (name, kind) => ({ name, type: typeof kind === 'string' ? { kind } : kind })

function batchFrom(fields, rows, region) {
  const columns = fields.map(({ type }, index) =>
    vectorOf(
      rows.map((row) => row[index]),
      type,
      region,
    ),
  )
  return batchOf(
    columns.map((vector) => narrow(vector, rows.length, region)),
    rows.length,
    region,
  )
}

function encode(fields, batches) {
  const region = root.child()
  const encoder = arrowEncoder(fields)
  try {
    return Buffer.concat([
      encoder.start(),
      ...batches.map((rows) => encoder.batch(batchFrom(fields, rows, region))),
      encoder.end(),
    ])
  } finally {
    region.release()
  }
}

const int64 = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)
const COLUMNS = [
  ['boolean', fc.boolean()],
  ['smallint', fc.integer({ min: -32768, max: 32767 })],
  ['integer', fc.integer()],
  ['bigint', int64],
  ['real', fc.float()],
  ['double', fc.double()],
  [decimal(9, 2), fc.bigInt(-999_999_999n, 999_999_999n)],
  [decimal(38, 4), fc.bigInt(1n - 10n ** 38n, 10n ** 38n - 1n)],
  ['text', fc.string({ unit: 'grapheme' })],
  ['binary', fc.uint8Array()],
  ['date', fc.integer()],
  ['time', fc.bigInt(0n, 86_400_000_000n)],
  ['timestamp', int64],
  ['timestamptz', int64],
  [
    'interval',
    fc.record({ months: fc.integer(), days: fc.integer(), microseconds: int64.map((value) => value / 1000n) }),
  ],
]

test('every type comes back as it was written', async () => {
  const fields = COLUMNS.map(([kind], index) => field(`c${index}`, kind))
  const row = fc.tuple(...COLUMNS.map(([, values]) => fc.option(values)))
  await fc.assert(
    fc.asyncProperty(fc.array(fc.array(row, { maxLength: 20, size: 'max' }), { maxLength: 3 }), async (batches) => {
      const { metadata, columns } = await readFile(arrowFormat, memorySource(encode(fields, batches), 't'))
      expect(metadata.fields).toEqual(fields)
      expect(columns).toEqual(fields.map((_, index) => batches.flat().map((values) => values[index])))
    }),
    { seed: 1, numRuns: 40 },
  )
})

test('apache-arrow reads the stream, with numeric as float64 and json as its extension type', () => {
  const fields = [field('n', 'numeric'), field('j', 'json'), field('b', 'bigint')]
  const table = arrow.tableFromIPC(
    encode(fields, [[[{ coefficient: -125n, scale: 2 }, '[1]', 7n]], [[null, null, null]]]),
  )
  expect(table.toArray().map((row) => row.toArray())).toEqual([
    [-1.25, '[1]', 7n],
    [null, null, null],
  ])
  expect(table.schema.fields[1].metadata.get('ARROW:extension:name')).toBe('arrow.json')
})

test('a NULL row carries nothing of what the arena held', () => {
  const bytes = encode(
    [field('a', 'double'), field('b', 'interval')],
    [
      [
        [null, null],
        [1, null],
      ],
    ],
  )
  expect(bytes.includes(Buffer.of(0xa5, 0xa5))).toBe(false)
})

test('a table outlives the arena, and repeated names keep their own types', () => {
  const fields = [field('a', 'integer'), field('a', 'text')]
  const region = root.child()
  const table = arrowTable(fields, [recordBatch(batchFrom(fields, [[1, 'x']], region), fields)])
  region.release()
  expect(table.schema.fields.map(String)).toEqual(['a: Int32', 'a: Utf8'])
  expect([0, 1].map((index) => table.getChildAt(index).get(0))).toEqual([1, 'x'])
  expect(arrowTable(fields, []).numRows).toBe(0)
})

test('an interval past 64 bits of nanoseconds is an error', () => {
  expect(() => encode([field('i', 'interval')], [[[{ months: 0, days: 0, microseconds: 2n ** 60n }]]])).toThrow(
    'no form in Arrow',
  )
})
