// Roots, powers and logarithms of numerics, to the places that PostgreSQL gives each. They are worked out in fixed
// point: a bigint that is scaled by `10^places`, with some places to spare.
import { SqlError, SqlState } from '../errors.ts'
import {
  atScale,
  divideRounding,
  divisionByZero,
  leadingExponent,
  magnitude,
  NUMERIC_DIGITS,
  numericOf,
  numericOverflow,
  ONE,
  powerOfTen,
  SIGNIFICANT_DIGITS,
  subtractNumerics,
  toDouble,
  ZERO,
} from './numeric.ts'
import type { Numeric } from './value.ts'

const SPARE_PLACES = 12

export function negativeRoot(): SqlError {
  return new SqlError(SqlState.invalidArgumentForPower, 'cannot take square root of a negative number')
}

/** Refuses a value, given by its sign, that has no logarithm. */
export function checkLogarithm(sign: number | bigint): void {
  if (!(sign <= 0)) return
  const message = `cannot take logarithm of ${sign < 0 ? 'a negative number' : 'zero'}`
  throw new SqlError(SqlState.invalidArgumentForLogarithm, message)
}

/** Refuses a power that has no real value. Only the signs of `base` and `exponent` matter. */
export function checkPower(base: number | bigint, exponent: number | bigint, isWhole: boolean): void {
  if (Number(base) === 0 && exponent < 0) {
    throw new SqlError(SqlState.invalidArgumentForPower, 'zero raised to a negative power is undefined')
  }
  if (base < 0 && !isWhole) {
    const message = 'a negative number raised to a non-integer power yields a complex result'
    throw new SqlError(SqlState.invalidArgumentForPower, message)
  }
}

export function squareRoot(
  value: Numeric,
  places = placesFor(2 * Math.floor(leadingExponent(value) / 4) + 1, value),
): Numeric {
  if (value.coefficient < 0n) throw negativeRoot()
  return finish(wholeRoot(atScale(value, 2 * places + 2)), places + 1, places)
}

export function exponential(value: Numeric): Numeric {
  const size = toDouble(value) * Math.LOG10E
  return raiseE(size, placesFor(Math.trunc(size), value), (places) => atScale(value, places))
}

export function naturalLogarithm(value: Numeric): Numeric {
  checkLogarithm(value.coefficient)
  const places = placesFor(logarithmSize(value), value)
  return finish(fixedLogarithm(value, places + SPARE_PLACES), places + SPARE_PLACES, places)
}

export function logarithm(base: Numeric, value: Numeric): Numeric {
  checkLogarithm(base.coefficient)
  checkLogarithm(value.coefficient)
  const places = placesFor(logarithmSize(value) - logarithmSize(base), base, value)
  const working = places + SPARE_PLACES + 2 * Math.max(-logarithmSize(base), 0)
  const divisor = fixedLogarithm(base, working)
  if (divisor === 0n) throw divisionByZero()
  return numericOf(divideRounding(fixedLogarithm(value, working) * powerOfTen(places), divisor), places)
}

export function power(base: Numeric, exponent: Numeric): Numeric {
  checkPower(base.coefficient, exponent.coefficient, exponent.scale === 0)
  if (exponent.coefficient === 0n) return ONE
  if (base.coefficient === 0n) return ZERO
  const positive = { coefficient: magnitude(base.coefficient), scale: base.scale }
  const times = magnitude(exponent.coefficient)
  const exponentDigits = Math.max(leadingExponent(exponent) + 1, 0)
  const fixedProduct = (places: number): bigint =>
    (fixedLogarithm(positive, places + exponentDigits) * exponent.coefficient) /
    powerOfTen(exponentDigits + exponent.scale)
  const isSmall =
    exponent.scale === 0 && Number(times) * (String(positive.coefficient).length + base.scale) < 4 * NUMERIC_DIGITS
  const size = isSmall
    ? Number(exponent.coefficient) * log10Of(positive)
    : toDouble({ coefficient: fixedProduct(20), scale: 20 }) * Math.LOG10E
  const places = placesFor(Math.trunc(size), base, exponent)
  if (isSmall) {
    const raised = { coefficient: base.coefficient ** times, scale: base.scale * Number(times) }
    if (exponent.coefficient > 0n) return numericOf(atScale(raised, places), places)
    return numericOf(divideRounding(powerOfTen(places + raised.scale), raised.coefficient), places)
  }
  const result = raiseE(size, places, fixedProduct)
  return base.coefficient < 0n && times % 2n === 1n ? { ...result, coefficient: -result.coefficient } : result
}

/** The places for a result of about `10^size`: enough for its significant digits, and those of every operand. */
function placesFor(size: number, ...operands: Numeric[]): number {
  return Math.min(Math.max(SIGNIFICANT_DIGITS - size, ...operands.map(({ scale }) => scale)), NUMERIC_DIGITS)
}

function finish(fixed: bigint, working: number, places: number): Numeric {
  return numericOf(atScale({ coefficient: fixed, scale: working }, places), places)
}

function log10Of(value: Numeric): number {
  const exponent = leadingExponent(value)
  return exponent + Math.log10(toDouble({ coefficient: value.coefficient, scale: value.scale + exponent }))
}

/** About the power of ten of a value's natural logarithm. */
function logarithmSize(value: Numeric): number {
  const rough = toDouble(value)
  if (rough >= 0.9 && rough <= 1.1) return leadingExponent(subtractNumerics(value, ONE))
  return Math.trunc(Math.log10(Math.abs(log10Of(value) * Math.LN10)))
}

/** Newton's method, from above. */
function wholeRoot(value: bigint): bigint {
  if (value === 0n) return 0n
  const rough = Math.sqrt(Number(value))
  let root = Number.isFinite(rough)
    ? BigInt(Math.ceil(rough * (1 + 1e-15)))
    : 1n << BigInt(2 * value.toString(16).length)
  for (let next = (root + value / root) >> 1n; next < root; next = (root + value / root) >> 1n) root = next
  return root
}

/** Each square root halves the logarithm. Once the value is near 1, `ln x = 2 artanh((x - 1) / (x + 1))` is quick. */
function fixedLogarithm(value: Numeric, places: number): bigint {
  const working = places + SPARE_PLACES + Math.max(-leadingExponent(value), 0)
  const one = powerOfTen(working)
  let near = atScale(value, working)
  let factor = 2n
  for (; 5n * magnitude(near - one) > one; factor *= 2n) near = wholeRoot(near * one)
  const ratio = ((near - one) * one) / (near + one)
  const square = (ratio * ratio) / one
  let sum = 0n
  for (let term = ratio, odd = 1n; term !== 0n; term = (term * square) / one, odd += 2n) sum += term / odd
  return atScale({ coefficient: sum * factor, scale: working }, places)
}

/** `e^x`, which is about `10^size`: the series for `x / 2^halvings`, squared that many times. */
function raiseE(size: number, places: number, fixedExponent: (places: number) => bigint): Numeric {
  if (size > NUMERIC_DIGITS + 1) throw numericOverflow()
  if (size < -NUMERIC_DIGITS - 1) return ZERO
  const working = places + 2 * SPARE_PLACES + Math.max(Math.ceil(size), 0)
  const one = powerOfTen(working)
  const halvings = Math.ceil(Math.log2(Math.abs(size) + 1)) + 6
  const small = fixedExponent(working) >> BigInt(halvings)
  let sum = 0n
  for (let term = one, index = 1n; term !== 0n; term = (term * small) / one / index++) sum += term
  for (let step = 0; step < halvings; step++) sum = (sum * sum) / one
  return finish(sum, working, places)
}
