import { onAbort } from '../../../engine/abort.ts'
import { StaleTableError } from '../../../engine/errors.ts'
import type { ScanRequest } from '../../../engine/table.ts'
import { type Batch, lazyBatch } from '../../../engine/vector/batch.ts'
import type { Region } from '../../../engine/vector/region.ts'
import { vectorOf } from '../../../engine/vector/values.ts'
import { constantVector, type Vector } from '../../../engine/vector/vector.ts'
import { FileError } from '../../formats/file-error.ts'
import type { Segment } from '../../formats/format.ts'
import type { ChunkCache } from '../cache/chunk-cache.ts'
import { type CachedColumn, CachedPart, type Chunk } from '../cache/chunks.ts'
import { decodeAs } from '../conversion.ts'
import { blameFile } from '../file-source.ts'
import type { StoredColumn } from '../schema.ts'
import type { TablePart } from '../table-part.ts'
import { leadersFirst } from './part-order.ts'
import { PartReader } from './part-reader.ts'
import { ReadAhead } from './read-ahead.ts'
import type { ScannedTable } from './scanned-table.ts'
import { sift } from './sift.ts'

/** One of the scan's columns that a part's file has. */
interface PartColumn {
  /** Its position in the batches. */
  readonly index: number
  readonly stored: StoredColumn
  readonly cached: CachedColumn
}

/** One pass over a table. Each column of each segment comes from the cache if it is there, and else from the file. */
export class TableScan {
  readonly #table: ScannedTable
  readonly #request: ScanRequest
  /** In the order in which they are read. */
  readonly #parts: readonly TablePart[]
  /** About how many rows will be read, where that is few. */
  readonly #limit: number | undefined
  readonly #cache: ChunkCache
  readonly #batchRegion: Region
  readonly #scratch: Region
  /** The current part's columns. */
  #columns: readonly PartColumn[] = []
  /** The current segment's chunks, by position in the batch. */
  #pinned: (Chunk | undefined)[] = []
  #reader: PartReader | undefined
  /** The parts that Bloom filters have ruled out. */
  #sifted: ReadonlySet<TablePart> | undefined
  /** Made at the first miss, so that a warm scan pays nothing for it. */
  #readAhead: ReadAhead | undefined

  constructor(table: ScannedTable, request: ScanRequest) {
    this.#table = table
    this.#request = request
    const ordered = leadersFirst(table.parts, request, (part, field) => part.rangeOf(field))
    this.#parts = ordered ?? table.parts
    this.#limit = ordered ? request.leading?.rows : request.limit
    this.#cache = table.resources.chunks
    this.#batchRegion = request.region.child()
    this.#scratch = request.region.child()
  }

