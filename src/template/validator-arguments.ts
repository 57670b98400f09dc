import { demand, Refusal, readNumber } from './readings.ts'

/** Gives a keyword argument as its validator takes it, or throws a `Refusal`. An absent one is `undefined`. */
export type Keyword = (given: unknown) => unknown

export type Item = string | number | boolean

const optional =
  (read: Keyword): Keyword =>
  (given) =>
    given === undefined ? undefined : read(given)

/** It may come from a request, and so be text. */
function numberOf(given: unknown): number {
  demand(typeof given === 'number' || typeof given === 'string', 'must be a number')
  const value = readNumber(String(given))
  demand(Math.abs(value) <= Number.MAX_SAFE_INTEGER, 'must be a safe number')
  return value
}

function itemsOf(given: unknown): Item[] {
  demand(Array.isArray(given), 'must be an array')
  const isItem = (item: unknown) =>
    typeof item === 'number' ? Math.abs(item) <= Number.MAX_SAFE_INTEGER : ['string', 'boolean'].includes(typeof item)
  demand(given.every(isItem), 'must hold only text, safe numbers and booleans')
  return given
}

export const bound = optional(numberOf)

export const count = optional((given) => {
  const value = numberOf(given)
  demand(Number.isInteger(value) && value >= 0, 'must be an integer, 0 or more')
  return value
})

export const text = optional((given) => {
  demand(typeof given === 'string', 'must be a string')
  demand(given !== '', 'is not allowed to be empty')
  return given
})

export const uuidVersion = optional((given) => {
  const digit = /^uuid_?v([1-8])$/.exec(text(given) as string)?.[1]
  demand(digit, 'must be one of uuidv1 to uuidv8')
  return digit
})

export const anyItems = optional(itemsOf)

export const someItems: Keyword = (given) => {
  demand(given !== undefined, 'is required')
  demand(itemsOf(given).length > 0, 'must contain at least 1 item')
  return given
}

/** Throws a plain `Error` that names the argument at fault. */
export function readArguments(
  keywords: Readonly<Record<string, Keyword>>,
  given: Readonly<Record<string, unknown>>,
): Record<string, unknown> {
  const stranger = Object.keys(given).find((name) => !Object.hasOwn(keywords, name))
  if (stranger !== undefined) throw new Error(`"${stranger}" is not allowed`)
  const entries = Object.entries(keywords).map(([name, read]) => {
    try {
      return [name, read(given[name])] as const
    } catch (error) {
      throw error instanceof Refusal ? new Error(`"${name}" ${error.rule}`) : error
    }
  })
  return Object.fromEntries(entries)
}
