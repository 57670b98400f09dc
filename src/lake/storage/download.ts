import { joinBytes } from '../formats/byte-writer.ts'
import { type Download, failure, resolveRange } from './driver.ts'
import type { ByteRange, GetOptions, ObjectBytes } from './object-store.ts'

/** Reads what `options` ask for out of a body that holds it, and checks that the body is as long as it claims. */
export async function receive(
  key: string,
  download: Download,
  options: GetOptions,
  onProgress: (bytes: number) => void,
): Promise<ObjectBytes> {
  const { etag, size, range } = download
  if (size === undefined) return receiveUnsized(key, download, options, onProgress)
  const sent = range ?? { start: 0, end: size }
  const wanted = resolveRange(options.range, size)
  const keepsWhole = !range && size <= (options.wholeUpTo ?? -1)
  const kept = keepsWhole ? sent : wanted
  const pieces: Uint8Array[] = []
  let position = sent.start
  for await (const chunk of kept.start < kept.end ? download.body : []) {
    onProgress(chunk.length)
    pieces.push(...overlap(chunk, position, kept))
    position += chunk.length
    if (position > sent.end) throw failure('unavailable', key, 'the answer is longer than it said')
    if (position >= kept.end && kept.end < sent.end) break
  }
  if (kept.start < kept.end && position < kept.end) throw failure('unavailable', key, 'the answer was cut short')
  if (download.giveBack && pieces.length === 1)
    return { key, etag, size, bytes: pieces[0], giveBack: download.giveBack }
  const bytes = concatenate(pieces)
  if (!keepsWhole) return { key, etag, size, bytes }
  return { key, etag, size, bytes: bytes.subarray(wanted.start, wanted.end), whole: bytes }
}

/** Only the body's end tells the size, so chunks are dropped as soon as it is clear that they are not wanted. */
async function receiveUnsized(
  key: string,
  { etag, body }: Download,
  { range, wholeUpTo = -1 }: GetOptions,
  onProgress: (bytes: number) => void,
): Promise<ObjectBytes> {
  let chunks: { readonly start: number; readonly bytes: Uint8Array }[] = []
  let size = 0
  for await (const bytes of body) {
    onProgress(bytes.length)
    chunks.push({ start: size, bytes })
    size += bytes.length
    if (!range || size <= wholeUpTo) continue
    const { start, end } = resolveRange(range, size)
    chunks = chunks.filter((chunk) => chunk.start < end && chunk.start + chunk.bytes.length > start)
  }
  const wanted = resolveRange(range, size)
  const whole = size <= wholeUpTo ? concatenate(chunks.map((chunk) => chunk.bytes)) : undefined
  const bytes =
    whole?.subarray(wanted.start, wanted.end) ??
    concatenate(chunks.flatMap((chunk) => overlap(chunk.bytes, chunk.start, wanted)))
  return { key, etag, size, bytes, whole }
}

function overlap(chunk: Uint8Array, position: number, { start, end }: ByteRange): Uint8Array[] {
  const piece = chunk.subarray(Math.max(0, start - position), Math.max(0, end - position))
  return piece.length > 0 ? [piece] : []
}

/** A plain array that fills its buffer: a Node `Buffer` slices without copying, and a view keeps its neighbours alive. */
function concatenate(pieces: readonly Uint8Array[]): Uint8Array {
  if (pieces.length === 1 && pieces[0].length === pieces[0].buffer.byteLength) return new Uint8Array(pieces[0].buffer)
  return joinBytes(pieces)
}
