import type { OrderItem, Select } from '../../sql/syntax.ts'
import { BIGINT } from '../../types/data-type.ts'
import { compare, constant, filter, project } from '../build.ts'
import type { Column, Expression } from '../expression.ts'
import type { Plan, SortKey } from '../plan.ts'
import { conjunctsOf } from '../properties.ts'
import { splitRow } from './aggregates.ts'
import { bindCondition } from './coerce.ts'
import {
  applySteps,
  type Binder,
  type Context,
  type Expansions,
  type Relation,
  type Unsorted,
  within,
} from './context.ts'
import { fault } from './fault.ts'
import { bindFrom } from './from.ts'
import { applyGrouping, startGrouping } from './group-by.ts'
import { afterGrouping } from './grouped.ts'
import type { Input } from './joins.ts'
import { Projection } from './projection.ts'
import { EMPTY_SCOPE } from './scope.ts'
import { listItems } from './select-list.ts'
import { ONE_ROW } from './subqueries.ts'
import { applyExpansions } from './table-functions.ts'
import { applyWindows, numberRows, startWindows } from './windows.ts'

export function bindSelect(select: Select, order: readonly OrderItem[], outer: Context): Unsorted {
  const from = select.from ? bindFrom(select.from, outer) : { plan: ONE_ROW, scope: EMPTY_SCOPE }
  return bindSelectOver(from, select, order, outer)
}

/** The clauses after FROM. They are all bound before any is planned, as each may add an aggregate or a window. */
export function bindSelectOver(from: Input, select: Select, order: readonly OrderItem[], outer: Context): Unsorted {
  const { binder } = outer
  const rows = { ...within(outer, 'WHERE', from.scope), aliases: select.items.flatMap(({ alias }) => alias ?? []) }
  const filtered = applyCondition(from.plan, select.where && bindCondition(select.where, rows), rows)
  const items = listItems(select, rows)
  const { plan: input, grouping } = startGrouping(select, items, filtered, rows)

  const windows = startWindows(select)
  const expansions: Expansions = { steps: [], levels: [] }
  const context: Context = { ...rows, clause: 'the select list', steps: [], grouping, windows, expansions }
  const list = new Projection(items, context)
  const groups: Context = { ...rows, clause: 'HAVING', steps: [], grouping }
  const having = select.having && afterGrouping(bindCondition(select.having, groups), groups)
  const keys = order
    .flatMap(splitRow)
    .map((item) => ({ ...item, expression: list.columnFor(item.expression, 'ORDER BY') }))
  const distinctOn =
    typeof select.distinct === 'boolean' ? [] : select.distinct.map((each) => list.columnFor(each, 'DISTINCT ON'))

  let plan = applyCondition(applyGrouping(input, grouping, having !== undefined), having, groups)
  plan = applySteps(applyExpansions(applyWindows(plan, windows), expansions, binder), context.steps)
  plan = project(plan, list.assignments)
  const { columns, literals } = list
  if (select.distinct !== true)
    return { plan: firstOfEach(plan, distinctOn, keys, select, binder), columns, literals, keys }
  const hidden = keys.findIndex((key) => !columns.includes(key.expression))
  if (hidden >= 0) {
    throw fault(
      'invalidColumnReference',
      'with SELECT DISTINCT, ORDER BY can only use what the select list has',
      order[hidden]?.expression,
    )
  }
  const unique = distinctRows({ plan, columns }, binder)
  return {
    ...unique,
    keys: keys.map((key) => ({ ...key, expression: unique.columns[columns.indexOf(key.expression)] })),
  }
}

export function distinctRows({ plan, columns }: Relation, binder: Binder): Relation {
  const groups = columns.map((column) => binder.assign(column))
  return { plan: { kind: 'aggregate', input: plan, groups, calls: [] }, columns: groups.map(({ column }) => column) }
}

function applyCondition(input: Plan, condition: Expression | undefined, { steps }: Context): Plan {
  if (!condition) return input
  return filter(applySteps(input, steps), conjunctsOf(condition))
}

/** DISTINCT ON. */
function firstOfEach(
  input: Plan,
  partition: readonly Column[],
  keys: readonly SortKey[],
  at: Select,
  binder: Binder,
): Plan {
  if (partition.length === 0) return input
  const isListed = ({ expression }: SortKey) => partition.includes(expression as Column)
  const firstOther = keys.findIndex((key) => !isListed(key))
  const leading = keys.slice(0, firstOther).map(({ expression }) => expression)
  if (firstOther >= 0 && !partition.every((column) => leading.includes(column))) {
    throw fault('invalidColumnReference', 'ORDER BY must start with the expressions of DISTINCT ON', at)
  }
  const { plan, number } = numberRows(
    input,
    'row_number',
    { partition, order: keys.filter((key) => !isListed(key)) },
    binder,
  )
  return filter(plan, [compare('=', number, constant(1n, BIGINT))])
}
