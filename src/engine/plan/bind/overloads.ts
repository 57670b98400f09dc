import type { Signature } from '../../functions/definition.ts'
import { aggregateFunctions, scalarFunctions, tableFunctions, windowFunctions } from '../../functions/registry.ts'
import type { Located } from '../../sql/syntax.ts'
import { didYouMean } from '../../suggest.ts'
import { asDecimal, stepsBetween } from '../../types/coercion.ts'
import { type DataType, decimal, isFloat, isInteger, isNumber, type TypeKind, typeName } from '../../types/data-type.ts'
import { constant } from '../build.ts'
import type { Expression } from '../expression.ts'
import { asExact, coerce, isImplicit, resolve, sharedType } from './coerce.ts'
import type { Context } from './context.ts'
import { dialectAdvice } from './dialect-advice.ts'
import { fault } from './fault.ts'
import { shapesFor } from './shapes.ts'

export interface Choice<Overload> {
  readonly overload: Overload
  /** Converted to the overload's parameters. */
  readonly operands: readonly Expression[]
  readonly type: DataType
}

type Wanted = Signature['parameters'][number]

/**
 * What it costs to widen an argument to each kind. Integers go to double rather than to decimal, and dates to
 * timestamptz, as those are PostgreSQL's preferred types; but one decimal argument keeps a call exact.
 */
const FROM_INTEGER: Partial<Record<TypeKind, number>> = {
  integer: 100,
  bigint: 200,
  double: 400,
  decimal: 500,
  numeric: 600,
  real: 3000,
}
const FROM_EXACT: Partial<Record<TypeKind, number>> = { numeric: 100, double: 800, real: 3000 }
const FROM_OTHER: Partial<Record<TypeKind, number>> = { double: 100, timestamptz: 100, timestamp: 150 }
/** An untyped argument only breaks ties between overloads that suit the typed ones equally. */
const FROM_UNKNOWN: Partial<Record<Wanted, number>> = {
  text: 1,
  double: 2,
  timestamptz: 2,
  interval: 3,
  same: 5,
  any: 5,
  element: 5,
}
const COST = { shape: 1, untyped: 4, generic: 50, implicit: 300, narrowing: 5000, spelling: 6000 }

