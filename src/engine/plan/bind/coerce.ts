import { findCast } from '../../functions/registry.ts'
import type { Located, Syntax } from '../../sql/syntax.ts'
import { commonType, stepsBetween } from '../../types/coercion.ts'
import {
  BOOLEAN,
  DATE,
  type DataType,
  type Field,
  INTEGER,
  isInteger,
  isNumber,
  JSON_TYPE,
  listAsArray,
  NUMERIC,
  sameType,
  shapeOf,
  TEXT,
  TIMESTAMPTZ,
  typeName,
} from '../../types/data-type.ts'
import { formatValue } from '../../types/text-form.ts'
import { builtIn, cast, constant } from '../build.ts'
import type { Expression } from '../expression.ts'
import type { SortKey } from '../plan.ts'
import { bind, type Context } from './context.ts'
import { fault } from './fault.ts'
import { exactLiteral, parseLiteral } from './literals.ts'

/** Converts to a type that is known to be within reach. Literals and bound values take the type without a cast. */
export function coerce(expression: Expression, type: DataType, at: Located, context: Context): Expression {
  const from = expression.type
  if (sameType(from, type)) return expression
  // Only a cast reads text into jsonb's normal form, or into an array.
  if (type.kind === 'json' && !sameType(type, JSON_TYPE)) {
    if (expression.kind === 'constant' && expression.value === null) return constant(null, type)
    if (from.kind === 'unknown' && shapeOf(type).fields)
      throw fault('featureNotSupported', 'a row cannot be read from text; write ROW(…)', at)
    const read = mayBeArrayText(expression) ? cast(resolve(expression), listAsArray(type), at.offset) : expression
    return cast(resolve(read), type, at.offset)
  }
  const widens = (stepsBetween(from.kind, type.kind) ?? -1) >= 0
  if (expression.kind === 'parameter') {
    const adopts = from.kind === 'unknown' || type.kind === 'text' || widens || (isInteger(from) && isInteger(type))
    if (from.kind === 'unknown') context.binder.noteParameter(expression.index, type)
    if (adopts) return { ...expression, type }
  } else if (expression.kind === 'constant') {
    const { value } = expression
    if (value === null) return constant(null, type)
    if (from.kind === 'unknown') return readLiteral(value as string, type, at, context)
    // Only what cannot fail is done here: an error belongs to the rows that reach it.
    const isExact = isInteger(from) || from.kind === 'decimal'
    if (isExact && sameType(commonType(from, type) ?? from, type))
      return parseLiteral(formatValue(value, from), type, 'UTC', at)
  }
  return cast(expression, type, at.offset)
}

/** Beside a file's list, braces spell an array and not an object. */
export function mayBeArrayText(expression: Expression): boolean {
  if (expression.type.kind !== 'unknown') return false
  return expression.kind !== 'constant' || String(expression.value).trimStart().startsWith('{')
}

/** What is still untyped is text. */
export function resolve(expression: Expression): Expression {
  return expression.type.kind === 'unknown' ? { ...expression, type: TEXT } : expression
}

/** What a value is compared and sorted by. For arrays, rows and JSON that is not their text, where 10 comes before 9. */
export function orderKeyOf(operand: Expression): Expression {
  return operand.type.kind === 'json' ? builtIn('order key', [operand], TEXT) : operand
}

export function byOrderKeys(keys: readonly SortKey[]): SortKey[] {
  return keys.map((key) => ({ ...key, expression: orderKeyOf(key.expression) }))
}

/** An expression for a place that needs one type, such as WHERE or LIMIT, or a column that is written to. */
export function assign(expression: Expression, { name, type }: Field, at: Located, context: Context): Expression {
  const from = expression.type
  const isOpen = from.kind === 'unknown' || (expression.kind === 'parameter' && type.kind === 'text')
  if (!isOpen && !sameType(from, type) && (findCast(from, type)?.context ?? 'explicit') === 'explicit') {
    throw fault('datatypeMismatch', `${name} must be ${typeName(type)}, not ${typeName(from)}`, at)
  }
  return coerce(expression, type, at, context)
}

export function bindCondition(syntax: Syntax, context: Context, name = context.clause): Expression {
  return assign(bind(syntax, context), { name: `the argument of ${name}`, type: BOOLEAN }, syntax, context)
}

/**
 * The type that the expressions take side by side, or the first two types that have none in common.
 * Bound values become text beside text, and untyped ones keep all their digits beside a decimal.
 */
export function sharedType(expressions: readonly Expression[]): DataType | [DataType, DataType] {
  const wantsText = expressions.some(({ kind, type }) => kind !== 'parameter' && type.kind === 'text')
  const typed = expressions.filter(({ kind, type }) => type.kind !== 'unknown' && !(wantsText && kind === 'parameter'))
  const type = typed.length > 0 ? foldTypes(typed) : TEXT
  if (Array.isArray(type) || type.kind !== 'decimal') return type
  return foldTypes(expressions.filter((each) => each.kind !== 'constant' || each.value !== null).map(asExact), type)
}

/** The expressions, converted to the type that they share. `construct` names where they stand, for the message. */
export function unify(
  expressions: readonly Expression[],
  construct: string,
  at: Located,
  context: Context,
): Expression[] {
  const type = sharedType(expressions)
  if (!Array.isArray(type)) return expressions.map((expression) => coerce(expression, type, at, context))
  throw fault('datatypeMismatch', `${construct} cannot mix ${typeName(type[0])} and ${typeName(type[1])}`, at)
}

/** An untyped or whole literal as the decimal that it spells. An untyped bound value may have any digits. */
export function asExact(expression: Expression): Expression {
  const { kind, type } = expression
  if (kind === 'parameter' && type.kind === 'unknown') return { ...expression, type: NUMERIC }
  if (kind !== 'constant' || expression.value === null) return expression
  return type.kind === 'unknown' || isInteger(type) ? exactLiteral(String(expression.value)) : expression
}

function foldTypes(expressions: readonly Expression[], start = expressions[0].type): DataType | [DataType, DataType] {
  let type = start
  for (const { type: next } of expressions) {
    const common = commonType(type, next) ?? (isImplicit(type, next) ? next : isImplicit(next, type) ? type : undefined)
    if (!common) return [type, next]
    type = common
  }
  return type
}

export function isImplicit(from: DataType, to: DataType): boolean {
  return !isNumber(from) && findCast(from, to)?.context === 'implicit'
}

const DAYS_AHEAD = new Map([
  ['yesterday', -1],
  ['today', 0],
  ['tomorrow', 1],
])

/** The words that read the clock stay calls, so that a cached plan does not keep the time at which it was made. */
function readLiteral(text: string, type: DataType, at: Located, context: Context): Expression {
  if (stepsBetween(type.kind, 'date') !== undefined || type.kind === 'time') {
    const word = text.trim().toLowerCase()
    const days = DAYS_AHEAD.get(word)
    if (word === 'now') return cast(builtIn('now', [], TIMESTAMPTZ), type, at.offset)
    if (days !== undefined && type.kind !== 'time') {
      return cast(builtIn('+', [builtIn('current_date', [], DATE), constant(days, INTEGER)], DATE), type, at.offset)
    }
  }
  return parseLiteral(text, type, context.binder.surroundings.timeZone, at)
}
