import { overloadOf, tableFunctions } from '../../functions/registry.ts'
import { builtIn, column, compare } from '../build.ts'
import type { Expression } from '../expression.ts'
import { columnsOf, type Expand, type Join } from '../plan.ts'
import { idsOf, isDelicate, keyOf } from '../properties.ts'
import type { Copying } from './copying.ts'

/** For `x = ANY (array)`: a row is copied for each different element of its array. `rest` has the other conditions. */
export function byMembers(rest: Join, condition: Expression): Copying | undefined {
  if (condition.kind !== 'call' || condition.name !== 'has member' || isDelicate(condition)) return undefined
  const [array, value] = condition.operands
  const key = keyOf(compare('=', array, value), idsOf(columnsOf(rest.right)))
  if (!key) return undefined
  const side = key.left === array ? 'left' : 'right'
  return {
    sides: [side],
    fewestRows: 0,
    apply(nextId) {
      const member = column(nextId(), 'member', value.type)
      const members: Expand = {
        kind: 'expand',
        input: rest[side],
        name: 'unnest',
        overload: overloadOf(tableFunctions, 'unnest'),
        operands: [builtIn('set of', [array], array.type, ['array'])],
        columns: [member],
      }
      return { ...rest, [side]: members, conditions: [compare('=', value, member), ...rest.conditions] }
    },
  }
}
