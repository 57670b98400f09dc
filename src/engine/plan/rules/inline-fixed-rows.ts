import type { Expression } from '../expression.ts'
import type { Assignment, Join, Plan } from '../plan.ts'
import { hasExactlyOneRow, isFixed } from '../properties.ts'
import { type Substitution, sizeOf, substitute, substituteEverywhere } from '../rewrite.ts'
import { mapExpressions } from '../walk.ts'
import { bottomUp, type Rule } from './rule.ts'

/** Nested projections can double an expression's size at every level. */
const LARGEST_SIZE = 200
const NOTHING: Substitution = new Map()

/**
 * Puts the values of a row without a table, as in `WITH bounds AS (SELECT $1::date AS first)`, into the conditions that
 * read them. Those then filter one table and prune its scan, where they would have joined it to the row.
 */
export const inlineFixedRows: Rule = (root, context) => {
  const known = new Map<Plan, Substitution>()
  const fixedIn = (plan: Plan): Substitution => known.get(plan) ?? NOTHING

  const fixedColumns = (plan: Plan): Substitution => {
    switch (plan.kind) {
      case 'values': {
        const [row, another] = plan.rows
        return row && !another ? fixedOf(plan.columns.map((column, at) => ({ column, expression: row[at] }))) : NOTHING
      }
      case 'project':
        return hasExactlyOneRow(plan) ? fixedOf(plan.assignments, fixedIn(plan.input)) : NOTHING
      case 'filter':
        return fixedIn(plan.input)
      case 'join':
        if (plan.type === 'full') return NOTHING
        return neverPads(plan) ? merge(fixedIn(plan.left), fixedIn(plan.right)) : fixedIn(plan.left)
      default:
        return NOTHING
    }
  }

  const inline = (plan: Plan): Plan => {
    if (plan.kind === 'filter') return rewrite(plan, fixedIn(plan.input))
    // A full join needs its equalities as keys.
    if (plan.kind !== 'join' || plan.type === 'full') return plan
    const left = fixedIn(plan.left)
    const right = plan.dependent && left.size > 0 ? substituteEverywhere(plan.right, left) : plan.right
    return rewrite({ ...plan, right }, plan.type === 'inner' ? merge(left, fixedIn(plan.right)) : left)
  }

  return bottomUp((plan) => {
    const node = inline(plan)
    known.set(node, fixedColumns(plan))
    return node
  })(root, context)
}

function fixedOf(assignments: readonly Assignment[], below = NOTHING): Substitution {
  const values = new Map<number, Expression>()
  for (const { column, expression } of assignments) {
    const value = substitute(expression, below)
    if (isFixed(value) && sizeOf(value) <= LARGEST_SIZE) values.set(column.id, value)
  }
  return values
}

function neverPads({ type, conditions, right }: Join): boolean {
  return type === 'inner' || (type === 'single' && conditions.length === 0 && hasExactlyOneRow(right))
}

function merge(left: Substitution, right: Substitution): Substitution {
  return right.size > 0 ? new Map([...left, ...right]) : left
}

function rewrite(plan: Plan, values: Substitution): Plan {
  return values.size > 0 ? mapExpressions(plan, (expression) => substitute(expression, values)) : plan
}
