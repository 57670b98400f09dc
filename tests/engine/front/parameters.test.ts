import { beforeAll, expect, test } from 'vitest'
import { ReadParameter } from '../../../src/engine/database.ts'
import { BIGINT, DATE, typeName } from '../../../src/engine/types/data-type.ts'
import { testEngine } from '../../support/engine.ts'

const { engine, query } = testEngine()
const thousand = new ReadParameter(BIGINT, '1000', '1e3')
const one = new ReadParameter(BIGINT, '1', '+1')
const february = new ReadParameter(DATE, '2021-02-01', '01/02/2021')

beforeAll(async () => {
  await query('create table t (id integer, code text, price numeric(6,2), at timestamp)')
  await query("insert into t values (1, '1e3', 1.25, '2021-02-01'), ($1, $2, $3, $4)", [
    '1000',
    1000,
    2.5,
    '2021-03-01 10:00',
  ])
})

test.each([
  ['id + 1 > $1', ['2'], [1000]],
  ['id = $1', [thousand], [1000]],
  ['code = $1', [thousand], [1]],
  ['code = $1', [1000], [1000]],
  ['code in ($1, $2)', [thousand, 7], [1]],
  ['code like $1', [thousand], [1]],
  ["code = $1 || ''", [thousand], [1]],
  ['id = $1 or code = $1', [thousand], [1, 1000]],
  ['id < $1', [1.5], [1]],
  ['id < $1', [2 ** 40], [1, 1000]],
  ['price = $1', ['1.254'], []],
  ['price = $1', [1.25], [1]],
  ['price * $1 = 1.875', ['1.5'], [1]],
  ['round(price, $1) = 1.3', [one], [1]],
  ['at = $1', [february], [1]],
  ['at > $1', [new Date('2021-03-01T09:59:59.999Z')], [1000]],
  ['at > date $1 + interval $2 day', ['2021-01-31', '2'], [1000]],
  ["at::date + $1 = '2021-02-04'", ['3'], [1]],
  ['$1 is null or id = $1', [null], [1, 1000]],
  ['$1 is null or id = $1', ['1'], [1]],
  ["at >= $1 and at < $1 + interval '1 day'", ['2021-02-01'], [1]],
  ['at::date >= $1 and at::date < $1 + 7', ['2021-02-25'], [1000]],
  ["$1 = 'all' or id = $1::int", ['all'], [1, 1000]],
  ["case when $1 ~ '^\\d+$' then id = $1::int else code = $1 end", ['1e3'], [1]],
  ['id = any ($1)', [[1, 2]], [1]],
  ['id = any ($1)', [['1000', one]], [1, 1000]],
  ['id <> all ($1)', [[]], [1, 1000]],
  ['id <> all ($1)', [[1, null]], []],
  ['id <> all ($1)', [null], []],
  ['code = any ($1::text[])', [['1e3']], [1]],
])('%s with %o', async (condition, parameters, ids) => {
  expect((await query(`select id from t where ${condition} order by id`, parameters)).flat()).toEqual(ids)
})

test('a value that stands alone keeps its own type', async () => {
  const values = ['a', 1, 2n ** 62n, 0.1, true, null, { big: 1 }, Uint8Array.of(1), Number.NaN]
  const sql = `select ${values.map((_, index) => `$${index + 1}`)}`
  expect((await engine.describe(sql, values)).parameterTypes.map(typeName).join()).toBe(
    'text,integer,bigint,numeric,boolean,text,json,bytea,double precision',
  )
  expect(await query(sql, values)).toEqual([['a', 1, 2n ** 62n, 0.1, true, null, { big: 1 }, 'AQ==', 'NaN']])
})

test('LIMIT, OFFSET and GROUP BY take bound values', async () => {
  expect(await query('select id from t order by id limit $1 offset $2', [one, '1'])).toEqual([[1000]])
  expect(await query('select id / $1, count(*) from t group by id / $1', ['5000'])).toEqual([[0, 2]])
})

test('a value that does not fit is named', async () => {
  await expect(query('select 1 from t where code = $1 and id = $2', ['x', 'x'])).rejects.toMatchObject({
    code: '22P02',
    parameter: 1,
  })
  await expect(query("select 1 from t where $1 = 'all' or id = $1::int", ['x'])).rejects.toMatchObject({ parameter: 0 })
  await expect(query('select $1', [new Date(Number.NaN)])).rejects.toMatchObject({ parameter: 0 })
})

test.each([
  ["select date_trunc('day', at::timestamptz) from t", true],
  ['select now()', false],
  ["select date 'today'", false],
  ['select 1 from t order by random()', false],
  ['select now(3)', false],
  ['select clock_timestamp(0)', false],
])('whether %s is repeatable', async (sql, repeatable) => {
  expect((await engine.describe(sql)).repeatable).toBe(repeatable)
})
