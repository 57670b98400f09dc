import { compare, constant, isNull, not, or } from '../../plan/build.ts'
import type { Column, Expression } from '../../plan/expression.ts'
import type { Sort } from '../../plan/plan.ts'
import { mayBeTrue } from '../../plan/prune.ts'
import type { DataType } from '../../types/data-type.ts'
import type { Value } from '../../types/value.ts'
import { type Batch, lazyBatch, selectRows } from '../../vector/batch.ts'
import type { Region } from '../../vector/region.ts'
import { RowBuffer } from '../../vector/row-buffer.ts'
import { readerOf } from '../../vector/values.ts'
import { inBatches, scopeOver } from '../batches.ts'
import type { Batches, Context, Demand, RuntimeFilter } from '../context.ts'
import { type OrderedColumn, sortBatch } from '../ordering.ts'
import { type Condition, compileConditions, passingRows } from '../predicate.ts'
import { Widening } from '../widening.ts'

/** Under a limit this is a top-N, which holds little more than the rows that it will give. */
export async function* sort({ input, keys }: Sort, context: Context, { limit = Infinity }: Demand): Batches {
  const held = new Widening(scopeOver(input, context))
  const order = keys.map((key) => ({ ...key, position: held.add(key.expression) }))
  const leaders = new Leaders(held.types, order, limit, context)
  const { expression: first } = keys[0]
  const filters = limit < Infinity && first.kind === 'column' ? [leaders.runtimeFilter(first)] : []
  for await (const batch of context.run(input, { filters })) leaders.offer(held.widen(batch))

  const rows = leaders.rows.view()
  const sorted = sortBatch(rows, order, context.region)
  yield* inBatches(Math.min(limit, rows.count), context, (start, count, scratch) =>
    selectRows(rows, { rows: sorted.rows + 4 * start, count }, scratch),
  )
}

/** The rows that may yet be among the first `limit`. Once there are that many, the last one's key is a bar to others. */
class Leaders {
  rows: RowBuffer
  readonly #types: readonly DataType[]
  readonly #order: readonly OrderedColumn[]
  readonly #limit: number
  readonly #context: Context
  readonly #key: Column
  #bar: { readonly expression: Expression; readonly conditions: Condition[]; readonly region: Region } | undefined

  constructor(types: readonly DataType[], order: readonly OrderedColumn[], limit: number, context: Context) {
    this.rows = new RowBuffer(types, context.region)
    this.#types = types
    this.#order = order
    this.#limit = limit
    this.#context = context
    this.#key = { kind: 'column', id: 0, name: 'key', type: types[order[0].position] }
  }

  runtimeFilter(column: Column): RuntimeFilter {
    const leading = { end: this.#order[0].descending ? 'greatest' : 'least', rows: this.#limit } as const
    return { column, leading, mayMatch: (range) => !this.#bar || mayBeTrue(this.#bar.expression, () => range) }
  }

  offer(batch: Batch): void {
    const keys = lazyBatch(batch.count, batch.region, () => batch.column(this.#order[0].position))
    const passing = this.#bar && passingRows(keys, this.#bar.conditions)
    if (passing?.count === 0) return
    const candidates = passing ? selectRows(batch, passing) : batch
    // Picking a batch's own leaders first spares reading the other columns of the rest.
    this.rows.append(candidates.count > 2 * this.#limit ? this.#leadersOf(candidates, batch.region) : candidates)
    if (this.rows.count >= (this.#bar ? 2 : 1) * this.#limit) this.#cut()
  }

  #leadersOf(rows: Batch, region: Region): Batch {
    return selectRows(rows, { rows: sortBatch(rows, this.#order, region).rows, count: this.#limit }, region)
  }

  #cut(): void {
    const { environment, region: parent } = this.#context
    const scratch = parent.child()
    const kept = new RowBuffer(this.#types, parent)
    kept.append(this.#leadersOf(this.rows.view(), scratch))
    scratch.release()
    this.rows.release()
    this.rows = kept

    const last = readerOf(kept.view().column(this.#order[0].position), this.#key.type, parent.arena)(this.#limit - 1)
    const expression = this.#beats(last)
    this.#bar?.region.release()
    const region = parent.child()
    this.#bar = {
      expression,
      region,
      conditions: compileConditions([expression], { columns: [this.#key], environment, region }),
    }
  }

  /** What a row's first key must be to come before one with this value. A tie leaves it to later keys, if any. */
  #beats(value: Value): Expression {
    const { descending, nullsFirst } = this.#order[0]
    const tiesCount = this.#order.length > 1
    const key = this.#key
    if (value === null) return or([...(tiesCount ? [isNull(key)] : []), ...(nullsFirst ? [] : [not(isNull(key))])])
    const operator = descending ? (tiesCount ? '>=' : '>') : tiesCount ? '<=' : '<'
    return or([compare(operator, key, constant(value, key.type)), ...(nullsFirst ? [isNull(key)] : [])])
  }
}
