import { aggregateFunctions } from '../../functions/registry.ts'
import type { CallSyntax, OrderItem } from '../../sql/syntax.ts'
import { fingerprint, walk } from '../../sql/walk.ts'
import { INTEGER } from '../../types/data-type.ts'
import type { Expression } from '../expression.ts'
import type { AggregateCall, SortKey } from '../plan.ts'
import { isFixed } from '../properties.ts'
import { isVolatile, sameExpression } from '../walk.ts'
import { bindCondition, byOrderKeys, resolve } from './coerce.ts'
import { bind, type Context, type Grouping } from './context.ts'
import { fault } from './fault.ts'
import { contextsAround, lookUp } from './names.ts'
import { choose } from './overloads.ts'

export function bindAggregate(syntax: CallSyntax, context: Context): Expression {
  const { name, withinGroup } = syntax
  const grouping = groupingFor(syntax, context)
  const { input } = grouping
  const overloads = aggregateFunctions.get(name)?.filter((each) => Boolean(each.withinGroup) === Boolean(withinGroup))
  if (!overloads?.length) {
    throw fault(
      'wrongObjectType',
      `${name} ${withinGroup ? 'does not take' : 'needs'} WITHIN GROUP (ORDER BY …)`,
      syntax,
    )
  }
  const sorted = bindSortKeys(withinGroup ?? syntax.order ?? [], input)
  const given = syntax.operands.map((operand) => bind(operand, input))
  if (syntax.distinct && !sorted.every((key) => given.some((operand) => sameExpression(operand, key.expression)))) {
    throw fault('invalidColumnReference', 'with DISTINCT, an aggregate can only be ordered by its arguments', syntax)
  }
  if (withinGroup && sorted.length !== 1) throw fault('undefinedFunction', `${name} is ordered by one value`, syntax)
  if (withinGroup) given.push(...sorted.map((key) => key.expression))
  const { overload, operands, type } = choose(name, overloads, given, syntax, input)
  const order = withinGroup ? [{ ...sorted[0], expression: operands[operands.length - 1] }] : [...sorted]
  // PostgreSQL finds distinct values by sorting them, and queries have come to rely on that order.
  if (syntax.distinct && name.endsWith('_agg')) {
    const unsorted = operands.filter((it) => !isFixed(it) && !sorted.some((key) => sameExpression(key.expression, it)))
    order.push(...unsorted.map((expression) => ({ expression, descending: false, nullsFirst: false })))
  }
  const call = {
    name,
    overload,
    operands,
    distinct: syntax.distinct ?? false,
    filter: syntax.filter && bindCondition(syntax.filter, input, 'FILTER'),
    order: byOrderKeys(order),
  }
  const twin = context.binder.search(grouping.calls).find((other) => sameCall(other, call))
  if (twin) return twin.column
  const column = context.binder.column(name, type)
  grouping.calls.push({ ...call, column })
  return column
}

/** `grouping(a, b)`: a bit for each argument, set where the row's grouping set leaves it out. */
export function bindGroupingMask(syntax: CallSyntax, context: Context): Expression {
  const grouping = groupingFor(syntax, context)
  if (syntax.operands.length < 1 || syntax.operands.length > 31)
    throw fault('syntaxError', 'grouping takes from 1 to 31 arguments', syntax)
  const keys = syntax.operands.map((operand) => {
    const known = grouping.bySyntax.get(fingerprint(operand))
    const expression = known ?? bind(operand, grouping.input)
    const position = grouping.keys.findIndex(
      (key) => key.column === known || sameExpression(key.expression, expression),
    )
    if (position < 0) throw fault('groupingError', 'each argument of grouping must be in GROUP BY', operand)
    return position
  })
  const twin = grouping.masks.find((mask) => mask.keys.join() === keys.join())
  if (twin) return twin.column
  const column = context.binder.column('grouping', INTEGER)
  grouping.masks.push({ column, keys })
  return column
}

export function bindSortKeys(items: readonly OrderItem[], context: Context): SortKey[] {
  return items.flatMap(splitRow).map((item) => ({ ...item, expression: resolve(bind(item.expression, context)) }))
}

/** A row sorts by each of its values in turn. Its literals order nothing, and must not be taken for positions. */
export function splitRow(item: OrderItem): OrderItem[] {
  if (item.expression.kind !== 'row') return [item]
  const values = item.expression.operands.filter(({ kind }) => kind !== 'number' && kind !== 'string')
  return values.flatMap((expression) => splitRow({ ...item, expression }))
}

export function sameKeys(left: readonly SortKey[], right: readonly SortKey[]): boolean {
  const sameWay = (key: SortKey, other: SortKey) =>
    key.descending === other.descending && key.nullsFirst === other.nullsFirst
  return (
    left.length === right.length &&
    left.every((key, index) => sameWay(key, right[index]) && sameExpression(key.expression, right[index].expression))
  )
}

export function sameList(left: readonly Expression[], right: readonly Expression[]): boolean {
  return left.length === right.length && left.every((expression, index) => sameExpression(expression, right[index]))
}

function sameCall(left: AggregateCall, right: Omit<AggregateCall, 'column'>): boolean {
  return (
    left.overload === right.overload &&
    left.distinct === right.distinct &&
    sameList(left.operands, right.operands) &&
    sameList(left.filter ? [left.filter] : [], right.filter ? [right.filter] : []) &&
    sameKeys(left.order, right.order) &&
    !left.operands.some(isVolatile)
  )
}

/** An aggregate belongs to the innermost query whose columns it reads, which need not be the one that it stands in. */
function groupingFor(syntax: CallSyntax, context: Context): Grouping {
  const owners = new Set<Context | undefined>()
  walk(syntax, (node) => {
    if (node.kind === 'name') owners.add(lookUp(node.parts, context)?.owner ?? context)
    if (node.kind === 'star' || node.kind === 'query') owners.add(context)
    return node.kind !== 'query'
  })
  const { grouping, clause } = contextsAround(context).find((each) => owners.has(each)) ?? context
  if (grouping) return grouping
  throw fault(
    'groupingError',
    `aggregates are not allowed in ${clause}${clause === 'WHERE' ? '; use HAVING' : ''}`,
    syntax,
  )
}
