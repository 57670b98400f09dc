// `x = ANY (array)` where each row has its own array.
import { BOOLEAN, type DataType } from '../../types/data-type.ts'
import type { Value } from '../../types/value.ts'
import { readerOf, vectorOf } from '../../vector/values.ts'
import type { Call, Evaluate, ScalarFunction } from '../definition.ts'
import { perValue } from '../per-value.ts'
import { firstType } from '../signatures.ts'
import { elementValue, leafType } from './elements.ts'
import { arrayText, elementsOf } from './tree.ts'

/** Whether equal values of the type are one member of a JavaScript `Set`. */
export function isPrimitive({ kind }: DataType): boolean {
  return kind !== 'numeric' && kind !== 'interval' && kind !== 'binary' && kind !== 'json'
}

function membersOf(json: string, type: DataType): ReadonlySet<Value> {
  return new Set(type.kind === 'text' ? JSON.parse(json) : elementsOf(json).map((node) => elementValue(node, type)))
}

function hasMember({ types, returns }: Call): Evaluate {
  return ([arrays, values], count, region) => {
    const { int32 } = region.arena
    const readArray = readerOf(arrays, types[0], region.arena) as (row: number) => string | null
    const readValue = readerOf(values, types[1], region.arena)
    // A join repeats an array as slices of the same bytes, which need be read only once.
    const isRepeat = (cell: number) => int32[cell] === int32[cell - 2] && int32[cell + 1] === int32[cell - 1]
    let members: ReadonlySet<Value> | undefined
    const results = Array.from({ length: count }, (_, row) => {
      const isNull = arrays.validity !== 0 && region.arena.bytes[arrays.validity + row] === 0
      if (isNull) members = undefined
      else if (!members || !isRepeat((arrays.data >> 2) + 2 * row))
        members = membersOf(readArray(row) as string, types[1])
      if (!members?.size) return members ? false : null
      const value = readValue(row)
      return value === null ? null : members.has(value) || (members.has(null) ? null : false)
    })
    return vectorOf(results, returns, region)
  }
}

function withoutRepeats(call: Call): Evaluate {
  const type = leafType(call.returns)
  return perValue((json: string) =>
    arrayText([...new Map(elementsOf(json).map((node) => [elementValue(node, type), node.text])).values()]),
  )(call)
}

/** Like the other functions behind syntax, they have names that no call spells. Their elements are primitive. */
export const membershipFunctions: readonly ScalarFunction[] = [
  {
    name: 'has member',
    description: '`x = ANY (array)`.',
    overloads: [
      { parameters: ['array', 'element'], returns: BOOLEAN, takesNulls: true, infallible: true, prepare: hasMember },
    ],
  },
  {
    name: 'set of',
    description: 'An array with each element once.',
    overloads: [{ parameters: ['array'], returns: firstType, infallible: true, prepare: withoutRepeats }],
  },
]
