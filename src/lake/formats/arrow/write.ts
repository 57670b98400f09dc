// The package's index would bring all of it into a bundle. Its builders are of no use here: they compile code, which
// Workers forbid.

import { makeData } from 'apache-arrow/data'
import { RecordBatchFileWriter, RecordBatchStreamWriter, type RecordBatchWriter } from 'apache-arrow/ipc/writer'
import { RecordBatch } from 'apache-arrow/recordbatch'
import { Schema, Field as SchemaField } from 'apache-arrow/schema'
import { Table } from 'apache-arrow/table'
import * as arrow from 'apache-arrow/type'
import { SqlError, SqlState } from '../../../engine/errors.ts'
import type { Encoder } from '../../../engine/output/encoder.ts'
import { type DataType, type Field, NUMERIC } from '../../../engine/types/data-type.ts'
import type { Numeric } from '../../../engine/types/value.ts'
import type { Batch } from '../../../engine/vector/batch.ts'
import { Layout, layoutOf, widthOf } from '../../../engine/vector/layout.ts'
import type { Region } from '../../../engine/vector/region.ts'
import { convert, flatten } from '../../../engine/vector/reshape.ts'
import { readerOf } from '../../../engine/vector/values.ts'
import type { FlatVector } from '../../../engine/vector/vector.ts'
import { joinBytes } from '../byte-writer.ts'

/** A batch as Arrow data that shares nothing with the arena. */
export function recordBatch(batch: Batch, fields: readonly Field[]): RecordBatch {
  const schema = arrowSchema(fields)
  const region = batch.region.child()
  try {
    const children = fields.map(({ type }, index) => {
      const vector = flatten(batch.column(index), batch.count, region)
      const props = { type: schema.fields[index].type, length: batch.count }
      const data = makeData({
        ...props,
        ...nullsOf(vector, batch.count, region),
        ...buffersOf(vector, type, batch.count, region),
      })
      region.reset()
      return data
    })
    const type = new arrow.Struct(schema.fields)
    const data = makeData({ type, length: batch.count, nullCount: 0, children })
    // The constructor merges fields by name, which gives the wrong type to a column whose name is repeated.
    return Object.assign(new RecordBatch(schema, data), { schema })
  } finally {
    region.release()
  }
}

export function arrowTable(fields: readonly Field[], recordBatches: readonly RecordBatch[]): Table {
  return new Table(arrowSchema(fields), [...recordBatches])
}

/** Writes the Arrow IPC stream format, a record batch for each batch. */
export function arrowEncoder(fields: readonly Field[]): Encoder {
  return encoderOver(RecordBatchStreamWriter, fields)
}

/** The file format, which is the stream with an index at its end. */
export function arrowFileEncoder(fields: readonly Field[]): Encoder {
  return encoderOver(RecordBatchFileWriter, fields)
}

function encoderOver(Writer: new () => RecordBatchWriter, fields: readonly Field[]): Encoder {
  const chunks: Uint8Array[] = []
  /** Hands over what is written at once, where the library's writer would queue it for a stream. */
  class CollectingWriter extends Writer {
    append(batch: RecordBatch): void {
      this._writeRecordBatch(batch)
    }

    protected override _write(chunk: ArrayBufferView): this {
      chunks.push(new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength))
      this._position += chunk.byteLength
      return this
    }
  }
  const writer = new CollectingWriter()
  const collect = (write: () => unknown): Uint8Array => {
    write()
    return joinBytes(chunks.splice(0))
  }
  return {
    start: () => collect(() => writer.reset(undefined, arrowSchema(fields))),
    batch: (batch) => collect(() => batch.count > 0 && writer.append(recordBatch(batch, fields))),
    end: () => collect(() => writer.finish()),
  }
}

function arrowSchema(fields: readonly Field[]): Schema {
  return new Schema(
    fields.map(({ name, type }) => {
      const metadata = new Map(type.kind === 'json' ? [['ARROW:extension:name', 'arrow.json']] : [])
      return new SchemaField(name, arrowType(type), true, metadata)
    }),
  )
}

