import { didYouMean } from '../../engine/suggest.ts'
import type { Rule } from '../template.ts'
import { createValidator, keywordsOf } from '../validators.ts'

/** `unknown filter "uper"; did you mean "upper"?` */
export function unknownName(kind: string, name: string, known: readonly string[]): string {
  return `unknown ${kind} "${name}"${didYouMean(name, known)}`
}

/** What is wrong with the names of a validator's arguments, if anything. */
export function keywordProblem(validator: string, keywords: readonly string[]): string | undefined {
  const known = keywordsOf(validator)
  const stranger = keywords.find((keyword) => !known.includes(keyword))
  if (stranger === undefined) return undefined
  return `unknown argument "${stranger}"${didYouMean(stranger, known) || `; it takes ${keywordList(validator)}`}`
}

export function keywordList(validator: string): string {
  const known = keywordsOf(validator).map((keyword) => `${keyword}=…`)
  return known.join(', ') || 'none'
}

/** What is wrong with a validator's arguments, if anything. */
export function ruleProblem(rule: Rule): string | undefined {
  try {
    const problem = keywordProblem(rule.name, Object.keys(rule.args))
    if (problem) return problem
    createValidator(rule)
    return rule.name === 'date' ? dateFormatProblem(String(rule.args.format ?? '')) : boundsProblem(rule.args)
  } catch (error) {
    return (error as Error).message
  }
}

/** Another library's tokens would refuse every date, or read its month as minutes. */
function dateFormatProblem(format: string): string | undefined {
  const tokens = format.replace(/\[.*?\]/g, '')
  const isForeign = /[%yd]|MI|HH(?:12|24)/.test(tokens) || (/m/.test(tokens) && !/h/i.test(tokens))
  return isForeign ? 'a format is written in Day.js tokens, whose case matters: YYYY-MM-DD HH:mm:ss' : undefined
}

function boundsProblem({ min, max }: Rule['args']): string | undefined {
  return Number(min) > Number(max) ? 'min is more than max, so no value would pass' : undefined
}
