import { beforeAll, expect, test } from 'vitest'
import { testEngine } from '../../support/engine.ts'

const { query } = testEngine()

beforeAll(() =>
  query(`create table plays as select n, nullif(n * 7919 % 53, 0) as few, 'player ' || n * 31 % 20011 as many,
    nullif(n::bigint * 104729 % 1009, 7) as score, (case when n % 9973 = 0 then 'NaN'::float8 else n * 37 % 501 - 250 end)::float8 as speed,
    'https://example.com/' || n * 13 % 4001 as page, n / 10 as rising
    from generate_series(1, 70000) s(n)`),
)

test.each([
  ['row_number', 'partition by few order by score desc', '<= 3'],
  ['row_number', 'partition by few order by score nulls first, n desc', 'between 2 and 40'],
  ['row_number', 'partition by many order by speed desc', '= 1'],
  ['row_number', 'partition by few', '< 3'],
  ['row_number', 'partition by n order by score', '= 1'],
  ['row_number', 'order by page desc', 'in (1, 500)'],
  ['rank', 'partition by few order by page', '<= 2'],
  ['rank', 'partition by few, n % 2 order by rising desc, speed', '<= 5'],
  ['rank', 'partition by few order by n % 2', '= 1'],
  ['dense_rank', 'partition by few order by speed', '<= 4'],
  ['dense_rank', 'partition by page order by score desc nulls last', '= 2'],
])('%s() over (%s) %s keeps the rows that a whole window would', async (name, over, condition) => {
  const ranked = `select n, ${name}() over (${over}) as place, rank() over (${over}) as other from plays`
  const digest = 'count(*), sum(n), sum(n * place), sum(n * other)'
  // A FILTER tells the window nothing.
  const whole = digest.replace(/\)(?=,|$)/g, `) filter (where place ${condition})`)
  const expected = await query(`select ${whole} from (${ranked}) ranked`)
  expect(expected[0][0]).toBeGreaterThan(0)
  expect(await query(`select ${digest} from (${ranked}) ranked where place ${condition}`)).toEqual(expected)
})

test('a function that looks at later rows still sees them', async () => {
  const sql = `select distinct size from (select row_number() over w as place, count(*) over (w rows between unbounded preceding and unbounded following) as size
    from plays window w as (partition by n % 2 order by score)) ranked where place = 1`
  expect(await query(sql)).toEqual([[35000]])
})

test('the first rows of each partition need little more memory than they take', async () => {
  const small = testEngine({ megabytes: 4 })
  const sql = 'select distinct on (n % 3) n from generate_series(1, 1000000) s(n) order by n % 3, n desc'
  expect(await small.query(sql)).toEqual([[999999], [1000000], [999998]])
})
