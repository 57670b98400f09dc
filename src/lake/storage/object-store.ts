import type { Signal } from '../../engine/abort.ts'
import type { ReadCounters } from '../../engine/table.ts'

/** The bytes from `start` up to, but not including, `end`. */
export interface ByteRange {
  readonly start: number
  readonly end: number
}

export interface ObjectInfo {
  /** The path below the store's root, with `/` between folders and nothing encoded. */
  readonly key: string
  readonly size: number
  /** Changes whenever the content does, and has no quotes around it. Empty where a server tells no versions apart. */
  readonly etag: string
}

export interface RequestOptions {
  readonly signal?: Signal
  /** Each attempt adds to `requests`, and what it receives to `bytes`. */
  readonly counters?: Pick<ReadCounters, 'requests' | 'bytes'>
}

export interface GetOptions extends RequestOptions {
  /** Some bytes, or the last `suffix` bytes; never none. What lies outside the object is left out. */
  readonly range?: ByteRange | { readonly suffix: number }
  /** Fails as `changed` unless the object has this ETag. */
  readonly ifMatch?: string
  /** Asks for `whole` where a server ignores the range and sends an object of up to this many bytes. */
  readonly wholeUpTo?: number
  /** The caller needs the bytes only for a while, so the store may lend them. */
  readonly borrows?: boolean
}

export interface ObjectBytes extends ObjectInfo {
  /** All that was asked for. `size` is that of the whole object. */
  readonly bytes: Uint8Array
  readonly whole?: Uint8Array
  /** There where the bytes are lent. Once it is called, another read may overwrite them. */
  giveBack?(): void
}

export interface ListOptions extends RequestOptions {
  readonly prefix?: string
  /** Gives what lies past the next `/` as `folders`, and not as objects. */
  readonly shallow?: boolean
  readonly cursor?: string
}

export interface ListPage {
  readonly objects: readonly ObjectInfo[]
  /** Whole prefixes, each ending in `/`. */
  readonly folders: readonly string[]
  /** There while more remains. A page may be short, or even empty, before the last. */
  readonly cursor?: string
}

/** A condition that does not hold fails as `changed`. */
export interface PutOptions extends RequestOptions {
  readonly ifMatch?: string
  readonly ifAbsent?: boolean
}

/** Objects under one root, which no key can leave. */
export interface ObjectStore {
  /** False for plain HTTP, where `list` fails as `unsupported`. */
  readonly canList: boolean
  /** The absolute path of a local folder. */
  readonly path?: string
  get(key: string, options?: GetOptions): Promise<ObjectBytes>
  list(options?: ListOptions): Promise<ListPage>
  put(key: string, bytes: Uint8Array, options?: PutOptions): Promise<ObjectInfo>
  /** Succeeds where there is no such object. */
  delete(key: string, options?: RequestOptions): Promise<void>
}
