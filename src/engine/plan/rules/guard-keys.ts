import { coalesce, FALSE } from '../build.ts'
import { columnsOf } from '../plan.ts'
import { idsOf, isDelicate, keyOf } from '../properties.ts'
import { guardOperand } from '../rewrite.ts'
import { isVolatile, mapList, mapOperands, update } from '../walk.ts'
import { bottomUp } from './rule.ts'

/**
 * A join computes its keys for every row of both inputs, before any other condition. So a delicate equality is
 * hidden from it where there is another key, and otherwise takes along the guards that read its own side.
 */
export const guardKeys = bottomUp((plan) => {
  if (plan.kind !== 'join' || !plan.conditions.some(isDelicate)) return plan
  const rightIds = idsOf(columnsOf(plan.right))
  const conditions = mapList(plan.conditions, (condition, index) => {
    if (!keyOf(condition, rightIds) || !isDelicate(condition)) return condition
    const earlier = plan.conditions.slice(0, index).filter((other) => !isVolatile(other))
    if (earlier.some((other) => keyOf(other, rightIds))) return coalesce([condition, FALSE])

    return mapOperands(condition, (operand) =>
      isDelicate(operand) ? guardOperand(operand, earlier, rightIds) : operand,
    )
  })
  return update(plan, { conditions })
})
