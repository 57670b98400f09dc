import { SqlError } from '../../engine/errors.ts'
import { parse } from '../../engine/sql/parser.ts'
import { quoteName, quoteText } from '../../engine/sql/quote.ts'
import { didYouMean } from '../../engine/suggest.ts'
import type { AggregateName, Dimension, Formula, Labels, Measure, Segment, ValueType } from '../../model/model.ts'
import { type FormulaContext, hasTerm, readFormula, referencesIn } from './formula.ts'
import type { Place, Placed } from './place.ts'
import type { DimensionYaml, MeasureYaml, SegmentYaml } from './schema.ts'

interface LabelsYaml extends Omit<Labels, 'meta'> {
  readonly meta?: Readonly<Record<string, unknown>> | null
}

/** Only those that are given. `meta` is shown to callers, so who is kept from what is left out of it. */
export function labelsOf({ title, description, format, meta }: LabelsYaml): Labels {
  const { secure: _, ...open } = meta ?? {}
  const labels = { title, description, format, meta: Object.keys(open).length > 0 ? open : undefined }
  return Object.fromEntries(Object.entries(labels).filter(([, value]) => value !== undefined))
}

function common(yaml: LabelsYaml & { name: string; public: boolean }, { table }: FormulaContext) {
  return { name: yaml.name, table, public: yaml.public, ...labelsOf(yaml) }
}

/** SQL about one row. */
export function readRowFormula(sql: string, place: Place, context: FormulaContext, advice = ''): Formula {
  const formula = place.blame(() => readFormula(sql, context))
  if (!hasTerm(formula, 'aggregate') && !hasTerm(formula, 'measure')) return formula
  throw place.error(`this SQL is about one row, so it cannot have an aggregate or a measure${advice}`)
}

export function readDimension(
  { value: yaml, place }: Placed<DimensionYaml>,
  context: FormulaContext,
): Placed<Dimension> {
  const [key, second] = (['sql', 'column', 'case'] as const).filter((each) => yaml[each] !== undefined)
  if (!key || second) throw place.error(`the dimension ${yaml.name} needs exactly one of sql, column and case`)
  const at = place.at(key)
  const text = yaml.case ? caseSql(yaml.case, yaml.type) : (yaml.sql ?? columnSql(yaml.column ?? ''))
  const sql = yaml.sub_query
    ? at.blame(() => readFormula(text, context))
    : readRowFormula(text, at, context, '; a dimension that refers to a measure needs sub_query: true')
  if (yaml.sub_query && (!hasTerm(sql, 'measure') || hasTerm(sql, 'aggregate'))) {
    throw at.error('a sub_query dimension refers to a measure, as in "{orders.count}", and has no aggregate of its own')
  }
  if (yaml.sub_query && yaml.primary_key) throw place.at('primary_key').error('a sub_query cannot be a primary key')
  const secure = yaml.meta?.secure
  const dimension: Dimension = {
    kind: 'dimension',
    ...common(yaml, context),
    type: yaml.type,
    sql,
    primaryKey: yaml.primary_key,
    propagatesFilters: yaml.propagate_filters_to_sub_query,
    mask: secure && { func: secure.func, audience: secure.user_groups },
  }
  return { value: dimension, place: at }
}

