import type { ByteSource } from '../../lake/formats/format.ts'
import { DebeziumEvents } from '../capture/debezium-events.ts'
import { digestOf } from '../digest.ts'
import { IngestError } from '../errors.ts'
import { type FileFormat, ownTable, type Pipeline } from '../pipeline.ts'
import { readJson } from '../readers/json.ts'
import { readerFor } from '../readers/readers.ts'
import { type PipelineHost, runPipeline } from '../run-pipeline.ts'
import type { Piece, ResourceContext } from '../source.ts'

/** How many of the latest idempotency keys a pipeline remembers. */
const REMEMBERED_KEYS = 1000
const PIECE_BYTES = 256 * 1024

export interface Push {
  readonly body: Uint8Array
  /** Undefined where the body must tell. */
  readonly format: FileFormat | undefined
  readonly encoding: string | undefined
  /** Pushes with the same key are loaded once. */
  readonly key: string | undefined
}

export interface Receipt {
  /** Those that the body has. */
  readonly rows: number
  /** Those of them, or of their lists, that the cursor or the schema contract kept out. Unknown for a replay. */
  readonly skipped?: number
  /** Whether an earlier push with this key had loaded them. */
  readonly isReplay: boolean
}

/** The digests of a key and of its body, and the body's rows. */
type Remembered = readonly [key: string, body: string, rows: number]

/** Resolves once the rows are committed, together with the key. */
export async function loadPush(pipeline: Pipeline, push: Push, host: PipelineHost): Promise<Receipt> {
  const options = { ...pipeline.source.options, encoding: push.encoding ?? pipeline.source.options.encoding }
  const format = options.format ?? push.format
  const mark = push.key === undefined ? undefined : ([digestOf(push.key), digestOf(push.body)] as const)
  let receipt: Receipt = { rows: 0, isReplay: false }

  async function* read({ state, signal, typeOf, advance }: ResourceContext): AsyncIterable<Piece> {
    const remembered = (state ?? []) as readonly Remembered[]
    const earlier = remembered.find(([key]) => key === mark?.[0])
    if (earlier) {
      if (earlier[1] !== mark?.[1]) throw new IngestError('this Idempotency-Key was used for another body')
      receipt = { rows: earlier[2], isReplay: true }
      throw new Replay()
    }
    const source = bytesSource(push.body, signal)
    const reader = await readerFor(source, format)
    const pieces = reader({ source, options, arena: host.arena, typeOf, advance, skipped: 0, warn: host.warn })
    const rows = yield* new DebeziumEvents(pipeline).read(pieces)
    // Any line of text is a CSV header, so a form or a message would be taken, and could replace the table.
    if (rows === 0 && !format && reader !== readJson) {
      throw new IngestError('the body is not JSON, and has no rows under a CSV header')
    }
    receipt = { rows, isReplay: false }
    if (mark) yield { kind: 'state', state: [...remembered, [...mark, rows]].slice(-REMEMBERED_KEYS) }
  }

  const resources = [{ name: 'push', table: ownTable(pipeline), isAlwaysNew: true, read }]
  try {
    const { passedOver, discarded } = await runPipeline(pipeline, host, { resources })
    return { ...receipt, skipped: passedOver + discarded.rows }
  } catch (error) {
    if (error instanceof Replay) return receipt
    throw error
  }
}

/** Abandons a load. One that merely had no rows would still replace the table. */
class Replay extends Error {}

function bytesSource(bytes: Uint8Array, signal: AbortSignal): ByteSource {
  return {
    name: 'the body',
    size: bytes.length,
    signal,
    read: async ({ start, end }) => bytes.subarray(start, end),
    async *stream({ start, end } = { start: 0, end: bytes.length }) {
      for (let at = start; at < end; at += PIECE_BYTES) yield bytes.subarray(at, Math.min(at + PIECE_BYTES, end))
    },
  }
}
