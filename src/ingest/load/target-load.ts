import { type DataType, type Field, TEXT } from '../../engine/types/data-type.ts'
import type { Arena } from '../../engine/vector/arena.ts'
import type { Batch } from '../../engine/vector/batch.ts'
import { IngestError, PipelineError } from '../errors.ts'
import { recordReader } from '../normalize/batch-records.ts'
import { slotsOf } from '../normalize/fit-batch.ts'
import { ID, LOAD_ID, OWN_COLUMNS, snakeCase } from '../normalize/names.ts'
import type { SchemaRules } from '../normalize/table-schema.ts'
import { isNested } from '../normalize/typed.ts'
import type { Contract, Strategy } from '../pipeline.ts'
import type { Change, SourceRecord, Target } from '../source.ts'
import type { TableOutput } from './delivery.ts'
import { Merger } from './merger.ts'
import { weightOf } from './row-batches.ts'
import { growTree, type RowTree, type TreeContext } from './row-tree.ts'
import { type TableContext, TableLoad } from './table-load.ts'
import { writeBatches } from './write-batches.ts'

export interface TargetContext extends TreeContext, TableContext {
  readonly contract: Contract
  readonly hint: SchemaRules['hint']
}

/** The share of the arena's size that waiting rows may weigh. Each merge reads the table's keys, so it waits longer. */
const WAITING_SHARE = { append: 1 / 64, replace: 1 / 64, merge: 1 / 6 }
/** About what a key weighs while it waits. */
const DELETION_WEIGHT = 128

/** Writes records, changes and batches to one table and those nested in it. */
export class TargetLoad {
  readonly table: TableLoad
  /** Whether no source has yet given the table a column. */
  readonly isNew: boolean
  readonly #strategy: Strategy
  readonly #context: TargetContext
  readonly #merger: Merger | undefined
  #declared: readonly Field[] | undefined
  #weight = 0

  constructor({ table, strategy = 'append', primaryKey }: Target, output: TableOutput, context: TargetContext) {
    this.isNew = output.rows.fields.every(({ name }) => OWN_COLUMNS.has(name))
    // A contract guards a schema, so it starts with the load after the one that makes it.
    const rules = { contract: this.isNew ? 'evolve' : context.contract, hint: context.hint }
    this.table = new TableLoad(table, output, rules, context)
    this.#strategy = output.editor ? strategy : 'append'
    this.#context = context
    if (this.#strategy !== 'merge') return
    if (!primaryKey?.length) throw new PipelineError(`merging into table ${table} needs a primary-key`)
    this.#merger = new Merger(this.table, primaryKey, context.arena)
  }

  async start(): Promise<void> {
    if (this.#strategy === 'replace' && this.table.schema.fields.length > 0) await this.table.clear()
  }

  typeOf(column: string): DataType | undefined {
    const { schema } = this.table
    const known = schema.columnMeantBy(column)
    return known === undefined ? schema.rules.hint(snakeCase(column)) : schema.fields[known].type
  }

  /** Adds the columns that a source knows of before it has rows. */
  declare(columns: readonly Field[] | undefined): void {
    if (!columns || columns === this.#declared) return
    this.#declared = columns
    const { schema } = this.table
    for (const [index, slot] of slotsOf(columns, schema).entries()) {
      schema.columnFor(slot, columns[index].type.kind === 'unknown' ? undefined : columns[index].type)
    }
    for (const name of [ID, LOAD_ID]) schema.ownColumn(name, TEXT)
  }

  writeRecord(record: SourceRecord): Promise<void> {
    return this.#put(record)
  }

  async writeChanges(changes: readonly Change[]): Promise<void> {
    const merger = this.#merger
    for (const { op, before, after, unchanged, details } of changes) {
      if (!merger) await this.#put({ ...(op === 'd' ? before : after), _op: op, ...details })
      else if (op === 'd') {
        merger.delete(before ?? {})
        this.#weight += DELETION_WEIGHT
        if (this.#isHeavy) await this.flush()
      } else if (op !== 't') await this.#put(after, before, unchanged)
      else {
        merger.forget()
        await this.table.clear()
      }
    }
  }

  async writeBatches(fields: readonly Field[], batches: AsyncIterable<Batch>): Promise<void> {
    // The rows that a merge replaces may have children, which only records can find.
    if (this.#merger && this.table.hasChildren) {
      for await (const batch of batches) {
        const read = recordReader(batch, fields)
        for (let row = 0; row < batch.count; row++) await this.#put(read(row))
      }
      return
    }
    await this.flush()
    await writeBatches(this.table, fields, batches, this.#merger, this.#context)
    this.declare(fields)
  }

  async flush(): Promise<void> {
    await this.#merger?.apply()
    for (const table of this.table.family()) await table.flush()
    this.#weight = 0
  }

  async #put(record: unknown, before?: SourceRecord, unchanged?: readonly string[]): Promise<void> {
    if (!isNested(record) || Array.isArray(record)) throw new IngestError('each row must be an object')
    const tree: RowTree = []
    await growTree(tree, record, this.table, this.#context)
    if (tree.length === 0) return
    this.#merger?.put(tree, before, unchanged)
    for (const { table, row } of tree) {
      if (!this.#merger) table.waiting.push(row)
      this.#weight += weightOf(row)
    }
    if (this.#isHeavy) await this.flush()
  }

  get #isHeavy(): boolean {
    return this.#weight > mostWaiting(this.#strategy, this.#context.arena)
  }
}

function mostWaiting(strategy: Strategy, { capacity }: Arena): number {
  return Math.min(capacity, 2 ** 28) * WAITING_SHARE[strategy]
}
