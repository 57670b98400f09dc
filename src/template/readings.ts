// Text as the validators read it. The verdicts are Joi's, which VulcanSQL uses; the tests hold them to that.

/** Says which rule a value breaks, as the end of a sentence about it. It is no `Error`, whose stack would be wasted. */
export class Refusal {
  readonly rule: string

  constructor(rule: string) {
    this.rule = rule
  }
}

export function demand(isMet: unknown, rule: string): asserts isMet {
  if (!isMet) throw new Refusal(rule)
}

const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i
const UUID = /^[\da-f]{8}([:-]?)[\da-f]{4}\1?([\da-f])[\da-f]{3}\1?([\da-f])[\da-f]{3}\1?[\da-f]{12}$/i
const BRACKETS = ['{}', '[]', '()']

/** The nearest double. */
export function readNumber(typed: string): number {
  demand(NUMBER.test(typed.trim()), 'must be a number')
  const value = Number(typed)
  demand(Number.isFinite(value), 'cannot be infinity')
  return value === 0 ? 0 : value
}

/** Never rounded: `1.0` and `1e3` are integers, and `1.00000000000000001` is not. */
export function readInteger(typed: string): number {
  const value = readNumber(typed)
  demand(Math.abs(value) <= Number.MAX_SAFE_INTEGER, 'must be a safe number')
  demand(Number.isInteger(value) && significantDigits(typed) === significantDigits(String(value)), 'must be an integer')
  return value
}

function significantDigits(number: string): string | undefined {
  const [mantissa] = number.split(/e/i)
  return /[1-9](?:\d*[1-9])?/.exec(mantissa.replace('.', ''))?.[0]
}

export function readBoolean(typed: string): boolean {
  if (typed === '1' || typed === '0') return typed === '1'
  const word = typed.trim().toLowerCase()
  demand(word === 'true' || word === 'false', 'must be a boolean')
  return word === 'true'
}

/** `version` is its digit. A UUID of a known version must also be of RFC 9562's variant. */
export function checkUuid(typed: string, version: string | undefined): void {
  const bare = BRACKETS.includes(typed[0] + typed.slice(-1)) ? typed.slice(1, -1) : typed
  const [whole, , versionDigit, variantDigit] = UUID.exec(bare) ?? []
  demand(whole && (!version || (versionDigit === version && /[89ab]/i.test(variantDigit))), 'must be a valid GUID')
}
