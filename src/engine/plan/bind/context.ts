import { MAX_DEPTH, QUERY_DEPTH, tooDeep } from '../../sql/limits.ts'
import type { Located, Name, Query, Syntax, TableName, WindowSyntax } from '../../sql/syntax.ts'
import type { Table } from '../../table.ts'
import { stepsBetween } from '../../types/coercion.ts'
import type { DataType } from '../../types/data-type.ts'
import { column } from '../build.ts'
import type { Column, Expression } from '../expression.ts'
import type { AggregateCall, Assignment, Expand, Plan, SortKey, WindowCall } from '../plan.ts'
import { operandsOf } from '../walk.ts'
import { fault } from './fault.ts'
import { EMPTY_SCOPE, type Scope } from './scope.ts'

export interface View {
  readonly columns: readonly Name[]
  readonly query: Query
}

/** Who is connected, and to what. */
export interface Login {
  readonly user: string
  readonly database: string
  /** Those that the user could have connected to. */
  readonly databases: readonly string[]
  /** The connection's number. */
  readonly processId?: number
}

/** What the binder asks of the session. Every table has been looked up by now, so binding never waits. */
export interface Surroundings {
  readonly timeZone: string
  readonly login: Login
  /** The first schema on the search path. */
  readonly schema: string
  /** What each bound value suggests. */
  readonly parameterTypes: readonly DataType[]
  /** Throws for a name that means nothing. `others` are the names in the query that the user may have meant. */
  relation(name: TableName, others: readonly string[]): Table | View
  setting(name: Name): string
  /** Binds what only `pg_catalog` gives a meaning, such as a cast to `regclass`. */
  bindSystem?(syntax: Syntax, context: Context): Expression | undefined
}

/** A bound query. Its `columns` are those of its plan, and carry the names that it gives them. */
export interface Relation {
  readonly plan: Plan
  readonly columns: readonly Column[]
  /** Where a column is an untyped literal such as NULL, that literal: a UNION or an INSERT gives it a type. */
  readonly literals?: readonly (Expression | undefined)[]
}

/** A query before its ORDER BY and LIMIT. Its plan also has whatever columns the `keys` read. */
export interface Unsorted extends Relation {
  readonly keys: readonly SortKey[]
}

/** Adds a column to the rows over which an expression is evaluated: a subquery's result, say. */
export type Step = (input: Plan) => Plan

/** The table functions in a select list. Those of a level run side by side, and may read the levels before. */
export interface Expansions {
  readonly steps: Step[]
  readonly levels: Omit<Expand, 'input'>[][]
}

export interface Windows {
  readonly definitions: ReadonlyMap<string, WindowSyntax>
  readonly steps: Step[]
  readonly groups: { partition: Expression[]; order: SortKey[]; calls: WindowCall[] }[]
}

/** What a SELECT groups by and aggregates, gathered while its later clauses are bound. */
export interface Grouping {
  /** Where keys and the arguments of aggregates stand. */
  readonly input: Context
  /** The columns of FROM, with where each was last mentioned. */
  readonly inputs: Map<number, number | undefined>
  readonly keys: Assignment[]
  /** The keys that binding again would not give again, such as subqueries, by their fingerprint. */
  readonly bySyntax: ReadonlyMap<string, Column>
  /** The keys that GROUP BY took from the select list. A constant there is a key only if it was named so. */
  readonly byItem: ReadonlyMap<object, Column>
  /** Each is a list of positions in `keys`. Absent with no GROUP BY. */
  readonly sets?: number[][]
  readonly calls: AggregateCall[]
  /** The calls of `grouping()`, whose arguments are positions in `keys`. */
  readonly masks: { readonly column: Column; readonly keys: readonly number[] }[]
  /** The first column used outside both keys and aggregates: a fault if the query turns out to aggregate. */
  ungrouped?: { readonly name: string; readonly offset?: number }
}

/** The common tables in sight, innermost first. */
export interface CommonTables {
  readonly name: string
  readonly outer?: CommonTables
  read(at: Located): Relation
}

/** Where an expression stands. Aggregates, windows and table functions are allowed only where their member is set. */
export interface Context {
  readonly binder: Binder
  /** For messages: `WHERE`, `GROUP BY`. */
  readonly clause: string
  readonly scope: Scope
  /** For messages: the names that the select list gives. */
  readonly aliases?: readonly Name[]
  /** Where the subquery that this is part of stands. */
  readonly outer?: Context
  readonly commonTables?: CommonTables
  readonly steps: Step[]
  /** What is true of the rows that get here, inside CASE, COALESCE, AND and OR, innermost first. */
  readonly guard?: { readonly condition: Expression; readonly outer: Context['guard'] }
  readonly grouping?: Grouping
  readonly windows?: Windows
  readonly expansions?: Expansions
}

