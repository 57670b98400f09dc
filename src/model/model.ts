// A model as the build hands it over. All of it is JSON, and every reference in it has been resolved.

/** SQL from the model's author, with its references kept apart. */
export type Formula = readonly Term[]
export type Term = string | Reference | Aggregate

export type Reference =
  /** `name` is spelt as in the SQL, with any quotes. */
  | { readonly kind: 'column'; readonly table: string; readonly name: string }
  | { readonly kind: 'dimension' | 'segment' | 'measure'; readonly table: string; readonly name: string }

export type AggregateName = 'count' | 'count_distinct' | 'count_distinct_approx' | 'sum' | 'avg' | 'min' | 'max'

/** One aggregate over the rows of its measure's table. */
export interface Aggregate {
  readonly kind: 'aggregate'
  /** `written` is a call that the author spelt out, and then `sql` is the whole call. */
  readonly function: AggregateName | 'written'
  /** Empty for a count of rows. */
  readonly sql: Formula
  readonly filter?: Formula
}

export type ValueType = 'string' | 'number' | 'time' | 'boolean'

export const GRANULARITIES = ['second', 'minute', 'hour', 'day', 'week', 'month', 'quarter', 'year'] as const
export type Granularity = (typeof GRANULARITIES)[number]

/** `*` stands for everyone, with or without a group. */
export interface Audience {
  readonly includes: readonly string[]
  readonly excludes: readonly string[]
}

export interface Labels {
  readonly title?: string
  readonly description?: string
  readonly format?: unknown
  readonly meta?: Readonly<Record<string, unknown>>
}

interface Named extends Labels {
  readonly name: string
  readonly public: boolean
}

interface Defined extends Named {
  readonly table: string
  readonly sql: Formula
  /** The masked columns that a subquery in its SQL may name without braces, as `plainColumn` spells them. */
  readonly subqueryColumns?: readonly string[]
}

export interface Mask {
  readonly func: 'redact' | 'md5'
  readonly audience: Audience
}

export interface Dimension extends Defined {
  readonly kind: 'dimension'
  readonly type: ValueType
  readonly primaryKey: boolean
  /** Whether the measures in `sql`, which only a `sub_query` has, see the query's filters. */
  readonly propagatesFilters: boolean
  readonly mask?: Mask
}

export type Extent = 'unbounded' | { readonly count: number; readonly unit: Granularity }

export interface RollingWindow {
  readonly trailing?: Extent
  readonly leading?: Extent
  readonly offset: 'start' | 'end'
}

/** Its `sql` has rows only inside aggregates. Its filters and window hold for the measures that it refers to as well. */
export interface Measure extends Defined {
  readonly kind: 'measure'
  readonly type: ValueType
  /** The `type` of the YAML. */
  readonly aggregation: AggregateName | ValueType
  readonly filters: readonly Formula[]
  readonly window?: RollingWindow
  /** Each is `table.dimension`. */
  readonly drillMembers: readonly string[]
}

export interface Segment extends Defined {
  readonly kind: 'segment'
  /** Who has it applied to every query. */
  readonly forcedOn?: Audience
}

export type Definition = Dimension | Measure | Segment

export interface Join {
  readonly from: string
  readonly to: string
  readonly relationship: 'one_to_one' | 'one_to_many' | 'many_to_one'
  readonly sql: Formula
}

/** The dimensions that make a table's rows events. */
export interface Mappings {
  readonly user_id?: string
  readonly event_timestamp?: string
}

export interface Table extends Named {
  readonly source: string
  /** What stands after FROM: a name, or a query in parentheses. */
  readonly relation: string
  readonly joins: readonly Join[]
  readonly members: readonly Definition[]
  readonly mappings: Mappings
}

/** Tables, each joined to the one before. */
export type JoinPath = readonly string[]

export interface ViewMember extends Labels {
  readonly name: string
  /** Ends at the table that has `member`. */
  readonly path: JoinPath
  readonly member: string
}

export interface View extends Named {
  readonly source: string
  readonly members: readonly ViewMember[]
}

export interface Model {
  readonly tables: readonly Table[]
  readonly views: readonly View[]
}
