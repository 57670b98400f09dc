import { describe, expect, test } from 'vitest'
import { BIGINT, DATE, decimal, INTEGER, TEXT, TIMESTAMP } from '../../../src/engine/types/data-type.ts'
import { testEngine } from '../../support/engine.ts'
import { catalogOf } from './catalog.ts'

/** Each column is its type and how many different values it has. */
function table(rows, columns) {
  const entries = Object.entries(columns)
  const fields = entries.map(([name, [type]]) => ({ name, type }))
  return { fields, estimate: { rows, columns: entries.map(([, [, distinct]]) => ({ distinct })) } }
}

const links = Array.from({ length: 64 }, (_, index) => `link${index}`)
const catalog = catalogOf({
  sales: table(1e6, {
    shop: [INTEGER, 100],
    item: [INTEGER, 50_000],
    price: [decimal(9, 2), 1000],
    day: [DATE, 1000],
    at: [TIMESTAMP, 1e6],
    note: [TEXT, 1e6],
  }),
  items: table(50_000, { item_id: [BIGINT, 50_000], brand: [TEXT, 500], size: [INTEGER, 50] }),
  shops: table(100, { shop_id: [INTEGER, 100], city: [TEXT, 20] }),
  ...Object.fromEntries(links.map((name) => [name, table(10, { id: [INTEGER, 10], next: [INTEGER, 10] })])),
})
const { query } = testEngine({ catalog })

/** The plan's text without estimates. */
async function planOf(sql, parameters = []) {
  const lines = (await query(`explain ${sql}`, parameters)).map(([line]) => line.replace(/ {2}\(~.*/, ''))
  return lines.join('\n')
}

describe('simplification', () => {
  test.each([
    ['1 + 2 > shop', 'shop < 3'],
    ['not (shop < 3 or item is null)', 'shop >= 3 and not (item is null)'],
    ['shop = 1 or shop = 2 or shop in (3, 4)', 'shop in (1, 2, 3, 4)'],
    ['(shop = 1 and item > 5) or (item < 2 and shop = 1)', 'shop = 1 and (item > 5 or item < 2)'],
    ['shop = 1 or null', 'shop = 1'],
    ['shop < 2.5', 'shop <= 2'],
    ['price >= 0.1::double precision', 'price >= 0.10'],
    ["day < timestamp '2020-01-01 12:00'", "day <= '2020-01-01'"],
    ["at::date > '2020-01-01'", "at >= '2020-01-02 00:00:00'"],
    ["at < timestamptz '2020-01-01 00:00+02'", "at < '2019-12-31 22:00:00'"],
    ['extract(year from day) = 2020', "day >= '2020-01-01' and day < '2021-01-01'"],
    ["date_trunc('month', at) > '2020-01-01'", "at >= '2020-02-01 00:00:00'"],
    ["date_trunc('quarter', day) <= '2020-11-15'", "day < '2021-01-01'"],
    ['shop > 1 / 0', 'shop > (1 / 0)'],
    ["note like '%a%' and shop = 1", "shop = 1 and like(note, '%a%')"],
    ['shop <> 0 and 10 / shop = 1 and item = 1', 'item = 1 and shop <> 0 and (10 / shop) = 1'],
  ])('%s', async (condition, simplified) => {
    expect((await planOf(`select 1 from sales where ${condition}`)).split(' where ')[1]).toBe(simplified)
  })

  test('an optional parameter becomes a plain condition, or none', async () => {
    const sql = 'select city from shops where $1 is null or city = $1'
    expect(await planOf(sql, ['Oslo'])).toMatch(/ where city = 'Oslo'$/)
    expect(await planOf(sql, [null])).toMatch(/Scan shops \[city\]$/)
  })

  test('a bad value is an error even where no row reaches it', async () => {
    await expect(query('select city from shops where $1 = 1 or shop_id = $2', [1, 'x'])).rejects.toThrow(/integer/)
  })

  test('an impossible condition reads no table', async () => {
    expect(await planOf('select city from shops join sales on shop = shop_id where item = 0.5')).toBe('Empty')
  })
})

describe('plans', () => {
  test.each(
    Object.entries({
      'a constant crosses a join': 'select price from sales join shops on shop = shop_id where shop_id = 7',
      'an OR across tables filters each':
        "select price from sales join shops on shop = shop_id where (city = 'a' and item = 1) or (city = 'b' and item = 2)",
      'a condition on the padded side makes a left join inner':
        "select price from sales left join shops on shop = shop_id where city = 'a'",
      'a left join for the unmatched is an anti join':
        'select city from shops left join sales on shop = shop_id where shop is null',
      'a cast stays behind its guard on another table':
        "select price from sales, shops where shop = shop_id and city = 'a' and note::integer > 0",
      'the selective table joins first':
        "select price, city from shops, items, sales where shop = shop_id and item = item_id and brand = 'a'",
      'EXISTS is a semi join that holds the smaller side':
        'select city from shops where exists (select * from sales where shop = shop_id limit 1)',
      'an uncorrelated EXISTS reads one row': 'select city from shops where exists (select * from sales)',
      'NOT IN stays a mark join, over distinct values':
        'select city from shops where shop_id not in (select shop from sales)',
      'a correlated count is a grouped left join':
        'select (select count(*) from sales where shop = shop_id) from shops',
      'few outer rows restrict a correlated aggregate':
        "select (select max(price) from sales where item = item_id) from items where brand = 'a'",
      'a correlated limit runs over a domain':
        'select price from shops, lateral (select price from sales where shop = shop_id order by at limit 3) top',
      'a join on alternatives has a key':
        'select price, brand from sales join items on item_id = item or item_id = shop',
      'EXISTS with an inequality reads the extremes':
        'select note from sales a where not exists (select from sales b where b.shop = a.shop and b.at > a.at)',
      'the values of a row without a table reach the scan':
        "with bounds as (select date '2020-01-01' as first) select price from bounds, sales where day >= first and at < (select first + 7 from bounds)",
      'a roll-up reads its input once, and a condition on it reaches the scan':
        'select * from (select shop, day, count(*) from sales group by rollup (1, 2)) totals where shop = 7',
      'a roll-up with nearly a group to a row keeps none of them':
        'select count(*) from sales group by rollup (item, at)',
      "a join on an array's elements has a key":
        'select brand from (select array_agg(item) as sold from sales group by shop) s join items on size = any (sold)',
      'a limit sits on its sort': 'select price + 1 from (select * from sales order by at) sorted limit 5',
      'a subquery in the select list runs only for the rows of a page':
        'select (select count(*) from sales where item = item_id) from items order by brand limit 5',
      'a sort under a count goes': 'select count(*) from (select * from sales order by at) sorted',
      'conditions and columns reach each arm of a union':
        'select a from (select shop, item from sales union all select shop_id, 0 from shops) both_tables (a, b) where b > 0',
      'a share keeps only the columns that are read':
        'with totals as (select shop, sum(price) as total, max(at) from sales group by shop) select shop from totals where total = (select max(total) from totals)',
    }),
  )('%s', async (_, sql) => {
    expect(`\n${sql}\n\n${await planOf(sql)}\n`).toMatchSnapshot()
  })

  test('64 tables in any order join without a cross product', async () => {
    const shuffled = links.map((_, index) => links[(index * 27) % links.length])
    const conditions = links.slice(1).map((name, index) => `${links[index]}.next = ${name}.id`)
    const plan = await planOf(`select count(*) from ${shuffled} where ${conditions.join(' and ')}`)
    expect(plan.match(/Inner join on next = id|Inner join on id = next/g)).toHaveLength(63)
  })
})
