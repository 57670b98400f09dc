import { SqlError } from '../../errors.ts'
import type { Column } from '../../plan/expression.ts'
import { columnsOf, type Join } from '../../plan/plan.ts'
import { conjunctsOf } from '../../plan/properties.ts'
import { RowBuffer } from '../../vector/row-buffer.ts'
import { scopeOver } from '../batches.ts'
import { type Batches, type Context, type Demand, forward, type RuntimeFilter, settled } from '../context.ts'
import { existsMarker, inMarker, keepHeld, keepStreamed, type Marker, markRows } from '../join/existence.ts'
import { HeldRows } from '../join/held-rows.ts'
import { asKey, type JoinKey } from '../join/keys.ts'
import { Matcher } from '../join/matcher.ts'
import { allMatches, onlyMatches, unmatchedHeld } from '../join/pairing.ts'
import { rowInMarker } from '../join/row-membership.ts'
import { Widening } from '../widening.ts'

/** A hash join: reads one input whole, then streams the other past it. It searches by inequalities, and else tries every pair. */
export async function* join(plan: Join, context: Context, demand: Demand): Batches {
  const { type, mark } = plan
  const heldIsLeft = plan.build === 'left'
  const [heldPlan, streamedPlan] = heldIsLeft ? [plan.left, plan.right] : [plan.right, plan.left]
  const sides = { held: columnsOf(heldPlan), streamed: columnsOf(streamedPlan), heldIsLeft }
  // Whether an input's rows can appear in the result with no match.
  const keepsLeft = type !== 'inner' && type !== 'semi'
  const keepsHeld = type === 'full' || (keepsLeft && heldIsLeft)
  const keepsStreamed = type === 'full' || (keepsLeft && !heldIsLeft)

  const inKeys = membershipKeys(plan, sides.held)
  const keys = inKeys ?? plan.conditions.flatMap((condition) => asKey(condition, sides.held) ?? [])
  const rest = plan.conditions.filter((condition) => !asKey(condition, sides.held))

  const widening = new Widening(scopeOver(heldPlan, context))
  const positions = keys.map((key) => widening.add(key.held))
  const rows = new RowBuffer(widening.types, context.region)
  try {
    for await (const batch of context.run(heldPlan, { filters: settled(filtersOn(sides.held, plan, demand)) })) {
      rows.append(widening.widen(batch))
    }
  } catch (error) {
    // Which input is held is the optimizer's choice, so its bad values count only if some row would have met them.
    if (keepsHeld || !isAboutValues(error) || (await hasRows(context.run(streamedPlan)))) throw error
    return
  }
  if (rows.count === 0 && !keepsStreamed) return
  const held = new HeldRows(rows, keys, positions, keepsStreamed && type !== 'anti' && !mark, context.region)
  const matcher = new Matcher(held, sides, keys, rest, context)

  const filters = [
    ...filtersOn(sides.streamed, plan, demand),
    ...(keepsStreamed ? [] : [...held.runtimeFilters(context.region), ...matcher.bandFilters]),
  ]
  const input = context.run(streamedPlan, { filters })
  if (mark) {
    let marker: Marker
    if (!inKeys || !mark.test) marker = existsMarker(matcher, mark.test, context)
    else if (inKeys.length === 1) marker = inMarker(matcher)
    else marker = rowInMarker(matcher, mark.test, { rows, positions, sides }, context)
    yield* markRows(input, sides.streamed.length, marker)
  } else if (type === 'semi' || type === 'anti') {
    yield* heldIsLeft
      ? keepHeld(input, matcher, type === 'semi', context)
      : keepStreamed(input, existsMarker(matcher, undefined, context), type === 'semi')
  } else if (type === 'single' || (keepsStreamed && !keepsHeld && held.unique)) {
    yield* onlyMatches(input, matcher, context)
  } else {
    const flags = keepsHeld ? context.region.filled(held.count, 0) : 0
    yield* allMatches(input, matcher, keepsStreamed, flags, context)
    if (flags) yield* unmatchedHeld(matcher, flags, sides.streamed, context)
  }
}

/** The keys of a mark join that is a plain IN, of one value or of a row. */
function membershipKeys({ mark, conditions }: Join, held: readonly Column[]): JoinKey[] | undefined {
  if (!mark?.test || conditions.length > 0) return undefined
  const keys = conjunctsOf(mark.test).map((part) => asKey(part, held))
  return keys.length > 0 && keys.every((key): key is JoinKey => key?.nullSafe === false) ? keys : undefined
}

/** SQLSTATE's classes for a second row and for bad data, as opposed to a limit or a failed read. */
function isAboutValues(error: unknown): boolean {
  return error instanceof SqlError && /^2[12]/.test(error.code)
}

async function hasRows(batches: Batches): Promise<boolean> {
  for await (const { count } of batches) if (count > 0) return true
  return false
}

/** The filters from above that one input may apply itself: not one whose lost rows would come back as NULLs. */
function filtersOn(side: readonly Column[], { type, left }: Join, demand: Demand): RuntimeFilter[] {
  if (type === 'full') return []
  const among = (columns: readonly Column[], { id }: Column) => columns.some((column) => column.id === id)
  return forward(demand, (column) =>
    among(side, column) && (type === 'inner' || among(columnsOf(left), column)) ? column : undefined,
  )
}
