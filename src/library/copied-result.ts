import type { Table } from 'apache-arrow'
import { plainValue } from '../engine/output/rows.ts'
import { type Field, typeName } from '../engine/types/data-type.ts'
import type { Value } from '../engine/types/value.ts'
import { Arena, MAX_ARENA_BYTES } from '../engine/vector/arena.ts'
import { type Batch, batchOf } from '../engine/vector/batch.ts'
import { Region } from '../engine/vector/region.ts'
import { readerOf, vectorOf } from '../engine/vector/values.ts'
import { loadKernels } from '../runtime/node-kernels.ts'
import { arrowWriter } from './arrow-writer.ts'
import type { Result, ResultColumn } from './result.ts'

/** A batch's exact values, by column and outside the arena. */
export interface CopiedBatch {
  readonly count: number
  readonly columns: readonly (readonly Value[])[]
}

export function copyBatch(batch: Batch, fields: readonly Field[]): CopiedBatch {
  const { count, region } = batch
  const columns = fields.map(({ type }, index) => {
    const read = readerOf(batch.column(index), type, region.arena)
    const values = new Array<Value>(count)
    for (let row = 0; row < count; row++) values[row] = read(row)
    return values
  })
  return { count, columns }
}

export class CopiedResult implements Result {
  readonly columns: readonly ResultColumn[]
  readonly affectedRows: number | undefined
  readonly #fields: readonly Field[]
  readonly #batches: readonly CopiedBatch[]

  constructor(fields: readonly Field[], batches: readonly CopiedBatch[], affectedRows?: number) {
    this.affectedRows = affectedRows
    this.columns = fields.map(({ name, type }) => ({ name, type: typeName(type) }))
    this.#fields = fields
    this.#batches = batches
  }

  rows(): unknown[][] {
    const rows: unknown[][] = []
    for (const { count, columns } of this.#batches) {
      for (let row = 0; row < count; row++) {
        rows.push(this.#fields.map(({ type }, index) => plainValue(columns[index][row], type)))
      }
    }
    return rows
  }

  /** `fromEntries` keeps a column named `__proto__` a column. */
  objects(): Record<string, unknown>[] {
    return this.rows().map((row) => Object.fromEntries(this.columns.map(({ name }, index) => [name, row[index]])))
  }

  /** The Arrow writer takes vectors, and the connection's arena may be full or gone, so this has one of its own. */
  arrow(): Table {
    const { arrowTable, recordBatch } = arrowWriter()
    const fields = this.#fields
    const largest = this.#batches.reduce((bytes, batch) => Math.max(bytes, mostBytes(batch)), 0)
    const region = new Region(new Arena(loadKernels(), Math.min(2 ** 23 + 2 * largest, MAX_ARENA_BYTES)))
    const recordBatches = this.#batches.map(({ count, columns }) => {
      region.reset()
      const vectors = columns.map((values, index) => vectorOf(values, fields[index].type, region))
      return recordBatch(batchOf(vectors, count, region), fields)
    })
    return arrowTable(fields, recordBatches)
  }
}

/** More than a batch's vectors can take: UTF-8 has at most three bytes to a UTF-16 unit. */
function mostBytes({ columns }: CopiedBatch): number {
  let bytes = 0
  for (const values of columns) {
    for (const value of values)
      bytes += 256 + (typeof value === 'string' || value instanceof Uint8Array ? 3 * value.length : 0)
  }
  return bytes
}
