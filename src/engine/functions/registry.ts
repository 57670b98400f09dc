import type { DataType } from '../types/data-type.ts'
import { approximateAggregates } from './aggregates/approximate.ts'
import { bitwiseAggregates } from './aggregates/bitwise.ts'
import { concatenatingAggregates } from './aggregates/concatenating.ts'
import { extremeAggregates } from './aggregates/extremes.ts'
import { funnelAggregates } from './aggregates/funnel.ts'
import { orderedSetAggregates } from './aggregates/ordered-set.ts'
import { statisticalAggregates } from './aggregates/statistics.ts'
import { sumAggregates } from './aggregates/sums.ts'
import type {
  AggregateFunction,
  Cast,
  CastFamily,
  Definition,
  ScalarFunction,
  Signature,
  TableFunction,
  WindowFunction,
} from './definition.ts'
import { comparisonFunctions } from './greatest.ts'
import { arrayFunctions } from './json/arrays.ts'
import { jsonBuildFunctions } from './json/build.ts'
import { jsonCasts } from './json/casts.ts'
import { jsonEditFunctions } from './json/edit.ts'
import { jsonInspectFunctions } from './json/inspect.ts'
import { membershipFunctions } from './json/membership.ts'
import { pathQueryFunctions, pathQueryTableFunctions } from './json/path-queries.ts'
import { jsonPathFunctions } from './json/paths.ts'
import { arithmeticFunctions } from './numbers/arithmetic.ts'
import { bitFunctions } from './numbers/bits.ts'
import { numberCasts } from './numbers/casts.ts'
import { mathFunctions } from './numbers/math.ts'
import { pictureFunctions } from './numbers/pictures.ts'
import { powerFunctions } from './numbers/powers.ts'
import { roundingFunctions } from './numbers/rounding.ts'
import { trigonometricFunctions } from './numbers/trigonometry.ts'
import { syntaxFunctions } from './syntax-functions.ts'
import { systemFunctions } from './system.ts'
import { seriesFunctions } from './table/series.ts'
import { splittingFunctions } from './table/splitting.ts'
import { temporalOperators } from './temporal/arithmetic.ts'
import { bucketFunctions } from './temporal/buckets.ts'
import { temporalCasts } from './temporal/casts.ts'
import { constructFunctions } from './temporal/construct.ts'
import { currentFunctions } from './temporal/current.ts'
import { extractFunctions } from './temporal/extract.ts'
import { formattingFunctions } from './temporal/formatting.ts'
import { intervalFunctions } from './temporal/intervals.ts'
import { timeZoneFunctions } from './temporal/time-zone.ts'
import { concatenateFunctions } from './text/concatenate.ts'
import { editingFunctions } from './text/editing.ts'
import { encodingFunctions } from './text/encoding.ts'
import { letterCaseFunctions } from './text/letter-case.ts'
import { likeFunctions } from './text/like.ts'
import { partFunctions } from './text/parts.ts'
import { quotingFunctions } from './text/quoting.ts'
import { regexFunctions } from './text/regex-functions.ts'
import { unicodeFunctions } from './text/unicode.ts'
import { windowOnlyFunctions } from './windows.ts'

/** Families by the heading that they have in the SQL reference. */
type Families<Function> = Readonly<Record<string, readonly Function[]>>

export const scalarFamilies: Families<ScalarFunction> = {
  Comparison: comparisonFunctions,
  Numbers: [...arithmeticFunctions, ...roundingFunctions, ...powerFunctions, ...mathFunctions, ...pictureFunctions],
  Bits: bitFunctions,
  Trigonometry: trigonometricFunctions,
  'Dates and times': [
    ...temporalOperators,
    ...currentFunctions,
    ...extractFunctions,
    ...bucketFunctions,
    ...timeZoneFunctions,
    ...intervalFunctions,
    ...constructFunctions,
    ...formattingFunctions,
  ],
  Text: [
    ...concatenateFunctions,
    ...partFunctions,
    ...letterCaseFunctions,
    ...editingFunctions,
    ...quotingFunctions,
    ...unicodeFunctions,
    ...encodingFunctions,
  ],
  Patterns: [...likeFunctions, ...regexFunctions],
  JSON: [
    ...jsonPathFunctions,
    ...jsonInspectFunctions,
    ...jsonBuildFunctions,
    ...jsonEditFunctions,
    ...pathQueryFunctions,
  ],
  Arrays: arrayFunctions,
  System: [...systemFunctions],
}

export const aggregateFamilies: Families<AggregateFunction> = {
  Aggregates: [...sumAggregates, ...extremeAggregates, ...concatenatingAggregates, ...bitwiseAggregates],
  Statistics: [...statisticalAggregates, ...orderedSetAggregates, ...approximateAggregates, ...funnelAggregates],
}

export const windowFamilies: Families<WindowFunction> = { Windows: windowOnlyFunctions }

export const tableFamilies: Families<TableFunction> = {
  'Table functions': [...seriesFunctions, ...splittingFunctions, ...pathQueryTableFunctions],
}

const castFamilies: readonly CastFamily[] = [numberCasts, temporalCasts, jsonCasts]

/** Overloads by function name. Among equally good ones, the first wins. */
export const scalarFunctions = byName({ ...scalarFamilies, syntaxFunctions, membershipFunctions })
export const aggregateFunctions = byName(aggregateFamilies)
export const windowFunctions = byName(windowFamilies)
export const tableFunctions = byName(tableFamilies)

/** The overload that a plan calls without asking the binder: the one with these parameters, or else the first. */
export function overloadOf<Overload extends Signature>(
  functions: ReadonlyMap<string, readonly Overload[]>,
  name: string,
  kinds?: readonly string[],
): Overload {
  const overload = functions.get(name)?.find(({ parameters }) => !kinds || parameters.join() === kinds.join())
  if (!overload) throw new Error(`${name}(${kinds ?? '…'}) is not registered`)
  return overload
}

/** The conversion between two different types, if there is one. */
export function findCast(from: DataType, to: DataType): Cast | undefined {
  for (const family of castFamilies) {
    const cast = family(from, to)
    if (cast) return cast
  }
  return undefined
}

function byName<Overload extends Signature>(
  families: Families<Definition<Overload>>,
): ReadonlyMap<string, readonly Overload[]> {
  const index = new Map<string, readonly Overload[]>()
  for (const { name, aliases = [], overloads } of Object.values(families).flat()) {
    for (const key of [name, ...aliases]) index.set(key, [...(index.get(key) ?? []), ...overloads])
  }
  return index
}
