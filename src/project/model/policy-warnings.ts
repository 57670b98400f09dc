// Where a model's policies do not do what their author is likely to think.
import type { Config } from '../../http/config.ts'
import type { ModelCatalog } from '../../model/catalog.ts'
import { columnsUnder, sourcesOf } from '../../model/masked-columns.ts'
import type { Audience, Definition } from '../../model/model.ts'
import type { Placed } from './place.ts'

export function policyWarnings({ value, place }: Placed<Definition>, catalog: ModelCatalog, config: Config): string[] {
  return [
    ...strangeGroups(value, config),
    ...openMeasures(value, catalog),
    ...openTwins(value, catalog),
    ...refusedSubqueries(value),
  ].map((problem) => place.error(problem).message)
}

export function audienceOf(definition: Definition): Audience | undefined {
  if (definition.kind === 'dimension') return definition.mask?.audience
  return definition.kind === 'segment' ? definition.forcedOn : undefined
}

function strangeGroups(definition: Definition, { auth }: Config): string[] {
  const { includes = [], excludes = [] } = audienceOf(definition) ?? {}
  const known = ['*', ...(auth?.userGroups ?? []).map(({ name }) => name)]
  return [...includes, ...excludes]
    .filter((group) => !known.includes(group))
    .map((group) => `${definition.name} is secured by the group ${group}, which auth.userGroups lacks`)
}

/** A mask does not reach through a sub_query, since that would take the measure from every other query. */
function openMeasures(definition: Definition, catalog: ModelCatalog): string[] {
  if (definition.kind !== 'dimension' || !definition.mask) return []
  return sourcesOf(definition.sql, catalog)
    .filter(({ kind, table, name }) => kind === 'measure' && catalog.definition(table, name).public)
    .map(
      ({ table, name }) =>
        `${definition.name} is masked, but ${table}.${name} gives it away: set public: false on that`,
    )
}

/** Nor to a second table over the same SQL, which is how a table is joined to itself. */
function openTwins(definition: Definition, catalog: ModelCatalog): string[] {
  if (definition.kind !== 'dimension' || !definition.public) return []
  const { name: own, source, relation } = catalog.table(definition.table)
  const twins = catalog.model.tables.filter((each) => each.source === source && each.relation === relation)
  const [masker] = columnsUnder(definition.sql, catalog)
    .filter((column) => column.startsWith(`${own}.`) && !catalog.maskers.has(column))
    .flatMap((column) => twins.flatMap(({ name }) => catalog.maskers.get(name + column.slice(own.length)) ?? []))
  if (!masker) return []
  return [
    `${definition.name} gives away ${masker.table}.${masker.name}, which is masked and has the same data: mask it too`,
  ]
}

function refusedSubqueries(definition: Definition): string[] {
  if (audienceOf(definition)) return []
  return (definition.subqueryColumns ?? []).map(
    (column) =>
      `a subquery of ${definition.name} may read ${column}, so those for whom that is masked get 403: write {TABLE}. before a column of this table, and the subquery's own alias before any other`,
  )
}