  async *batches(): AsyncIterable<Batch> {
    const { signal, counters } = this.#request
    const parts = this.#parts
    // An abandoned generator never reaches its `finally`.
    const unwatch = onAbort(signal, () => this.#stop())
    try {
      if (parts.some(({ part }) => part.layout.sieveOf)) await this.#sift()
      for (let position = 0; position < parts.length; position++) {
        signal.throwIfAborted()
        const part = parts[position]
        if (!this.#isWanted(part)) {
          counters.rowGroupsSkipped++
          continue
        }
        counters.rowGroupsRead++
        const { cached, layout } = part.part
        this.#use(this.#columnsOf(part))
        if (this.#columns.length === 0 && layout.rows !== undefined) {
          yield this.#batch(part, layout.rows, 0)
          continue
        }
        for (let index = 0; !this.#isPastEnd(cached, index); index++) {
          const isCached = this.#pin(index) && index < cached.counts.length
          const segment = isCached ? undefined : await this.#read(position, cached, index)
          signal.throwIfAborted()
          if (!isCached && !segment) break
          yield this.#batch(part, cached.counts[index], index, segment)
          signal.throwIfAborted()
          if (segment) this.#decodeRest(part, index, segment)
          this.#unpin()
        }
        if (this.#reader) await this.#closeReader()
      }
    } finally {
      unwatch()
      this.#stop()
      if (this.#reader) await this.#closeReader()
      this.#batchRegion.release()
      this.#scratch.release()
    }
  }

  async #sift(): Promise<void> {
    try {
      this.#sifted = await sift(this.#table, this.#request, (part) => this.#fieldsToRead(part))
    } catch (error) {
      if (error instanceof StaleTableError) this.#table.stale = true
      throw error
    }
  }

  #isWanted(part: TablePart): boolean {
    return !this.#sifted?.has(part) && this.#request.mayMatch(part.rangeOf)
  }

  #columnsOf({ part, sources }: TablePart): PartColumn[] {
    const columns: PartColumn[] = []
    for (const [index, field] of this.#request.columns.entries()) {
      const stored = sources[field]
      if (stored.kind !== 'stored') continue
      columns.push({ index, stored, cached: part.cached.column(stored.field, this.#table.fields[field].type) })
    }
    return columns
  }

  /** A reader that has come this far is asked once more, so that it can check how its part ends. */
  #isPastEnd(cached: CachedPart, index: number): boolean {
    return cached.complete && index >= cached.counts.length && this.#reader?.position !== index
  }

  /** Pins those of a segment's chunks that are in memory, and tells whether all are. */
  #pin(index: number): boolean {
    let all = true
    for (const column of this.#columns) {
      const chunk = column.cached.chunks[index]
      if (chunk && this.#cache.pin(chunk)) this.#pinned[column.index] = chunk
      else all = false
    }
    return all
  }

  async #read(position: number, cached: CachedPart, index: number): Promise<Segment | undefined> {
    const part = this.#parts[position]
    const { layout } = part.part
    try {
      // Chunks that the reader was not opened for can be evicted before the scan reaches them.
      const isLacking = ({ index, stored }: PartColumn): boolean =>
        !this.#pinned[index] && !this.#reader?.fields.includes(stored.field)
      const mayExist = !cached.complete || index < cached.counts.length
      if (this.#reader && mayExist && this.#columns.some(isLacking)) {
        await this.#closeReader()
        this.#reader = this.#openReader(position, fieldsOf(this.#columns))
      }
      this.#reader ??= this.#openReader(position, missingFields(this.#columns, index))
      const segment = await this.#reader.segment(index)
      if (segment) cached.counts[index] = segment.count
      cached.complete ||= !segment || cached.counts.reduce((rows, count) => rows + count) === layout.rows
      return segment
    } catch (error) {
      throw this.#explain(part, error)
    }
  }

  #openReader(position: number, fields: readonly number[]): PartReader {
    const { store, resources } = this.#table
    const { signal, region } = this.#request
    const [parts, limit] = [this.#parts, this.#limit]
    signal.throwIfAborted()
    const fieldsToRead = (part: TablePart): number[] | undefined => this.#fieldsToRead(part)
    this.#readAhead ??= new ReadAhead({ parts, limit, fieldsToRead }, store, this.#request, resources)
    return new PartReader(parts[position].part.layout, this.#readAhead.open(position, fields), fields, region.child())
  }

  #fieldsToRead(part: TablePart): number[] | undefined {
    if (!this.#isWanted(part)) return undefined
    const fields = missingFields(this.#columnsOf(part), 0)
    const isCounted = part.part.cached.complete || part.part.layout.rows !== undefined
    return fields.length === 0 && isCounted ? undefined : fields
  }

  #batch(part: TablePart, count: number, index: number, segment?: Segment): Batch {
    const region = this.#batchRegion
    region.reset()
    return lazyBatch(count, region, (column) => {
      const field = this.#request.columns[column]
      const source = part.sources[field]
      if (source.kind === 'constant') {
        return constantVector(vectorOf([source.value], this.#table.fields[field].type, region))
      }
      const chunk =
        this.#pinned[column] ??
        this.#decode(part, this.#columns.find((each) => each.index === column) as PartColumn, index, segment as Segment)
      return chunk.vector as Vector
    })
  }

  #decode(part: TablePart, { index, stored, cached }: PartColumn, segmentIndex: number, segment: Segment): Chunk {
    const chunk = cached.chunk(segmentIndex)
    const field = this.#table.fields[this.#request.columns[index]]
    try {
      this.#request.signal.throwIfAborted()
      // Another query may have decoded it since this one looked.
      if (!this.#cache.pin(chunk)) {
        this.#cache.fill(chunk, this.#scratch, (memory) => decodeAs(field, stored, segment, memory, part.file.key))
      }
    } catch (error) {
      throw this.#explain(part, error)
    }
    this.#pinned[index] = chunk
    return chunk
  }

  /** A column that no row needed would have to be fetched again by every later query, in case one does. */
  #decodeRest(part: TablePart, index: number, segment: Segment): void {
    for (const column of this.#columns) {
      if (this.#pinned[column.index]) continue
      const chunk = column.cached.chunk(index)
      if (this.#cache.welcomes(chunk)) this.#decode(part, column, index, segment)
      else this.#cache.passOver(chunk)
    }
  }

  /** Damage that shows late, as in a checksum, casts doubt on what was decoded before it. */
  #explain({ file, part }: TablePart, thrown: unknown): unknown {
    const error = blameFile(file.key, thrown, this.#request.signal)
    if (error instanceof StaleTableError) this.#table.stale = true
    if (error instanceof FileError) {
      const { kept } = part.cached
      this.#cache.discard(part.cached)
      part.cached = new CachedPart(kept)
    }
    return error
  }

  #use(columns: readonly PartColumn[]): void {
    this.#unpin()
    for (const { cached } of columns) this.#cache.useColumn(cached)
    for (const { cached } of this.#columns) this.#cache.leaveColumn(cached)
    this.#columns = columns
  }

  #unpin(): void {
    for (const chunk of this.#pinned) if (chunk) this.#cache.unpin(chunk)
    this.#pinned = []
  }

  #closeReader(): Promise<void> | undefined {
    const reader = this.#reader
    this.#reader = undefined
    return reader?.close()
  }

  /** Lets go of all that the query's own region does not hold. */
  #stop(): void {
    this.#use([])
    this.#readAhead?.stop()
    this.#readAhead = undefined
  }
}

function fieldsOf(columns: readonly PartColumn[]): number[] {
  return [...new Set(columns.map(({ stored }) => stored.field))]
}

/** The fields that the cache lacks in any segment from `first` on. */
function missingFields(columns: readonly PartColumn[], first: number): number[] {
  return fieldsOf(columns.filter(({ cached }) => !cached.part.holds(cached, first)))
}
