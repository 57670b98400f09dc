import type { Signal } from '../../engine/abort.ts'
import { messageOf, SqlError, StaleTableError } from '../../engine/errors.ts'
import { FileError } from '../formats/file-error.ts'
import type { ByteSource } from '../formats/format.ts'
import type { ByteRange, ObjectBytes, ObjectInfo } from '../storage/object-store.ts'
import { isFault, StorageError } from '../storage/storage-error.ts'
import type { QueryStore } from './query-store.ts'

/** A server that ignores Range sends the whole file every time. One of up to this size is taken once, and kept. */
export const WHOLE_FILE_BYTES = 16 * 2 ** 20

const FIRST_PIECE = 2 ** 20
const LARGEST_PIECE = 2 * 2 ** 20

/** Gives a range from bytes that are at hand or on their way, if it can. */
export type Lookup = (range: ByteRange) => Uint8Array | Promise<Uint8Array> | undefined

/** Reads one version of a file. If another has taken its place, a read is a `StaleTableError`. */
export class FileSource implements ByteSource {
  readonly name: string
  readonly size: number
  readonly signal: Signal
  readonly #etag: string
  readonly #store: QueryStore
  readonly #lookUp: Lookup | undefined
  readonly #keepWhole: ((bytes: Uint8Array) => void) | undefined

  constructor(file: ObjectInfo, store: QueryStore, lookUp?: Lookup, keepWhole?: (bytes: Uint8Array) => void) {
    this.name = file.key
    this.size = file.size
    this.signal = store.signal
    this.#etag = file.etag
    this.#store = store
    this.#lookUp = lookUp
    this.#keepWhole = keepWhole
  }

  async read(range: ByteRange): Promise<Uint8Array> {
    this.#check(range)
    if (range.start === range.end) return new Uint8Array()
    const bytes = await (this.#lookUp?.(range) ?? this.fetch(range).then((answer) => answer.bytes))
    this.signal.throwIfAborted()
    return bytes
  }

  /** Pieces are ranged reads, each begun while the one before is in use, so that a paused scan holds no connection. */
  async *stream(range: ByteRange = { start: 0, end: this.size }): AsyncIterable<Uint8Array> {
    this.#check(range)
    let start = range.start
    const readPiece = (length: number): Promise<Uint8Array> | undefined => {
      if (start === range.end) return undefined
      const piece = { start, end: Math.min(start + length, range.end) }
      start = piece.end
      return unwatched(this.read(piece))
    }
    for (let next = readPiece(FIRST_PIECE); next; ) {
      const bytes = await next
      next = readPiece(Math.min(2 * bytes.length, LARGEST_PIECE))
      yield bytes
    }
  }

  /** Goes to the store, whatever is at hand. A whole file is never borrowed, since it may be kept. */
  async fetch(range: ByteRange, mayBorrow = false): Promise<ObjectBytes> {
    const borrows = mayBorrow && range.end - range.start < this.size
    const answer = await this.#store
      .get(this.name, { range, ifMatch: this.#etag, wholeUpTo: WHOLE_FILE_BYTES, borrows })
      .catch((error) => (isFault(error, 'changed', 'missing') ? undefined : Promise.reject(error)))
    if (answer?.size !== this.size) throw replaced(this.name)
    const whole = answer.bytes.length === this.size ? answer.bytes : answer.whole
    if (whole) this.#keepWhole?.(whole)
    return answer
  }

  #check(range: ByteRange): void {
    if (!isWithin(range, { start: 0, end: this.size })) {
      const problem = `it refers to bytes ${range.start} to ${range.end} but has ${this.size}, so it is cut short or damaged`
      throw new FileError(this.name, problem)
    }
  }
}

/** False also for offsets that are no whole numbers, as those of a damaged file can be. */
export function isWithin({ start, end }: ByteRange, outer: ByteRange): boolean {
  return Number.isInteger(start) && Number.isInteger(end) && outer.start <= start && start <= end && end <= outer.end
}

/** For a read that may turn out not to be needed: its failure counts only where it is awaited. */
export function unwatched<Result>(promise: Promise<Result>): Promise<Result> {
  promise.catch(() => {})
  return promise
}

export function replaced(key: string): StaleTableError {
  return new StaleTableError(`${key} was replaced or removed while it was being read; run the query again`)
}

/** A decoder that trips over damage may throw anything. This makes sure that the error names the file. */
export function blameFile(key: string, error: unknown, signal: Signal): unknown {
  if (signal.aborted) return signal.reason
  if ([FileError, SqlError, StorageError, StaleTableError].some((known) => error instanceof known)) return error
  const detail = messageOf(error)
  return new FileError(key, `the file is damaged (${detail})`, { cause: error })
}
