import { and, compare, constant, FALSE, inList, isNull, not, or, TRUE } from '../build.ts'
import type { ComparisonOperator, Expression } from '../expression.ts'
import { conjunctsOf, isConstant, isDelicate, mayFail } from '../properties.ts'
import { isVolatile, operandsOf, sameExpression } from '../walk.ts'

/** Comparing every operand with every other is worth its time only in lists as long as people write. */
const LONGEST_SEARCH = 64

/** Exact because the order of every type is total: NaN equals itself and is above all numbers. */
export const OPPOSITES: Readonly<Record<ComparisonOperator, ComparisonOperator>> = {
  '=': '<>',
  '<>': '=',
  '<': '>=',
  '<=': '>',
  '>': '<=',
  '>=': '<',
  same: 'distinct',
  distinct: 'same',
}

/** The operator for the same comparison with its operands changed round. */
export const MIRRORED: Readonly<Record<ComparisonOperator, ComparisonOperator>> = {
  '=': '=',
  '<>': '<>',
  '<': '>',
  '<=': '>=',
  '>': '<',
  '>=': '<=',
  same: 'same',
  distinct: 'distinct',
}

/** NOT, pushed as far inward as it goes. */
export function negate(operand: Expression): Expression {
  switch (operand.kind) {
    case 'constant':
      return operand.value === null ? operand : constant(!operand.value, operand.type)
    case 'not':
      return operand.operands[0]
    case 'compare':
      return compare(OPPOSITES[operand.operator], ...operand.operands)
    case 'and':
      return connect('or', operand.operands.map(negate))
    case 'or':
      return connect('and', operand.operands.map(negate))
    default:
      return not(operand)
  }
}

/** AND or OR of simplified operands. Those that may fail keep their order. */
export function connect(kind: 'and' | 'or', given: readonly Expression[]): Expression {
  const decisive = kind === 'or'
  const flat = given.flatMap((operand) => (operand.kind === kind ? operand.operands : [operand]))
  if (flat.some((operand) => isConstant(operand, decisive))) return decisive ? TRUE : FALSE
  const operands = withoutRepeats(flat.filter((operand) => !isConstant(operand, !decisive)))
  if (kind === 'and') return and(operands)
  return operands.length < 2 ? or(operands) : (factor(operands) ?? or(gatherLists(operands)))
}

/** The conditions that a row must pass, given that NULL fails as FALSE does. `[FALSE]` where no row can. */
export function asConditions(simplified: readonly Expression[]): readonly Expression[] {
  const all = connect('and', simplified.map(nullAsFalse))
  return isConstant(all, true) ? [] : conjunctsOf(all)
}

function nullAsFalse(condition: Expression): Expression {
  switch (condition.kind) {
    case 'constant':
      return condition.value ? TRUE : FALSE
    case 'and':
      return connect('and', condition.operands.map(nullAsFalse))
    case 'or':
      return asNotDistinct(condition.operands) ?? connect('or', condition.operands.map(nullAsFalse))
    case 'compare':
      return condition.operator === 'same' && isConstant(condition.operands[1], true)
        ? nullAsFalse(condition.operands[0])
        : condition
    default:
      return condition
  }
}

/** `a = b or (a is null and b is null)`, in a form that can be a join's key. */
function asNotDistinct(arms: readonly Expression[]): Expression | undefined {
  const equality = arms.find((arm) => arm.kind === 'compare' && arm.operator === '=')
  const tests = arms.find((arm) => arm.kind === 'and')
  if (arms.length !== 2 || !equality || !tests || isVolatile(equality)) return undefined
  const [left, right] = operandsOf(equality)
  const isFor = (one: Expression, other: Expression) => sameExpression(tests, and([isNull(one), isNull(other)]))
  return isFor(left, right) || isFor(right, left) ? compare('same', left, right) : undefined
}

function withoutRepeats(operands: readonly Expression[]): readonly Expression[] {
  if (operands.length > LONGEST_SEARCH) return operands
  return operands.filter(
    (operand, index) => operands.findIndex((other) => sameExpression(other, operand)) === index || isVolatile(operand),
  )
}

/** `(a and b) or (a and c)` is `a and (b or c)`, where `a` may be a join key or prune a scan. */
function factor(operands: readonly Expression[]): Expression | undefined {
  const arms = operands.map(conjunctsOf)
  if (arms[0].length > LONGEST_SEARCH) return undefined
  const has = (list: readonly Expression[], part: Expression) => list.some((other) => sameExpression(other, part))
  const leadsEveryArm = (part: Expression) => arms.every(([first]) => sameExpression(first, part)) && !isVolatile(part)
  const common = arms[0].filter(
    (part) => arms.every((arm) => has(arm, part)) && (leadsEveryArm(part) || !(mayFail(part) || isDelicate(part))),
  )
  if (common.length === 0) return undefined
  const rests = arms.map((arm) => and(arm.filter((part) => !has(common, part))))
  return connect('and', [...common, connect('or', rests)])
}

/** `x = 1 or x = 2` is `x in (1, 2)`. */
function gatherLists(arms: readonly Expression[]): Expression[] {
  const lists = new Map<number, Expression[]>()
  for (const arm of arms) {
    const id = listedColumn(arm)
    if (id === undefined) continue
    const members = lists.get(id) ?? []
    members.push(arm)
    lists.set(id, members)
  }
  return arms.flatMap((arm) => {
    const members = lists.get(listedColumn(arm) ?? -1)
    if (!members || members.length === 1) return [arm]
    if (members[0] !== arm) return []
    return [
      inList(
        operandsOf(arm)[0],
        members.flatMap((member) => operandsOf(member).slice(1)),
      ),
    ]
  })
}

/** The column that the condition looks for among constants and parameters. */
function listedColumn(condition: Expression): number | undefined {
  if (condition.kind !== 'in' && !(condition.kind === 'compare' && condition.operator === '=')) return undefined
  const [value, ...list] = condition.operands
  const isPlain = list.every(({ kind }) => kind === 'constant' || kind === 'parameter')
  return value.kind === 'column' && isPlain ? value.id : undefined
}