/** The two rules that everything else calls back into, handed down so that imports form no cycle. */
export interface Rules {
  expression(syntax: Syntax, context: Context): Expression
  query(query: Query, context: Context): Relation
}

/** Columns and repeated expressions in one statement. Views, CUBE and BETWEEN can each make a plan far larger than its SQL. */
const MAX_SIZE = 500_000

/** The state of binding one statement. */
export class Binder {
  readonly surroundings: Surroundings
  readonly #rules: Rules
  /** The first type of date or timestamp that each untyped bound value has taken. */
  readonly #moments = new Map<number, DataType>()
  #nextId = 0
  #size = 0
  #depth = 0

  constructor(surroundings: Surroundings, rules: Rules) {
    this.surroundings = surroundings
    this.#rules = rules
  }

  get nextId(): number {
    return this.#nextId
  }

  /** For a column, or for the rows that a `share` or a `recursion` keeps. */
  newId(): number {
    this.grow(1)
    return this.#nextId++
  }

  column(name: string, type: DataType): Column {
    return column(this.newId(), name, type)
  }

  /** A new column for the values of `source`. */
  columnFor(source: Expression, name = source.kind === 'column' ? source.name : '?column?'): Column {
    return this.column(name, source.type)
  }

  assign(expression: Expression, name?: string): Assignment {
    return { column: this.columnFor(expression, name), expression }
  }

  noteParameter(index: number, type: DataType): void {
    if (stepsBetween(type.kind, 'date') !== undefined && !this.#moments.has(index)) this.#moments.set(index, type)
  }

  /** In `at >= $1 and at < $1 + interval '1 day'`, only the first comparison tells that `$1` is no interval. */
  asNoted(expression: Expression): Expression {
    const type = expression.kind === 'parameter' && this.#moments.get(expression.index)
    return type && expression.type.kind === 'unknown' ? { ...expression, type } : expression
  }

  /** Counts an expression that the plan holds once more than the SQL does. */
  repeat(expression: Expression): Expression {
    this.grow(1)
    for (const operand of operandsOf(expression)) this.repeat(operand)
    return expression
  }

  /** Counts a search through a list, so that long lists cannot take time by the square of their length. */
  search<List extends { readonly length: number }>(list: List): List {
    this.grow(list.length / 64)
    return list
  }

  grow(amount: number): void {
    this.#size += amount
    if (this.#size <= MAX_SIZE) return
    throw fault('statementTooComplex', `the statement is too complex: it takes over ${MAX_SIZE} steps to plan`)
  }

  expression(syntax: Syntax, context: Context): Expression {
    if (++this.#depth > 2 * MAX_DEPTH) throw tooDeep(syntax.offset)
    const expression = this.surroundings.bindSystem?.(syntax, context) ?? this.#rules.expression(syntax, context)
    this.#depth--
    return expression
  }

  /** Binds a query that can see what `context` can. Views and common tables nest deeper than the parser could tell. */
  query(query: Query, context: Context): Relation {
    return this.nested(query, () => this.#rules.query(query, context))
  }

  nested<Result>({ offset }: Located, inner: () => Result): Result {
    this.#depth += QUERY_DEPTH
    if (this.#depth > 2 * MAX_DEPTH) throw tooDeep(offset)
    const result = inner()
    this.#depth -= QUERY_DEPTH
    return result
  }

  /** A context in which no column is in sight. */
  context(clause: string): Context {
    return { binder: this, clause, scope: EMPTY_SCOPE, steps: [] }
  }
}

export function bind(syntax: Syntax, context: Context): Expression {
  return context.binder.expression(syntax, context)
}

/** The context of one clause of a query that stands at `outer`. */
export function within(outer: Context, clause: string, scope: Scope = EMPTY_SCOPE): Context {
  return { binder: outer.binder, clause, scope, outer, commonTables: outer.commonTables, steps: [] }
}

export function applySteps(input: Plan, steps: readonly Step[]): Plan {
  if (steps.length > MAX_DEPTH) throw tooDeep()
  return steps.reduce((plan, step) => step(plan), input)
}
