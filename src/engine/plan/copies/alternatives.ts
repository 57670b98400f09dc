import { commonType } from '../../types/coercion.ts'
import { INTEGER } from '../../types/data-type.ts'
import { cast, column, compare, constant, FALSE, filter, isNull, join, not, or, when } from '../build.ts'
import type { Column, Expression } from '../expression.ts'
import { columnsOf, type Join, type Plan } from '../plan.ts'
import { conjunctsOf, idsOf, isDelicate, type Key, keyOf, mayFail } from '../properties.ts'
import { guardOperand } from '../rewrite.ts'
import { sameExpression } from '../walk.ts'
import { type Copying, opposite, type Side } from './copying.ts'

const FEWEST_ROWS_TO_AN_ARM = 16
const MOST_ARMS = 8

/** One way for two rows to match, and an equality that it includes. */
interface Arm {
  readonly test: Expression
  readonly key: Key
}

/**
 * For `a = b OR c = d`: a row is copied for each arm and keyed as that arm says, and a pair counts only under the first
 * arm that is true of it. `rest` has the other conditions.
 */
export function byAlternatives(rest: Join, condition: Expression): Copying | undefined {
  const arms = armsOf(condition, idsOf(columnsOf(rest.right)))
  if (!arms) return undefined
  const differs = (side: Side) => arms.some(({ key }) => !sameExpression(key[side], arms[0].key[side]))
  const sides: Side[] = !differs('left') ? ['right'] : differs('right') ? ['left', 'right'] : ['left']
  return {
    sides,
    fewestRows: FEWEST_ROWS_TO_AN_ARM * arms.length,
    apply: (nextId) => (sides.length > 1 ? copyBoth(rest, arms, nextId) : copyOne(rest, sides[0], arms, nextId)),
  }
}

function armsOf(condition: Expression, rightIds: ReadonlySet<number>): Arm[] | undefined {
  if (condition.kind !== 'or' && condition.kind !== 'in') return undefined
  const [first, ...others] = condition.operands
  const tests = condition.kind === 'or' ? condition.operands : others.map((item) => compare('=', first, item))
  if (tests.length > MOST_ARMS || isDelicate(condition)) return undefined
  const arms = tests.flatMap((test) => {
    const key = keyIn(conjunctsOf(test), rightIds)
    return key ? [{ test, key }] : []
  })
  return arms.length === tests.length ? arms : undefined
}

/** The first equality. An operand that may overflow is computed only for rows that pass their own side's conditions. */
function keyIn(parts: readonly Expression[], rightIds: ReadonlySet<number>): Key | undefined {
  for (const [at, part] of parts.entries()) {
    const key = keyOf(part, rightIds)
    if (key?.operator !== '=') continue
    const guarded = (operand: Expression): Expression =>
      mayFail(operand) ? guardOperand(operand, parts.slice(0, at), rightIds) : operand
    return { ...key, left: guarded(key.left), right: guarded(key.right) }
  }
  return undefined
}

/** Where the other side has the same key in every arm, its rows need no copies. */
function copyOne(node: Join, side: Side, arms: readonly Arm[], nextId: () => number): Join {
  const shared = arms[0].key[opposite(side)]
  // Keys differ at most in the width of an integer or the precision of a decimal.
  const type = arms.reduce((wide, { key }) => commonType(wide, key[side].type) ?? wide, arms[0].key[side].type)

  const { plan, arm } = copies(node[side], arms, nextId)
  const operands = arms.flatMap(({ key }, index) => [isArm(arm, index), cast(key[side], type)])
  const key: Expression = { kind: 'case', operands: [...operands, constant(null, type)], type }
  return { ...node, [side]: plan, conditions: [compare('=', shared, key), isFirstTrue(arm, arms), ...node.conditions] }
}

/** There is a key for each arm, since their types may differ. In a copy, all but its own are NULL. */
function copyBoth(node: Join, arms: readonly Arm[], nextId: () => number): Join {
  const [left, right] = (['left', 'right'] as const).map((side) => {
    const { plan, arm } = copies(node[side], arms, nextId)
    const keys = arms.map(({ key }, index) => when(isArm(arm, index), key[side], constant(null, key[side].type)))
    return { plan: filter(plan, [or(keys.map((key) => not(isNull(key))))]), arm, keys }
  })
  const matches = left.keys.map((key, index) => compare('same', key, right.keys[index]))
  const conditions = [...matches, isFirstTrue(left.arm, arms), ...node.conditions]
  return { ...node, left: left.plan, right: right.plan, conditions }
}

function copies(input: Plan, arms: readonly Arm[], nextId: () => number): { plan: Plan; arm: Column } {
  const arm = column(nextId(), 'arm', INTEGER)
  const rows = arms.map((_, index) => [constant(index, INTEGER)])
  return { plan: join('inner', input, { kind: 'values', columns: [arm], rows }), arm }
}

function isArm(arm: Column, index: number): Expression {
  return compare('=', arm, constant(index, INTEGER))
}

function isFirstTrue(arm: Column, arms: readonly Arm[]): Expression {
  const operands = [...arms.flatMap(({ test }, index) => [test, isArm(arm, index)]), FALSE]
  return { kind: 'case', operands, type: FALSE.type }
}
