// A mask would hide nothing if another member could read the columns that the masked value is made of.
import type { ModelCatalog } from './catalog.ts'
import type { Definition, Dimension, Formula, Reference } from './model.ts'

/** Alike for every spelling that could mean one column. */
export function plainColumn([term, ...rest]: Formula): string | undefined {
  const isColumn = rest.length === 0 && typeof term === 'object' && term.kind === 'column'
  return isColumn ? `${term.table}.${term.name.replaceAll('"', '').toLowerCase()}` : undefined
}

/** The columns and measures that SQL about a row reads, through any dimensions and segments. */
export function sourcesOf(formula: Formula, catalog: ModelCatalog): Reference[] {
  return formula.flatMap((term) => {
    if (typeof term === 'string' || term.kind === 'aggregate') return []
    if (term.kind === 'column' || term.kind === 'measure') return [term]
    return sourcesOf(catalog.definition(term.table, term.name).sql, catalog)
  })
}

export function columnsUnder(formula: Formula, catalog: ModelCatalog): string[] {
  return sourcesOf(formula, catalog).flatMap((source) => plainColumn([source]) ?? [])
}

/** Also through any dimensions and segments. */
export function subqueryColumnsUnder({ sql, subqueryColumns = [] }: Definition, catalog: ModelCatalog): string[] {
  const others = sql.flatMap((term) =>
    typeof term === 'object' && (term.kind === 'dimension' || term.kind === 'segment')
      ? subqueryColumnsUnder(catalog.definition(term.table, term.name), catalog)
      : [],
  )
  return [...subqueryColumns, ...others]
}

/**
 * For each column, the dimensions whose masks cover it, strictest first. A column that the model offers as a dimension
 * of its own stays open, unless that would leave nothing of the masked value hidden.
 */
export function maskersByColumn(catalog: ModelCatalog): ReadonlyMap<string, readonly Dimension[]> {
  const dimensions = catalog.model.tables.flatMap(({ members }) => members.filter((each) => each.kind === 'dimension'))
  const masked = dimensions.filter(({ mask }) => mask).toSorted((left, right) => leniency(left) - leniency(right))
  const offered = new Set(dimensions.filter((each) => each.public && !each.mask).map(({ sql }) => plainColumn(sql)))
  const maskers = new Map<string, Dimension[]>()
  for (const dimension of masked) {
    const columns = columnsUnder(dimension.sql, catalog)
    const others = columns.filter((column) => !offered.has(column))
    for (const column of others.length > 0 ? others : columns) {
      maskers.set(column, [...(maskers.get(column) ?? []), dimension])
    }
  }
  return maskers
}

function leniency({ mask, sql }: Dimension): number {
  return (mask?.func === 'redact' ? 0 : 2) + (plainColumn(sql) ? 0 : 1)
}
