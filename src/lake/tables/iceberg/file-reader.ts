import { StaleTableError } from '../../../engine/errors.ts'
import { findCast } from '../../../engine/functions/registry.ts'
import type { ReadContext, ScanRequest } from '../../../engine/table.ts'
import { sameType, typeName } from '../../../engine/types/data-type.ts'
import type { Batch } from '../../../engine/vector/batch.ts'
import { FileError } from '../../formats/file-error.ts'
import type { DataFile } from '../data-file.ts'
import { MAX_REQUESTS, mapConcurrently, QueryStore } from '../query-store.ts'
import { leadersFirst } from '../scan/part-order.ts'
import { TableScan } from '../scan/table-scan.ts'
import type { ColumnSource } from '../schema.ts'
import { TablePart } from '../table-part.ts'
import type { Column } from './columns.ts'
import { Content, type ContentFile } from './manifests.ts'
import type { TableMetadata } from './metadata.ts'
import { identityValue } from './ranges.ts'
import type { Shelf } from './shelf.ts'

/** What reading files needs of their table. */
export interface FileOwner {
  readonly shelf: Shelf
  readonly metadata: TableMetadata
  /** Set once one of its files has been found missing or replaced. */
  stale: boolean
  keyOf(path: string): string
}

/** Reads a table's files as certain columns, whatever their own are. It knows nothing of deletes. */
export class FileReader {
  readonly #owner: FileOwner
  readonly #columns: readonly Column[]
  readonly #parts = new WeakMap<DataFile, readonly TablePart[]>()

  constructor(owner: FileOwner, columns: readonly Column[]) {
    this.#owner = owner
    this.#columns = columns
  }

  /** Footers are fetched in ever larger groups, so that a scan which stops early has opened few. */
  async *scan(
    files: readonly ContentFile[],
    isWanted: (file: ContentFile) => boolean,
    request: ScanRequest,
  ): AsyncIterable<Batch> {
    const { shelf } = this.#owner
    for (let next = 0, allowance = MAX_REQUESTS; next < files.length; allowance = Math.min(2 * allowance, 256)) {
      const group: ContentFile[] = []
      for (let unopened = 0; next < files.length && unopened < allowance; next++) {
        if (!isWanted(files[next])) continue
        group.push(files[next])
        if (!shelf.opened(this.#owner.keyOf(files[next].path))) unopened++
      }
      const parts = await mapConcurrently(group, (file) => this.partsOf(file, request))
      // Which files are in one group depends on what is cached, so parts are put in order only within a file.
      const ordered = parts.flatMap((own) => leadersFirst(own, request, (part, field) => part.rangeOf(field)) ?? own)
      yield* this.scanParts(ordered, { ...request, leading: undefined })
    }
  }

  async *scanParts(parts: readonly TablePart[], request: ScanRequest): AsyncIterable<Batch> {
    const { shelf } = this.#owner
    const table = { fields: this.#columns, parts, store: shelf.store, resources: shelf.resources, stale: false }
    request.signal.throwIfAborted()
    try {
      yield* new TableScan(table, request).batches()
    } finally {
      this.#owner.stale ||= table.stale
      if (table.stale) for (const { file } of parts) shelf.close(file.key)
    }
  }

  async partsOf(entry: ContentFile, context: ReadContext): Promise<readonly TablePart[]> {
    const { shelf } = this.#owner
    const key = this.#owner.keyOf(entry.path)
    if (entry.format !== 'parquet') throw new FileError(key, `a table's files must be Parquet, not ${entry.format}`)
    const file = await shelf.open(key, new QueryStore(shelf.store, context)).catch((error) => {
      this.#owner.stale ||= error instanceof StaleTableError
      throw error
    })
    context.signal.throwIfAborted()
    const known = this.#parts.get(file)
    if (known) return known
    if (file.metadata.rows !== entry.rows) {
      throw new FileError(key, `the file has ${file.metadata.rows} rows, but the table's manifest says ${entry.rows}`)
    }
    const ids = this.#fieldIdsOf(file)
    const sources = this.#columns.map((column) => this.#sourceOf(column, ids.indexOf(column.id), file, entry))
    const parts = file.parts.map((part) => new TablePart(file, part, sources, this.#columns))
    this.#parts.set(file, parts)
    return parts
  }

  /** A file that was added to the table as it was has no ids, and goes by the names that its columns had then. */
  #fieldIdsOf({ metadata: { fields, fieldIds } }: DataFile): readonly (number | undefined)[] {
    if (fieldIds?.some((id) => id !== undefined)) return fieldIds
    const { properties, schemas } = this.#owner.metadata
    const mapping: { 'field-id': number; names: string[] }[] = JSON.parse(
      properties['schema.name-mapping.default'] ?? '[]',
    )
    const named = [...this.#columns, ...schemas.flatMap((schema) => schema.fields)]
    return fields.map(
      ({ name }) =>
        mapping.find(({ names }) => names.includes(name))?.['field-id'] ?? named.find((each) => each.name === name)?.id,
    )
  }

  #sourceOf(column: Column, field: number, file: DataFile, entry: ContentFile): ColumnSource {
    if (field < 0) {
      if (entry.content !== Content.data) throw new FileError(file.key, `the deletes lack column "${column.name}"`)
      return { kind: 'constant', value: identityValue(entry, column, this.#owner.metadata) ?? null }
    }
    const { type } = file.metadata.fields[field]
    // JSON is kept as its text, which a cast would read as SQL's spelling of an array or a row.
    if (column.type.kind === 'json' && type.kind === 'text') return { kind: 'stored', field, type: column.type }
    if (sameType(type, column.type) || findCast(type, column.type)) return { kind: 'stored', field, type }
    const conflict = `is ${typeName(type)}, which cannot become ${typeName(column.type)}`
    throw new FileError(file.key, `column "${column.name}" ${conflict}`)
  }
}
