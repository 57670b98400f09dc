import { sameType } from '../../types/data-type.ts'
import { compare, constant, FALSE, isNull, TRUE } from '../build.ts'
import type { Comparison, Expression } from '../expression.ts'
import { isConstant, isFixed } from '../properties.ts'
import { mapOperands, operandsOf } from '../walk.ts'
import { type Folding, fold } from './folding.ts'
import { pickBeforeNormalizing } from './json-parts.ts'
import { connect, MIRRORED, negate } from './logic.ts'
import { comparePeriod } from './periods.ts'
import { unwrapComparison, unwrapList } from './unwrap-casts.ts'

/** An expression with the same value for every row, NULL included, that raises no error that this one would not. */
export function simplifyExpression(expression: Expression, folding: Folding): Expression {
  if (!('operands' in expression)) return expression
  const node = mapOperands(expression, (operand) => simplifyExpression(operand, folding))
  return fold(applyIdentities(node, folding), folding)
}

function applyIdentities(node: Expression, folding: Folding): Expression {
  const operands = operandsOf(node)
  const [first] = operands
  switch (node.kind) {
    case 'and':
    case 'or':
      return connect(node.kind, operands)
    case 'not':
      return negate(first)
    case 'isNull':
      return first.kind === 'constant' ? (first.value === null ? TRUE : FALSE) : node
    case 'cast':
      if (sameType(first.type, node.type)) return first
      return isNullConstant(first) ? constant(null, node.type) : node
    case 'call':
      return !node.overload.takesNulls && operands.some(isNullConstant)
        ? constant(null, node.type)
        : pickBeforeNormalizing(node)
    case 'compare':
      return simplifyComparison(node, folding)
    case 'in':
      return operands.length === 2
        ? simplifyExpression(compare('=', first, operands[1]), folding)
        : unwrapList(node, folding)
    case 'coalesce':
      return simplifyCoalesce(node)
    case 'case':
      return simplifyCase(node)
    default:
      return node
  }
}

function simplifyComparison(node: Comparison, folding: Folding): Expression {
  const { operator } = node
  const [left, right] = node.operands
  if (isNullConstant(left) || isNullConstant(right)) {
    if (operator !== 'same' && operator !== 'distinct') return constant(null, node.type)
    const test = applyIdentities(isNull(isNullConstant(left) ? right : left), folding)
    return operator === 'same' ? test : negate(test)
  }
  if (isFixed(left)) {
    if (isFixed(right)) return node
    return simplifyComparison({ ...node, operator: MIRRORED[operator], operands: [right, left] }, folding)
  }
  if (right.kind !== 'constant') return node
  if (typeof right.value === 'boolean' && (operator === '=' || operator === '<>')) {
    return right.value === (operator === '=') ? left : negate(left)
  }
  const unwrapped = unwrapComparison(operator, left, right, folding) ?? comparePeriod(operator, left, right, folding)
  return unwrapped ? simplifyExpression(unwrapped, folding) : node
}

function simplifyCoalesce(node: Expression): Expression {
  const candidates = operandsOf(node).filter((operand) => !isNullConstant(operand))
  const last = candidates.findIndex(({ kind }) => kind === 'constant')
  const operands = last < 0 ? candidates : candidates.slice(0, last + 1)
  if (operands.length <= 1) return operands[0] ?? constant(null, node.type)
  return operands.length === operandsOf(node).length ? node : { kind: 'coalesce', operands, type: node.type }
}

function simplifyCase(node: Expression): Expression {
  const given = operandsOf(node)
  const operands: Expression[] = []
  let index = 0
  for (; index < given.length - 1 && !isConstant(given[index], true); index += 2) {
    if (given[index].kind !== 'constant') operands.push(given[index], given[index + 1])
  }
  operands.push(given[Math.min(index + 1, given.length - 1)])
  if (operands.length === 1) return operands[0]
  return operands.length === given.length ? node : { kind: 'case', operands, type: node.type }
}

function isNullConstant(expression: Expression): boolean {
  return isConstant(expression, null)
}
