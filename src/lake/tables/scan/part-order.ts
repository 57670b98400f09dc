import type { ColumnRange, ScanRequest } from '../../../engine/table.ts'
import { compareValues } from '../../../engine/types/compare.ts'

/**
 * Parts or files with a scan's leading rows first, if they look to be in the order of that field, one way or the other.
 * The latest rows of a log are then found in its last row group, and rule out all the others. The order must depend on
 * the table alone, or rows that tie would change places between one page of a result and the next.
 */
export function leadersFirst<Item>(
  items: readonly Item[],
  { leading }: ScanRequest,
  rangeOf: (item: Item, field: number) => ColumnRange | undefined,
): readonly Item[] | undefined {
  if (!leading || items.length < 2) return undefined
  const [first, last] = [items[0], items[items.length - 1]].map((item) => rangeOf(item, leading.field))
  const rises = isBelow(first, last)
  if (!rises && !isBelow(last, first)) return undefined
  if (leading.end === 'both') return [items[0], ...items.slice(1).reverse()]
  return rises === (leading.end === 'least') ? items : items.toReversed()
}

function isBelow(low: ColumnRange | undefined, high: ColumnRange | undefined): boolean {
  return low?.max !== undefined && high?.min !== undefined && compareValues(low.max, high.min) <= 0
}
