import { BIGINT, DOUBLE, NUMERIC } from '../../types/data-type.ts'
import { divideNumerics, numericOf, quotientPlaces } from '../../types/numeric.ts'
import { squareRoot } from '../../types/numeric-powers.ts'
import type { AggregateFunction, AggregateOverload } from '../definition.ts'
import { ExactMoments } from './exact-moments.ts'
import { FloatMoments, type Moments } from './moments.ts'

/** `lost` is the degrees of freedom to give up: 1 for a sample, 0 for a population. */
function spread(lost: 0 | 1, root: boolean): AggregateOverload[] {
  const exact: AggregateOverload['accumulator'] = (call) =>
    new ExactMoments(call, (count, total) => {
      if (count <= lost) return null
      const pairs = numericOf(BigInt(count) * BigInt(count - lost))
      const variance = divideNumerics(total, pairs)
      return root ? squareRoot(variance, quotientPlaces(total, pairs)) : variance
    })
  const float: AggregateOverload['accumulator'] = (call) =>
    new FloatMoments(call, ({ count, xx }) => (count <= lost ? null : (root ? Math.sqrt : Number)(xx / (count - lost))))
  return [
    ...(['smallint', 'integer', 'bigint', 'decimal', 'numeric'] as const).map((kind) => ({
      parameters: [kind],
      returns: NUMERIC,
      accumulator: exact,
    })),
    { parameters: ['double'], returns: DOUBLE, accumulator: float },
  ]
}

function bivariate(name: string, description: string, result: (moments: Moments) => number | null): AggregateFunction {
  const accumulator: AggregateOverload['accumulator'] = (call) =>
    new FloatMoments(call, (moments) => (moments.count > 0 ? result(moments) : null))
  return { name, description, overloads: [{ parameters: ['double', 'double'], returns: DOUBLE, accumulator }] }
}

export const statisticalAggregates: readonly AggregateFunction[] = [
  { name: 'var_samp', aliases: ['variance'], description: 'The variance of a sample.', overloads: spread(1, false) },
  { name: 'var_pop', description: 'The variance of a population.', overloads: spread(0, false) },
  {
    name: 'stddev_samp',
    aliases: ['stddev'],
    description: 'The standard deviation of a sample.',
    overloads: spread(1, true),
  },
  { name: 'stddev_pop', description: 'The standard deviation of a population.', overloads: spread(0, true) },
  bivariate('covar_samp', 'The covariance of a sample of pairs.', ({ count, xy }) =>
    count > 1 ? xy / (count - 1) : null,
  ),
  bivariate('covar_pop', 'The covariance of a population of pairs.', ({ count, xy }) => xy / count),
  bivariate('corr', 'The correlation of pairs.', ({ xx, yy, xy }) =>
    xx === 0 || yy === 0 ? null : xy / Math.sqrt(xx * yy),
  ),
  bivariate('regr_slope', 'The slope of the least-squares line of y on x.', ({ xx, xy }) =>
    xx === 0 ? null : xy / xx,
  ),
  bivariate('regr_intercept', 'The intercept of the least-squares line of y on x.', ({ count, x, y, xx, xy }) =>
    xx === 0 ? null : (y - (x * xy) / xx) / count,
  ),
  bivariate('regr_r2', 'The square of the correlation.', ({ xx, yy, xy }) =>
    xx === 0 ? null : yy === 0 ? 1 : (xy * xy) / (xx * yy),
  ),
  bivariate('regr_avgx', 'The mean of x, the second argument.', ({ count, x }) => x / count),
  bivariate('regr_avgy', 'The mean of y, the first argument.', ({ count, y }) => y / count),
  bivariate('regr_sxx', 'The sum of the squared deviations of x.', ({ xx }) => xx),
  bivariate('regr_syy', 'The sum of the squared deviations of y.', ({ yy }) => yy),
  bivariate('regr_sxy', 'The sum of the products of the deviations.', ({ xy }) => xy),
  {
    name: 'regr_count',
    description: 'The number of pairs with no NULL.',
    overloads: [
      {
        parameters: ['double', 'double'],
        returns: BIGINT,
        accumulator: (call) => new FloatMoments(call, ({ count }) => BigInt(count)),
      },
    ],
  },
]
