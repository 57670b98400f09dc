// The places where SQL takes a list.
import { Input, isAbsent, NestedInput } from './input.ts'

export const MAX_LIST_LENGTH = 1000

/** Whether the next thing written is a member of `in (…)` or `array[…]`. */
export function endsInList(code: string): boolean {
  if (!/[([,]$/.test(code.trimEnd())) return false
  let depth = 0
  for (let position = code.length - 1; position >= 0; position--) {
    if (')]'.includes(code[position])) depth++
    else if ('(['.includes(code[position]) && depth-- === 0) {
      return (
        /\b(?:in|array)$/i.test(code.slice(0, position).trimEnd()) && !/^\s*select\b/i.test(code.slice(position + 1))
      )
    }
  }
  return false
}

/**
 * A value for `any(…)`. A list, or a parameter that was given once, becomes an array's text, which takes its type from
 * where it stands. Text that is an array's already stays as it is.
 */
export function asArrayLiteral(value: unknown): unknown {
  const isSingle = value instanceof Input && !value.typed.startsWith('{')
  const list = isSingle ? [value] : value
  if (!Array.isArray(list) || list.length > MAX_LIST_LENGTH || !list.every(isScalar)) return value
  const elements = list.map((item) => {
    const text = item instanceof Input ? (item.reading?.bound?.text ?? item.typed) : String(item)
    return isAbsent(item) ? 'NULL' : `"${text.replace(/["\\]/g, '\\$&')}"`
  })
  return `{${elements.join(',')}}`
}

function isScalar(item: unknown): boolean {
  return item instanceof Input ? !(item instanceof NestedInput) : typeof item !== 'object' || item === null
}
