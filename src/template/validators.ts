import { ReadParameter } from '../engine/database.ts'
import { BIGINT, BOOLEAN, INTEGER, NUMERIC } from '../engine/types/data-type.ts'
import { readDate } from './dates.ts'
import { invalidParameter } from './errors.ts'
import { Input, isAbsent, type Reading } from './input.ts'
import { checkUuid, demand, Refusal, readBoolean, readInteger, readNumber } from './readings.ts'
import type { Rule } from './template.ts'
import {
  anyItems,
  bound,
  count,
  type Item,
  type Keyword,
  readArguments,
  someItems,
  text,
  uuidVersion,
} from './validator-arguments.ts'

/** Gives the value as it was read, or throws a `RequestError`. `parameter` is named where the value does not know its own. */
export type Validator = (value: unknown, parameter?: string) => unknown

interface Check {
  /** Completes "it should be …". */
  readonly expected: string
  /** Throws a `Refusal`. Where it gives nothing, the value stays as it was. */
  read(typed: string): Reading | undefined
}

interface Definition {
  readonly keywords: Readonly<Record<string, Keyword>>
  check(args: never, isType: boolean): Check
}

type Bounds = Partial<Record<'min' | 'max' | 'greater' | 'less', number>>
type TextRules = Partial<Record<'length' | 'min' | 'max', number>> & { format?: string }

const BOUNDS = { min: bound, max: bound, greater: bound, less: bound }

function within(
  value: number,
  { min = -Infinity, max = Infinity, greater = -Infinity, less = Infinity }: Bounds,
): number {
  if (value < min) throw new Refusal(`must be greater than or equal to ${min}`)
  if (value > max) throw new Refusal(`must be less than or equal to ${max}`)
  if (value <= greater) throw new Refusal(`must be greater than ${greater}`)
  if (value >= less) throw new Refusal(`must be less than ${less}`)
  return value
}

function asInteger(value: number, typed: string): Reading {
  return { value, bound: new ReadParameter((value | 0) === value ? INTEGER : BIGINT, String(value), typed) }
}

function checkLength(size: number, { length = size, min, max = Infinity }: TextRules): void {
  demand(size > 0 || min === 0, 'is not allowed to be empty')
  if (size !== length) throw new Refusal(`length must be ${length} characters long`)
  if (size < (min ?? 0)) throw new Refusal(`length must be at least ${min} characters long`)
  if (size > max) throw new Refusal(`length must be less than or equal to ${max} characters long`)
}

const definitions: Readonly<Record<string, Definition>> = {
  required: {
    keywords: { disallow: anyItems },
    check({ disallow = [] }: { disallow?: Item[] }) {
      const refused = new Set(['null', ...disallow.map(String)])
      return { expected: 'required', read: (typed) => void demand(!refused.has(typed), 'contains an invalid value') }
    },
  },
  integer: {
    keywords: BOUNDS,
    check: (bounds: Bounds) => ({
      expected: 'integer type',
      read: (typed) => asInteger(within(readInteger(typed), bounds), typed),
    }),
  },
  number: {
    keywords: BOUNDS,
    check: (bounds: Bounds, isType) => ({
      expected: 'number type',
      read(typed) {
        // SQL gets the digits as written, so those that a double would lose are no reason to refuse.
        const value = within(readNumber(typed), bounds)
        // Talos has no other `type` for integers, so there a whole number must serve where SQL wants one.
        if (isType && Number.isSafeInteger(value) && !typed.includes('.')) return asInteger(value, typed)
        return { value, bound: new ReadParameter(NUMERIC, typed.trim(), typed) }
      },
    }),
  },
  boolean: {
    keywords: {},
    check: () => ({
      expected: 'boolean type',
      read(typed) {
        const value = readBoolean(typed)
        return { value, bound: new ReadParameter(BOOLEAN, String(value), typed) }
      },
    }),
  },
  string: {
    keywords: { format: text, length: count, min: count, max: count },
    check(rules: TextRules) {
      const pattern = new RegExp(rules.format ?? '')
      const mismatch = `fails to match the required pattern: ${pattern}`
      return {
        expected: 'string type',
        read(typed) {
          checkLength(typed.length, rules)
          return void demand(pattern.test(typed), mismatch)
        },
      }
    },
  },
  date: {
    keywords: { format: text },
    check: ({ format }: { format?: string }) => ({
      expected: 'date type',
      read(typed) {
        const date = readDate(typed, format)
        demand(date, `must be a date as ${format ?? 'YYYY-MM-DD'}`)
        return { value: date.text, bound: date }
      },
    }),
  },
  uuid: {
    keywords: { version: uuidVersion },
    check: ({ version }: { version?: string }) => ({
      expected: 'uuid type',
      read: (typed) => void checkUuid(typed, version),
    }),
  },
  enum: {
    keywords: { items: someItems },
    check({ items }: { items: Item[] }) {
      const expected = `one of ${items.join(', ')}`
      return {
        expected,
        read(typed) {
          const value = items.find((item) => String(item) === typed)
          demand(value !== undefined, `must be ${expected}`)
          return { value }
        },
      }
    },
  },
}

export const validatorNames: readonly string[] = Object.keys(definitions)

export function keywordsOf(name: string): readonly string[] {
  return Object.keys(definitions[name].keywords)
}

/** Throws a plain `Error` where the rule's arguments are wrong. */
export function createValidator({ name, args, isType = false }: Rule): Validator {
  const { keywords, check } = definitions[name]
  const { expected, read } = check(readArguments(keywords, args) as never, isType)

  const validate: Validator = (value, origin) => {
    const input = value instanceof Input ? value : undefined
    const parameter = input?.parameter ?? origin
    try {
      if (isAbsent(value)) {
        demand(name !== 'required', 'is required')
        return value
      }
      if (Array.isArray(value)) {
        demand(name === 'required', 'must be given once')
        for (const item of value) validate(item, parameter)
        return value
      }
      const typed = String(value)
      const reading = read(typed)
      return reading || input ? new Input(parameter, typed, reading ?? input?.reading) : value
    } catch (error) {
      throw error instanceof Refusal ? invalidParameter(expected, { parameter, detail: error.rule }) : error
    }
  }
  return validate
}
