import { displayText } from '../../engine/functions/json/elements.ts'
import { formatCells, PLAIN_FORMS } from '../../engine/functions/numbers/format.ts'
import { hasPlainYears } from '../../engine/output/cells.ts'
import { VECTOR, vectorText } from '../../engine/system/type-oids.ts'
import { BINARY, type DataType, type Field, isInteger, TEXT } from '../../engine/types/data-type.ts'
import type { Value } from '../../engine/types/value.ts'
import type { Batch } from '../../engine/vector/batch.ts'
import { flatten } from '../../engine/vector/reshape.ts'
import { readerOf, vectorOf } from '../../engine/vector/values.ts'
import type { FlatVector } from '../../engine/vector/vector.ts'
import { BUFFER_BYTES } from './limits.ts'
import { writeBinary } from './write-binary.ts'

export interface RowFormat {
  readonly fields: readonly Field[]
  readonly areBinary: readonly boolean[]
  readonly timeZone: string
}

const DATA_ROW = 0x44
/** The type, the length and the number of values. */
const HEADER_BYTES = 7
/** Below this length, a loop beats making a view to copy from. */
const SHORT_VALUE = 48

/** One batch as DataRow messages. Its values stay in the arena, and are copied out a buffer at a time. */
export class DataRows {
  readonly #batch: Batch
  readonly #columns: readonly FlatVector[]
  readonly #areBinary: readonly boolean[]
  #row: number

  constructor(batch: Batch, { fields, areBinary, timeZone }: RowFormat, row = 0) {
    this.#batch = batch
    this.#areBinary = areBinary
    this.#row = row
    this.#columns = fields.map(({ type }, index) => {
      const vector = flatten(batch.column(index), batch.count, batch.region)
      return (
        readyCells(vector, type, areBinary[index], batch) ?? writeCells(vector, type, areBinary[index], timeZone, batch)
      )
    })
  }

  get remaining(): number {
    return this.#batch.count - this.#row
  }

  /** The remaining rows. Each FETCH chooses its own formats. */
  inFormat(format: RowFormat): DataRows {
    const isSame = format.fields.every((_, index) => !format.areBinary[index] === !this.#areBinary[index])
    return isSame ? this : new DataRows(this.#batch, format, this.#row)
  }

  /** At least one row, and at most `limit`. */
  take(limit: number): { bytes: Buffer; rows: number } {
    const columns = this.#columns
    // This throws if the query has stopped since, and its memory may be another's.
    if (columns.length > 0) this.#batch.column(0)
    const { int32, bytes: arena } = this.#batch.region.arena
    const lengthOf = ({ data, validity }: FlatVector, row: number) =>
      validity && !arena[validity + row] ? -1 : int32[(data >> 2) + 2 * row + 1]

    const first = this.#row
    const last = Math.min(first + limit, this.#batch.count)
    let size = 0
    for (; this.#row < last && size < BUFFER_BYTES; this.#row++) {
      size += HEADER_BYTES
      for (const column of columns) size += 4 + Math.max(lengthOf(column, this.#row), 0)
    }

    const bytes = Buffer.allocUnsafe(size)
    for (let row = first, at = 0; row < this.#row; row++) {
      const start = at
      at += HEADER_BYTES
      for (const column of columns) {
        const length = lengthOf(column, row)
        const from = int32[(column.data >> 2) + 2 * row]
        at = bytes.writeInt32BE(length, at)
        if (length > SHORT_VALUE) bytes.set(arena.subarray(from, from + length), at)
        else for (let index = 0; index < length; index++) bytes[at + index] = arena[from + index]
        at += Math.max(length, 0)
      }
      bytes[start] = DATA_ROW
      bytes.writeInt32BE(at - start - 1, start + 1)
      bytes.writeUInt16BE(columns.length, start + 5)
    }
    return { bytes, rows: this.#row - first }
  }
}

/** The values' bytes, where they are at hand or a kernel writes them as PostgreSQL does. */
function readyCells(
  vector: FlatVector,
  type: DataType,
  isBinary: boolean,
  { count, region }: Batch,
): FlatVector | undefined {
  if (type.kind === 'text') return region.arena.kernels.findInvalidUtf8(vector.data, count) < 0 ? vector : undefined
  if (isBinary) return type.kind === 'binary' ? vector : undefined
  const form =
    isInteger(type) || ['decimal', 'numeric', 'date'].includes(type.kind) ? PLAIN_FORMS[type.kind] : undefined
  if (form === undefined || !hasPlainYears(vector, type, count, region)) return undefined
  return { ...formatCells(vector, type, form, false, count, region), validity: vector.validity }
}

function writeCells(
  vector: FlatVector,
  type: DataType,
  isBinary: boolean,
  timeZone: string,
  { count, region }: Batch,
): FlatVector {
  const read = readerOf(vector, type, region.arena)
  const textOf = (value: Value) => (type === VECTOR ? vectorText(value as string) : displayText(value, type, timeZone))
  let size = 0
  const cells = Array.from({ length: count }, (_, row): Value => {
    const value = read(row)
    if (value === null) return null
    const cell = isBinary ? writeBinary(value, type) : textOf(value)
    size += cell.length
    // What the arena could never hold is refused there and then, before it fills the JavaScript heap.
    if (size > region.arena.capacity) region.allocate(size)
    return cell
  })
  return vectorOf(cells, isBinary ? BINARY : TEXT, region)
}