/** `column: Order Date` and `Body Mass (g)` are names that SQL would need quotes for. What can be read as SQL is SQL. */
function columnSql(column: string): string {
  const isWords = /^[\p{L}\w]+(?: [\p{L}\w]+)+$/u.test(column) && !/^case /i.test(column)
  return isWords || !(/[{"]/.test(column) || isExpression(column)) ? quoteName(column) : column
}

function isExpression(text: string): boolean {
  try {
    return parse(`select (${text}\n)`).length === 1
  } catch (error) {
    if (error instanceof SqlError) return false
    throw error
  }
}

function caseSql({ when, else: otherwise }: NonNullable<DimensionYaml['case']>, type: ValueType): string {
  const labelSql = ({ label }: NonNullable<typeof otherwise>) => {
    if (typeof label === 'object') return `(${label.sql}\n)`
    return typeof label === 'string' || type === 'string' ? quoteText(String(label)) : String(label)
  }
  const ended = (sql: string) => (sql.includes('--') ? `${sql}\n` : sql)
  const arms = when.map((arm) => `when ${ended(arm.sql)} then ${labelSql(arm)}`)
  return `case ${arms.join(' ')}${otherwise ? ` else ${labelSql(otherwise)}` : ''} end`
}

export function readSegment({ value: yaml, place }: Placed<SegmentYaml>, context: FormulaContext): Placed<Segment> {
  const at = place.at('sql')
  const sql = readRowFormula(yaml.sql, at, context)
  return {
    value: { kind: 'segment', ...common(yaml, context), sql, forcedOn: yaml.meta?.secure?.user_groups },
    place: at,
  }
}

const VALUE_TYPES: readonly string[] = ['number', 'string', 'time', 'boolean']

export function readMeasure({ value: yaml, place }: Placed<MeasureYaml>, context: FormulaContext): Placed<Measure> {
  const at = yaml.sql === undefined ? place : place.at('sql')
  const measure: Measure = {
    kind: 'measure',
    ...common(yaml, context),
    type: VALUE_TYPES.includes(yaml.type) ? (yaml.type as ValueType) : 'number',
    aggregation: yaml.type,
    sql: measureSql(yaml, at, context),
    filters: yaml.filters.map((filter, index) =>
      readRowFormula(typeof filter === 'string' ? filter : filter.sql, place.at('filters', index), context),
    ),
    window: yaml.rolling_window ?? yaml.rollingWindow,
    drillMembers: (['drill_members', 'drillMembers'] as const).flatMap((key) =>
      yaml[key].map((name, index) => drillMember(name, place.at(key, index), context)),
    ),
  }
  return { value: measure, place: at }
}

function measureSql({ name, type, sql: text }: MeasureYaml, place: Place, context: FormulaContext): Formula {
  if (type === 'count' && (text === undefined || text === '*')) return [{ kind: 'aggregate', function: type, sql: [] }]
  if (text === undefined) throw place.error(`the measure ${name} needs sql`)
  const sql = place.blame(() => readFormula(text, context))
  const isCalculated = VALUE_TYPES.includes(type)
  if (!isCalculated && hasTerm(sql, 'measure')) {
    throw place.error(`${type} cannot be taken of a measure; to calculate with measures, use type: number`)
  }
  // `sql: COUNT(id)` with `type: count` says the same thing twice.
  if (!isCalculated && !hasTerm(sql, 'aggregate')) return [{ kind: 'aggregate', function: type as AggregateName, sql }]

  const terms = sql.filter((term) => typeof term !== 'string')
  const loose = terms.find((term) => term.kind !== 'aggregate' && term.kind !== 'measure')
  if (loose || terms.length === 0) {
    const what = loose && 'name' in loose ? loose.name : `the sql of ${name}`
    throw place.error(`${what} must be inside an aggregate: write one, or give the measure a type such as sum`)
  }
  if (hasTerm(referencesIn(terms.filter(({ kind }) => kind === 'aggregate')), 'measure')) {
    throw place.error('a measure cannot be inside an aggregate; a sub_query dimension can')
  }
  return sql
}

function drillMember(text: string, place: Place, { names, table: own }: FormulaContext): string {
  const [name, table = own] = text
    .replace(/^(?:TABLE|CUBE)\./, '')
    .split(/\.(.*)/s, 2)
    .toReversed()
  const members = names.get(table)
  if (members?.has(name) && members.get(name) !== 'segment') return `${table}.${name}`
  throw place.error(`${table} has no dimension "${name}"${didYouMean(name, members?.keys() ?? [])}`)
}
