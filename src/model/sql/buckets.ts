// The buckets of a rolling measure, and the times that each one's window has.
import { type Extent, GRANULARITIES, type Granularity, type RollingWindow } from '../model.ts'

/** About how many calendar units a window is listed under. */
const MOST_UNITS = 4
/** They stand beside the columns of the model's tables. */
const [SINCE, UNTIL, UNIT] = ['"window start"', '"window end"', '"window unit"']

const DAY = 86_400
/** At their shortest. */
export const SECONDS: Readonly<Record<Granularity, number>> = {
  second: 1,
  minute: 60,
  hour: 3600,
  day: DAY,
  week: 7 * DAY,
  month: 28 * DAY,
  quarter: 89 * DAY,
  year: 365 * DAY,
}

export function spanSql(granularity: Granularity, time: string, from: string): string {
  const [first, last] = ['min', 'max'].map((name) => `date_trunc('${granularity}', ${name}(${time})::timestamp)`)
  return `select ${first} as first, ${last} as last\nfrom ${from}`
}

/** `span` is a query for one row, with the start of the `first` bucket and a moment in the `last`. */
export function bucketsSql(granularity: Granularity, span: string): string {
  const series = `generate_series(span.first, span.last, ${intervalSql({ count: 1, unit: granularity })})`
  return `select start as first, ${lastMoment('start', granularity)} as last\nfrom (${span}) as span, ${series} as series (start)`
}

export function lastMoment(start: string, unit: Granularity): string {
  return `(${start} + ${intervalSql({ count: 1, unit })} - interval '1 microsecond')`
}

/**
 * Joins each of `buckets`, as "the bucket", to each `time` that its window has. A remote database may test every pair
 * unless it has an equality, so a window with two ends is listed under each calendar unit that it touches, and a time
 * meets only those of its own.
 */
export function joinBuckets(buckets: string, time: string, granularity: Granularity, window: RollingWindow): string {
  const { since, until } = limitsOf(...edgesOf(granularity, window))
  const limits = [since && { ...since, name: SINCE }, until && { ...until, name: UNTIL }].flatMap((each) => each ?? [])
  const conditions = limits.map(({ operator, name }) => `${time} ${operator} ${name}`)
  const windows = `(select ${['first', ...limits.map(({ sql, name }) => `${sql} as ${name}`)].join(', ')} from ${buckets})`
  const length = secondsOf(window.trailing) + secondsOf(window.leading)
  const unit = GRANULARITIES.find((each) => SECONDS[each] * MOST_UNITS >= length)
  if (!unit) return `\njoin ${windows} as "the bucket" on ${conditions.join(' and ') || `${time} is not null`}`

  const units = `generate_series(date_trunc('${unit}', ${SINCE}), ${UNTIL}, ${intervalSql({ count: 1, unit })})`
  const listed = `(select * from ${windows} as windows, ${units} as units (${UNIT}))`
  const isNear = `date_trunc('${unit}', ${time}::timestamp) = ${UNIT}`
  return `\njoin ${listed} as "the bucket" on ${[isNear, ...conditions].join(' and ')}`
}

/** Buckets of months count from the start of the next: a month before the end of 30 April would leave in 31 March. */
function edgesOf(granularity: Granularity, window: RollingWindow): [ends: string[], window: RollingWindow] {
  if (window.offset === 'start' || SECONDS[granularity] < SECONDS.month) return [['first', 'last'], window]
  return [[`first + ${intervalSql({ count: 1, unit: granularity })}`], { ...window, offset: 'start' }]
}

/** That `time` is in the window of the bucket that has these first and last moments. */
export function windowConditions(time: string, ends: string[], window: RollingWindow): string[] {
  const { since, until } = limitsOf(ends, window)
  return conditionsOf(time, [since, until])
}

/** Wider than the windows by more than any zone is from UTC, and on the column itself, so that statistics can prune. */
export function roughly(time: string, [first, last]: string[], { trailing, leading }: RollingWindow): string[] {
  return conditionsOf(time, [
    limit('>', `${first} - interval '5 days'`, '-', trailing),
    limit('<', `${last} + interval '5 days'`, '+', leading),
  ])
}

/** One end of a window, and how a time inside compares with it. */
interface Limit {
  readonly operator: string
  readonly sql: string
}

function limitsOf([first, last]: string[], window: RollingWindow): { since?: Limit; until?: Limit } {
  const [edge, after, before] = window.offset === 'end' ? [last, '>', '<='] : [first, '>=', '<']
  return { since: limit(after, edge, '-', window.trailing), until: limit(before, edge, '+', window.leading) }
}

function limit(operator: string, edge: string, sign: string, extent: Extent | undefined): Limit | undefined {
  return extent === 'unbounded'
    ? undefined
    : { operator, sql: extent ? `${edge} ${sign} ${intervalSql(extent)}` : edge }
}

function conditionsOf(time: string, limits: readonly (Limit | undefined)[]): string[] {
  return limits.flatMap((each) => (each ? `${time} ${each.operator} ${each.sql}` : []))
}

function secondsOf(extent: Extent | undefined): number {
  if (extent === 'unbounded') return Infinity
  return extent ? Math.abs(extent.count) * SECONDS[extent.unit] : 0
}

function intervalSql({ count, unit }: Exclude<Extent, string>): string {
  return unit === 'quarter' ? `interval '${3 * count} month'` : `interval '${count} ${unit}'`
}
