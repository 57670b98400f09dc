import builtInFilters from 'nunjucks/src/filters.js'
import runtime from 'nunjucks/src/runtime.js'
import builtInTests from 'nunjucks/src/tests.js'
import { LimitError } from '../engine/errors.ts'
import { isAbsent, plain, spelling, truth } from './input.ts'
import { dictionary, listOf, member } from './members.ts'

type Filter = (value: unknown, ...operands: unknown[]) => unknown

const MAX_WIDTH = 10_000

/** Keyword arguments. Nunjucks knows them by the `__keywords` key, which a caller could send; we go by the class. */
export class Keywords {
  readonly __keywords = true;
  [name: string]: unknown
}

/** A parameter that was left out binds NULL, so it `is none`. */
const tests = new Map(Object.entries<(...operands: unknown[]) => boolean>({ ...builtInTests, null: isAbsent }))
export const testNames: readonly string[] = [...tests.keys()]

export function testNamed(name: string): (...operands: unknown[]) => boolean {
  const test = tests.get(name)
  if (!test) throw new TypeError(`unknown test "${name}"`)
  return (...operands) => test(...operands.map(plain))
}

/** What nunjucks's filters expect as `this`. */
const host = { env: { opts: {}, getTest: testNamed } }

function builtIn(name: string, open: (value: unknown) => unknown = spelling): Filter {
  return (value, ...operands) => {
    const result = builtInFilters[name].call(host, open(value), ...operands.map(plain))
    // Text that is safe in HTML is still only a value in SQL.
    return result instanceof runtime.SafeString ? String(result) : result
  }
}

/** For filters whose first argument says how much to make. */
function sized(name: string): Filter {
  const filter = builtIn(name)
  return (value, size, ...rest) => {
    if (Number(plain(size)) > MAX_WIDTH) throw new LimitError('work', `${name} takes a size of at most ${MAX_WIDTH}`)
    return filter(value, size, ...rest)
  }
}

function itemsOf(value: unknown, attribute?: unknown): unknown[] {
  const items = Array.from(listOf(value) as Iterable<unknown>)
  return isAbsent(attribute) ? items : items.map((item) => attributeOf(item, attribute))
}

function attributeOf(item: unknown, path: unknown): unknown {
  return String(path).split('.').reduce(member, item)
}

const withDefault: Filter = (value, fallback, ifFalse) =>
  (ifFalse ? truth(value) : value !== undefined) ? value : fallback

/** Those that take an attribute are ours, because nunjucks's look into prototypes. */
const filters = new Map<string, Filter>(
  Object.entries({
    ...Object.fromEntries(Object.keys(builtInFilters).map((name) => [name, builtIn(name)])),
    ...Object.fromEntries(['abs', 'round', 'int', 'float', 'dump'].map((name) => [name, builtIn(name, plain)])),
    ...Object.fromEntries(['select', 'reject'].map((name) => [name, builtIn(name, listOf)])),
    ...Object.fromEntries(['batch', 'center', 'indent', 'slice'].map((name) => [name, sized(name)])),
    sort: builtIn('sort', (value) => itemsOf(value).map(plain)),
    default: withDefault,
    d: withDefault,
    safe: (value) => value,
    trim: (value) => String(value).trim(),
    join: (value, separator = '', attribute) => itemsOf(value, attribute).join(String(separator)),
    sum: (value, attribute, start = 0) =>
      itemsOf(value, attribute).reduce((total: number, item) => total + Number(plain(item)), Number(plain(start))),
    selectattr: (value, attribute) => itemsOf(value).filter((item) => truth(attributeOf(item, attribute))),
    rejectattr: (value, attribute) => itemsOf(value).filter((item) => !truth(attributeOf(item, attribute))),
    groupby(value, attribute) {
      const groups = dictionary<unknown[]>()
      for (const item of itemsOf(value)) {
        const key = String(attributeOf(item, attribute))
        groups[key] ??= []
        groups[key].push(item)
      }
      return groups
    },
    unique(value, option) {
      const by = option instanceof Keywords ? option.by : option
      const seen = new Set<unknown>()
      return itemsOf(value).filter((item) => {
        const key = plain(isAbsent(by) ? item : attributeOf(item, by))
        return !seen.has(key) && seen.add(key)
      })
    },
  } satisfies Record<string, Filter>),
)

export const filterNames: readonly string[] = [...filters.keys()]

/** These have an answer for an absent value. The others pass it on, so that it binds NULL. */
const TAKE_ABSENT = new Set(['default', 'd', 'length', 'int', 'float'])

export function applyFilter(name: string, value: unknown, operands: readonly unknown[]): unknown {
  if (isAbsent(value) && !TAKE_ABSENT.has(name)) return value
  return filters.get(name)?.(value, ...operands)
}
