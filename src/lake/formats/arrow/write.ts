// apache-arrow's own writers bring the whole library into a bundle, so this uses only its generated accessors.

import { Block } from 'apache-arrow/fb/block'
import { Buffer as BufferRange } from 'apache-arrow/fb/buffer'
import { FieldNode } from 'apache-arrow/fb/field-node'
import { Footer } from 'apache-arrow/fb/footer'
import { Message } from 'apache-arrow/fb/message'
import { MessageHeader } from 'apache-arrow/fb/message-header'
import { MetadataVersion } from 'apache-arrow/fb/metadata-version'
import { RecordBatch } from 'apache-arrow/fb/record-batch'
import { Builder, type Offset } from 'flatbuffers'
import type { Encoder } from '../../../engine/output/encoder.ts'
import type { Field } from '../../../engine/types/data-type.ts'
import type { Batch } from '../../../engine/vector/batch.ts'
import { joinBytes } from '../byte-writer.ts'
import { framingOf } from './message.ts'
import { arrowColumns } from './write-columns.ts'
import { writeSchema } from './write-schema.ts'

/** Where a record batch lies in a file. */
interface Placed {
  readonly start: number
  readonly headerBytes: number
  readonly bodyBytes: number
}

const MAGIC = new TextEncoder().encode('ARROW1')
/** It comes before the length of each message, and a length of 0 ends the stream. */
const CONTINUATION = -1
const PREFIX_BYTES = 8

const padded = (length: number): number => Math.ceil(length / 8) * 8
const int32s = (...values: number[]): Uint8Array => new Uint8Array(Int32Array.from(values).buffer)

/** Writes the Arrow IPC stream format, a record batch for each batch. */
export function arrowEncoder(fields: readonly Field[]): Encoder {
  return {
    start() {
      const builder = new Builder()
      return message(builder, MessageHeader.Schema, writeSchema(builder, fields), 0)
    },
    batch: (batch) => (batch.count > 0 ? recordBatch(batch, fields) : new Uint8Array()),
    end: () => int32s(CONTINUATION, 0),
  }
}

/** The file format, which is the stream with an index at its end. */
export function arrowFileEncoder(fields: readonly Field[]): Encoder {
  const stream = arrowEncoder(fields)
  const head = joinBytes([MAGIC, new Uint8Array(padded(MAGIC.length) - MAGIC.length), stream.start()])
  const batches: Placed[] = []
  let position = head.length
  return {
    start: () => head,
    batch(batch) {
      const bytes = stream.batch(batch)
      if (bytes.length === 0) return bytes
      const { prefix, length } = framingOf(bytes)
      batches.push({ start: position, headerBytes: prefix + length, bodyBytes: bytes.length - prefix - length })
      position += bytes.length
      return bytes
    },
    end() {
      const index = footer(fields, batches)
      return joinBytes([stream.end(), index, int32s(index.length), MAGIC])
    },
  }
}

function recordBatch(batch: Batch, fields: readonly Field[]): Uint8Array {
  const columns = arrowColumns(batch, fields)
  let bodyBytes = 0
  const placed = columns
    .flatMap(({ buffers }) => buffers)
    .map(({ buffer, byteOffset, byteLength }) => {
      const start = bodyBytes
      bodyBytes += padded(byteLength)
      return { start, bytes: new Uint8Array(buffer, byteOffset, byteLength) }
    })

  const builder = new Builder()
  const nodes = structs(builder, RecordBatch.startNodesVector, columns, ({ nullCount }) =>
    FieldNode.createFieldNode(builder, BigInt(batch.count), BigInt(nullCount)),
  )
  const ranges = structs(builder, RecordBatch.startBuffersVector, placed, ({ start, bytes }) =>
    BufferRange.createBuffer(builder, BigInt(start), BigInt(bytes.length)),
  )
  RecordBatch.startRecordBatch(builder)
  RecordBatch.addLength(builder, BigInt(batch.count))
  RecordBatch.addNodes(builder, nodes)
  RecordBatch.addBuffers(builder, ranges)

  const whole = message(builder, MessageHeader.RecordBatch, RecordBatch.endRecordBatch(builder), bodyBytes)
  const body = whole.subarray(whole.length - bodyBytes)
  for (const { start, bytes } of placed) body.set(bytes, start)
  return whole
}

/** A message with its prefix, and after it zeros for its body. */
function message(builder: Builder, kind: MessageHeader, header: Offset, bodyBytes: number): Uint8Array {
  builder.finish(Message.createMessage(builder, MetadataVersion.V5, kind, header, BigInt(bodyBytes), 0))
  const metadata = builder.asUint8Array()
  const whole = new Uint8Array(PREFIX_BYTES + padded(metadata.length) + bodyBytes)
  whole.set(int32s(CONTINUATION, padded(metadata.length)))
  whole.set(metadata, PREFIX_BYTES)
  return whole
}

function footer(fields: readonly Field[], batches: readonly Placed[]): Uint8Array {
  const builder = new Builder()
  const schema = writeSchema(builder, fields)
  const dictionaries = structs(builder, Footer.startDictionariesVector, [], () => 0)
  const blocks = structs(builder, Footer.startRecordBatchesVector, batches, ({ start, headerBytes, bodyBytes }) =>
    Block.createBlock(builder, BigInt(start), headerBytes, BigInt(bodyBytes)),
  )
  Footer.startFooter(builder)
  Footer.addVersion(builder, MetadataVersion.V5)
  Footer.addSchema(builder, schema)
  Footer.addDictionaries(builder, dictionaries)
  Footer.addRecordBatches(builder, blocks)
  builder.finish(Footer.endFooter(builder))
  return builder.asUint8Array()
}

/** A vector of structs, which is written from its last item to its first. */
function structs<Item>(
  builder: Builder,
  start: (builder: Builder, count: number) => void,
  items: readonly Item[],
  write: (item: Item) => Offset,
): Offset {
  start(builder, items.length)
  for (const item of [...items].reverse()) write(item)
  return builder.endVector()
}
