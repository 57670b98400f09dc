import {
  BIGINT,
  type DataType,
  DOUBLE,
  decimal,
  INTERVAL,
  MAX_PRECISION,
  NUMERIC,
  REAL,
  scaleOf,
} from '../../types/data-type.ts'
import { checkInterval } from '../../types/temporal/range.ts'
import type { Interval } from '../../types/value.ts'
import type { Accumulator, AggregateFunction, AggregateOverload, Call } from '../definition.ts'
import { Counter } from './count.ts'
import { fold } from './fold.ts'
import { numericSum } from './numeric-sum.ts'
import { FloatSum, IntegerSum } from './sum.ts'
import { averages, sums } from './totals.ts'

type Parameter = AggregateOverload['parameters'][number]
type Begin = (call: Call) => Accumulator

const integerSum: Begin = ({ region }) => new IntegerSum(region)
const floatSum: Begin = ({ region }) => new FloatSum(region)
const intervalSum: Begin = fold<Interval, Interval>(
  (total, next) =>
    total
      ? checkInterval(total.months + next.months, total.days + next.days, total.microseconds + next.microseconds)
      : next,
  (total) => total,
)

function sum(parameter: Parameter, returns: AggregateOverload['returns'], begin: Begin): AggregateOverload {
  return {
    parameters: [parameter],
    returns,
    accumulator(call) {
      const totals = begin(call)
      return {
        reserve: (groupCount) => totals.reserve(groupCount),
        update: (inputs, groups, count, region) => totals.update(inputs, groups, count, region),
        merge: totals.merge?.bind(totals),
        finish: (first, count, region) => sums(totals.finish(first, count, region), call.returns, count, region),
      }
    },
  }
}

function average(parameter: Parameter, returns: DataType, begin: Begin): AggregateOverload {
  return {
    parameters: [parameter],
    returns,
    accumulator(call) {
      const totals = begin(call)
      const counts = new Counter(call.region)
      return {
        reserve(groupCount) {
          totals.reserve(groupCount)
          counts.reserve(groupCount)
        },
        update(inputs, groups, count, region) {
          totals.update(inputs, groups, count, region)
          counts.update(inputs, groups, count, region)
        },
        merge:
          totals.merge &&
          ((source, target) => {
            totals.merge?.(source, target)
            counts.merge(source, target)
          }),
        finish: (first, count, region) =>
          averages(totals.finish(first, count, region), call.types[0], counts.finish(first), count, region),
      }
    },
  }
}

const wideDecimal: AggregateOverload['returns'] = ({ types }) => decimal(MAX_PRECISION, scaleOf(types[0]))
const counter: Begin = ({ region }) => new Counter(region)

export const sumAggregates: readonly AggregateFunction[] = [
  {
    name: 'count',
    description: 'The number of rows, or of values that are not NULL.',
    overloads: [
      { parameters: [], returns: BIGINT, accumulator: counter },
      { parameters: ['any'], returns: BIGINT, accumulator: counter },
    ],
  },
  {
    name: 'sum',
    description: 'The total of the values.',
    overloads: [
      sum('smallint', BIGINT, integerSum),
      sum('integer', BIGINT, integerSum),
      sum('bigint', wideDecimal, integerSum),
      sum('decimal', wideDecimal, integerSum),
      sum('numeric', NUMERIC, numericSum),
      sum('real', REAL, floatSum),
      sum('double', DOUBLE, floatSum),
      sum('interval', INTERVAL, intervalSum),
    ],
  },
  {
    name: 'avg',
    description: 'The mean of the values.',
    overloads: [
      ...(['smallint', 'integer', 'bigint', 'decimal'] as const).map((kind) => average(kind, NUMERIC, integerSum)),
      average('numeric', NUMERIC, numericSum),
      average('real', DOUBLE, floatSum),
      average('double', DOUBLE, floatSum),
      average('interval', INTERVAL, intervalSum),
    ],
  },
]
