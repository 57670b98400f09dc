import type { Signature } from '../../functions/definition.ts'
import {
  arrayOf,
  type DataType,
  JSON_TYPE,
  JSONB,
  listAsArray,
  listAsJson,
  shapeOf,
  UNKNOWN,
} from '../../types/data-type.ts'
import { column } from '../build.ts'
import type { Expression } from '../expression.ts'
import { mayBeArrayText, resolve, sharedType } from './coerce.ts'

/**
 * The type that each argument takes for a `json`, `jsonb`, `array` or `element` parameter; `undefined` where the arrays
 * and elements have no type in common.
 */
export function shapesFor(wants: Signature['parameters'], given: readonly Expression[]): DataType[] | undefined {
  const isPlainArray = given.some(({ type }, position) => wants[position] === 'array' && isDocument(type))
  const members = given.flatMap((operand, position) => {
    const { elements = UNKNOWN } = shapeOf(listAsArray(operand.type))
    return wants[position] === 'array' ? column(-1, '', elements) : wants[position] === 'element' ? operand : []
  })
  const shared = isPlainArray ? undefined : sharedType(members)
  if (Array.isArray(shared)) return undefined
  const sibling = given.find(({ type }, position) => wants[position] === 'json' && type.kind === 'json')?.type

  return given.map((operand, position) => {
    const { type } = resolve(operand)
    if (wants[position] === 'jsonb') return JSONB
    if (wants[position] === 'element') return shared ?? type
    if (wants[position] === 'array') return shared ? arrayOf(shared) : JSON_TYPE
    if (type.kind === 'json' || !sibling) return type.kind === 'json' ? type : JSON_TYPE
    return mayBeArrayText(operand) ? sibling : listAsJson(sibling)
  })
}

function isDocument(type: DataType): boolean {
  return type.kind === 'json' && !type.elements && !type.items
}
