import { SqlError, SqlState } from '../../../engine/errors.ts'
import { type DataType, type Field, NUMERIC } from '../../../engine/types/data-type.ts'
import type { Numeric } from '../../../engine/types/value.ts'
import type { Batch } from '../../../engine/vector/batch.ts'
import { Layout, layoutOf, widthOf } from '../../../engine/vector/layout.ts'
import type { Region } from '../../../engine/vector/region.ts'
import { convert, flatten } from '../../../engine/vector/reshape.ts'
import { readerOf } from '../../../engine/vector/values.ts'
import type { FlatVector } from '../../../engine/vector/vector.ts'

/** A column of one batch, in Arrow's layout. It shares nothing with the arena. */
export interface ArrowColumn {
  readonly nullCount: number
  /** The first is the validity bitmap, which is empty where no row is NULL. */
  readonly buffers: readonly ArrayBufferView[]
}

export function arrowColumns(batch: Batch, fields: readonly Field[]): ArrowColumn[] {
  const { count } = batch
  const region = batch.region.child()
  const { bytes, kernels } = region.arena
  try {
    return fields.map(({ type }, index) => {
      region.reset()
      const vector = flatten(batch.column(index), count, region)
      const { validity } = vector
      const nullCount = validity && count - kernels.countTrue(validity, count)
      const bitmap = bitmapOf(nullCount && count, (row) => bytes[validity + row])
      return { nullCount, buffers: [bitmap, ...valuesOf(vector, type, count, region)] }
    })
  } finally {
    region.release()
  }
}

function bitmapOf(count: number, bit: (row: number) => number): Uint8Array {
  const bitmap = new Uint8Array(Math.ceil(count / 64) * 8)
  for (let row = 0; row < count; row++) bitmap[row >> 3] |= bit(row) << (row & 7)
  return bitmap
}

function valuesOf(vector: FlatVector, type: DataType, count: number, region: Region): ArrayBufferView[] {
  if (type.kind === 'numeric') return [numericsAsFloats(vector, count, region)]
  if (vector.layout === Layout.Slice) return joinSlices(vector, count, region)
  const cells = copyCells(vector, type.kind === 'decimal' ? Layout.Int128 : layoutOf(type), count, region)
  if (type.kind === 'boolean') return [bitmapOf(count, (row) => cells[row])]
  if (type.kind === 'real') return [new Float32Array(new Float64Array(cells.buffer))]
  return [type.kind === 'interval' ? toMonthDayNano(cells.buffer) : cells]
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

/** The offsets, and then the bytes. */
function joinSlices(vector: FlatVector, count: number, region: Region): ArrayBufferView[] {
  const { kernels, bytes, int32 } = region.arena
  const slices = region.store(copyCells(vector, Layout.Slice, count, region))
  const length = kernels.totalLength(slices, count)
  const heap = region.allocate(length)
  kernels.copySlices(slices, count, heap, slices)
  const offsets = new Int32Array(count + 1)
  for (let row = 0; row < count; row++) offsets[row + 1] = offsets[row] + int32[(slices >> 2) + 2 * row + 1]
  return [offsets, bytes.slice(heap, heap + length)]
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
