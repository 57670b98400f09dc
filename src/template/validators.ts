import Joi from 'joi'
import { ReadParameter } from '../engine/database.ts'
import { BIGINT, BOOLEAN, INTEGER, NUMERIC } from '../engine/types/data-type.ts'
import { readDate } from './dates.ts'
import { invalidParameter } from './errors.ts'
import { Input, isAbsent, type Reading } from './input.ts'
import type { Rule } from './template.ts'

/** Gives the value as it was read, or throws a `RequestError`. `parameter` is named where the value does not know its own. */
export type Validator = (value: unknown, parameter?: string) => unknown

interface Check {
  /** Completes "it should be …". */
  readonly expected: string
  readonly schema: Joi.Schema
  /** Takes what `schema` made of the text. Without this, the value stays as it was. */
  read?(value: never, typed: string): Reading
}

interface Definition {
  /** The keyword arguments. Schemas are made on first use, to keep a Worker's start short. */
  keywords(): Joi.SchemaMap
  check(args: never, isType: boolean): Check
}

type Bounds = Partial<Record<'min' | 'max' | 'greater' | 'less', number>>
type Item = string | number | boolean

const boundKeywords = () => ({ min: Joi.number(), max: Joi.number(), greater: Joi.number(), less: Joi.number() })
const items = () => Joi.array().items(Joi.string().allow(''), Joi.number(), Joi.boolean())
const count = () => Joi.number().integer().min(0)

function bounded(schema: Joi.NumberSchema, bounds: Bounds): Joi.NumberSchema {
  return Object.entries(bounds).reduce((result, [rule, limit]) => result[rule as keyof Bounds](limit), schema)
}

function readInteger(value: number, typed: string): Reading {
  return { value, bound: new ReadParameter((value | 0) === value ? INTEGER : BIGINT, String(value), typed) }
}

const definitions: Readonly<Record<string, Definition>> = {
  required: {
    keywords: () => ({ disallow: items() }),
    check: ({ disallow = [] }: { disallow?: Item[] }) => ({
      expected: 'required',
      schema: Joi.any().invalid('null', ...disallow.map(String)),
    }),
  },
  integer: {
    keywords: boundKeywords,
    check: (bounds: Bounds) => ({
      expected: 'integer type',
      schema: bounded(Joi.number().integer(), bounds),
      read: readInteger,
    }),
  },
  number: {
    keywords: boundKeywords,
    check: (bounds: Bounds, isType) => ({
      expected: 'number type',
      // SQL gets the digits as written, so those that a double would lose are no reason to refuse.
      schema: bounded(Joi.number().unsafe(), bounds),
      // Talos has no other `type` for integers, so there a whole number must serve where SQL wants one.
      read: (value: number, typed) =>
        isType && Number.isSafeInteger(value) && !typed.includes('.')
          ? readInteger(value, typed)
          : { value, bound: new ReadParameter(NUMERIC, typed.trim(), typed) },
    }),
  },
  boolean: {
    keywords: () => ({}),
    check: () => ({
      expected: 'boolean type',
      schema: Joi.boolean().truthy('1').falsy('0'),
      read: (value: boolean, typed) => ({ value, bound: new ReadParameter(BOOLEAN, String(value), typed) }),
    }),
  },
  string: {
    keywords: () => ({ format: Joi.string(), length: count(), min: count(), max: count() }),
    check({ format, ...lengths }: { format?: string } & Partial<Record<'length' | 'min' | 'max', number>>) {
      const sized = Object.entries(lengths).reduce(
        (schema, [rule, limit]) => schema[rule as keyof typeof lengths](limit),
        Joi.string(),
      )
      return { expected: 'string type', schema: format === undefined ? sized : sized.pattern(new RegExp(format)) }
    },
  },
  date: {
    keywords: () => ({ format: Joi.string() }),
    check: ({ format }: { format?: string }) => ({
      expected: 'date type',
      schema: Joi.string().custom(
        (typed: string, { message }) =>
          readDate(typed, format) ?? message({ custom: 'must be a date as {#form}' }, { form: format ?? 'YYYY-MM-DD' }),
      ),
      read: (bound: ReadParameter) => ({ value: bound.text, bound }),
    }),
  },
  uuid: {
    keywords: () => ({ version: Joi.string().pattern(/^uuid_?v[1-8]$/) }),
    check: ({ version }: { version?: string }) => ({
      expected: 'uuid type',
      schema: Joi.string().guid(version ? { version: version.replace('_', '') as Joi.GuidVersions } : {}),
    }),
  },
  enum: {
    keywords: () => ({ items: items().min(1).required() }),
    check: ({ items }: { items: Item[] }) => ({
      expected: `one of ${items.join(', ')}`,
      schema: Joi.any().valid(...items.map(String)),
      read: (typed: string) => ({ value: items.find((item) => String(item) === typed) ?? typed }),
    }),
  },
}

export const validatorNames: readonly string[] = Object.keys(definitions)

export function keywordsOf(name: string): readonly string[] {
  return Object.keys(definitions[name].keywords())
}

/** Throws a plain `Error` where the rule's arguments are wrong. */
export function createValidator({ name, args, isType = false }: Rule): Validator {
  const definition = definitions[name]
  const given = Joi.object(definition.keywords()).validate(args)
  if (given.error) throw new Error(given.error.message)
  const { expected, schema, read } = definition.check(given.value as never, isType)
  const unlabelled = schema.prefs({ errors: { label: false } })

  const validate: Validator = (value, origin) => {
    const input = value instanceof Input ? value : undefined
    const parameter = input?.parameter ?? origin
    const refuse = (detail: string) => invalidParameter(expected, { parameter, detail })
    if (isAbsent(value)) {
      if (name === 'required') throw refuse('is required')
      return value
    }
    if (Array.isArray(value)) {
      if (name !== 'required') throw refuse('must be given once')
      for (const item of value) validate(item, parameter)
      return value
    }
    const typed = String(value)
    const verdict = unlabelled.validate(typed)
    if (verdict.error) throw refuse(verdict.error.message)
    if (!read) return input ? new Input(parameter, typed, input.reading) : value
    return new Input(parameter, typed, read(verdict.value as never, typed))
  }
  return validate
}
