import { beforeAll, expect, test } from 'vitest'
import { testEngine } from '../../support/engine.ts'

const { query } = testEngine()

beforeAll(() =>
  query(`create table readings as select n * n % 211 % (1 + n % 40) as sensor, 0 as zero,
    nullif(n * 7919 % 1013 - 500, 3) as level, n % 3 as repeated, timestamp '2020-01-01' + n * 31 % 977 * interval '1 h' as at,
    (case n % 400 when 0 then 'NaN'::float8 when 1 then '-Infinity' else (n * 37 % 2003 - 1000) / 8.0 end)::float8 as value
    from generate_series(1, 6000) s(n)`),
)

const CALLS = [
  ...['level', 'repeated', 'value'].map((column) => ['percentile_cont', column]),
  ...['level', 'repeated', 'value', 'at'].map((column) => ['percentile_disc', column]),
]

test.each(CALLS)('%s of %s, picked out, is what a sort gives', async (name, column) => {
  for (const [direction, groups] of [
    ['', 'sensor, zero'],
    ['desc', 'sensor, zero'],
    ['', 'zero'],
  ]) {
    // Fractions that are no constants are answered by sorting.
    const answer = (zero) => {
      const fractions = [0, 0.001, 0.25, 0.5, 0.95, 1].map((fraction) => `${fraction}::float8 + ${zero}`)
      const calls = [...fractions, `array[${fractions.toReversed()}, null]`].map(
        (fraction) => `${name}(${fraction}) within group (order by ${column} ${direction})`,
      )
      return query(`select ${calls} from readings group by ${groups} order by ${groups}`)
    }
    expect(await answer('0')).toEqual(await answer('zero'))
  }
})

test('a median takes more rows after it has been read', async () => {
  const sql = 'select median(n) over (order by n) from generate_series(1, 600) s(n) order by n'
  expect((await query(sql)).flat()).toEqual(Array.from({ length: 600 }, (_, index) => 1 + index / 2))
})

test('a percentile holds little more than its values', async () => {
  const small = testEngine({ megabytes: 16 })
  const sql = `select percentile_cont(0.5) within group (order by n) from generate_series(1, 400000) s(n)
    group by n % 2 order by 1`
  expect(await small.query(sql)).toEqual([[200000], [200001]])
})
