import type {
  ColumnRange,
  ScanRequest,
  StoredDefinition,
  StoredFile,
  Table,
  TableEstimate,
} from '../../../engine/table.ts'
import type { Field } from '../../../engine/types/data-type.ts'
import type { Batch } from '../../../engine/vector/batch.ts'
import { lazyEstimates, uniteRanges } from '../estimate.ts'
import { leadersFirst } from '../scan/part-order.ts'
import { type Column, columnsOf, indexesOf } from './columns.ts'
import { appliesTo } from './deletes.ts'
import { type FileOwner, FileReader } from './file-reader.ts'
import type { Address } from './head.ts'
import { LocatedScan } from './located-scan.ts'
import { Content, type ContentFile } from './manifests.ts'
import type { TableMetadata } from './metadata.ts'
import { rangeOfFile } from './ranges.ts'
import type { Shelf } from './shelf.ts'

export interface TableAddress extends Address {
  readonly name: string
}

export interface TableContents {
  readonly address: TableAddress
  readonly version: string
  readonly metadata: TableMetadata
  /** The file that holds it, once it is committed. */
  readonly metadataKey?: string
  /** Of data and of deletes. */
  readonly files: readonly ContentFile[]
  /** Set for the rows of a transaction, which have yet to be checked against their keys. */
  readonly isPreview?: boolean
}

/** One snapshot of an Iceberg table. A file is opened only once a scan cannot rule it out by its manifest. */
export class IcebergTable implements Table, FileOwner {
  readonly name: string
  readonly address: TableAddress
  readonly version: string
  readonly metadata: TableMetadata
  readonly metadataKey: string | undefined
  readonly shelf: Shelf
  readonly fields: readonly Field[]
  readonly columns: readonly Column[]
  readonly definition: StoredDefinition
  readonly primaryKey: readonly number[] | undefined
  /** Oldest first. */
  readonly dataFiles: readonly ContentFile[]
  readonly deleteFiles: readonly ContentFile[]
  readonly estimate: TableEstimate
  stale = false
  readonly #reader: FileReader
  readonly #keys = new Map<string, string>()
  readonly #ranges = new Map<ContentFile, ColumnRange[]>()
  readonly #deletes = new Map<ContentFile, readonly ContentFile[]>()

  constructor({ address, version, metadata, metadataKey, files, isPreview }: TableContents, shelf: Shelf) {
    this.name = address.name
    this.address = address
    this.version = version
    this.metadata = metadata
    this.metadataKey = metadataKey
    this.shelf = shelf
    this.columns = columnsOf(metadata)
    this.fields = this.columns.map(({ name, type }) => ({ name, type }))
    this.definition = { columns: this.columns, indexes: indexesOf(metadata, this.columns) }
    const primary = this.definition.indexes.find(({ constraint }) => constraint === 'primary key')
    this.primaryKey = isPreview ? undefined : primary?.columns
    this.dataFiles = files
      .filter(({ content }) => content === Content.data)
      .sort((left, right) => left.sequence - right.sequence || 0)
    this.deleteFiles = files.filter(({ content }) => content !== Content.data)
    this.#reader = new FileReader(this, this.columns)
    this.estimate = {
      rows: this.dataFiles.reduce((total, { rows }) => total + rows, 0),
      bytes: files.reduce((total, { size }) => total + size, 0),
      columns: lazyEstimates(this.fields.length, (field) =>
        uniteRanges(this.dataFiles.map((file) => this.rangeOf(file, field))),
      ),
    }
  }

  keyOf(path: string): string {
    if (!this.#keys.has(path)) this.#keys.set(path, this.shelf.keyOf(path, this.address.folder, this.metadata))
    return this.#keys.get(path) as string
  }

  storedFiles(): StoredFile[] {
    return this.dataFiles.map(({ path, size, rows }) => ({ path: this.keyOf(path), bytes: size, rows }))
  }

  rangeOf(file: ContentFile, field: number): ColumnRange {
    const ranges = this.#ranges.get(file) ?? []
    this.#ranges.set(file, ranges)
    ranges[field] ??= rangeOfFile(file, this.columns[field], this.metadata)
    return ranges[field]
  }

  deletesOf(file: ContentFile): readonly ContentFile[] {
    if (this.deleteFiles.length === 0) return this.deleteFiles
    const deletes = this.#deletes.get(file) ?? this.deleteFiles.filter((each) => appliesTo(each, file, this))
    this.#deletes.set(file, deletes)
    return deletes
  }

  async *scan(request: ScanRequest): AsyncIterable<Batch> {
    const isWhole = (file: ContentFile): boolean => this.deletesOf(file).length === 0
    const ordered = leadersFirst(this.dataFiles, request, (file, field) => this.rangeOf(file, field))
    const isWanted = (file: ContentFile): boolean => isWhole(file) && this.#mayMatch(file, request)
    const limit = ordered ? request.leading?.rows : request.limit
    yield* this.#reader.scan(ordered ?? this.dataFiles, isWanted, { ...request, limit })
    if (this.deleteFiles.length > 0) yield* this.scanLocated(request, (file) => !isWhole(file))
  }

  /** The columns may include `ROW_NUMBER`, and `FILE_NUMBER`, which is a position in `dataFiles`. */
  async *scanLocated(request: ScanRequest, isWanted: (file: ContentFile) => boolean): AsyncIterable<Batch> {
    const scan = new LocatedScan(this, this.columns, request)
    for (const [number, file] of this.dataFiles.entries()) {
      if (isWanted(file) && this.#mayMatch(file, request)) yield* scan.read(file, number, this.deletesOf(file))
    }
  }

  #mayMatch(file: ContentFile, request: ScanRequest): boolean {
    const mayMatch = request.mayMatch((field) => (field >= 0 ? this.rangeOf(file, field) : undefined))
    if (!mayMatch) request.counters.rowGroupsSkipped++
    return mayMatch
  }
}
