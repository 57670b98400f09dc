// Edits that several rules make.
import { and, constant, passThrough, project, when } from './build.ts'
import type { Column, Expression } from './expression.ts'
import { type Assignment, columnsOf, type Plan, type Project, type Share } from './plan.ts'
import { readsAny, readsOnly } from './properties.ts'
import { mapExpressions, mapInputs, mapOperands, operandsOf } from './walk.ts'

/** Expressions by the id of the column that each stands in for. */
export type Substitution = ReadonlyMap<number, Expression>

export function substitute(expression: Expression, substitution: Substitution): Expression {
  if (expression.kind === 'column') return substitution.get(expression.id) ?? expression
  return mapOperands(expression, (operand) => substitute(operand, substitution))
}

export function substituteEverywhere(plan: Plan, substitution: Substitution): Plan {
  const node = mapInputs(plan, (input) => substituteEverywhere(input, substitution))
  return mapExpressions(node, (expression) => substitute(expression, substitution))
}

export function definitionsOf(assignments: readonly Assignment[]): Substitution {
  return new Map(assignments.map(({ column, expression }) => [column.id, expression]))
}

export function byPosition(columns: readonly Column[], replacements: readonly Expression[]): Substitution {
  return new Map(columns.map(({ id }, index) => [id, replacements[index]]))
}

export function sizeOf(expression: Expression): number {
  return operandsOf(expression).reduce((size, operand) => size + sizeOf(operand), 1)
}

/** An operand of a join's key, which is NULL for a row that fails one of these conditions that reads only its side. */
export function guardOperand(
  operand: Expression,
  conditions: readonly Expression[],
  rightIds: ReadonlySet<number>,
): Expression {
  const isOnRight = readsAny(operand, rightIds)
  const guards = conditions.filter((other) => (isOnRight ? readsOnly(other, rightIds) : !readsAny(other, rightIds)))
  return guards.length > 0 ? when(and(guards), operand, constant(null, operand.type)) : operand
}

export function isPassThrough({ column, expression }: Assignment): boolean {
  return expression.kind === 'column' && expression.id === column.id
}

/** Whether the node only drops or reorders columns. */
export function isNarrowing(plan: Plan): plan is Project {
  return plan.kind === 'project' && plan.assignments.every(isPassThrough)
}

/** The plan with exactly these columns: its own, or as `computed` says. */
export function withColumns(plan: Plan, columns: readonly Column[], computed: Substitution = new Map()): Plan {
  const present = columnsOf(plan)
  const isSame = present.length === columns.length && present.every(({ id }, index) => id === columns[index].id)
  if (isSame && computed.size === 0) return plan
  return project(
    plan,
    columns.map((column) => ({ column, expression: computed.get(column.id) ?? column })),
  )
}

/** The plan's columns, then these. */
export function extend(plan: Plan, assignments: readonly Assignment[]): Plan {
  return assignments.length > 0 ? project(plan, [...columnsOf(plan).map(passThrough), ...assignments]) : plan
}

export function freshColumn({ name, type }: Column, nextId: () => number): Column {
  return { kind: 'column', id: nextId(), name, type }
}

/** The same plan with new ids for all that it defines, so that both can stand in one statement. */
export function copyPlan(plan: Plan, nextId: () => number): Plan {
  const columns = new Map<number, Column>()
  const shares = new Map<number, number>()
  const define = (column: Column): Column => {
    const copy = columns.get(column.id) ?? freshColumn(column, nextId)
    columns.set(column.id, copy)
    return copy
  }
  const visit = (node: Plan): Plan => {
    if (node.kind === 'share' || node.kind === 'recursion') shares.set(node.id, nextId())
    const copy = mapDefinedColumns(mapInputs(node, visit), define)
    const renamed = mapExpressions(copy, (expression) => substitute(expression, columns))
    return 'id' in renamed ? { ...renamed, id: shares.get(renamed.id) ?? renamed.id } : renamed
  }
  return visit(plan)
}

function mapDefinedColumns(plan: Plan, rename: (column: Column) => Column): Plan {
  const holder = <T extends { readonly column: Column }>(item: T): T => ({ ...item, column: rename(item.column) })
  switch (plan.kind) {
    case 'scan':
    case 'values':
    case 'union':
    case 'recursion':
    case 'reread':
      return { ...plan, columns: plan.columns.map(rename) }
    case 'project':
      return { ...plan, assignments: plan.assignments.map(holder) }
    case 'join':
      return { ...plan, mark: plan.mark && holder(plan.mark) }
    case 'aggregate':
      return { ...plan, groups: plan.groups.map(holder), calls: plan.calls.map(holder) }
    case 'window':
      return { ...plan, calls: plan.calls.map(holder) }
    case 'expand':
      return { ...plan, columns: plan.columns.map(rename), ordinality: plan.ordinality && rename(plan.ordinality) }
    case 'filter':
    case 'sort':
    case 'limit':
    case 'share':
      return plan
  }
}

/** The rows of a share's input, with a copy of the definition wherever it was read. */
export function inlineShare({ id, definition, input }: Share, nextId: () => number): Plan {
  const visit = (node: Plan): Plan => {
    if (node.kind !== 'reread' || node.id !== id) return mapInputs(node, visit)
    const copy = copyPlan(definition, nextId)
    const sources = columnsOf(copy)
    return project(
      copy,
      node.columns.map((column, index) => ({ column, expression: sources[node.positions[index]] })),
    )
  }
  return visit(input)
}
