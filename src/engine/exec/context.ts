import type { Environment } from '../functions/definition.ts'
import type { Column } from '../plan/expression.ts'
import type { Plan } from '../plan/plan.ts'
import type { ColumnRange, Leading, ReadContext } from '../table.ts'
import type { Pointer } from '../vector/arena.ts'
import type { Batch } from '../vector/batch.ts'
import type { Region } from '../vector/region.ts'
import type { RowBuffer } from '../vector/row-buffer.ts'
import type { Vector } from '../vector/vector.ts'
import type { Pace } from './pace.ts'

/** An operator's output. No batch is empty, or larger than `BATCH_SIZE` unless `isGathered`. */
export type Batches = AsyncIterable<Batch>

/** What an operator has learnt at run time of the values that it wants in a column, such as the keys that a join holds. */
export interface RuntimeFilter {
  readonly column: Column
  mayMatch(range: ColumnRange): boolean
  /** There on a filter that tightens as rows reach its operator: those that would tighten it most. */
  readonly leading?: Leading
  /** A mask that is true at least for the wanted rows. */
  test?(values: Vector, count: number, region: Region): Pointer
}

/** Hints from an operator to those under it. They save work, and no answer depends on them. */
export interface Demand {
  readonly filters: readonly RuntimeFilter[]
  /** No more rows than this will be read. */
  readonly limit?: number
}

export const EVERYTHING: Demand = { filters: [] }

/** What one operator is given to run with. */
export interface Context extends ReadContext {
  readonly environment: Environment
  /** The operator's own memory, freed when it ends. */
  readonly region: Region
  readonly pace: Pace
  /** Whether an operator above reads all of these rows before it gives any, so that they may come in long batches. */
  readonly isGathered: boolean
  /** The rows of each enclosing `share` or `recursion`, by its id. */
  readonly kept: Map<number, () => Promise<RowBuffer>>
  /** Starts an input. */
  run(plan: Plan, demand?: Demand): Batches
}

/** For an input that is read whole before any row goes up, and so before any filter could tighten. */
export function settled(filters: readonly RuntimeFilter[]): RuntimeFilter[] {
  return filters.filter(({ leading }) => !leading)
}

/** The filters that apply below an operator which gives `column` as a copy of the input column `source(column)`. */
export function forward({ filters }: Demand, source: (column: Column) => Column | undefined): RuntimeFilter[] {
  return filters.flatMap((filter) => {
    const column = source(filter.column)
    return column ? [{ ...filter, column }] : []
  })
}
