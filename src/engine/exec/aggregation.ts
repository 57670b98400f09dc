import type { Accumulator } from '../functions/definition.ts'
import type { AggregateCall } from '../plan/plan.ts'
import { INTEGER } from '../types/data-type.ts'
import type { Pointer } from '../vector/arena.ts'
import { BATCH_SIZE, type Batch, lazyBatch, type Selection, selectRows } from '../vector/batch.ts'
import { KeyTable } from '../vector/keys/key-table.ts'
import { Layout, layoutOf } from '../vector/layout.ts'
import { pick } from '../vector/masks.ts'
import type { Region } from '../vector/region.ts'
import { convert, flatten } from '../vector/reshape.ts'
import { RowBuffer } from '../vector/row-buffer.ts'
import { type FlatVector, flatVector } from '../vector/vector.ts'
import { completeRows, describeCall, valuesAt } from './expressions/call.ts'
import type { Scope } from './expressions/scope.ts'
import { ascending, type OrderedColumn, sortBatch } from './ordering.ts'
import { type Condition, compileConditions, passingRows } from './predicate.ts'
import type { Widening } from './widening.ts'

/** Rows on their way to an accumulator: their operands and then their sort keys, and their groups as it takes them. */
interface Feed {
  readonly batch: Batch
  readonly groups: Pointer
}

/** One aggregate call: its FILTER, DISTINCT and ORDER BY, in front of its accumulator. */
export class Aggregation {
  readonly accumulator: Accumulator
  readonly #call: AggregateCall
  readonly #region: Region
  readonly #inputs: Widening
  readonly #positions: readonly number[]
  readonly #filter: readonly Condition[]
  readonly #seen: KeyTable | undefined
  /** With an ORDER BY, the rows wait here, each with its group in a last column. */
  readonly #waiting: RowBuffer | undefined

  /** The call's expressions are added to `inputs`, so that calls share those that they have in common. */
  constructor(call: AggregateCall, inputs: Widening, scope: Scope) {
    const expressions = [...call.operands, ...call.order.map(({ expression }) => expression)]
    const { region } = scope
    const described = describeCall(call.operands, call.column.type, scope)
    const unsorted = call.overload.unsorted?.(
      described,
      call.order.some(({ descending }) => descending),
    )
    this.accumulator = unsorted ?? call.overload.accumulator(described)
    this.#call = call
    this.#region = region
    this.#inputs = inputs
    this.#positions = expressions.map((expression) => inputs.add(expression))
    this.#filter = compileConditions(call.filter ? [call.filter] : [], scope)
    if (call.distinct)
      this.#seen = new KeyTable([Layout.Int32, ...call.operands.map(({ type }) => layoutOf(type))], region)
    if (call.order.length > 0 && !unsorted)
      this.#waiting = new RowBuffer([...expressions.map(({ type }) => type), INTEGER], region)
  }

  update(input: Batch, widened: Batch, groups: Pointer, groupCount: number): void {
    const { region } = input
    const passing = passingRows(input, this.#filter)
    if (passing?.count === 0) return
    // Rows that fail the FILTER must not reach the operands, so those are computed afresh for the rest.
    const source = passing ? this.#inputs.widen(selectRows(input, passing)) : widened
    let feed: Feed = {
      batch: lazyBatch(source.count, region, (index) => source.column(this.#positions[index])),
      groups: passing && groups ? pick(groups, passing, region) : groups,
    }
    if (this.#seen) {
      const keys = [groupVector(feed, groupCount), ...this.#call.operands.map((_, index) => feed.batch.column(index))]
      feed = partOf(feed, this.#seen.addNew(keys, feed.batch.count, region))
      if (feed.batch.count === 0) return
    }
    if (this.#waiting) {
      const { batch } = feed
      const last = groupVector(feed, groupCount)
      this.#waiting.append(
        lazyBatch(batch.count, region, (index) => (index < this.#positions.length ? batch.column(index) : last)),
      )
      return
    }
    this.accumulator.reserve(groupCount)
    this.#accumulate(feed)
  }

  /** After the last `update`, and before the accumulator is asked for results. */
  complete(groupCount: number): void {
    this.accumulator.reserve(groupCount)
    if (!this.#waiting) return
    const rows = this.#waiting.view()
    const last = this.#positions.length
    const order: OrderedColumn[] = this.#call.order.map((key, index) => ({
      ...key,
      position: this.#call.operands.length + index,
    }))
    const sorted = sortBatch(rows, [ascending(last), ...order], rows.region)
    const scratch = this.#region.child()
    for (let first = 0; first < rows.count; first += BATCH_SIZE, scratch.reset()) {
      const count = Math.min(BATCH_SIZE, rows.count - first)
      const batch = selectRows(rows, { rows: sorted.rows + 4 * first, count }, scratch)
      this.#accumulate({
        batch,
        groups: convert(flatten(batch.column(last), count, scratch), Layout.Int32, count, scratch).data,
      })
    }
    scratch.release()
    this.#waiting.release()
  }

  #accumulate({ batch, groups }: Feed): void {
    const inputs = this.#call.operands.map((_, index) => flatten(batch.column(index), batch.count, batch.region))
    accumulate(this.accumulator, this.#call.overload.takesNulls, inputs, groups, batch.count, batch.region)
  }
}

/** Gives rows to an accumulator; those with a NULL input only if it takes them. */
export function accumulate(
  accumulator: Accumulator,
  takesNulls: boolean | undefined,
  inputs: readonly FlatVector[],
  groups: Pointer,
  count: number,
  region: Region,
): void {
  const present = takesNulls ? undefined : completeRows(inputs, count, region)
  if (present?.count === 0) return
  const values = takesNulls ? inputs : valuesAt(inputs, present, region)
  accumulator.update(
    values,
    present && groups ? pick(groups, present, region) : groups,
    present?.count ?? count,
    region,
  )
}

function groupVector({ batch, groups }: Feed, groupCount: number): FlatVector {
  return flatVector(Layout.Int32, groups || batch.region.filled(4 * batch.count, 0), 0, 0, groupCount - 1)
}

function partOf({ batch, groups }: Feed, selection: Selection): Feed {
  return { batch: selectRows(batch, selection), groups: groups && pick(groups, selection, batch.region) }
}
