// From the values of a record to SQL values.
import { formatBase64 } from '../../engine/types/binary-text.ts'
import {
  BIGINT,
  BINARY,
  BOOLEAN,
  type DataType,
  DOUBLE,
  decimal,
  JSON_TYPE,
  MAX_PRECISION,
  TEXT,
  TIMESTAMP,
  TIMESTAMPTZ,
} from '../../engine/types/data-type.ts'
import { jsonOf } from '../../engine/types/json-form.ts'
import { magnitude, powerOfTen } from '../../engine/types/numeric.ts'
import { parseTimestamptz } from '../../engine/types/temporal/parse.ts'
import type { Value } from '../../engine/types/value.ts'
import { IngestError } from '../errors.ts'

export const MAX_DEPTH = 256

/** A value whose SQL type is known. */
export class Typed {
  readonly type: DataType
  readonly value: Value
  /** How the source spelt it, where the value alone does not say. */
  readonly spelling: string | undefined

  constructor(type: DataType, value: Value, spelling?: string) {
    this.type = type
    this.value = value
    this.spelling = spelling
  }
}

/** A number in JSON that a JavaScript number would misreport: one with a point or an exponent, or a long integer. */
export class JsonNumber {
  readonly text: string

  constructor(text: string) {
    this.text = text
  }
}

const ISO_TIMESTAMP = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?( ?(?:Z|[+-]\d\d(?::?\d\d)?))?$/i

export function isNull(value: unknown): boolean {
  return value === null || value === undefined || (value instanceof Typed && value.value === null)
}

/** An object or a list, as against one value. */
export function isNested(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false
  if (value instanceof Typed || value instanceof JsonNumber || value instanceof Uint8Array) return false
  // A Map, a Set or a promise has no keys of its own, and would pass for an empty object.
  return !hasJsonForm(value) && !(Symbol.toStringTag in value)
}

function hasJsonForm(value: object): value is { toJSON(): unknown } {
  return typeof (value as { toJSON?: unknown }).toJSON === 'function'
}

/** `value` is not NULL. What is nested becomes json. */
export function typedOf(value: unknown): Typed {
  switch (typeof value) {
    case 'string':
      return timestampOf(value) ?? new Typed(TEXT, value)
    case 'number':
      return Number.isSafeInteger(value) ? new Typed(BIGINT, BigInt(value)) : new Typed(DOUBLE, value)
    case 'bigint':
      return integerOf(value)
    case 'boolean':
      return new Typed(BOOLEAN, value)
  }
  if (value instanceof Typed) return value
  if (value instanceof JsonNumber) return numberOf(value.text)
  if (value instanceof Uint8Array) return new Typed(BINARY, value)
  if (isNested(value)) return new Typed(JSON_TYPE, jsonText(value))
  if (value instanceof Date) {
    if (Number.isNaN(value.getTime())) throw new IngestError('a Date is invalid')
    return new Typed(TIMESTAMPTZ, BigInt(value.getTime()) * 1000n)
  }
  if (typeof value === 'object' && value && hasJsonForm(value)) return typedOf(value.toJSON())
  throw unstorable(value)
}

function unstorable(value: unknown): IngestError {
  const kind = (value as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] ?? typeof value
  return new IngestError(`a value of type ${kind} cannot be stored; give plain objects, arrays and values`)
}

/** ISO text with a time. */
export function timestampOf(text: string): Typed | undefined {
  const match = text[4] === '-' ? ISO_TIMESTAMP.exec(text) : null
  try {
    return match ? new Typed(match[1] ? TIMESTAMPTZ : TIMESTAMP, parseTimestamptz(text, 'UTC'), text) : undefined
  } catch {
    return undefined
  }
}

/** Like `JSON.stringify`, but no number loses a digit. */
export function jsonText(value: unknown, depth = 0): string {
  if (isNull(value)) return 'null'
  if (typeof value === 'bigint') return String(value)
  if (value instanceof JsonNumber) return /\d$/.test(value.text) ? value.text : `"${value.text}"`
  if (value instanceof Typed) return jsonOf(value.value, value.type)
  if (value instanceof Uint8Array) return `"${formatBase64(value)}"`
  if (typeof value === 'object' && value && !isNested(value) && !hasJsonForm(value)) throw unstorable(value)
  if (!isNested(value)) return JSON.stringify(value) ?? 'null'
  if (depth === MAX_DEPTH) throw tooDeep()
  if (Array.isArray(value)) return `[${value.map((item) => jsonText(item, depth + 1)).join(',')}]`
  const members = Object.entries(value).filter(([, member]) => member !== undefined)
  return `{${members.map(([key, member]) => `${JSON.stringify(key)}:${jsonText(member, depth + 1)}`).join(',')}}`
}

export function tooDeep(): IngestError {
  return new IngestError(`a value is nested more than ${MAX_DEPTH} levels deep`)
}

function numberOf(text: string): Typed {
  if (/^-?\d{1,40}$/.test(text)) return integerOf(BigInt(text))
  const value = Number(text)
  const isTooLarge = /^-?\d+$/.test(text) || (!Number.isFinite(value) && /\d$/.test(text))
  return isTooLarge ? new Typed(TEXT, text) : new Typed(DOUBLE, value, text)
}

function integerOf(value: bigint): Typed {
  if (BigInt.asIntN(64, value) === value) return new Typed(BIGINT, value)
  const fits = magnitude(value) < powerOfTen(MAX_PRECISION)
  return fits ? new Typed(decimal(MAX_PRECISION, 0), value) : new Typed(TEXT, String(value))
}
