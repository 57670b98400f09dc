import type { Plan } from '../plan.ts'
import { containsExpression } from '../properties.ts'
import { inlineShare } from '../rewrite.ts'
import { inputsOf, isVolatile } from '../walk.ts'
import { bottomUp } from './rule.ts'

/**
 * Puts a share's definition where it is read, if it is read once or is only a scan or a literal row. Nothing need
 * then be kept, and each reader's conditions and columns reach the table.
 */
export const inlineShares = bottomUp((plan, context) => {
  if (plan.kind !== 'share') return plan
  const reads = countReads(plan.input, plan.id)
  if (reads === 0) return plan.input
  const isWorthIt = (reads === 1 || isScan(plan.definition)) && !containsExpression(plan.definition, isVolatile)
  return isWorthIt ? inlineShare(plan, context.nextId) : plan
})

function countReads(plan: Plan, id: number): number {
  if (plan.kind === 'reread') return Number(plan.id === id)
  // A step runs many times.
  if (plan.kind === 'recursion') return countReads(plan.seed, id) + 2 * countReads(plan.step, id)
  return inputsOf(plan).reduce((reads, input) => reads + countReads(input, id), 0)
}

function isScan(plan: Plan): boolean {
  if (plan.kind === 'values') return plan.rows.length === 1
  return plan.kind === 'scan' || ((plan.kind === 'project' || plan.kind === 'filter') && isScan(plan.input))
}
