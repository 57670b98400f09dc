// From a file's bytes to UTF-8: the one place that knows of gzip, byte-order marks and code pages.

import { Buffer, isUtf8 } from 'node:buffer'
import { pipeline, Readable } from 'node:stream'
import { createGunzip } from 'node:zlib'
import { FileError } from '../file-error.ts'
import type { ByteSource } from '../format.ts'

export type Chunks = AsyncIterable<Uint8Array>

/** Thrown by a file that was taken for UTF-8. `guessEncoding` says what to try instead. */
export class NotUtf8Error extends Error {}

const HEAD_BYTES = 64
const PIECE_BYTES = 256 * 1024

/** A file's text as well-formed UTF-8, with any byte-order mark still at its start. */
export class DecodedText implements Chunks {
  /** Whether these are the bytes as stored, so that a range of them can be read alone. Known after the first chunk. */
  isVerbatim = true
  readonly #source: ByteSource
  readonly #encoding: string | undefined

  constructor(source: ByteSource, encoding: string | undefined) {
    this.#source = source
    this.#encoding = encoding
  }

  [Symbol.asyncIterator](): AsyncIterator<Uint8Array> {
    const { name } = this.#source
    const stored = expanded(this.#source, () => (this.isVerbatim = false))
    return byHead(stored, (head, chunks) => {
      if (startsWith(head, 0x50, 0x4b, 3, 4) || startsWith(head, 0xd0, 0xcf, 0x11, 0xe0)) {
        throw new FileError(name, 'this is a ZIP archive or an Excel workbook, not text; save it as CSV')
      }
      if (/^\s*<(?:!doctype html|html)[\s>]/i.test(new TextDecoder().decode(head))) {
        throw new FileError(name, 'this is a web page, not data; its server may be asking for a sign-in')
      }
      const decoder = decoderFor(markedEncoding(head) ?? this.#encoding ?? unmarkedEncoding(head), name)
      if (decoder.encoding === 'utf-8') return checked(chunks)
      this.isVerbatim = false
      return transcoded(chunks, decoder, name)
    })
  }
}

/** The stored bytes, less any gzip. */
export function expanded(source: ByteSource, onGzip?: () => void): Chunks {
  return byHead(source.stream(), (head, chunks) => {
    if (!startsWith(head, 0x1f, 0x8b)) return chunks
    onGzip?.()
    return gunzipped(chunks, source.name)
  })
}

/** The same bytes, cut only where no UTF-8 sequence can be under way. */
export async function* wholeSequences(chunks: Chunks): Chunks {
  let carried: Uint8Array = new Uint8Array(0)
  for await (const chunk of chunks) {
    const bytes = joined(carried, chunk)
    let cut = bytes.length
    while (cut > 0 && cut > bytes.length - 2 && bytes[cut - 1] >> 6 === 2) cut--
    cut = bytes[cut - 1] >= 0xc0 ? cut - 1 : bytes.length
    carried = bytes.subarray(cut)
    yield bytes.subarray(0, cut)
  }
  yield carried
}

export function startsWith(bytes: Uint8Array, ...mark: number[]): boolean {
  return mark.every((byte, index) => bytes[index] === byte)
}

/** Lets the first bytes decide how all are treated, without a second request for them. */
async function* byHead(chunks: Chunks, treat: (head: Uint8Array, all: Chunks) => Chunks): AsyncGenerator<Uint8Array> {
  const iterator = chunks[Symbol.asyncIterator]()
  let head: Uint8Array = new Uint8Array(0)
  async function* all(): Chunks {
    yield head
    yield* { [Symbol.asyncIterator]: () => iterator }
  }
  try {
    while (head.length < HEAD_BYTES) {
      const next = await iterator.next()
      if (next.done) break
      head = joined(head, next.value)
    }
    yield* treat(head.subarray(0, HEAD_BYTES), all())
  } finally {
    await iterator.return?.()
  }
}

function joined(first: Uint8Array, second: Uint8Array): Uint8Array {
  return first.length === 0 ? second : Buffer.concat([first, second])
}

async function* gunzipped(chunks: Chunks, file: string): Chunks {
  try {
    // A failure on either side destroys the other, and so reaches the loop that reads the output.
    yield* pipeline(Readable.from(chunks, { highWaterMark: 1 }), createGunzip({ chunkSize: PIECE_BYTES }), () => {})
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException
    if (!String(code).startsWith('Z_')) throw cause
    throw new FileError(file, `the gzip data is damaged (${message})`, { cause })
  }
}

function markedEncoding(head: Uint8Array): string | undefined {
  if (startsWith(head, 0xef, 0xbb, 0xbf)) return 'utf-8'
  if (startsWith(head, 0xff, 0xfe, 0, 0)) return 'utf-32le'
  if (startsWith(head, 0xff, 0xfe)) return 'utf-16le'
  return startsWith(head, 0xfe, 0xff) ? 'utf-16be' : undefined
}

/** In UTF-16 every other byte of Latin text is zero. */
function unmarkedEncoding(head: Uint8Array): string {
  const zeros = [0, 0]
  for (const [index, byte] of head.entries()) if (byte === 0) zeros[index % 2]++
  if (Math.min(...zeros) > 0 || Math.max(...zeros) <= head.length / 4) return 'utf-8'
  return zeros[0] === 0 ? 'utf-16le' : 'utf-16be'
}

function decoderFor(encoding: string, file: string): TextDecoder {
  try {
    return new TextDecoder(encoding, { fatal: true, ignoreBOM: true })
  } catch (cause) {
    throw new FileError(file, `the encoding "${encoding}" is not one that can be read; save the file as UTF-8`, {
      cause,
    })
  }
}

async function* checked(chunks: Chunks): Chunks {
  for await (const chunk of wholeSequences(chunks)) {
    if (!isUtf8(chunk)) throw new NotUtf8Error()
    yield chunk
  }
}

async function* transcoded(chunks: Chunks, decoder: TextDecoder, file: string): Chunks {
  const encoder = new TextEncoder()
  const convert = (piece?: Uint8Array): Uint8Array => {
    try {
      // Without `stream`, some releases of Node 20 read Windows-1252 as Latin-1.
      return encoder.encode(decoder.decode(piece, { stream: piece !== undefined }))
    } catch (cause) {
      throw new FileError(file, `the text is not valid ${decoder.encoding}`, { cause })
    }
  }
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += PIECE_BYTES) yield convert(chunk.subarray(at, at + PIECE_BYTES))
  }
  yield convert()
}
