// A measure is arithmetic over aggregates. Each aggregate is computed at its own table's grain, and only then combined.
import { QueryError } from '../errors.ts'
import type { Aggregate, AggregateName, Formula, JoinPath, Measure, RollingWindow, Term } from '../model.ts'
import { countingScope } from './counting.ts'
import { connect, type Expression, expression } from './expression.ts'
import type { Input, Scope } from './scope.ts'

/** An aggregate, with what the measures above it hand down. */
export interface Leaf {
  /** The measure that the query asked for, for messages. */
  readonly name: string
  readonly table: string
  readonly function: Aggregate['function']
  readonly sql: Formula
  readonly window?: RollingWindow
  /** Undefined for a count of rows. */
  readonly value?: Expression
  readonly condition?: Expression
  /** Has all that it needs joined. */
  readonly needs: Expression
}

/** A measure's SQL, with a gap for each aggregate. */
export type Expansion = readonly (string | Leaf)[]

interface Inherited {
  readonly paths: JoinPath[]
  readonly filters: readonly Formula[]
  readonly window?: RollingWindow
}

/** The aggregates of one query. One that several measures have is computed once. */
export class Leaves {
  readonly #scope: Scope
  readonly #leaves = new Map<string, Leaf>()

  constructor(scope: Scope) {
    this.#scope = scope
  }

  get all(): Leaf[] {
    return [...this.#leaves.values()]
  }

  expand(name: string, measure: Measure, path: JoinPath): Expansion {
    return this.#expand(name, measure, { paths: [path], filters: [] })
  }

  #expand(name: string, measure: Measure, above: Inherited): Expansion {
    this.#scope.admit(measure)
    const inherited = {
      paths: [...above.paths, [measure.table]],
      filters: [...above.filters, ...measure.filters],
      window: measure.window ?? above.window,
    }
    const expand = (term: Term): Expansion => {
      if (typeof term === 'string') return [term]
      if (term.kind === 'aggregate') return [this.#leaf(name, measure.table, term, inherited)]
      if (term.kind !== 'measure') throw new Error(`${name} reads a row outside an aggregate`)
      return this.#expand(name, this.#scope.catalog.definition(term.table, term.name) as Measure, inherited)
    }
    const terms = measure.sql.flatMap(expand)
    return terms.length === 1 && typeof terms[0] !== 'string' ? terms : ['(', ...terms, ')']
  }

  #leaf(name: string, table: string, aggregate: Aggregate, { paths, filters, window }: Inherited): Leaf {
    const { sql, filter } = aggregate
    const scope = aggregate.function.startsWith('count') ? countingScope(sql, this.#scope) : this.#scope
    const value = sql.length === 0 ? undefined : scope.formula(sql)
    const conditions = [...filters, ...(filter ? [filter] : [])].map((each) => this.#scope.formula(each))
    const condition = conditions.length === 0 ? undefined : connect('and', conditions)
    const needs = expression('', [...(value ? [value] : []), ...conditions], paths)
    const key = JSON.stringify([
      table,
      aggregate.function,
      value?.sql,
      condition?.sql,
      window,
      [...new Set(paths.map(String))],
    ])
    const leaf = this.#leaves.get(key) ?? {
      name,
      table,
      function: aggregate.function,
      sql,
      window,
      value,
      condition,
      needs,
    }
    this.#leaves.set(key, leaf)
    return leaf
  }
}

export function fill(expansion: Expansion, sqlOf: (leaf: Leaf) => string): string {
  return expansion.map((term) => (typeof term === 'string' ? term : sqlOf(term))).join('')
}

const OPENINGS: Readonly<Record<AggregateName, string>> = {
  count: 'count(',
  count_distinct: 'count(distinct ',
  count_distinct_approx: 'approx_count_distinct(',
  sum: 'sum(',
  avg: 'avg(',
  min: 'min(',
  max: 'max(',
}

export function callSql(leaf: Leaf, scope: Scope, input: Input = (value) => value): string {
  const call =
    leaf.function === 'written'
      ? scope.text(leaf.sql, input).sql
      : `${OPENINGS[leaf.function]}${leaf.value ? input(leaf.value).sql : '*'})`
  return leaf.condition ? `${call} filter (where ${input(leaf.condition).sql})` : call
}

export function isCount(leaf: Leaf): boolean {
  return leaf.function.startsWith('count')
}

/** Whether it comes out the same however often a row is repeated. */
export function ignoresRepeats(leaf: Leaf): boolean {
  return leaf.function === 'min' || leaf.function === 'max' || leaf.function.startsWith('count_distinct')
}

/** What one row would give to the aggregate. */
export function rowSql(leaf: Leaf): string {
  if (leaf.function === 'written' || leaf.window) {
    const reason = leaf.window ? 'has a rolling window' : 'has an aggregate written out in its sql'
    throw new QueryError(`${leaf.name} ${reason}, so it has no value in an ungrouped query`)
  }
  const conditions = [
    ...(leaf.condition ? [leaf.condition.sql] : []),
    ...(isCount(leaf) && leaf.value ? [`${leaf.value.sql} is not null`] : []),
  ]
  const value = isCount(leaf) ? '1' : leaf.value?.sql
  return conditions.length === 0 ? `${value}` : `(case when ${conditions.join(' and ')} then ${value} end)`
}
