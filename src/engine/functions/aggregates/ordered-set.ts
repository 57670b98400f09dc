import { SqlError, SqlState } from '../../errors.ts'
import { arrayOf, type DataType, DOUBLE, INTERVAL, JSON_TYPE } from '../../types/data-type.ts'
import { jsonOf } from '../../types/json-form.ts'
import { checkInterval } from '../../types/temporal/range.ts'
import type { Interval } from '../../types/value.ts'
import { sameRows } from '../../vector/compare.ts'
import { fitsWord } from '../../vector/layout.ts'
import type { Region } from '../../vector/region.ts'
import { numberReader, readerOf, vectorOf } from '../../vector/values.ts'
import { type FlatVector, skipRows } from '../../vector/vector.ts'
import type { AggregateFunction, AggregateOverload, Signature } from '../definition.ts'
import { elementValue } from '../json/elements.ts'
import { arrayText, elementsOf } from '../json/tree.ts'
import { firstType } from '../signatures.ts'
import { scaleIntervals } from '../temporal/arithmetic.ts'
import { Collector, type Summarize } from './collector.ts'
import { Picker, type Picks } from './picker.ts'

function isFraction(value: number): boolean {
  return value >= 0 && value <= 1
}

function fractionOf(fractions: FlatVector, region: Region): number {
  const fraction = numberReader(fractions, region.arena)(0)
  if (isFraction(fraction)) return fraction
  throw new SqlError(SqlState.numericValueOutOfRange, `percentile value ${fraction} is not between 0 and 1`)
}

function interpolate(values: FlatVector, count: number, fraction: number, region: Region): { value: number } {
  const position = fraction * (count - 1)
  const [below, above] = [Math.floor(position), Math.ceil(position)].map(numberReader(values, region.arena))
  return { value: position % 1 === 0 ? below : below + (position % 1) * (above - below) }
}

const betweenIntervals: Summarize = ([fractions, values], count, region) => {
  const position = fractionOf(fractions, region) * (count - 1)
  const [below, above] = [Math.floor(position), Math.ceil(position)].map(
    readerOf(values, INTERVAL, region.arena),
  ) as Interval[]
  const gap = checkInterval(
    above.months - below.months,
    above.days - below.days,
    above.microseconds - below.microseconds,
  )
  const scaled = scaleIntervals(
    vectorOf([gap], INTERVAL, region),
    vectorOf([position % 1], DOUBLE, region),
    false,
    1,
    region,
  )
  const part = readerOf(scaled, INTERVAL, region.arena)(0) as Interval
  return {
    value: checkInterval(below.months + part.months, below.days + part.days, below.microseconds + part.microseconds),
  }
}

/** The first of the longest runs of equal values. */
const mostFrequent: Summarize = ([values], count, region) => {
  const { bytes } = region.arena
  const continues = sameRows(values, skipRows(values, 1), count - 1, region)
  let best = { start: 0, length: 0 }
  for (let start = 0, end = 1; end <= count; end++) {
    if (end < count && bytes[continues + end - 1]) continue
    if (end - start > best.length) best = { start, length: end - start }
    start = end
  }
  return skipRows(values, best.start)
}

/** Where `percentile_disc` reads, among so many values. */
function discretePlace(fraction: number, count: number): number {
  return Math.max(Math.ceil(fraction * count), 1) - 1
}

/** Every place that either kind of percentile reads. */
function placesOf(fractions: readonly number[]): Picks['places'] {
  return (count) =>
    fractions.flatMap((fraction) => {
      const position = fraction * (count - 1)
      return [Math.floor(position), Math.ceil(position), discretePlace(fraction, count)]
    })
}

function fractionsIn(list: string): (number | null)[] {
  return elementsOf(list).map((node) => elementValue(node, DOUBLE) as number | null)
}

/** A percentile, for one fraction and for an array of them. */
function percentile(value: 'double' | 'interval' | 'same', summarize: Summarize): AggregateOverload[] {
  const forEach =
    (type: DataType): Summarize =>
    ([lists, values], count, region) => {
      const results = fractionsIn(readerOf(lists, JSON_TYPE, region.arena)(0) as string).map((fraction) => {
        if (fraction === null) return 'null'
        const result = summarize([vectorOf([fraction], DOUBLE, region), values], count, region)
        return jsonOf('value' in result ? result.value : readerOf(result, type, region.arena)(0), type)
      })
      return { value: arrayText(results) }
    }
  return [
    { parameters: ['double', value], returns: ({ types }) => types[1], ...withinGroup(() => summarize) },
    { parameters: ['array', value], returns: ({ types }) => arrayOf(types[1]), ...withinGroup(forEach) },
  ]
}

/** Fractions that differ by group or are out of range, and values that a `Picker` does not take, need the whole sort. */
function withinGroup(summaryOf: (type: DataType) => Summarize): Omit<AggregateOverload, keyof Signature> {
  return {
    withinGroup: true,
    accumulator: (call) => new Collector(call, summaryOf(call.types[1])),
    unsorted(call, descending) {
      const [given] = call.constants
      const fractions = typeof given === 'string' ? fractionsIn(given).filter((each) => each !== null) : [Number(given)]
      if (!fractions.every(isFraction) || !fitsWord(call.types[1])) return undefined
      return new Picker(call, summaryOf(call.types[1]), { descending, places: placesOf(fractions) })
    },
  }
}

export const orderedSetAggregates: readonly AggregateFunction[] = [
  {
    name: 'percentile_cont',
    description:
      'The value at a fraction of the way through `WITHIN GROUP (ORDER BY …)`, interpolated; an array for an array of fractions.',
    overloads: [
      ...percentile('double', ([fractions, values], count, region) =>
        interpolate(values, count, fractionOf(fractions, region), region),
      ),
      ...percentile('interval', betweenIntervals),
    ],
  },
  {
    name: 'percentile_disc',
    description: 'As `percentile_cont`, but the first value at or past the fraction.',
    overloads: percentile('same', ([fractions, values], count, region) =>
      skipRows(values, discretePlace(fractionOf(fractions, region), count)),
    ),
  },
  {
    name: 'mode',
    description: 'The most frequent value; of several, the first by `WITHIN GROUP (ORDER BY …)`.',
    overloads: [
      {
        parameters: ['same'],
        returns: firstType,
        withinGroup: true,
        accumulator: (call) => new Collector(call, mostFrequent),
      },
    ],
  },
  {
    name: 'median',
    description: 'The middle value, or the mean of the middle two.',
    overloads: [
      {
        parameters: ['double'],
        returns: DOUBLE,
        accumulator: (call) =>
          new Picker(call, ([values], count, region) => interpolate(values, count, 0.5, region), {
            descending: false,
            places: placesOf([0.5]),
          }),
      },
    ],
  },
]