function arrowType(type: DataType): arrow.DataType {
  switch (type.kind) {
    case 'boolean':
      return new arrow.Bool()
    case 'smallint':
      return new arrow.Int16()
    case 'integer':
      return new arrow.Int32()
    case 'bigint':
      return new arrow.Int64()
    case 'real':
      return new arrow.Float32()
    // An Arrow decimal has one scale for the whole column, and a numeric has none.
    case 'numeric':
    case 'double':
      return new arrow.Float64()
    case 'decimal':
      return new arrow.Decimal(type.scale, type.precision, 128)
    case 'date':
      return new arrow.DateDay()
    case 'time':
      return new arrow.TimeMicrosecond()
    case 'timestamp':
      return new arrow.TimestampMicrosecond()
    case 'timestamptz':
      return new arrow.TimestampMicrosecond('UTC')
    case 'interval':
      return new arrow.IntervalMonthDayNano()
    case 'binary':
      return new arrow.Binary()
    case 'text':
    case 'json':
    case 'unknown':
      return new arrow.Utf8()
  }
}

function nullsOf({ validity }: FlatVector, count: number, region: Region) {
  const nullCount = validity && count - region.arena.kernels.countTrue(validity, count)
  return { nullCount, nullBitmap: nullCount ? bitmapOf(count, (row) => region.arena.bytes[validity + row]) : undefined }
}

function bitmapOf(count: number, bit: (row: number) => number): Uint8Array {
  const bitmap = new Uint8Array(Math.ceil(count / 64) * 8)
  for (let row = 0; row < count; row++) bitmap[row >> 3] |= bit(row) << (row & 7)
  return bitmap
}

function buffersOf(vector: FlatVector, type: DataType, count: number, region: Region) {
  if (type.kind === 'numeric') return { data: numericsAsFloats(vector, count, region) }
  if (vector.layout === Layout.Slice) return joinSlices(vector, count, region)
  const cells = copyCells(vector, type.kind === 'decimal' ? Layout.Int128 : layoutOf(type), count, region)
  if (type.kind === 'boolean') return { data: bitmapOf(count, (row) => cells[row]) }
  if (type.kind === 'real') return { data: new Float32Array(new Float64Array(cells.buffer)) }
  return { data: type.kind === 'interval' ? toMonthDayNano(cells.buffer) : cells }
}

/** NULL rows are zeroed: in the arena they hold whatever an earlier query left there. */
function copyCells(vector: FlatVector, layout: Layout, count: number, region: Region): Uint8Array<ArrayBuffer> {
  const { bytes } = region.arena
  const { data, validity } = convert(vector, layout, count, region)
  const width = widthOf(layout)
  const cells = bytes.slice(data, data + count * width)
  for (let row = 0; validity !== 0 && row < count; row++) {
    if (bytes[validity + row] === 0) cells.fill(0, row * width, (row + 1) * width)
  }
  return cells
}

function joinSlices(vector: FlatVector, count: number, region: Region) {
  const { kernels, bytes, int32 } = region.arena
  const slices = region.store(copyCells(vector, Layout.Slice, count, region))
  const length = kernels.totalLength(slices, count)
  const heap = region.allocate(length)
  kernels.copySlices(slices, count, heap, slices)
  const valueOffsets = new Int32Array(count + 1)
  for (let row = 0; row < count; row++) valueOffsets[row + 1] = valueOffsets[row] + int32[(slices >> 2) + 2 * row + 1]
  return { valueOffsets, data: bytes.slice(heap, heap + length) }
}

function numericsAsFloats(vector: FlatVector, count: number, region: Region): Float64Array {
  const read = readerOf(vector, NUMERIC, region.arena)
  return Float64Array.from({ length: count }, (_, row) => {
    const value = read(row) as Numeric | null
    return value ? Number(`${value.coefficient}e-${value.scale}`) : 0
  })
}

/** Rewrites intervals in place as an int32 of months, an int32 of days and an int64 of nanoseconds. */
function toMonthDayNano(cells: ArrayBuffer): Int32Array {
  const words = new Int32Array(cells)
  const longs = new BigInt64Array(cells)
  for (let row = 0; 2 * row < longs.length; row++) {
    const nanoseconds = longs[2 * row] * 1000n
    if (BigInt.asIntN(64, nanoseconds) !== nanoseconds) {
      throw new SqlError(SqlState.datetimeFieldOverflow, 'an interval of over 2,562,047 hours has no form in Arrow')
    }
    words[4 * row] = words[4 * row + 3]
    words[4 * row + 1] = words[4 * row + 2]
    longs[2 * row + 1] = nanoseconds
  }
  return words
}
