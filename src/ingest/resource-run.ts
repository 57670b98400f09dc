import { ConflictError } from '../engine/transaction.ts'
import type { Field } from '../engine/types/data-type.ts'
import type { Batch } from '../engine/vector/batch.ts'
import { IngestError } from './errors.ts'
import { Incremental, type StoredCursor } from './incremental.ts'
import { Load, type LoadSettings, type LoadSummary } from './load/load.ts'
import type { TargetLoad } from './load/target-load.ts'
import { pickRows } from './load/write-batches.ts'
import { recordReader, typedReader } from './normalize/batch-records.ts'
import { fieldReader } from './normalize/record-field.ts'
import type { Strategy } from './pipeline.ts'
import type { Piece, Resource, SourceRecord, Target } from './source.ts'

export interface RunSettings extends LoadSettings {
  readonly pipeline: string
  readonly incrementalKey: string | undefined
  readonly signal: AbortSignal
  /** Fills in what a target leaves to the pipeline. */
  complete(target: Target): Target & { readonly strategy: Strategy }
  onRows(count: number): void
  onPassOver(count: number): void
  onAdvance(fraction: number): void
  onCommit(summary: LoadSummary): void
}

/** What a resource's table remembers of it. */
interface Memory {
  readonly state?: unknown
  readonly cursor?: StoredCursor
}

type RowPiece = Exclude<Piece, { kind: 'state' | 'checkpoint' }>

/** One attempt at reading a resource to its end, in as many loads as it has checkpoints. */
export class ResourceRun {
  readonly #resource: Resource
  readonly #settings: RunSettings
  readonly #target: Target & { readonly strategy: Strategy }
  readonly #property: string
  #load: Load | undefined
  /** The property, as this run last read or wrote it. */
  #stored: string | undefined
  #memory: Memory = {}
  #incremental: Incremental | undefined

  constructor(resource: Resource, settings: RunSettings) {
    this.#resource = resource
    this.#settings = settings
    this.#target = settings.complete(resource)
    this.#property = `ledge.ingest.state.${settings.pipeline}.${resource.name}`
  }

  async run(): Promise<void> {
    try {
      this.#load = await Load.begin(this.#target.table, this.#settings)
      this.#stored = this.#load.delivery.properties.property(this.#property)
      this.#memory = JSON.parse(this.#stored ?? '{}')
      if (!this.#wouldRepeat(this.#load)) await this.#readAll(this.#load)
    } finally {
      await this.#load?.delivery.abort()
    }
  }

  /** A source that remembers nothing would give the rows of the load that was just completed a second time. */
  #wouldRepeat({ delivery }: Load): boolean {
    const isForgetful = this.#stored === undefined && !this.#resource.isAlwaysNew
    return delivery.hasRecovered && isForgetful && this.#target.strategy === 'append'
  }

  async #readAll(first: Load): Promise<void> {
    const { signal, onAdvance } = this.#settings
    const { incrementalKey = this.#settings.incrementalKey, isEndless } = this.#resource
    const { strategy, primaryKey } = this.#target
    const own = await first.target(this.#target)
    if (incrementalKey !== undefined && strategy !== 'replace') {
      // A merge must not take a row that changed again within the cursor's last tick for one that it has.
      const identity = strategy === 'merge' ? undefined : primaryKey
      this.#incremental = new Incremental(incrementalKey, identity, own.typeOf(incrementalKey), this.#memory.cursor)
    }
    const { state } = this.#memory
    const typeOf = (column: string) => own.typeOf(column)
    const context = { state, cursor: this.#incremental?.start, strategy, signal, typeOf, advance: onAdvance }
    for await (const piece of this.#resource.read(context)) {
      if (piece.kind === 'state') this.#memory = { ...this.#memory, state: piece.state }
      else if (piece.kind !== 'checkpoint') await this.#write(piece)
      else if (strategy !== 'replace') {
        await this.#commit()
        await piece.committed?.()
      }
      if (!isEndless) signal.throwIfAborted()
    }
    if (isEndless && signal.aborted) return
    signal.throwIfAborted()
    // Rows may come in any order, so the cursor says what has been loaded only once all of them have.
    this.#memory = { ...this.#memory, cursor: this.#incremental?.stored }
    await this.#commit()
    this.#settings.onPassOver(this.#incremental?.passedOver ?? 0)
  }

  async #write(piece: RowPiece): Promise<void> {
    const load = await this.#currentLoad()
    try {
      const target = await load.target(piece.target ? this.#settings.complete(piece.target) : this.#target)
      target.declare(piece.columns)
      if (piece.kind === 'batches') await target.writeBatches(piece.fields, this.#newBatches(piece))
      else if (piece.kind === 'records') await this.#writeRecords(piece, target)
      else {
        await target.writeChanges(piece.changes)
        this.#settings.onRows(piece.changes.length)
      }
    } catch (error) {
      throw placed(error, piece.origin)
    }
  }

  async #writeRecords({ records, lineOf }: Extract<Piece, { kind: 'records' }>, target: TargetLoad): Promise<void> {
    let current = 0
    const recordAt = (row: number): SourceRecord => {
      current = row
      return records[row]
    }
    try {
      const rows = this.#incremental?.selectRecords(records.length, recordAt) ?? records.keys()
      for (const row of rows) await target.writeRecord(recordAt(row))
    } catch (error) {
      throw placed(error, lineOf && `line ${lineOf(current)}`)
    }
    this.#settings.onRows(records.length)
  }

  async *#newBatches({ fields, batches }: { fields: readonly Field[]; batches: AsyncIterable<Batch> }) {
    const incremental = this.#incremental
    const positions = Object.fromEntries(fields.map(({ name }, index) => [name, index]))
    const column = incremental && (fieldReader(incremental.key)(positions) as number | undefined)
    for await (const batch of batches) {
      this.#settings.signal.throwIfAborted()
      this.#settings.onRows(batch.count)
      const keyAt = column === undefined ? () => null : typedReader(batch, column, fields[column])
      const rows = incremental?.select(batch.count, keyAt, recordReader(batch, fields))
      if (rows?.length !== 0) yield rows ? pickRows(batch, rows, batch.region) : batch
    }
  }

  async #currentLoad(): Promise<Load> {
    if (this.#load) return this.#load
    this.#load = await Load.begin(this.#target.table, this.#settings)
    if (this.#load.delivery.properties.property(this.#property) === this.#stored) return this.#load
    throw new ConflictError(`another run of pipeline ${this.#settings.pipeline} is loading table ${this.#target.table}`)
  }

  async #commit(): Promise<void> {
    const text = JSON.stringify(this.#memory)
    const value = text === '{}' ? undefined : text
    if (!this.#load && value === this.#stored) return
    const summary = await (await this.#currentLoad()).commit([this.#property, value])
    this.#load = undefined
    this.#stored = value
    this.#settings.onCommit(summary)
  }
}

function placed(error: unknown, place: string | undefined): unknown {
  return error instanceof IngestError && place ? new IngestError(`${place}: ${error.message}`, { cause: error }) : error
}
