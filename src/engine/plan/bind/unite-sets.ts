import { aggregateFunctions } from '../../functions/registry.ts'
import { INTEGER } from '../../types/data-type.ts'
import { cast, coalesce, constant, project } from '../build.ts'
import { Estimator } from '../cost/estimator.ts'
import type { Expression } from '../expression.ts'
import { type Aggregate, type AggregateCall, columnsOf, type Plan } from '../plan.ts'
import { containsExpression } from '../properties.ts'
import { copyPlan } from '../rewrite.ts'
import { containsNode, isVolatile } from '../walk.ts'
import type { Context, Grouping } from './context.ts'
import type { Sets } from './grouping-sets.ts'
import { callFunction, choose } from './overloads.ts'

/** The aggregates whose result for some groups together follows from the results of each. */
const MERGEABLE: ReadonlySet<string> = new Set(['count', 'sum', 'avg', 'min', 'max', 'bool_and', 'bool_or'])
/** Fewer groups than this take too little memory to matter. */
const MANY_GROUPS = 50_000
const NOWHERE = { offset: 0 }

/** A grouping by all the keys, and the value of each of the query's calls, over its columns. */
interface Totals {
  readonly aggregate: Aggregate
  readonly results: readonly Expression[]
}

/**
 * One aggregate for each set. Where one set has every key, the others are merged from its groups if they can be.
 * Otherwise each reads the input anew, which takes no memory, unless it would get other rows.
 */
export function uniteSets(input: Plan, sets: Sets, grouping: Grouping): Plan {
  const { keys, calls, masks } = grouping
  const { binder } = grouping.input
  const columns = [...keys, ...calls, ...masks].map(({ column }) => column)
  const union = (totals: Totals): Plan => ({
    kind: 'union',
    inputs: sets.map((set) => aggregateSet(totals, set, grouping)),
    columns,
  })
  const share = (definition: Plan, totalsOf: (rows: Plan) => Totals): Plan => {
    const id = binder.newId()
    const kept = columnsOf(definition)
    const rows: Plan = { kind: 'reread', id, columns: kept, positions: kept.map((_, position) => position) }
    return { kind: 'share', id, definition, input: union(totalsOf(rows)) }
  }

  const hasFinest = sets.length > 1 && sets.some((set) => set.length === keys.length)
  if (hasFinest && calls.every(isMergeable) && !hardlyShrinks(input, keys)) {
    const { partial, merging, results } = inTwoSteps(calls, grouping.input)
    const groups = keys.map(({ column, expression }) => binder.assign(expression, column.name))
    const regroups = groups.map(({ column }) => binder.assign(column))
    return share({ kind: 'aggregate', input, groups, calls: partial }, (rows) => ({
      aggregate: { kind: 'aggregate', input: rows, groups: regroups, calls: merging },
      results,
    }))
  }
  const direct = (rows: Plan): Totals => ({
    aggregate: { kind: 'aggregate', input: rows, groups: keys, calls },
    results: calls.map(({ column }) => column),
  })
  return containsExpression(input, isVolatile) ? share(input, direct) : union(direct(input))
}

function aggregateSet({ aggregate, results }: Totals, set: readonly number[], { input, masks }: Grouping): Plan {
  const { binder } = input
  const bitsOf = (positions: readonly number[]) =>
    positions.reduce((bits, key) => 2 * bits + Number(!set.includes(key)), 0)
  const values = [
    ...aggregate.groups.map(({ column }, position) => (set.includes(position) ? column : constant(null, column.type))),
    ...results,
    ...masks.map((mask) => constant(bitsOf(mask.keys), INTEGER)),
  ]
  const groups = set.map((position) => aggregate.groups[position])
  const assignments = values.map((value) => binder.assign(value))
  return copyPlan(project({ ...aggregate, groups }, assignments), () => binder.newId())
}

/** A sum of reals is rounded, and an average of intervals is no plain quotient. */
function isMergeable({ name, distinct, order, operands: [operand] }: AggregateCall): boolean {
  const kind = operand?.type.kind
  return MERGEABLE.has(name) && !distinct && order.length === 0 && kind !== 'real' && kind !== 'interval'
}

/**
 * Whether one table has nearly as many groups as rows. Keeping them would take as much memory again as making them, and
 * reading them no less time than reading the table. Joins and computed keys cannot be estimated well here.
 */
function hardlyShrinks(input: Plan, keys: Aggregate['groups']): boolean {
  if (containsNode(input, ({ kind }) => kind === 'join')) return false
  const groups = keys.filter(({ expression }) => expression.kind === 'column')
  const estimator = new Estimator(input)
  const { rows } = estimator.of({ kind: 'aggregate', input, groups, calls: [] })
  return rows >= MANY_GROUPS && 2 * rows >= estimator.of(input).rows
}

/** The calls for the finest groups, those that merge their results, and each original call's value after that. */
function inTwoSteps(calls: readonly AggregateCall[], context: Context) {
  const partial: AggregateCall[] = []
  const merging: AggregateCall[] = []
  const add = (step: AggregateCall[], name: string, given: readonly Expression[], filter?: Expression): Expression => {
    const { overload, operands, type } = choose(name, aggregateFunctions.get(name) ?? [], given, NOWHERE, context)
    const column = context.binder.column(name, type)
    step.push({ column, name, overload, operands, filter, distinct: false, order: [] })
    return column
  }
  const results = calls.map(({ name, operands, filter, column: { type } }) => {
    const merged = (first: string) =>
      add(merging, first === 'count' ? 'sum' : first, [add(partial, first, operands, filter)])
    if (name === 'avg') return callFunction('/', [merged('sum'), merged('count')], NOWHERE, context)
    const result = cast(merged(name), type)
    return name === 'count' ? coalesce([result, constant(0n, type)]) : result
  })
  return { partial, merging, results }
}
