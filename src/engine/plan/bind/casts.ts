import { findCast } from '../../functions/registry.ts'
import type { Located, SyntaxOf, TypeName } from '../../sql/syntax.ts'
import {
  type DataType,
  DOUBLE,
  INTEGER,
  INTERVAL,
  isNumber,
  sameType,
  TEXT,
  TIMESTAMP,
  typeName,
  UNKNOWN,
} from '../../types/data-type.ts'
import { bindType, lengthLimit, typeLabel } from '../../types/type-names.ts'
import { cast, constant } from '../build.ts'
import type { Expression, FunctionCall } from '../expression.ts'
import { asExact, coerce } from './coerce.ts'
import { bind, type Context } from './context.ts'
import { fault } from './fault.ts'
import { callFunction } from './overloads.ts'

const ROOMY_PRECISION = 18

/** A cast to anything but an array. */
export function bindCast(syntax: SyntaxOf<'cast'>, context: Context): Expression {
  const { modifiers, units } = syntax.type
  const type = bindType(syntax.type)
  const operand = bind(syntax.operand, context)
  if (units.length > 0) return intervalInUnits(operand, syntax.type, context)
  const shown = type.kind === 'numeric' && withItsPlaces(operand)
  if (shown) return shown
  const result = convert(operand, type, syntax.operand.kind === 'string' ? syntax.operand : syntax, context)
  const size = lengthLimit(syntax.type) ?? modifiers[0]
  if (typeLabel(syntax.type) === 'uuid') return callFunction('uuid of', [result], syntax, context)
  if (size === undefined || isNumber(type)) return result
  if (type.kind !== 'text') return roundSeconds(result, size, syntax, context)
  const cut = callFunction('left', [result, constant(size, INTEGER)], syntax, context)
  // The spaces that pad a `char(n)` mean nothing, so none are kept.
  return typeLabel(syntax.type) === 'bpchar' ? callFunction('rtrim', [cut], syntax, context) : cut
}

/** A bare `numeric` keeps a value's places, which only a decimal knows. A wide one would leave no room to compute in. */
function withItsPlaces(operand: Expression): Expression | undefined {
  const isFraction =
    operand.kind === 'constant' && typeof operand.value === 'string' && /^-?\d+\.\d+$/.test(operand.value)
  const exact = isFraction ? asExact(operand) : operand
  if (exact.type.kind !== 'decimal') return undefined
  return exact.type.precision <= ROOMY_PRECISION || isRoundedToPlaces(exact) ? exact : undefined
}

/** The conversion that CAST asks for. */
export function convert(operand: Expression, type: DataType, at: Located, context: Context): Expression {
  const from = operand.type
  // Where only the rows or a bound value tell the `n` of `round(x, n)`, its type has no scale to show.
  if (type.kind === 'text' && from.kind === 'numeric' && isRoundedToPlaces(operand))
    return callFunction('with places', [operand, context.binder.repeat(operand.operands[1])], at, context)
  if (from.kind === 'unknown' || sameType(from, type) || findCast(from, type)) return coerce(operand, type, at, context)
  if (operand.kind === 'parameter') return coerce({ ...operand, type: UNKNOWN }, type, at, context)
  throw fault('cannotCoerce', `${typeName(from)} cannot be cast to ${typeName(type)}`, at)
}

function isRoundedToPlaces(operand: Expression): operand is FunctionCall {
  return operand.kind === 'call' && ['round', 'trunc'].includes(operand.name) && operand.operands.length === 2
}

/** Keeps `digits` digits of a second, as `timestamp(0)` does. */
function roundSeconds(value: Expression, digits: number, at: Located, context: Context): Expression {
  const { type } = value
  if (digits >= 6) return value
  if (type.kind === 'interval') throw fault('featureNotSupported', 'an interval with a precision is not supported', at)
  const call = (name: string, ...operands: Expression[]) => callFunction(name, operands, at, context)
  const span = (microseconds: bigint) => constant({ months: 0, days: 0, microseconds }, INTERVAL)
  const step = 10n ** BigInt(6 - digits)
  const moment = type.kind === 'time' ? call('+', constant(0n, TIMESTAMP), cast(value, INTERVAL)) : value
  return cast(call('date_bin', span(step), call('+', moment, span(step / 2n)), constant(0n, moment.type)), type)
}

/** `INTERVAL '90' DAY`: a bare number counts the last unit, and anything finer than that unit is dropped. */
function intervalInUnits(operand: Expression, syntax: TypeName, context: Context): Expression {
  const unit = syntax.units[syntax.units.length - 1]
  const literal = (text: string) => coerce(constant(text, UNKNOWN), INTERVAL, syntax, context)
  let interval: Expression
  if (operand.kind === 'constant' && operand.type.kind === 'unknown' && operand.value !== null) {
    interval = literal(withUnits((operand.value as string).trim(), syntax.units))
  } else if (operand.kind === 'parameter' || isNumber(operand.type)) {
    interval = callFunction('*', [literal(`1 ${unit}`), convert(operand, DOUBLE, syntax, context)], syntax, context)
  } else interval = convert(operand, INTERVAL, syntax, context)
  return unit === 'second' ? interval : callFunction('date_trunc', [constant(unit, TEXT), interval], syntax, context)
}

function withUnits(text: string, units: readonly string[]): string {
  const unit = units[units.length - 1]
  // With a fraction, `12:34` reads as minutes and seconds.
  if (units.join() === 'minute,second' && /^[+-]?\d+:\d+$/.test(text)) return `${text}.0`
  if (unit === 'hour' && /^[+-]?\d+ [+-]?\d+$/.test(text)) return `${text.replace(' ', ' days ')} hours`
  return /(^|\s)[+-]?[\d.]+$/.test(text) ? `${text} ${unit}` : text
}
