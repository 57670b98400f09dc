import { samePlace } from '../engine/statements/namespace.ts'
import { type Declarations, noCounts, type Place, PUBLIC, type ReadContext } from '../engine/table.ts'
import type { TableTransaction } from '../engine/transaction.ts'
import { digestOf } from '../ingest/digest.ts'
import type { LakeCatalog } from '../lake/tables/catalog.ts'
import { IcebergTable } from '../lake/tables/iceberg/iceberg-table.ts'
import { Property } from '../lake/tables/iceberg/layout.ts'
import { lakeWriter } from '../lake/tables/iceberg/write/begin.ts'
import type { Journal } from './journal.ts'
import type { BundleState, Creation } from './state.ts'

/** The id of the bundle that created a table. One that somebody makes later under the same name lacks it. */
const OWNER = 'ledge.bundle.owner'

/** Notes what a bundle creates in one source before it is committed, so that a crash leaves nothing unaccounted for. */
export class Ownership {
  readonly #journal: Journal
  readonly #source: string
  readonly #catalog: LakeCatalog

  constructor(journal: Journal, source: string, catalog: LakeCatalog) {
    this.#journal = journal
    this.#source = source
    this.#catalog = catalog
  }

  /** `transaction` is about to create the table. */
  async claimTable({ schema, name }: Place, transaction: TableTransaction): Promise<void> {
    // Reading this makes the commit conflict, and not claim the table, if somebody else creates it first.
    transaction.property(Property.layout)
    transaction.setProperty(OWNER, this.#journal.state.id)
    const source = this.#source
    const isNewSchema = schema !== PUBLIC && !(await declarationsOf(this.#catalog)).schemas.includes(schema)
    if (isNewSchema) this.#note({ kind: 'schema', source, name: schema })
    this.#note({ kind: 'table', source, schema, name })
    await this.#journal.save()
  }

  /** `change` is about to be made to the source's schemas and views. To replace another's view is not to create it. */
  async claimDeclared(change: (current: Declarations) => Declarations): Promise<void> {
    const source = this.#source
    const before = await declarationsOf(this.#catalog)
    const after = change(before)
    for (const name of after.schemas) if (!before.schemas.includes(name)) this.#note({ kind: 'schema', source, name })
    for (const { schema, name, sql } of after.views.filter((view) => !before.views.includes(view))) {
      const old = before.views.find((view) => samePlace(view, { schema, name }))
      const entryFor = (text: string): Creation => ({ kind: 'view', source, schema, name, digest: digestOf(text) })
      if (!old || this.#journal.state.created.some((each) => isSame(each, entryFor(old.sql)))) this.#note(entryFor(sql))
    }
    await this.#journal.save()
  }

  #note(creation: Creation): void {
    const { state } = this.#journal
    state.created = [...state.created.filter((each) => !isSame(each, creation)), creation]
  }
}

/** Whether what the bundle noted is there, and is still the one that it made. */
export async function stillOwns({ id }: BundleState, creation: Creation, catalog: LakeCatalog): Promise<boolean> {
  const { schemas, views } = await declarationsOf(catalog)
  switch (creation.kind) {
    case 'schema':
      return schemas.includes(creation.name)
    case 'view':
      return views.some((view) => samePlace(view, creation) && digestOf(view.sql) === creation.digest)
    case 'table': {
      const isPublic = creation.schema === PUBLIC
      const table = await (isPublic
        ? catalog.table(creation.name, newContext())
        : catalog.tableIn(creation, newContext()))
      return table instanceof IcebergTable && table.metadata.properties[OWNER] === id
    }
  }
}

/** Clears away the files of a table whose DROP was cut short. Whatever else has its name now is left alone. */
export async function sweep(place: Place, catalog: LakeCatalog): Promise<void> {
  catalog.freshness.expire()
  await lakeWriter(catalog).sweep(place, newContext())
}

export function declarationsOf(catalog: LakeCatalog): Promise<Declarations> {
  catalog.freshness.expire()
  return catalog.declarations(newContext())
}

export function newContext(): ReadContext {
  return { signal: new AbortController().signal, counters: noCounts() }
}

function isSame(left: Creation, right: Creation): boolean {
  return JSON.stringify(left) === JSON.stringify(right)
}