/** The usual slips, by the operator and its types as a message spells them. */
const OPERATOR_ADVICE: readonly (readonly [RegExp, string])[] = [
  [/^text \+ (?:text|unknown)$|^unknown \+ text$/, 'text is joined with ||'],
  [/^text (?:->>?|#>>?|@>) /, 'cast the text first: x::jsonb'],
  [/^jsonb? [-+*/<=>]+ (?:\w*int|numeric|double)/, "take the value as text and cast it: (x ->> 'key')::numeric"],
  [/^(?:date|timestamp\w*) [<=>]+ integer$/, "a date is written in quotes: '2024-01-31'"],
]

/** A call of a scalar function or an operator. */
export function callFunction(name: string, given: readonly Expression[], at: Located, context: Context): Expression {
  const { overload, operands, type } = choose(name, scalarFunctions.get(name) ?? [], given, at, context)
  return { kind: 'call', name, overload, operands, type, offset: at.offset }
}

/** The overload that needs the cheapest conversions, of those that accept the call. */
export function choose<Overload extends Signature>(
  name: string,
  overloads: readonly Overload[],
  given: readonly Expression[],
  at: Located,
  context: Context,
): Choice<Overload> {
  const ranked = overloads
    .map((overload) => ({ overload, cost: costOfCall(name, overload, given) }))
    .filter(({ cost }) => cost < Infinity)
    .sort((left, right) => left.cost - right.cost)
  for (const { overload } of ranked) {
    const operands = convert(overload, given, at, context)
    if (!operands) continue
    const { returns } = overload
    const types = operands.map((operand) => operand.type)
    const constants = operands.map((operand) => (operand.kind === 'constant' ? operand.value : undefined))
    const type = typeof returns === 'function' ? returns({ types, constants }) : returns
    if (type) return { overload, operands, type }
  }
  throw noOverload(name, overloads, given, at)
}

function wantedAt({ parameters }: Signature, position: number): Wanted {
  return parameters[Math.min(position, parameters.length - 1)]
}

function isOperator(name: string): boolean {
  return !/^\w/.test(name)
}

function costOfCall(name: string, signature: Signature, given: readonly Expression[]): number {
  const { length } = signature.parameters
  if (signature.variadic ? given.length < length - 1 : given.length !== length) return Infinity
  let total = 0
  for (const [position, operand] of given.entries()) {
    const wanted = wantedAt(signature, position)
    const guess = isOperator(name) ? guessKind(name, operand, given[1 - position]) : undefined
    if (operand.kind === 'parameter' && operand.type.kind === 'unknown' && wanted === 'decimal') return Infinity
    if (guess !== wanted) total += costOf(operand, wanted)
  }
  return total
}

/** An untyped operand of an operator is first taken to be of the other's type. */
function guessKind(symbol: string, operand: Expression, other: Expression | undefined): TypeKind | undefined {
  if (operand.type.kind !== 'unknown') return undefined
  if (symbol !== '+' || other?.type.kind !== 'date') return other?.type.kind
  // PostgreSQL calls `date + '3'` ambiguous. As an interval it would be three seconds, which nobody means.
  return operand.kind === 'parameter' || (operand.kind === 'constant' && /^[\s\d+-]+$/.test(String(operand.value)))
    ? 'integer'
    : 'interval'
}

function costOf({ kind, type }: Expression, wanted: Wanted): number {
  if (type.kind === wanted) return 0
  if (type.kind === 'unknown') return FROM_UNKNOWN[wanted] ?? COST.untyped
  if (wanted === 'any' || wanted === 'same' || wanted === 'element') return COST.generic
  if (wanted === 'jsonb' || wanted === 'array') return type.kind === 'json' ? COST.shape : Infinity
  if ((stepsBetween(type.kind, wanted) ?? 0) > 0) {
    const costs = isInteger(type) ? FROM_INTEGER : isNumber(type) && type.kind !== 'real' ? FROM_EXACT : FROM_OTHER
    return costs[wanted] ?? Infinity
  }
  // Whole numbers in text files are all bigint, and would otherwise need a cast to be a length or a number of days.
  if (type.kind === 'bigint' && wanted === 'integer') return kind === 'parameter' ? COST.generic : COST.narrowing
  // As a last resort a float is taken for a numeric, which PostgreSQL leaves to a cast: `log(2, x)`.
  if (isFloat(type) && wanted === 'numeric') return COST.narrowing
  if (kind === 'parameter' && wanted === 'text') return COST.spelling
  return wanted !== 'decimal' && isImplicit(type, { kind: wanted }) ? COST.implicit : Infinity
}

function convert(
  signature: Signature,
  given: readonly Expression[],
  at: Located,
  context: Context,
): Expression[] | undefined {
  const shared = sharedType(given.filter((_, position) => wantedAt(signature, position) === 'same'))
  if (Array.isArray(shared)) return undefined
  const wants = given.map((_, position) => wantedAt(signature, position))
  const shapes = shapesFor(wants, given)
  if (!shapes) return undefined
  const operands = given.map((operand, position) => {
    const wanted = wants[position]
    if (wanted === 'json' || wanted === 'jsonb' || wanted === 'array' || wanted === 'element')
      return coerce(operand, shapes[position], at, context)
    if (wanted === 'any') return resolve(operand)
    if (wanted !== 'decimal') return coerce(operand, wanted === 'same' ? shared : { kind: wanted }, at, context)
    const exact = asExact(operand)
    if (exact.type.kind === 'unknown') return constant(null, decimal(1, 0))
    return isInteger(exact.type) ? coerce(exact, asDecimal(exact.type), at, context) : exact
  })
  const fits = operands.every(
    ({ type }, position) => wantedAt(signature, position) !== 'decimal' || type.kind === 'decimal',
  )
  return fits ? operands : undefined
}

function noOverload(name: string, overloads: readonly Signature[], given: readonly Expression[], at: Located): Error {
  const types = given.map(({ type }) => typeName(type))
  if (isOperator(name)) return noOperator(name, given, at)
  if (overloads.length === 0) return unknownFunction(name, at)
  const forms = overloads.map(({ parameters, variadic }) => `(${parameters.join(', ')}${variadic ? ', …' : ''})`)
  const message = `${name}(${types.join(', ')}) does not exist; ${name} takes ${[...new Set(forms)].slice(0, 8).join(' or ')}`
  return fault('undefinedFunction', message, at)
}

export function unknownFunction(name: string, at: Located): Error {
  const names = [scalarFunctions, aggregateFunctions, windowFunctions, tableFunctions].flatMap((kind) => [
    ...kind.keys(),
  ])
  const advice = dialectAdvice(name) || didYouMean(name, [...names, 'coalesce', 'nullif'])
  return fault('undefinedFunction', `unknown function "${name}"${advice}`, at)
}

export function noOperator(symbol: string, given: readonly Pick<Expression, 'type'>[], at: Located): Error {
  const types = given.map(({ type }) => typeName(type))
  const form = types.length === 1 ? `${symbol} ${types[0]}` : types.join(` ${symbol} `)
  const advice =
    dialectAdvice(symbol) || `; ${OPERATOR_ADVICE.find(([pattern]) => pattern.test(form))?.[1] ?? 'a cast may help'}`
  return fault('undefinedFunction', `the operator ${form} does not exist${advice}`, at)
}
