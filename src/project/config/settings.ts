import { Cron } from 'croner'
import { z } from 'zod'
import { variablesIn } from '../../runtime/variables.ts'

// The kinds of value that the sections of `config.yaml` share.

export const text = z.string().min(1)
export const label = z.union([z.string(), z.number()]).transform(String)

/** Text that `parse` accepts. Text with a variable in it is checked when it is used. */
export function parsable(parse: (value: string) => unknown) {
  return label.superRefine((value, context) => {
    try {
      if (variablesIn(value).length === 0) parse(value)
    } catch (error) {
      context.addIssue({ code: 'custom', message: (error as Error).message })
    }
  })
}

/** One value or several, as a list. */
export function listOf(item: z.ZodType<string>) {
  return z.preprocess((value) => (typeof value === 'string' ? [value] : value), z.array(item))
}

export function wholeNumber(name: string, least: number) {
  const number = z.number().refine((value) => Number.isSafeInteger(value) && value >= least, {
    message: `${name} must be a whole number, ${least} or more`,
  })
  return z.preprocess((value) => (typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value), number)
}

export const cron = parsable(parseCron).refine((pattern) => !pattern.includes('$'), 'a cron cannot be a variable')

function parseCron(expression: string): void {
  if (expression.trim().split(/\s+/).length !== 5) {
    throw new RangeError("a cron has five fields, for minute, hour, day, month and weekday: '0 * * * *'")
  }
  if (!new Cron(expression, { timezone: 'UTC' }).nextRun()) throw new RangeError('this cron never comes round')
}
