import { DATE, isInteger, TIMESTAMP } from '../../types/data-type.ts'
import { magnitude } from '../../types/numeric.ts'
import { BIG_DAY, civilFromDays, daysFromCivil } from '../../types/temporal/calendar.ts'
import type { Numeric } from '../../types/value.ts'
import { and, cast, compare, constant, or } from '../build.ts'
import type { ComparisonOperator, Constant, Expression } from '../expression.ts'
import type { Folding } from './folding.ts'
import { ORDINARY_DAYS } from './unwrap-casts.ts'

/** The days from `first` up to `end`, in which `source` must fall for a comparison to find equality. */
interface Period {
  readonly source: Expression
  readonly first: number
  readonly end: number
}

const LAST_YEAR = 9999

/** The units of `date_trunc` that are whole days. */
const LENGTHS: ReadonlyMap<unknown, { readonly months: number; readonly days: number }> = new Map([
  ['day', { months: 0, days: 1 }],
  ['week', { months: 0, days: 7 }],
  ['month', { months: 1, days: 0 }],
  ['quarter', { months: 3, days: 0 }],
  ['year', { months: 12, days: 0 }],
])

/** A comparison of a column's day, month or year with a constant, as one of the column itself with that period's ends. */
export function comparePeriod(
  operator: ComparisonOperator,
  left: Expression,
  right: Constant,
  folding: Folding,
): Expression | undefined {
  const period = dayOf(left, right) ?? yearOf(left, right) ?? truncationOf(left, right, folding)
  if (period?.source.kind !== 'column') return undefined
  const { kind } = period.source.type
  if (kind !== 'date' && kind !== 'timestamp' && !(kind === 'timestamptz' && folding.hasEnvironment)) return undefined

  const local = kind === 'date' ? period.source : cast(period.source, TIMESTAMP)
  const midnight = (days: number) => constant(kind === 'date' ? days : BigInt(days) * BIG_DAY, local.type)
  const [start, end] = [midnight(period.first), midnight(period.end)]
  switch (operator) {
    case '=':
      return and([compare('>=', local, start), compare('<', local, end)])
    case '<>':
      return or([compare('<', local, start), compare('>=', local, end)])
    case '<':
    case '>=':
      return compare(operator, local, start)
    case '<=':
      return compare('<', local, end)
    case '>':
      return compare('>=', local, end)
    default:
      return undefined
  }
}

function dayOf(left: Expression, { value }: Constant): Period | undefined {
  if (left.kind !== 'cast' || left.type.kind !== 'date') return undefined
  const day = value as number
  return Math.abs(day) > LAST_YEAR * 365 ? undefined : { source: left.operands[0], first: day, end: day + 1 }
}

function yearOf(left: Expression, right: Constant): Period | undefined {
  if (left.kind !== 'call' || (left.name !== 'extract' && left.name !== 'date_part')) return undefined
  const [field, source] = left.operands
  const year = wholeNumber(right)
  if (field.kind !== 'constant' || field.value !== 'year' || !(year >= 1 && year <= LAST_YEAR)) return undefined
  return { source, first: daysFromCivil(year, 1, 1), end: daysFromCivil(year + 1, 1, 1) }
}

/** For a constant inside a period, no row is equal: that is an empty period at the start of the next. */
function truncationOf(left: Expression, right: Constant, folding: Folding): Period | undefined {
  if (left.kind !== 'call' || left.name !== 'date_trunc' || left.operands.length !== 2) return undefined
  const [unit, moment] = left.operands
  const length = unit.kind === 'constant' && LENGTHS.get(unit.value)
  const isKnown = left.type.kind === 'timestamp' || (left.type.kind === 'timestamptz' && folding.hasEnvironment)
  if (!length || !isKnown || magnitude(right.value as bigint) > BigInt(ORDINARY_DAYS) * BIG_DAY) return undefined

  const start = folding.evaluate({ ...left, operands: [unit, right] }) as bigint
  // Where the clocks go back over midnight, a day starts twice.
  if (start > (right.value as bigint)) return undefined
  const first = folding.evaluate(cast(constant(start, left.type), DATE)) as number
  const { year, month, day } = civilFromDays(first)
  const months = year * 12 + month - 1 + length.months
  const end = daysFromCivil(Math.floor(months / 12), (months % 12) + 1, day) + length.days
  const isWidened = moment.kind === 'cast' && moment.operands[0].type.kind === 'date'
  return { source: isWidened ? moment.operands[0] : moment, first: start === right.value ? first : end, end }
}

/** NaN for a value with a fraction. */
function wholeNumber({ value, type }: Constant): number {
  if (type.kind === 'numeric')
    return (value as Numeric).scale === 0 ? Number((value as Numeric).coefficient) : Number.NaN
  const isUnscaled = isInteger(type) || type.kind === 'double' || (type.kind === 'decimal' && type.scale === 0)
  return isUnscaled && Number.isInteger(Number(value)) ? Number(value) : Number.NaN
}
