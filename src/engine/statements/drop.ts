import { fault } from '../plan/bind/fault.ts'
import type { StatementOf } from '../sql/syntax.ts'
import { type Place, PUBLIC } from '../table.ts'
import { command } from './commands.ts'
import { beginOn, committing } from './durable.ts'
import { type Entry, INFORMATION_SCHEMA, samePlace } from './namespace.ts'
import type { Command } from './prepared.ts'
import { type Request, readOnly, writableTable } from './request.ts'

type Drop = StatementOf<'drop'>

export async function drop(statement: Drop, request: Request): Promise<Command> {
  const { namespace, context } = request
  const { memory, host } = namespace
  if (statement.object === 'index') return dropIndexes(statement, request)
  await namespace.readDeclarations(context)
  const listed = statement.object === 'schema' ? await namespace.list(context) : []
  const schemas = statement.object === 'schema' ? namedSchemas(statement, request) : []
  const named = statement.object === 'schema' ? [] : namedEntries(statement, request)
  const contents = [...named, ...listed.filter(({ schema }) => schemas.includes(schema))]
  const doomed = namespace.withDependents(contents)
  const extra = doomed[named.length]
  if (extra && !statement.cascade) {
    throw fault(
      'dependentObjectsStillExist',
      `"${extra.name}" depends on what would be dropped; add CASCADE to drop it too`,
      statement,
    )
  }
  const missing = statement.object === 'table' ? missingPlaces(statement, request) : []
  const isDoomed = (place: Place) => doomed.some((each) => samePlace(each, place))
  return command(async () => {
    // In this order, so that a failure midway leaves nothing that depends on what is gone.
    if (namespace.views.some((view) => view.isStored && isDoomed(view))) {
      await host.writer?.declare(
        (current) => ({ ...current, views: current.views.filter((view) => !isDoomed(view)) }),
        context,
      )
    }
    for (const place of contents) if (place.kind === 'durable') await host.writer?.drop(place, context)
    for (const place of missing) await host.writer?.sweep(place, context)
    const lasting = (names: readonly string[]) => names.filter((name) => !schemas.includes(name))
    if (schemas.length > 0)
      await host.writer?.declare((current) => ({ ...current, schemas: lasting(current.schemas) }), context)
    const dropped = memory.entries.filter(isDoomed)
    memory.entries = memory.entries.filter((entry) => !dropped.includes(entry))
    memory.schemas = lasting(memory.schemas)
    for (const entry of dropped) if (entry.kind === 'table') await entry.table.drop()
    if (schemas.length > 0) await namespace.list(context)
  })
}

function namedEntries({ object, names, ifExists }: Drop, request: Request): Entry[] {
  const { lookup, namespace } = request
  return names
    .filter((name) => !ifExists || lookup.has(name))
    .map((name) => {
      if (object === 'table') return writableTable(name, request)
      const entry = lookup.entry(name)
      if (entry.kind !== 'view') throw fault('wrongObjectType', `"${entry.name}" is a table, not a view`, name)
      if (entry.isStored && !namespace.host.writer) throw readOnly(entry, name)
      return entry
    })
}

/** Where the tables that IF EXISTS passes over would be. An earlier DROP may have left files there. */
function missingPlaces({ names }: Drop, { lookup, namespace }: Request): Place[] {
  const missing = names.filter((name) => !lookup.has(name))
  return missing.flatMap((table) => namespace.searchPath(table).map((schema) => ({ schema, name: table.name.text })))
}

function namedSchemas({ names, ifExists }: Drop, { namespace }: Request): string[] {
  return names
    .filter(({ name }) => !ifExists || namespace.findSchema(name) !== undefined)
    .map(({ name }) => {
      const schema = namespace.requireSchema(name)
      if (schema !== PUBLIC && schema !== INFORMATION_SCHEMA) return schema
      throw fault('dependentObjectsStillExist', `schema "${schema}" cannot be dropped`, name)
    })
}

async function dropIndexes({ names, ifExists }: Drop, request: Request): Promise<Command> {
  const { namespace, context } = request
  const looked = await Promise.all(names.map((name) => namespace.findIndex(name, context)))
  const found = names.flatMap((name, position) => {
    const index = looked[position]
    if (!index && !ifExists) throw fault('undefinedObject', `unknown index "${name.name.text}"`, name)
    if (index?.index.constraint)
      throw fault('dependentObjectsStillExist', `a constraint of its table needs index "${name.name.text}"`, name)
    if (index?.entry.kind === 'durable' && !namespace.host.writer) throw readOnly(index.entry, name)
    return index ?? []
  })
  return command(async () => {
    for (const { entry, index } of found) {
      if (entry.kind === 'table') await entry.table.dropIndex(index)
      else {
        const { transaction } = await beginOn(entry, request)
        const others = transaction.definition.indexes.filter(({ name }) => name !== index.name)
        await committing(transaction, () => transaction.setIndexes(others))
      }
    }
  })
}
