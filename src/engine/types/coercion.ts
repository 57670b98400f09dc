import {
  arrayOf,
  type DataType,
  type DecimalType,
  decimal,
  isInteger,
  isNumber,
  JSON_TYPE,
  JSONB,
  type JsonShape,
  listOf,
  MAX_PRECISION,
  NUMERIC,
  sameType,
  type TypeKind,
} from './data-type.ts'

/** On each ladder, a type converts unasked to those after it. */
const LADDERS: readonly (readonly TypeKind[])[] = [
  ['smallint', 'integer', 'bigint', 'decimal', 'numeric', 'real', 'double'],
  ['date', 'timestamp', 'timestamptz'],
]

/** How many steps up its ladder `to` is from `from`: negative for down, `undefined` where they share no ladder. */
export function stepsBetween(from: TypeKind, to: TypeKind): number | undefined {
  const ladder = LADDERS.find((kinds) => kinds.includes(from))
  if (!ladder?.includes(to)) return from === to ? 0 : undefined
  return ladder.indexOf(to) - ladder.indexOf(from)
}

/** The type that values of both types take side by side, as in UNION or CASE. */
export function commonType(left: DataType, right: DataType): DataType | undefined {
  if (right.kind === 'unknown' || sameType(left, right)) return left
  if (left.kind === 'unknown') return right
  if (left.kind === 'json' && right.kind === 'json') return commonShape(left, right)
  const steps = stepsBetween(left.kind, right.kind)
  if (steps === undefined) return undefined
  const higher = steps > 0 ? right : left
  if (higher.kind !== 'decimal') return higher
  const sides = [asDecimal(left), asDecimal(right)]
  const scale = Math.max(...sides.map((side) => side.scale))
  const precision = scale + Math.max(...sides.map((side) => side.precision - side.scale))
  return precision > MAX_PRECISION ? NUMERIC : decimal(precision, scale)
}

function commonShape(left: JsonShape, right: JsonShape): DataType | undefined {
  const items = left.items && right.items && commonType(left.items, right.items)
  // Only a number's JSON also spells it in a wider type.
  if (items && isNumber(items) && items.kind !== 'real') return listOf(items)
  const [first, second] = [left, right].map((shape) => shape.elements ?? shape.items)
  const elements = first && second && (left.elements || right.elements) && commonType(first, second)
  if (elements) return arrayOf(elements)
  if (left.elements && right.elements) return undefined
  return left.normal || right.normal ? JSONB : JSON_TYPE
}

/** The narrowest decimal that holds every value of an integer or decimal type. */
export function asDecimal(type: DataType): DecimalType {
  if (type.kind === 'decimal') return type
  if (!isInteger(type)) throw new TypeError(`${type.kind} is neither an integer nor a decimal`)
  return decimal(type.kind === 'smallint' ? 5 : type.kind === 'integer' ? 10 : 19, 0)
}
