import type { Signal } from '../../../../engine/abort.ts'
import { Lifetime, onAbort } from '../../../../engine/abort.ts'
import { SqlError } from '../../../../engine/errors.ts'
import { noCounts, type Place, PUBLIC, type ReadContext } from '../../../../engine/table.ts'
import type { CatalogWriter, TableTransaction } from '../../../../engine/transaction.ts'
import type { LakeCatalog } from '../../catalog.ts'
import type { TableState } from '../iceberg-tables.ts'
import { Property } from '../layout.ts'
import { checkWritable } from './changes.ts'
import { dropTable, finishDrop, vacuum } from './clean-up.ts'
import { hasCommit } from './commit.ts'
import { Draft } from './draft.ts'
import { readStaged, stageKey } from './staging.ts'
import { declare, workspaceFor } from './target.ts'
import { IcebergTransaction, type TransactionHooks } from './transaction.ts'
import type { Workspace } from './workspace.ts'

export interface TransactionOptions {
  /** Stops the transaction and frees its memory. A commit that has been sent is seen through. */
  readonly signal?: Signal
}

/** `table` is a name in `public`, or `schema.name`. It need not exist, nor need its schema. */
export function beginTransaction(
  catalog: LakeCatalog,
  table: string | Place,
  options: TransactionOptions = {},
): Promise<TableTransaction> {
  return standingAlone(catalog, table, options, async (workspace, hooks) =>
    begin(workspace, await workspace.newest(), hooks),
  )
}

/** The transaction that `stage` gave this id, to commit or abort. Gives nothing if either has been done. */
export function resumeTransaction(
  catalog: LakeCatalog,
  table: string | Place,
  id: string,
  options: TransactionOptions = {},
): Promise<TableTransaction | undefined> {
  return standingAlone(catalog, table, options, async (workspace, hooks) => {
    const key = stageKey(workspace, id)
    const staged = await readStaged(key, workspace)
    if (!staged) return undefined
    const state = await workspace.newest()
    if (!hasCommit(state?.head.metadata, staged.changes.id))
      return new IcebergTransaction(new Draft(workspace, state, staged), hooks, id)
    await workspace.store.delete(key)
    return undefined
  })
}

/** Lets an engine's statements change a source. */
export function lakeWriter(catalog: LakeCatalog): CatalogWriter {
  return {
    refresh: () => catalog.freshness.expire(),
    async begin(place, context) {
      const workspace = await workspaceFor(catalog, place, context)
      const state = await workspace.tables.recent(workspace.address, context)
      const hooks = { beforeCreate: () => declareSchema(catalog, place, context), onEnd() {} }
      const transaction = begin(workspace, state, hooks)
      // Of two statements that create one table, the second must find it there, and not add to it.
      transaction.property(Property.layout)
      return transaction
    },
    drop: async (place, context) => dropTable(await workspaceFor(catalog, place, context)),
    async sweep(place, context) {
      try {
        await finishDrop(await workspaceFor(catalog, place, context))
      } catch (error) {
        if (!(error instanceof SqlError)) throw error
      }
    },
    vacuum: async (place, retention, context) => vacuum(await workspaceFor(catalog, place, context), retention),
    declare: (change, context) => declare(catalog, change, context),
  }
}

function begin(workspace: Workspace, state: TableState | undefined, hooks: TransactionHooks): IcebergTransaction {
  if (state) checkWritable(state)
  return new IcebergTransaction(new Draft(workspace, state), hooks)
}

/** Gives a transaction a context of its own, which ends with it. */
async function standingAlone<Result extends TableTransaction | undefined>(
  catalog: LakeCatalog,
  table: string | Place,
  { signal }: TransactionOptions,
  open: (workspace: Workspace, hooks: TransactionHooks) => Promise<Result>,
): Promise<Result> {
  signal?.throwIfAborted()
  const place = placeOf(table)
  const lifetime = new Lifetime()
  const unwatch = onAbort(signal, () => lifetime.abort(signal?.reason))
  const context = { signal: lifetime, counters: noCounts() }
  const onEnd = (): void => {
    unwatch()
    lifetime.abort()
  }
  let transaction: Result | undefined
  try {
    transaction = await open(await workspaceFor(catalog, place, context), {
      beforeCreate: () => declareSchema(catalog, place, context),
      onEnd,
    })
    return transaction
  } finally {
    if (!transaction) onEnd()
  }
}

export function placeOf(table: string | Place): Place {
  if (typeof table !== 'string') return table
  const dot = table.indexOf('.')
  return dot < 0 ? { schema: PUBLIC, name: table } : { schema: table.slice(0, dot), name: table.slice(dot + 1) }
}

async function declareSchema(catalog: LakeCatalog, { schema }: Place, context: ReadContext): Promise<void> {
  if (schema === PUBLIC) return
  await declare(
    catalog,
    (current) => (current.schemas.includes(schema) ? current : { ...current, schemas: [...current.schemas, schema] }),
    context,
  )
}
