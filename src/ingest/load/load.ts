import type { Arena } from '../../engine/vector/arena.ts'
import { IngestError } from '../errors.ts'
import type { Target } from '../source.ts'
import type { Delivery, Sink, TableOutput } from './delivery.ts'
import { RowIds } from './row-ids.ts'
import type { Discards } from './row-tree.ts'
import { type TargetContext, TargetLoad } from './target-load.ts'

/** The most tables that the lists of one table may become. */
const MAX_NESTED_TABLES = 256

export interface LoadSettings extends Pick<TargetContext, 'contract' | 'hint'> {
  readonly sink: Sink
  readonly arena: Arena
}

export interface LoadSummary {
  readonly id: string
  /** The rows written, by table. */
  readonly rows: ReadonlyMap<string, number>
  readonly discarded: Readonly<Discards>
  readonly notices: readonly string[]
  /** Whether it gave some table its first rows. */
  readonly isFirst: boolean
}

/** All that is written between two commits. */
export class Load {
  readonly delivery: Delivery
  readonly #settings: LoadSettings
  readonly #ids: RowIds
  readonly #discarded: Discards = { rows: 0, values: 0 }
  readonly #targets = new Map<string, TargetLoad>()

  static async begin(table: string, settings: LoadSettings): Promise<Load> {
    const ids = new RowIds()
    return new Load(await settings.sink.begin(table, ids.loadId), ids, settings)
  }

  private constructor(delivery: Delivery, ids: RowIds, settings: LoadSettings) {
    this.delivery = delivery
    this.#ids = ids
    this.#settings = settings
  }

  get id(): string {
    return this.#ids.loadId
  }

  async target(target: Target): Promise<TargetLoad> {
    let load = this.#targets.get(target.table)
    if (!load) {
      const opened = new Set<string>()
      const open = (table: string): Promise<TableOutput> => {
        if (opened.has(table) || opened.size > MAX_NESTED_TABLES) throw tooManyLists(target, table, opened.has(table))
        opened.add(table)
        return this.delivery.open(table, target)
      }
      const context = { ...this.#settings, ids: this.#ids, discarded: this.#discarded, open }
      load = new TargetLoad(target, await open(target.table), context)
      this.#targets.set(target.table, load)
      await load.start()
    }
    load.declare(target.columns)
    return load
  }

  /** Commits the rows together with `state`, a property's name and value. With nothing new, it commits nothing. */
  async commit([name, value]: readonly [string, string | undefined]): Promise<LoadSummary> {
    const targets = [...this.#targets.values()]
    for (const target of targets) await target.flush()
    const tables = targets.flatMap(({ table }) => table.family())
    for (const table of tables) table.seal()
    const { properties } = this.delivery
    const isNewState = properties.property(name) !== value
    if (isNewState) properties.setProperty(name, value)
    if (isNewState || tables.some(({ hasChanged }) => hasChanged)) await this.delivery.commit()
    else await this.delivery.abort()
    return {
      id: this.id,
      rows: new Map(tables.map((table) => [table.name, table.written])),
      discarded: this.#discarded,
      notices: tables.flatMap(({ schema }) => [...schema.notices]),
      isFirst: targets.some(({ isNew, table }) => isNew && table.written > 0),
    }
  }
}

function tooManyLists({ table }: Target, child: string, isTaken: boolean): IngestError {
  const problem = isTaken
    ? `two different lists would both become table ${child}`
    : `the lists of table ${table} would make more than ${MAX_NESTED_TABLES} tables`
  return new IngestError(`${problem}; keep some as they are with the type hint json`)
}
