// A subquery's bare names are left to the database, so no mask can be put in their place. They are found here, by
// their spelling alone, so that a caller from whom one may be hidden is refused the member.
import { parse } from '../../engine/sql/parser.ts'
import type { Name } from '../../engine/sql/syntax.ts'
import { tablesIn, walk } from '../../engine/sql/walk.ts'
import { ModelCatalog } from '../../model/catalog.ts'
import type { Definition, Formula, Table } from '../../model/model.ts'
import type { ReadTable } from './tables.ts'

export function withSubqueryColumns(read: readonly ReadTable[]): ReadTable[] {
  const tables = read.map(({ table }) => table)
  const masked = [...new ModelCatalog({ tables, views: [] }).maskers.keys()]
  return read.map((each) => {
    const members = each.members.map(({ value, place }) => {
      const columns = subqueryColumns(value, masked, tables)
      return { value: columns.length > 0 ? { ...value, subqueryColumns: columns } : value, place }
    })
    return { ...each, members, table: { ...each.table, members: members.map(({ value }) => value) } }
  })
}

function subqueryColumns(definition: Definition, masked: readonly string[], tables: readonly Table[]): string[] {
  if (masked.length === 0) return []
  const formulas = [definition.sql, ...(definition.kind === 'measure' ? definition.filters : [])]
  const mentions = formulas.flatMap(mentionsIn)
  if (mentions.length === 0) return []
  return masked.filter((key) => {
    const [, owner, column] = /^(\w+)\.(.*)$/s.exec(key) as string[]
    const names = [owner.toLowerCase(), ...storedTablesOf(tables.find(({ name }) => name === owner) as Table)]
    return mentions.some(
      (each) => (each.column ?? column) === column && (each.tables?.some((table) => names.includes(table)) ?? true),
    )
  })
}

/** In lower case. What is left out may be any. */
interface Mention {
  readonly tables?: readonly string[]
  readonly column?: string
}

function mentionsIn(formula: Formula): Mention[] {
  if (formula.length === 0) return []
  // What the model has resolved is taken out, and so every name that is left is a subquery's own.
  const [syntax] = parse(`select (${formula.map((term) => (typeof term === 'string' ? term : '(null)')).join('')}\n)`)
  const aliases: [alias: string, table: string][] = []
  walk(syntax, (node) => {
    if (node.kind === 'table' && node.alias) aliases.push([lower(node.alias.name), lower(node.table.name)])
    return true
  })
  const meanings = (name: string) => [name, ...aliases.filter(([alias]) => alias === name).map(([, table]) => table)]
  const mentions: Mention[] = []
  walk(syntax, (node) => {
    if (node.kind !== 'name' && node.kind !== 'star') return true
    const [last, qualifier] = node.parts.map(lower).toReversed()
    // A table's name, alone or before a star, stands for its whole row.
    if (last !== undefined && (node.kind === 'star' || qualifier === undefined))
      mentions.push({ tables: meanings(last) })
    if (node.kind === 'name') mentions.push({ tables: qualifier ? meanings(qualifier) : undefined, column: last })
    return true
  })
  const aggregates = formula.filter((term) => typeof term !== 'string' && term.kind === 'aggregate')
  return [...mentions, ...aggregates.flatMap(({ sql, filter = [] }) => [sql, filter].flatMap(mentionsIn))]
}

function storedTablesOf({ relation }: Table): string[] {
  return tablesIn(parse(`select 1 from ${relation} as relation`)[0]).map(({ name }) => lower(name))
}

function lower({ text }: Name): string {
  return text.toLowerCase()
}
