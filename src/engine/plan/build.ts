import { overloadOf, scalarFunctions } from '../functions/registry.ts'
import { BOOLEAN, type DataType, sameType } from '../types/data-type.ts'
import type { Value } from '../types/value.ts'
import type { Column, ComparisonOperator, Constant, Expression } from './expression.ts'
import type { Assignment, Join, JoinType, Plan, Values } from './plan.ts'

export function constant(value: Value, type: DataType): Constant {
  return { kind: 'constant', value, type }
}

export const TRUE = constant(true, BOOLEAN)
export const FALSE = constant(false, BOOLEAN)

export function column(id: number, name: string, type: DataType): Column {
  return { kind: 'column', id, name, type }
}

/** TRUE for no operands. */
export function and(operands: readonly Expression[]): Expression {
  return operands.length > 1 ? { kind: 'and', operands, type: BOOLEAN } : (operands[0] ?? TRUE)
}

/** FALSE for no operands. */
export function or(operands: readonly Expression[]): Expression {
  return operands.length > 1 ? { kind: 'or', operands, type: BOOLEAN } : (operands[0] ?? FALSE)
}

export function not(operand: Expression): Expression {
  return { kind: 'not', operands: [operand], type: BOOLEAN }
}

export function isNull(operand: Expression): Expression {
  return { kind: 'isNull', operands: [operand], type: BOOLEAN }
}

export function compare(operator: ComparisonOperator, left: Expression, right: Expression): Expression {
  return { kind: 'compare', operator, operands: [left, right], type: BOOLEAN }
}

export function inList(value: Expression, list: readonly Expression[]): Expression {
  return { kind: 'in', operands: [value, ...list], type: BOOLEAN }
}

export function coalesce(operands: readonly Expression[]): Expression {
  return { kind: 'coalesce', operands, type: operands[0].type }
}

/** CASE with one WHEN. */
export function when(condition: Expression, result: Expression, otherwise: Expression): Expression {
  return { kind: 'case', operands: [condition, result, otherwise], type: result.type }
}

/** The operand itself, if it has that type already. */
export function cast(operand: Expression, type: DataType, offset?: number): Expression {
  return sameType(operand.type, type) ? operand : { kind: 'cast', operands: [operand], type, offset }
}

/** A call whose operands already have the types that it takes. */
export function builtIn(
  name: string,
  operands: readonly Expression[],
  type: DataType,
  parameters: readonly string[] = operands.map((operand) => operand.type.kind),
): Expression {
  return { kind: 'call', name, overload: overloadOf(scalarFunctions, name, parameters), operands, type }
}

export function passThrough(column: Column): Assignment {
  return { column, expression: column }
}

export function project(input: Plan, assignments: readonly Assignment[]): Plan {
  return { kind: 'project', input, assignments }
}

/** The input itself, for no conditions. */
export function filter(input: Plan, conditions: readonly Expression[]): Plan {
  return conditions.length > 0 ? { kind: 'filter', input, conditions } : input
}

export function join(type: JoinType, left: Plan, right: Plan, conditions: readonly Expression[] = []): Join {
  return { kind: 'join', type, left, right, conditions, build: 'right' }
}

export function noRows(columns: readonly Column[]): Values {
  return { kind: 'values', columns, rows: [] }
}
