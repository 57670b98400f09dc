import { beforeAll, expect, test } from 'vitest'
import { listing } from '../../../src/engine/statements/listing.ts'
import { suggest } from '../../../src/engine/suggest.ts'
import { INTEGER, TEXT } from '../../../src/engine/types/data-type.ts'
import { testEngine } from '../../support/engine.ts'

const orders = listing('Orders', { OrderID: INTEGER, price: INTEGER, Price: INTEGER, user: TEXT }, [[1, 2, 3, 'ana']])
const asked = []
const catalog = {
  tableNames: async () => ['Orders'],
  table: async (name) => (asked.push(name) && name.toLowerCase() === 'orders' ? orders : undefined),
}
const { engine, query } = testEngine({ catalog })
const labels = async (sql) => (await engine.describe(sql)).fields.map(({ name }) => name)

beforeAll(() => query('create table notes (id integer, body text)'))

test("a file's names match in any letter case, and keep their spelling", async () => {
  const sql = 'select ORDERID, o.orderid::text, price, "Price", user from ORDERS o'
  expect(await query(sql)).toEqual([[1, '1', 2, 3, 'ana']])
  expect(await labels(sql)).toEqual(['OrderID', 'OrderID', 'price', 'Price', 'user'])
  expect(
    await query('select orderid from orders natural join (select 1 as orderid) t group by orderid order by orderid'),
  ).toEqual([[1]])
})

test("result columns get PostgreSQL's names", async () => {
  const list = `1, 1::int, '1'::double precision, abs(id), trim(body), id As Total, (select max(id)), case when true then 1 end,
    case when true then 1 else id end, exists (select 1), array[1], coalesce(id, 1), current_date`
  expect((await labels(`select ${list} from notes group by id, body`)).join(' ')).toBe(
    '?column? int4 float8 abs btrim total max case id exists array coalesce current_date',
  )
})

test('a table as a value is a json object', async () => {
  expect(await query('select t from (select 1 as a, 2 as b) t')).toEqual([[{ a: 1, b: 2 }]])
  expect(await query('select count(n.*), count(n) from orders left join notes n on true')).toEqual([[0, 0]])
})

test("a common table's name is not asked of the source", async () => {
  await query('with hidden as (select 1) select * from hidden')
  expect(asked).not.toContain('hidden')
})

test.each([
  ['select pirce from orders', '42703', 8, 'unknown column "pirce"; did you mean "price"?'],
  ['select "orderid" from orders', '42703', 8, 'unknown column "orderid"; did you mean "OrderID"?'],
  ['select n.bdy from notes n', '42703', 8, 'unknown column "n.bdy"; did you mean "body"?'],
  ['select 1 from ordres', '42P01', 15, 'unknown table "ordres"; did you mean "Orders"?'],
  ['select notes.id from notes n', '42P01', 8, 'no table named "notes" is in sight here; did you mean "n"?'],
  ['select id from notes a, notes b', '42702', 8, 'column "id" is ambiguous; it may be a."id" or b."id"'],
  ["select uper('a')", '42883', 8, 'unknown function "uper"; did you mean "upper"?'],
  ['select year(now())', '42883', 8, 'unknown function "year"; write extract(year from x)'],
  ['select dateadd(day, 1, now())', '42883', 8, `unknown function "dateadd"; write x + interval '1 day'`],
  ["select body + 'a' from notes", '42883', 13, 'the operator text + unknown does not exist; text is joined with ||'],
  [
    'select id + 1 as n from notes where n > 1',
    '42703',
    37,
    'unknown column "n"; WHERE cannot use an alias, so repeat its expression',
  ],
  [
    "select a.city from (select '{}'::json as a) t",
    '42P01',
    8,
    `no table named "a" is in sight here; for a field of that column, write a ->> 'field'`,
  ],
  ['select top 5 id from notes', '42601', 12, 'syntax error at "5"; write LIMIT n at the end of the query'],
  ['select 1 from notes where id = :id', '42601', 32, 'syntax error at ":"; bound values are written $1, $2, …'],
  ['select 1 == 1', '42883', 10, 'the operator integer == integer does not exist; write ='],
  ['select "Ana" from notes', '42703', 8, 'unknown column "Ana"; if this is text, write it in single quotes'],
  [
    'select Unit price from (select 1 as "Unit price") t',
    '42703',
    8,
    'unknown column "unit"; did you mean "Unit price", in double quotes?',
  ],
  ['table orders.csv', '42P01', 7, `unknown table "orders.csv"; a file's table is named without its extension`],
  ['table new-orders', '42601', 10, 'syntax error at "-"; expected double quotes around a name that has a hyphen'],
  ['select upper(1)', '42883', 8, 'upper(integer) does not exist; upper takes (text)'],
  ['select id = body from notes', '42883', 11, 'the operator integer = text does not exist; a cast may help'],
  ['select 1::intger', '42704', 11, 'unknown type "intger"; did you mean "integer"?'],
  ['select id, body from notes group by id', '42803', 12, 'column "body" must be in GROUP BY or inside an aggregate'],
  ['select 1 from notes where body', '42804', 27, 'the argument of WHERE must be boolean, not text'],
  ['delete from orders', '25006', 13, 'table "Orders" is read-only: only tables made with CREATE TABLE can be changed'],
  ['create table orders (a int)', '42P07', 14, '"orders" already exists'],
])('%s', async (sql, code, column, message) => {
  await expect(query(sql)).rejects.toMatchObject({ code, line: 1, column, message })
})

test('a name that is far from all others gets no suggestion', () => {
  expect(suggest('x', ['y', 'id'])).toBeUndefined()
  expect(suggest('total', ['title', 'team'])).toBeUndefined()
})
