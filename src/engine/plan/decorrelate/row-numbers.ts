import { BIGINT } from '../../types/data-type.ts'
import { builtIn, coalesce, compare, constant, filter, isNull, or } from '../build.ts'
import type { Column, Expression } from '../expression.ts'
import type { Frame, Limit, Plan, SortKey } from '../plan.ts'

const UP_TO_HERE: Frame = { unit: 'rows', start: { kind: 'unbounded' }, end: { kind: 'current' }, exclude: 'none' }

export function numberRows(
  input: Plan,
  column: Column,
  partition: readonly Expression[] = [],
  order: readonly SortKey[] = [],
): Plan {
  return {
    kind: 'window',
    input,
    partition,
    order,
    calls: [{ column, name: 'row_number', operands: [], frame: UP_TO_HERE }],
  }
}

/** The limit's rows from each partition of its input. They have `position` as one more column. */
export function limitEach({ input, count, offset }: Limit, partition: readonly Expression[], position: Column): Plan {
  const numbered =
    input.kind === 'sort'
      ? numberRows(input.input, position, partition, input.keys)
      : numberRows(input, position, partition)
  const skipped = offset && coalesce([offset, constant(0n, BIGINT)])
  const counted = skipped ? builtIn('-', [position, skipped], BIGINT) : position
  return filter(numbered, [
    ...(skipped ? [compare('>', position, skipped)] : []),
    ...(count ? [or([isNull(count), compare('<=', counted, count)])] : []),
  ])
}
