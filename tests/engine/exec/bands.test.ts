import { beforeAll, expect, test } from 'vitest'
import { testEngine } from '../../support/engine.ts'
import { Random } from '../../support/generate/random.ts'

const { query } = testEngine({ timeout: 20_000 })

const rowsOf = (count, step) => `select n, nullif(n * ${step} % 5, 4) as k, nullif(n * ${step} % 211 - 100, 7) as low,
  nullif(n * ${step} % 211 - 100 + n * n % 9, 11) as high, date '2020-01-01' + n * ${step} % 90 as day,
  (case n % 50 when 0 then 'NaN'::float8 when 1 then '-0' else n * ${step} % 67 / 4.0 - 5 end) as size
  from generate_series(1, ${count}) s(n)`

beforeAll(async () => {
  await query(`create table a as ${rowsOf(300, 37)}`)
  await query(`create table b as ${rowsOf(140, 53)}`)
})

const OPERANDS = [
  ['low', 'high', 'n', 'high + 3', 'low::bigint * 2'],
  ['size', 'size / 2'],
  ['day', 'day + 10'],
]
const JOINS = [
  ...['join', 'left join', 'right join', 'full join'].map(
    (join) => (on) => `select count(*), sum(a.n), sum(b.n), sum(a.n * b.n) from a ${join} b on ${on}`,
  ),
  (on) => `select count(*), sum(n) from a where exists (select 1 from b where ${on})`,
  (on) => `select count(*), sum(n) from b where not exists (select 1 from a where ${on})`,
  (on) => `select sum(n) filter (where low in (select high from b where ${on})) from a`,
]

test('a search by inequalities finds what trying every pair does', async () => {
  for (let seed = 0; seed < 150; seed++) {
    const random = new Random(seed)
    const conditions = random.several(1, 3, () => {
      const operands = random.pick(OPERANDS)
      const [left, right] = random.pick(['ab', 'ba'])
      return `${left}.${random.pick(operands)} ${random.pick(['<', '<=', '>', '>='])} ${right}.${random.pick(operands)}`
    })
    const keys = random.pick([
      [],
      [],
      ['a.k = b.k'],
      ['a.k is not distinct from b.k'],
      ['a.k = b.k and a.n % 2 = b.n % 2'],
    ])
    const join = random.pick(JOINS)
    const sql = join([...keys, ...conditions].join(' and '))
    const hidden = join([...keys, ...conditions.map((condition) => `coalesce(${condition}, false)`)].join(' and '))
    expect(await query(sql), sql).toEqual(await query(hidden))
  }
})

test('a row that another condition rules out raises no error', async () => {
  const sql = (on) => `select count(*) from a join b on a.low * b.low <> 0 and ${on}`
  for (const on of ['1000 / a.low < b.high', '1000 / b.low < a.high']) {
    expect(await query(sql(on))).toEqual(await query(sql(`coalesce(${on}, false)`)))
  }
})

test('points meet ranges without every pair being tried', async () => {
  const ranges = '(select n * 3 as low, n * 3 + 1 as high from generate_series(1, 100000) s(n)) ranges'
  const sql = `select count(*) from generate_series(1, 300000) points(n) join ${ranges} on n between low and high`
  expect(await query(sql)).toEqual([[199999]])
})
