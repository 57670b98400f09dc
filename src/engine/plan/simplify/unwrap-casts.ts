// Moves a cast from a column onto the constant that it is compared with, exactly. Statistics can then prune by the
// comparison, and it runs on the column's own narrow values.
import { BOOLEAN, type DataType, isInteger, sameType, scaleOf, TIMESTAMP } from '../../types/data-type.ts'
import { atScale, magnitude, powerOfTen, Rounding, toDouble } from '../../types/numeric.ts'
import { BIG_DAY, splitTimestamp } from '../../types/temporal/calendar.ts'
import type { Numeric, Value } from '../../types/value.ts'
import { and, cast, compare, constant, FALSE, inList, isNull, or, TRUE } from '../build.ts'
import type { ComparisonOperator, Constant, Expression } from '../expression.ts'
import { operandsOf } from '../walk.ts'
import type { Folding } from './folding.ts'
import { negate } from './logic.ts'

/** Where a constant falls among the values of a type: at `floor`, just above it, or outside them all. */
type Place = { readonly floor: Value; readonly exact: boolean } | 'below' | 'above'

const INTEGER_BITS: Readonly<Record<string, bigint>> = { smallint: 15n, integer: 31n, bigint: 63n }
const INTEGER_DIGITS: Readonly<Record<string, number>> = { smallint: 5, integer: 10, bigint: 19 }
/** Up to here, different decimals are different doubles. */
const DISTINCT_AS_DOUBLES = 1e15
/** From the year 53 to 3887: far from the infinities, and from the limits of any temporal type. */
export const ORDINARY_DAYS = 700_000
/** More than any zone has moved its clocks at once. */
const CLOCK_CHANGE_MARGIN = (BIG_DAY * 26n) / 24n

export function unwrapComparison(
  operator: ComparisonOperator,
  left: Expression,
  right: Constant,
  folding: Folding,
): Expression | undefined {
  if (left.kind !== 'cast') return undefined
  const [source] = left.operands
  const place = locate(right, source.type, left.type, folding)
  return place && compareAt(operator, source, place)
}

export function unwrapList(node: Expression, folding: Folding): Expression {
  const operands = operandsOf(node)
  const [value] = operands
  if (value.kind !== 'cast') return node
  const [source] = value.operands
  const list: Expression[] = []
  for (const item of operands.slice(1)) {
    if (item.kind !== 'constant') return node
    const place = item.value === null ? { floor: null, exact: true } : locate(item, source.type, value.type, folding)
    if (!place) return node
    if (typeof place === 'object' && place.exact) list.push(constant(place.floor, source.type))
  }
  return list.length > 0 ? inList(source, list) : unlessNull(source, false)
}

function compareAt(operator: ComparisonOperator, source: Expression, place: Place): Expression {
  if (typeof place === 'object' && place.exact) return compare(operator, source, constant(place.floor, source.type))
  if (operator === 'same' || operator === 'distinct') return operator === 'same' ? FALSE : TRUE
  if (operator === '=' || operator === '<>') return unlessNull(source, operator === '<>')
  const wantsLess = operator === '<' || operator === '<='
  if (typeof place === 'string') return unlessNull(source, wantsLess === (place === 'above'))
  return compare(wantsLess ? '<=' : '>', source, constant(place.floor, source.type))
}

/** `answer`, but NULL where `source` is. */
function unlessNull(source: Expression, answer: boolean): Expression {
  const unknown = constant(null, BOOLEAN)
  return answer ? or([negate(isNull(source)), unknown]) : and([isNull(source), unknown])
}

/** Undefined unless the cast from `from` to `to` keeps order and tells values apart, at least around the constant. */
function locate({ value, type }: Constant, from: DataType, to: DataType, folding: Folding): Place | undefined {
  if (isInteger(from) || from.kind === 'decimal') {
    if (to.kind === 'double') return locateDouble(value as number, from)
    if (to.kind === 'numeric') return locateExact(value as Numeric, from)
    if (!widens(from, to)) return undefined
    return locateExact({ coefficient: BigInt(value as number | bigint), scale: scaleOf(type) }, from)
  }
  if (from.kind === 'real' && to.kind === 'double') {
    return Math.fround(value as number) === value ? { floor: value, exact: true } : undefined
  }
  if (!isTimestamp(to) || !(isTimestamp(from) || from.kind === 'date')) return undefined
  if (magnitude(value as bigint) > BigInt(ORDINARY_DAYS) * BIG_DAY) return undefined
  const zoneless = from.kind === 'date' ? TIMESTAMP : from
  const moment = sameType(zoneless, to) ? (value as bigint) : acrossZone(value as bigint, to, zoneless, folding)
  if (moment === undefined) return undefined
  if (from.kind !== 'date') return { floor: moment, exact: true }
  const { days, time } = splitTimestamp(moment)
  return { floor: days, exact: time === 0 }
}

function widens(from: DataType, to: DataType): boolean {
  if (isInteger(from) && isInteger(to)) return INTEGER_BITS[to.kind] >= INTEGER_BITS[from.kind]
  if (to.kind !== 'decimal' || to.scale < scaleOf(from)) return false
  return to.precision - to.scale >= (from.kind === 'decimal' ? from.precision - from.scale : INTEGER_DIGITS[from.kind])
}

function locateExact(value: Numeric, type: DataType): Place {
  const floor = atScale(value, scaleOf(type), Rounding.Down)
  return within(type, floor, floor === atScale(value, scaleOf(type), Rounding.Up))
}

function locateDouble(value: number, type: DataType): Place | undefined {
  const scale = scaleOf(type)
  const guess = Math.round(value * 10 ** scale)
  if (!(Math.abs(guess) < DISTINCT_AS_DOUBLES)) return undefined
  const nearest = BigInt(guess)
  const asDouble = toDouble({ coefficient: nearest, scale })
  return within(type, asDouble > value ? nearest - 1n : nearest, asDouble === value)
}

function within(type: DataType, floor: bigint, exact: boolean): Place {
  const end = type.kind === 'decimal' ? powerOfTen(type.precision) : 1n << INTEGER_BITS[type.kind]
  if (floor >= end) return 'above'
  if (floor < (type.kind === 'decimal' ? 1n - end : -end)) return 'below'
  return { floor: type.kind === 'smallint' || type.kind === 'integer' ? Number(floor) : floor, exact }
}

/** A local time as an instant, or the reverse. Undefined near a change of the clocks, where the cast loses order. */
function acrossZone(moment: bigint, from: DataType, to: DataType, folding: Folding): bigint | undefined {
  if (!folding.hasEnvironment) return undefined
  if (folding.isUtc) return moment
  const shiftAt = (probe: bigint) => (folding.evaluate(cast(constant(probe, from), to)) as bigint) - probe
  const shift = shiftAt(moment)
  const isSteady = shiftAt(moment - CLOCK_CHANGE_MARGIN) === shift && shiftAt(moment + CLOCK_CHANGE_MARGIN) === shift
  return isSteady ? moment + shift : undefined
}

function isTimestamp({ kind }: DataType): boolean {
  return kind === 'timestamp' || kind === 'timestamptz'
}
