import type { ByteRange, GetOptions, ListOptions, ListPage, PutOptions } from './object-store.ts'
import { StorageError, type StorageFault } from './storage-error.ts'

/** An answer whose body is yet to be read. It may hold other bytes than were asked for. */
export interface Download {
  readonly etag: string
  /** The size of the whole object, unless a server sends all of it without saying how much that is. */
  readonly size: number | undefined
  /** Which bytes the body holds. Absent when it is the whole object. */
  readonly range?: ByteRange
  /** The server says that it serves ranges, whatever it did with this one. */
  readonly acceptsRanges?: boolean
  readonly body: AsyncIterable<Uint8Array> | Iterable<Uint8Array>
  /** Lets go of what is left of the body. */
  close?(): void
  /** There where the body is one piece, and lent. */
  giveBack?(): void
}

/** A try has a real signal, which `fetch` and the S3 client can take. */
export type Attempt<Options> = Omit<Options, 'signal'> & { readonly signal: AbortSignal }

/** One try at each operation, on keys that have been checked. `ReliableStore` makes a store of it. */
export interface Driver {
  readonly path?: string
  /** Gives nothing where the range cannot be served, as when it lies outside the object. */
  get(key: string, options: Attempt<GetOptions>): Promise<Download | undefined>
  list?(options: Attempt<ListOptions>): Promise<ListPage>
  /** Gives the new ETag. */
  put?(key: string, bytes: Uint8Array, options: Attempt<PutOptions>): Promise<string>
  delete?(key: string, options: Attempt<object>): Promise<void>
}

const PROBLEMS: Readonly<Record<StorageFault, string>> = {
  missing: 'there is no such file',
  changed: 'the file has changed',
  denied: 'access was denied',
  unavailable: 'the store is unavailable',
  unsupported: 'the store cannot do that',
  invalid: 'the request was refused',
}

/** `detail` is a status or an error's code. The message of another's error may quote an address or a signature. */
export function failure(fault: StorageFault, key: string, detail?: string): StorageError {
  return new StorageError(fault, `${key || 'the source'}: ${PROBLEMS[fault]}${detail ? ` (${detail})` : ''}`)
}

/** The part of an object of this size that a request means. */
export function resolveRange(range: GetOptions['range'], size: number): ByteRange {
  if (!range) return { start: 0, end: size }
  if ('suffix' in range) return { start: Math.max(0, size - range.suffix), end: size }
  return { start: Math.min(range.start, size), end: Math.min(range.end, size) }
}

/** What a store puts before each key, given a location's prefix. */
export function rootOf(prefix: string): string {
  return prefix && `${prefix}/`
}

/** Streams are read through a reader, because not every runtime's can be iterated. */
export function streamedBody(stream: ReadableStream<Uint8Array> | null): Pick<Download, 'body' | 'close'> {
  if (!stream) return { body: [] }
  const reader = stream.getReader()
  const next = (): Promise<IteratorResult<Uint8Array>> => reader.read() as Promise<IteratorResult<Uint8Array>>
  return { body: { [Symbol.asyncIterator]: () => ({ next }) }, close: () => void reader.cancel().catch(() => {}) }
}
