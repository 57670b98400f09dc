import type { AggregateCall } from '../plan/plan.ts'
import { sameExpression } from '../plan/walk.ts'
import { compareValues } from '../types/compare.ts'
import type { Value } from '../types/value.ts'
import type { Region } from '../vector/region.ts'
import { readerOf } from '../vector/values.ts'
import type { Aggregation } from './aggregation.ts'
import type { RuntimeFilter } from './context.ts'

/** The least and greatest of one column over all rows: only rows that may break a record are wanted. */
export class Records {
  readonly filter: RuntimeFilter
  readonly #calls: readonly AggregateCall[]
  #values: readonly Value[]

  /** Nothing, unless every call is a plain `min` or `max` of the same column. With ORDER BY, one has no result until the end. */
  static of(calls: readonly AggregateCall[]): Records | undefined {
    const column = calls[0]?.operands[0]
    if (column?.kind !== 'column') return undefined
    const isRecord = ({ name, filter, order, operands: [operand] }: AggregateCall): boolean =>
      (name === 'min' || name === 'max') && !filter && order.length === 0 && sameExpression(operand, column)
    return calls.every(isRecord) ? new Records(calls, column) : undefined
  }

  private constructor(calls: readonly AggregateCall[], column: RuntimeFilter['column']) {
    this.#calls = calls
    this.#values = calls.map(() => null)
    const [least, greatest] = ['min', 'max'].map((wanted) => calls.some(({ name }) => name === wanted))
    this.filter = {
      column,
      leading: { end: least && greatest ? 'both' : least ? 'least' : 'greatest', rows: 1 },
      mayMatch: (range) =>
        calls.some(({ name }, index) => {
          const [record, bound] = [this.#values[index], name === 'min' ? range.min : range.max]
          return record === null || bound === undefined || compareValues(bound, record) * (name === 'min' ? -1 : 1) > 0
        }),
    }
  }

  /** Takes note of the records so far. `aggregations` are those of the calls. */
  update(aggregations: readonly Aggregation[], region: Region): void {
    this.#values = aggregations.map(({ accumulator }, index) =>
      readerOf(accumulator.finish(0, 1, region), this.#calls[index].column.type, region.arena)(0),
    )
  }
}
