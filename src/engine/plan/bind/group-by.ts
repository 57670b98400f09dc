import type { Select, Syntax } from '../../sql/syntax.ts'
import { fingerprint, named } from '../../sql/walk.ts'
import type { Column, Expression } from '../expression.ts'
import { type Assignment, columnsOf, type Plan } from '../plan.ts'
import { referencedColumns, sameExpression } from '../walk.ts'
import { resolve } from './coerce.ts'
import { applySteps, bind, type Context, type Expansions, type Grouping } from './context.ts'
import { fault } from './fault.ts'
import { listSets } from './grouping-sets.ts'
import { labelOf } from './labels.ts'
import { findColumn } from './scope.ts'
import { type Item, itemAt } from './select-list.ts'
import { applyExpansions } from './table-functions.ts'
import { uniteSets } from './unite-sets.ts'

/** Binds GROUP BY. The result's `plan` is the input with whatever the keys need added to it. */
export function startGrouping(
  select: Select,
  items: readonly Item[],
  plan: Plan,
  rows: Context,
): { plan: Plan; grouping: Grouping } {
  const { binder } = rows
  const expansions: Expansions = { steps: [], levels: [] }
  const context: Context = { ...rows, clause: 'GROUP BY', steps: [], expansions }
  const keys: Assignment[] = []
  const bySyntax = new Map<string, Column>()
  const byItem = new Map<Partial<Item>, Column>()

  const keyFor = ({ syntax, expression: given }: Partial<Item>): Column => {
    const known = syntax && bySyntax.size > 0 ? bySyntax.get(fingerprint(syntax)) : undefined
    if (known) return known
    const firstId = binder.nextId
    const expression = resolve(syntax ? bind(syntax, context) : (given as Expression))
    const twin = binder.search(keys).find((key) => sameExpression(key.expression, expression))
    if (twin) return twin.column
    const key = binder.assign(expression, syntax && labelOf(syntax, context, expression))
    keys.push(key)
    const isFresh = [...referencedColumns(expression)].some((id) => id >= firstId)
    if (syntax && isFresh) bySyntax.set(fingerprint(syntax), key.column)
    return key.column
  }
  const positionOf = (syntax: Syntax): number => {
    const item = itemFor(syntax, binder.search(items), context)
    const column = keyFor(item)
    byItem.set(item, column)
    return keys.findIndex((key) => key.column === column)
  }

  const sets = select.groupBy && listSets(select.groupBy, positionOf, select)
  const inputs = new Map(columnsOf(plan).map(({ id }) => [id, undefined]))
  const input: Context = { ...rows, clause: "an aggregate's arguments", steps: [] }
  return {
    plan: applySteps(applyExpansions(plan, expansions, binder), context.steps),
    grouping: { input, inputs, keys, bySyntax, byItem, sets, calls: [], masks: [] },
  }
}

/** Adds the aggregation, once every clause that may hold an aggregate is bound. Several sets make a union. */
export function applyGrouping(rows: Plan, grouping: Grouping, hasHaving: boolean): Plan {
  const { keys, calls, masks, ungrouped, sets = [[]] } = grouping
  if (!grouping.sets && !hasHaving && calls.length === 0) return rows
  if (ungrouped) {
    throw fault('groupingError', `column "${ungrouped.name}" must be in GROUP BY or inside an aggregate`, ungrouped)
  }
  const input = applySteps(rows, grouping.input.steps)
  if (sets.length === 1 && masks.length === 0) return { kind: 'aggregate', input, groups: keys, calls }
  return uniteSets(input, sets, grouping)
}

/** A key is a position in the select list, a column of FROM, a name in the select list, or any expression. */
function itemFor(syntax: Syntax, items: readonly Item[], context: Context): Partial<Item> {
  const item = itemAt(syntax, items, context.clause)
  if (item) return item
  if (syntax.kind !== 'name' || syntax.parts.length > 1 || findColumn(context.scope, syntax.parts[0])) return { syntax }
  const found = named(syntax.parts[0], items, ({ name }) => name)
  if (new Set(found.map((each) => each.syntax && fingerprint(each.syntax))).size > 1) {
    throw fault('ambiguousColumn', `GROUP BY "${syntax.parts[0].text}" is ambiguous`, syntax)
  }
  return found[0] ?? { syntax }
}
