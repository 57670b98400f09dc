// Exact arithmetic on single values. Batches go through `kernels/numeric.ts`, which gives the same digits.
import { SqlError, SqlState } from '../errors.ts'
import { type DecimalType, typeName } from './data-type.ts'
import type { Numeric } from './value.ts'

/** A numeric has at most this many digits before its point. One with more than this many after it is rounded. */
export const NUMERIC_DIGITS = 1000
/** The fewest significant digits of a result that cannot be exact. */
export const SIGNIFICANT_DIGITS = 16

/** Where the digits that are dropped take a value. Halves go away from zero. `kernels/shared/operations.ts` agrees. */
export const Rounding = { Nearest: 0, TowardZero: 1, Down: 2, Up: 3 } as const
export type Rounding = (typeof Rounding)[keyof typeof Rounding]

export const ZERO: Numeric = { coefficient: 0n, scale: 0 }
export const ONE: Numeric = { coefficient: 1n, scale: 0 }

const SMALL_POWERS = Array.from({ length: 80 }, (_, exponent) => 10n ** BigInt(exponent))
const TOO_LARGE = 10n ** BigInt(NUMERIC_DIGITS)

export function powerOfTen(exponent: number): bigint {
  return SMALL_POWERS[exponent] ?? 10n ** BigInt(exponent)
}

export function magnitude(value: bigint): bigint {
  return value < 0n ? -value : value
}

export function numericOverflow(): SqlError {
  return new SqlError(
    SqlState.numericValueOutOfRange,
    `value overflows numeric format, which holds ${NUMERIC_DIGITS} digits before the point`,
  )
}

export function decimalOverflow(type: DecimalType): SqlError {
  const limit = `must round to an absolute value less than 10^${type.precision - type.scale}`
  return new SqlError(SqlState.numericValueOutOfRange, `numeric field overflow: a ${typeName(type)} ${limit}`)
}

export function divisionByZero(): SqlError {
  return new SqlError(SqlState.divisionByZero, 'division by zero')
}

/** `coefficient × 10^-scale` in its shortest form. The scale may be negative. */
export function numericOf(coefficient: bigint, scale = 0): Numeric {
  if (coefficient === 0n) return ZERO
  if (scale < -NUMERIC_DIGITS) throw numericOverflow()
  let places = Math.min(Math.max(scale, 0), NUMERIC_DIGITS)
  let digits = atScale({ coefficient, scale }, places)
  if (magnitude(digits) >= TOO_LARGE && magnitude(digits) >= TOO_LARGE * powerOfTen(places)) throw numericOverflow()
  for (; places > 0 && digits % 10n === 0n; places--) digits /= 10n
  return { coefficient: digits, scale: places }
}

export function divideRounding(dividend: bigint, divisor: bigint, rounding: Rounding = Rounding.Nearest): bigint {
  const quotient = dividend / divisor
  const remainder = dividend % divisor
  if (remainder === 0n || rounding === Rounding.TowardZero) return quotient
  const negative = dividend < 0n !== divisor < 0n
  const away =
    rounding === Rounding.Nearest
      ? 2n * magnitude(remainder) >= magnitude(divisor)
      : negative === (rounding === Rounding.Down)
  return away ? quotient + (negative ? -1n : 1n) : quotient
}

/** The value times `10^scale`, as an integer. */
export function atScale(value: Numeric, scale: number, rounding: Rounding = Rounding.Nearest): bigint {
  const shift = scale - value.scale
  if (shift >= 0) return value.coefficient * powerOfTen(shift)
  return divideRounding(value.coefficient, powerOfTen(-shift), rounding)
}

/** The value as a decimal of this type holds it. */
export function toDecimal(value: Numeric, type: DecimalType): bigint {
  const scaled = atScale(value, type.scale)
  if (magnitude(scaled) >= powerOfTen(type.precision)) throw decimalOverflow(type)
  return scaled
}

/** The nearest double, which is infinite or zero past a double's range. */
export function toDouble({ coefficient, scale }: Numeric): number {
  return Number(`${coefficient}e${-scale}`)
}

/** The power of ten of a value's first digit: 2 for 345, -2 for 0.05, and 0 for 0. */
export function leadingExponent({ coefficient, scale }: Numeric): number {
  return coefficient === 0n ? 0 : magnitude(coefficient).toString().length - 1 - scale
}

export function addNumerics(left: Numeric, right: Numeric): Numeric {
  const scale = Math.max(left.scale, right.scale)
  return numericOf(atScale(left, scale) + atScale(right, scale), scale)
}

export function subtractNumerics(left: Numeric, right: Numeric): Numeric {
  return addNumerics(left, { coefficient: -right.coefficient, scale: right.scale })
}

export function multiplyNumerics(left: Numeric, right: Numeric): Numeric {
  return numericOf(left.coefficient * right.coefficient, left.scale + right.scale)
}

export function divideNumerics(dividend: Numeric, divisor: Numeric): Numeric {
  if (divisor.coefficient === 0n) throw divisionByZero()
  const places = quotientPlaces(dividend, divisor)
  return numericOf(divideRounding(atScale(dividend, places + divisor.scale), divisor.coefficient), places)
}

/**
 * The number of places that PostgreSQL picks: it estimates the quotient's size from the first group of four digits of
 * each operand, and never gives fewer places than either has.
 */
export function quotientPlaces(dividend: Numeric, divisor: Numeric): number {
  const [top, bottom] = [leadingGroup(dividend), leadingGroup(divisor)]
  const weight = top.weight - bottom.weight - Number(top.digits <= bottom.digits)
  return Math.min(Math.max(SIGNIFICANT_DIGITS - 4 * weight, dividend.scale, divisor.scale), NUMERIC_DIGITS)
}

/** Rounds to `places` digits after the point, or before it when negative. */
export function roundNumeric(value: Numeric, places: number, rounding: Rounding = Rounding.Nearest): Numeric {
  if (places >= value.scale) return value
  const kept = Math.max(places, -NUMERIC_DIGITS - 1)
  return numericOf(atScale(value, kept, rounding), kept)
}

function leadingGroup(value: Numeric): { weight: number; digits: bigint } {
  const weight = Math.floor(leadingExponent(value) / 4)
  return { weight, digits: magnitude(atScale(value, -4 * weight, Rounding.TowardZero)) }
}
