import type { Signal } from '../../engine/abort.ts'
import type { ColumnRange } from '../../engine/table.ts'
import type { DataType, Field } from '../../engine/types/data-type.ts'
import type { Region } from '../../engine/vector/region.ts'
import type { Vector } from '../../engine/vector/vector.ts'
import type { ByteRange } from '../storage/object-store.ts'

export type FormatName = 'parquet' | 'arrow' | 'csv' | 'json'

/** Reads one kind of file. Whatever it throws that is not one of Ledge's own errors is reported as a `FileError`. */
export interface Format {
  readonly name: FormatName
  /** Reads what is needed to plan scans. The file is never empty. `scratch` is released once the file is open. */
  open(source: ByteSource, options: FormatOptions, scratch: Region): Promise<FileMetadata>
}

/** A table's settings for text files. */
export interface FormatOptions {
  /** Types by column name, in place of the inferred ones. */
  readonly types?: ReadonlyMap<string, DataType>
  readonly dateFormat?: string
  readonly timestampFormat?: string
  readonly delimiter?: string
  /** Whether the first line of a CSV file names its columns. */
  readonly header?: boolean
  /** A label that `TextDecoder` knows, such as `windows-1251`. A byte-order mark overrides it. */
  readonly encoding?: string
  readonly decimalSeparator?: '.' | ','
  /** The type that a column has where its rows are going. Unlike `types`, it makes no value an error. */
  readonly expectedType?: (column: string) => DataType | undefined
  /** What a message calls a setting, where these are not a table's. */
  readonly nameOfSetting?: (setting: Setting) => string
}

export type Setting = 'types' | 'dateFormat' | 'decimalSeparator' | 'encoding'

export function settingName(setting: Setting, { nameOfSetting }: FormatOptions): string {
  return nameOfSetting?.(setting) ?? `the table's \`${setting}\``
}

/**
 * One version of one file, as stored: gzipped text is still gzipped. It belongs to one query, so metadata must not keep
 * it. The bytes that it gives are shared, and must not be changed. Those given to `Part.read` last until it stops.
 */
export interface ByteSource {
  /** The file's path within its source. */
  readonly name: string
  readonly size: number
  /** The query's memory may be gone once this is aborted: check it between an `await` and any use of the arena. */
  readonly signal: Signal
  /**
   * Exactly these bytes; a range outside the file is a `FileError`. Planned ranges cost no request, and neither do the
   * last `TAIL_BYTES` while the file is being opened.
   */
  read(range: ByteRange): Promise<Uint8Array>
  /** A range, by default the whole file, in pieces of a few megabytes at most. Stopping early stops the reading. */
  stream(range?: ByteRange): AsyncIterable<Uint8Array>
}

/** How much of a file's end arrives with the request that opens it. */
export const TAIL_BYTES = 64 * 1024

/** Settled data that requests share: it holds no promise, no `ByteSource` and nothing in the arena. */
export interface FileMetadata {
  readonly fields: readonly Field[]
  /** For each field, the number by which a table format knows it, whatever it is renamed to. */
  readonly fieldIds?: readonly (number | undefined)[]
  /** A guess, where counting would mean reading the file. */
  readonly rows: number
  readonly parts: readonly Part[]
  /** About how many bytes of JavaScript heap this keeps alive, where that is much more than its parts and fields suggest. */
  readonly heapBytes?: number
  /** Whether this field's type is only a default, because the file has no value in it. It yields to other files' types. */
  isUntyped?(field: number): boolean
  /** A guess at how many different values a field has, for the optimizer. */
  distinctOf?(field: number): number | undefined
}

/**
 * The unit of pruning and prefetching: a row group, a record batch, a text file. With a page index, a run of pages can
 * be one. A `field` is a position in `FileMetadata.fields`.
 */
export interface Part {
  /** Exact, or absent. */
  readonly rows?: number
  /** Asked at most once for each field. */
  rangeOf(field: number): ColumnRange | undefined
  /** Absent where no field has one. */
  readonly sieveOf?: (field: number) => Sieve | undefined
  /**
   * The bytes that `read` will ask for, in any order. The scan merges them, fetches them ahead and holds them on the
   * heap while the part is read. Leave out what is too large for that (see `PLANNED_BYTES`), and stream it.
   */
  plan(fields: readonly number[]): readonly ByteRange[]
  /**
   * The part's rows in order. Where segments begin and end must depend on the file alone, never on `fields`, because
   * a scan lines these columns up with cached ones. `fields` is empty when only the rows are counted.
   */
  read(request: PartRequest): AsyncIterable<Segment>
}

export type MayHold = NonNullable<ColumnRange['mayHold']>

/** Bytes of a file that tell of some values that a field does not hold them: a Bloom filter. */
export interface Sieve {
  readonly range: ByteRange
  /** The result keeps nothing of `bytes`. */
  read(bytes: Uint8Array): MayHold
}

/** A plan larger than this is not fetched ahead: each `read` then makes a request of its own. */
export const PLANNED_BYTES = 16 * 2 ** 20

export interface PartRequest {
  readonly source: ByteSource
  /** The only fields that will be decoded, each named once. */
  readonly fields: readonly number[]
  /** For what lasts from one segment to the next, such as a page half read. Released when the reading stops. */
  readonly region: Region
}

/** Rows that are few enough to decode at once: aim at a megabyte or two a column. Valid until the next is asked for. */
export interface Segment {
  readonly count: number
  /**
   * Called at most once for each field, in any order; and not at all for a column that is cached or that no row
   * needs, so a reader must be able to pass over a segment. Integers come narrow, with tight bounds, as from `retain`.
   */
  decode(field: number, memory: ColumnMemory): Vector
}

/** Where a column is decoded. The vector may point only into `region` and into what `shared` made. */
export interface ColumnMemory {
  /** For the finished vector and nothing else, since the chunk cache adopts it. */
  readonly region: Region
  /** Reset as soon as `decode` returns. */
  readonly scratch: Region
  /**
   * The one thing that all segments of this column in this part have in common: its dictionary. `make` runs unless an
   * earlier result is still in memory, which may be another query's. Ask in every `decode`, and keep no result.
   */
  shared<Shared>(make: (region: Region) => Shared): Shared
}
