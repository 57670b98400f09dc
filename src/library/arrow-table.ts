import { RecordBatchReader, Table } from 'apache-arrow'
import type { Field } from '../engine/types/data-type.ts'
import type { Batch } from '../engine/vector/batch.ts'
import { arrowEncoder } from '../lake/formats/arrow/write.ts'

/** The table shares nothing with the arena, so a batch need only last until the next is asked for. */
export function arrowTable(fields: readonly Field[], batches: Iterable<Batch>): Table {
  const encoder = arrowEncoder(fields)
  const reader = RecordBatchReader.from([encoder.start(), ...Array.from(batches, encoder.batch), encoder.end()]).open()
  const { schema } = reader
  // A record batch merges its fields by name, which gives the wrong type to a column whose name is repeated.
  const recordBatches = reader.readAll().map((batch) => Object.assign(batch, { schema }))
  return new Table(schema, recordBatches)
}
