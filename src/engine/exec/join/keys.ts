import type { Column, Comparison, Expression } from '../../plan/expression.ts'
import { isVolatile, referencedColumns } from '../../plan/walk.ts'

/** The operands of a comparison between the two inputs of a join. */
interface Operands {
  readonly streamed: Expression
  readonly held: Expression
}

/** An equality, by which a join can hash. */
export interface JoinKey extends Operands {
  /** NULL matches NULL. */
  readonly nullSafe: boolean
}

/** An inequality, strict or not, by which a join can search. */
export interface JoinBound extends Operands {
  readonly heldIsGreater: boolean
}

export function asKey(condition: Expression, held: readonly Column[]): JoinKey | undefined {
  if (condition.kind !== 'compare' || (condition.operator !== '=' && condition.operator !== 'same')) return undefined
  const operands = sidesOf(condition, held)
  return operands && { ...operands, nullSafe: condition.operator === 'same' }
}

export function asBound(condition: Expression, held: readonly Column[]): JoinBound | undefined {
  if (condition.kind !== 'compare' || !['<', '<=', '>', '>='].includes(condition.operator)) return undefined
  const operands = sidesOf(condition, held)
  const greater = condition.operands[condition.operator.startsWith('>') ? 0 : 1]
  return operands && { ...operands, heldIsGreater: operands.held === greater }
}

function sidesOf(condition: Comparison, held: readonly Column[]): Operands | undefined {
  if (isVolatile(condition)) return undefined
  const sides = condition.operands.map((operand) => {
    const areHeld = [...referencedColumns(operand)].map((id) => held.some((column) => column.id === id))
    return !areHeld.includes(true) ? 'streamed' : areHeld.includes(false) ? 'both' : 'held'
  })
  if (!sides.includes('streamed') || !sides.includes('held')) return undefined
  return { streamed: condition.operands[sides.indexOf('streamed')], held: condition.operands[sides.indexOf('held')] }
}
