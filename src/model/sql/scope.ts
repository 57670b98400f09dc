import { quoteName } from '../../engine/sql/quote.ts'
import type { ModelCatalog } from '../catalog.ts'
import { maskedFor, QueryError } from '../errors.ts'
import { plainColumn } from '../masked-columns.ts'
import type { Aggregate, Definition, Dimension, Formula, Mask, Measure, Reference, Segment } from '../model.ts'
import { Policy, REDACTED } from '../policy.ts'
import type { Grouping } from '../query.ts'
import type { Viewer } from '../viewer.ts'
import { Bindings } from './bindings.ts'
import { type Expression, expression } from './expression.ts'

/** Stands between a formula and each thing that it reads from a row. */
export type Input = (value: Expression) => Expression

/** Writes members as SQL over joined rows. No other code does, so a mask applied here holds everywhere. */
export class Scope implements Viewer {
  readonly catalog: ModelCatalog
  readonly policy: Policy
  readonly timezone: string
  readonly bindings: Bindings

  constructor({ catalog, policy }: Viewer, timezone = 'UTC', bindings = new Bindings()) {
    this.catalog = catalog
    this.policy = policy
    this.timezone = timezone
    this.bindings = bindings
  }

  /** For the same statement. */
  under(policy: Policy): Scope {
    return policy === this.policy ? this : new Scope({ catalog: this.catalog, policy }, this.timezone, this.bindings)
  }

  /** For values that decide which rows meet, and are never shown. */
  get unmasked(): Scope {
    return this.under(Policy.NONE)
  }

  grouping({ member, granularity }: Grouping): Expression {
    const value = this.dimension(member.definition)
    const isBucket = granularity && !this.#maskOf(member.definition)
    return expression(
      isBucket ? `date_trunc('${granularity}', ${this.local(value.sql)})` : value.sql,
      [value],
      [member.path],
    )
  }

  /** What the query's clocks show at a time. A date, or a timestamp without a zone, is taken to be in UTC. */
  local(time: string): string {
    if (this.timezone === 'UTC') return time
    return `(${time}::timestamptz at time zone ${this.bindings.bind(this.timezone, 'timezone')})`
  }

  dimension(dimension: Dimension): Expression {
    const mask = this.#maskOf(dimension)
    if (mask === 'redact') return expression(`'${REDACTED}'::text`, [], [[dimension.table]])
    // A hash is of the real value, but a sub_query must keep the caller's row filters.
    const real = mask && this.unmasked.#own(dimension)
    const value = real?.subQueries.length === 0 ? real : this.#own(dimension)
    return mask ? expression(`md5(${value.sql}::text)`, [value]) : value
  }

  segment(segment: Segment): Expression {
    return this.#own(segment)
  }

  /** Throws where the table has none. `purpose` ends the sentence "… needs a primary key". */
  primaryKey(table: string, purpose: string): Expression[] {
    const key = this.catalog.primaryKey(table)
    if (key.length > 0) return key.map((dimension) => this.unmasked.dimension(dimension))
    throw new QueryError(`${table} needs a primary key ${purpose}: set primary_key on one or more of its dimensions`)
  }

  /** In parentheses, unless it is one reference. */
  formula(formula: Formula, owner?: Dimension | Segment): Expression {
    const value = this.text(formula, (input) => input, owner)
    return formula.length === 1 && typeof formula[0] !== 'string' ? value : { ...value, sql: `(${value.sql})` }
  }

  text(formula: Formula, input: Input, owner?: Dimension | Segment): Expression {
    const parts = formula.map((term) => (typeof term === 'string' ? expression(term) : input(this.#term(term, owner))))
    return expression(parts.map(({ sql }) => sql).join(''), parts)
  }

  /** Throws where a subquery of the member could read past a mask. */
  admit(definition: Definition): void {
    const masker = this.policy.maskerInSubquery(definition, this.catalog)
    if (masker) throw maskedFor('a subquery that may read', masker)
  }

  #own(definition: Dimension | Segment): Expression {
    this.admit(definition)
    const value = this.formula(definition.sql, definition)
    return expression(value.sql, [value], [[definition.table]])
  }

  #term(term: Reference | Aggregate, owner: Dimension | Segment | undefined): Expression {
    if (term.kind === 'aggregate') throw new Error('an aggregate has no value for one row')
    if (term.kind === 'column') {
      const masker = this.policy.maskerOf([term], this.catalog)
      if (!masker) return expression(`${quoteName(term.table)}.${term.name}`, [], [[term.table]])
      if (plainColumn(masker.sql)) return this.#operand(masker)
      throw maskedFor('a member that reads a column of', masker)
    }
    const definition = this.catalog.definition(term.table, term.name)
    if (definition.kind === 'measure') return this.#subQuery(owner as Dimension, definition)
    return definition.kind === 'segment' ? this.segment(definition) : this.#operand(definition)
  }

  /** A masked value is text, which can stand in only for text. */
  #operand(dimension: Dimension): Expression {
    if (dimension.type === 'string' || !this.#maskOf(dimension)) return this.dimension(dimension)
    throw maskedFor('a member computed from', dimension)
  }

  #subQuery(dimension: Dimension, measure: Measure): Expression {
    const { policy } = this
    const name = `${dimension.table}.${dimension.name} ${measure.table}.${measure.name}`
    const alias = quoteName(policy === Policy.NONE ? `all ${name}` : name)
    return { sql: `${alias}.value`, paths: [[dimension.table]], subQueries: [{ alias, dimension, measure, policy }] }
  }

  #maskOf(dimension: Dimension): Mask['func'] | undefined {
    return this.policy.maskOf(dimension, this.catalog)
  }
}
