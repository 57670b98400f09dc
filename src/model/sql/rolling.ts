// Rolling windows: each row counts towards every bucket whose window has it.
import { QueryError } from '../errors.ts'
import { GRANULARITIES, type Granularity, type RollingWindow } from '../model.ts'
import { formatMoment, type Period } from '../periods.ts'
import type { TimeDimension } from '../query.ts'
import { type Body, numbered, numberedSql, selectSql } from './body.ts'
import { bucketsSql, joinBuckets, lastMoment, roughly, SECONDS, spanSql, windowConditions } from './buckets.ts'
import type { Expression } from './expression.ts'
import { callSql, isCount, type Leaf } from './measures.ts'
import { type Part, partBody, type Rows, readsOf } from './parts.ts'
import type { Scope } from './scope.ts'

const MAX_BUCKETS = 50_000

/** The time dimension that windows roll along. */
export interface Axis extends TimeDimension {
  /** Where its bucket is among the groups, if it has a granularity. */
  readonly position: number
}

export interface Rolling {
  readonly part: Part
  readonly window: RollingWindow
  readonly axis: Axis
  readonly groups: readonly Expression[]
  readonly rows: Rows
  readonly scope: Scope
}

export function rollingBody(rolling: Rolling): Body {
  const { part, window, axis, groups, rows, scope } = rolling
  const time = scope.grouping({ member: axis.member })
  const reads = [...readsOf(part), ...groups, time]
  const { granularity, range } = axis
  const ends = range && endsOf(range, axis, scope)
  const nearby = ends ? roughly(time.sql, ends, window) : []
  const groupSql = groups.map(({ sql }) => sql)
  if (!granularity) {
    // The whole range is one bucket.
    const inside = ends ? windowConditions(scope.local(time.sql), ends, window) : []
    return partBody(part, groupSql, rows(reads, '', [...nearby, ...inside]), scope)
  }

  const local = scope.local(time.sql)
  const fixedSpan = ends && `select ${ends[0]} as first, ${ends[1]} as last`
  // ClickHouse is sent the rows of a series, and for that the series must read no common table.
  const buckets = fixedSpan ? `(${bucketsSql(granularity, fixedSpan)}) as buckets` : '"the bucket"'
  const joinOn = (moment: string) => joinBuckets(buckets, moment, granularity, window)
  const slice = `date_trunc('${sliceOf(granularity, window)}', ${local})`
  const isSliced = !part.key && part.calls.every((call) => call.function in MERGES)
  const { commonTables = [], ...filled } = isSliced
    ? merged(rolling, groupSql.with(axis.position, slice), rows(reads, '', nearby), joinOn)
    : partBody(part, groupSql.with(axis.position, `"the bucket".first`), rows(reads, joinOn(local), nearby), scope)
  // The slices span what the rows do, and spare a second reading of them.
  const span =
    fixedSpan ??
    (isSliced ? spanSql(granularity, `d${axis.position}`, '"the slices"') : spanSql(granularity, local, rows(reads)))

  const cellOf = (leaf: Leaf, index: number) => (isCount(leaf) ? `coalesce(filled.m${index}, 0)` : `filled.m${index}`)
  return {
    commonTables: [...commonTables, `"the bucket" as (${bucketsSql(granularity, span)})`],
    from: `"the bucket"\nleft join (${numberedSql(filled)}) as filled on filled.d${axis.position} = "the bucket".first`,
    groups: groups.map((_, index) => `filled.d${index}`).with(axis.position, `"the bucket".first`),
    values: new Map(part.leaves.map((leaf, index) => [leaf, cellOf(leaf, index)])),
    aggregates: false,
  }
}

/** The aggregates that can be computed for slices of time, and then for a window from those of its slices. */
const MERGES: Readonly<Record<string, (partial: (name: Leaf['function']) => string) => string>> = {
  count: (partial) => `sum(${partial('count')})::bigint`,
  sum: (partial) => `sum(${partial('sum')})`,
  avg: (partial) => `(sum(${partial('sum')}) / nullif(sum(${partial('count')}), 0))`,
  min: (partial) => `min(${partial('min')})`,
  max: (partial) => `max(${partial('max')})`,
}

/** Meets the buckets with a row for each slice, where the general way meets them with every row. */
function merged(
  { part, axis, scope }: Rolling,
  groups: string[],
  from: string,
  joinOn: (time: string) => string,
): Body {
  const partials: string[] = []
  const merge = (call: Leaf) =>
    MERGES[call.function]((name) => `slices.m${partials.push(callSql({ ...call, function: name }, scope)) - 1}`)
  const values = new Map(part.leaves.map((leaf, index) => [leaf, merge(part.calls[index])]))
  const slices = selectSql({ from, groups, values, aggregates: true }, [
    ...numbered('d', groups),
    ...numbered('m', partials),
  ])
  return {
    commonTables: [`"the slices" as (${slices})`],
    from: `"the slices" as slices${joinOn(`slices.d${axis.position}`)}`,
    groups: groups.map((_, index) => `slices.d${index}`).with(axis.position, `"the bucket".first`),
    values,
    aggregates: true,
  }
}

/** The longest unit, of at most a day, that no window starts or ends inside. */
function sliceOf(granularity: Granularity, { trailing, leading }: RollingWindow): Granularity {
  const units = [granularity, 'day', ...[trailing, leading].map((extent) => typeof extent === 'object' && extent.unit)]
  return GRANULARITIES.find((unit) => units.includes(unit)) ?? 'day'
}

/** The first and last moments of the range, or of the buckets that it touches, on the query's clocks. */
function endsOf({ start, end }: Period, { member, granularity }: Axis, { bindings }: Scope): string[] {
  const ends = [start.local, end.local - 1n].map(
    (each) => `${bindings.bind(formatMoment(each), member.name)}::timestamp`,
  )
  if (!granularity) return ends
  if (Number(end.local - start.local) / 1e6 / SECONDS[granularity] > MAX_BUCKETS) {
    throw new QueryError(
      `a rolling window takes at most ${MAX_BUCKETS} buckets: shorten the dateRange of ${member.name}`,
    )
  }
  const [first, last] = ends.map((moment) => `date_trunc('${granularity}', ${moment})`)
  return [first, lastMoment(last, granularity)]
}
