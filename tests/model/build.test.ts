import { describe, expect, test } from 'vitest'
import { serveModel } from './support.ts'

const data = {
  'data/sales.csv': `order_id,product,amount,city,owner_id,Sold On
1,Shoes,150,New York,1,2024-01-05
2,Jacket,200,San Francisco,1,2024-01-20
3,Hat,50,Los Angeles,2,2024-02-03
4,Shoes,120,New York,,2024-02-29`,
  'data/owner.csv': 'owner_id,email,city\n1,a@example.com,Oslo\n2,b@example.com,Rome\n3,c@example.com,Rome',
}

describe('a model in the forms that Lens documents', async () => {
  const ledge = await serveModel({
    ...data,
    'model/sqls/sales.sql': '-- Every sale.\nSELECT * FROM sales WHERE amount > 0; -- so far\n',
    'model/sqls/owner.sql': 'select * from owner',
    'model/tables/owner.yml': `
tables:
  - name: owner
    sql: { { load_sql('owner') } }
    data_source: icebase
    joins:
      - name: sales
        relationship: one-to-many
        sql: "{TABLE.owner_id}= {sales.owner_id}"
    dimensions:
      - { name: owner_id, type: string, sql: owner_id, primary_key: true, title: Owner, meta: { tags: [key] } }
      - { name: city, type: string, sql: upper(city) }
      - { name: spent, type: number, sql: "coalesce({sales.total}, 0)", sub_query: true }
      - { name: spent_here, type: number, sql: "{sales.total}", sub_query: true, propagate_filters_to_sub_query: true }
      - { name: sales_seen, type: number, sql: "(select count(*) from sales s where s.owner_id = {TABLE}.owner_id)" }
    measures:
      - { name: count, type: count_distinct, sql: owner_id }
      - { name: letters, type: number, sql: "SUM(length(email)) + count(*) filter (where city = 'Rome')" }
`,
    'model/tables/sales.yml': `
tables:
  - name: sales
    sql: >
      select * from ({{ load_sql("sales_again") }}) as again
    dimensions:
      - { name: order_id, type: number, column: order_id, primary_key: true }
      - { name: product, type: string, sql: product }
      - { name: sold_on, type: time, column: Sold On, format: date }
      - name: band
        type: string
        case:
          when:
            - { sql: "amount > 140 -- dear", label: "it's high" }
            - { sql: "product ~ '^H.{2}$'", label: { sql: "lower({product})" } }
          else: { label: 0 }
    measures:
      - { name: total, type: number, sql: SUM(amount), format: currency, drillMembers: [product, owner.city] }
      - { name: orders, type: count, sql: COUNT(order_id) }
      - { name: per_order, type: number, sql: "{total} / NULLIF({orders}, 0)" }
      - { name: shoes, type: sum, sql: amount, filters: [{ sql: "sales.product = 'Shoes'" }] }
      - { name: hats, type: number, sql: "{total}", filters: ["{TABLE}.{product} = 'Hat'"] }
      - { name: cities, type: count_distinct_approx, sql: city }
      - { name: latest, type: time, sql: "max({sold_on})" }
      - { name: first, type: min, sql: '"Sold On"' }
      - { name: names, type: string, sql: "string_agg(product, '+' order by order_id)" }
      - { name: is_big, type: boolean, sql: "{total} > 300" }
      - { name: middle, type: number, sql: "percentile_cont(0.5) within group (order by amount)" }
      - { name: month, type: count, sql: order_id, rollingWindow: { trailing: 1 month, offset: end } }
    segments:
      - { name: new_york, sql: "{TABLE}.city = 'New York'" }
`,
    'model/sqls/sales_again.sql': 'select * from sales; \n',
    'model/views/analysis.yml': `
views:
  - name: analysis
    tables:
      - { join_path: owner, prefix: true, includes: [city, count] }
      - { join_path: sales, includes: "*", excludes: [band] }
`,
  })
  const sales = (names) => names.split(' ').map((name) => `sales.${name}`)

  test('has every type of measure', async () => {
    const measures = sales('total orders per_order shoes hats cities latest names is_big middle')
    expect(await ledge.rows({ measures })).toEqual([
      [520, 4, 130, 270, 50, 3, '2024-02-29T00:00:00.000', 'Shoes+Jacket+Hat+Shoes', true, 135],
    ])
  })

  test("gives a minimum its dimension's type", async () => {
    const filters = [{ member: 'sales.first', operator: 'afterDate', values: ['2024-01-20'] }]
    expect(await ledge.rows({ measures: ['sales.first'], dimensions: ['sales.product'], filters })).toEqual([
      ['Hat', '2024-02-03T00:00:00.000'],
    ])
  })

  test('has case dimensions, segments and rolling windows', async () => {
    expect((await ledge.rows({ dimensions: ['sales.band'] })).flat()).toEqual(['0', 'hat', "it's high"])
    expect(await ledge.rows({ measures: ['sales.total'], segments: ['sales.new_york'] })).toEqual([[270]])
    expect(await ledge.rows({ measures: ['sales.month'], dimensions: ['sales.sold_on.month'] })).toEqual([
      ['2024-01-01T00:00:00.000', 2],
      ['2024-02-01T00:00:00.000', 2],
    ])
  })

  test('keeps a bare column with its own table, and a written aggregate from being multiplied', async () => {
    const query = {
      measures: ['owner.letters', 'sales.total'],
      dimensions: ['owner.city'],
      order: { 'owner.city': 'asc' },
    }
    const filters = [{ member: 'sales.product', operator: 'notEquals', values: ['Scarf'] }]
    expect(await ledge.rows({ ...query, filters })).toEqual([
      ['OSLO', 13, 350],
      ['ROME', 28, 50],
    ])
  })

  test('gives filters to a sub_query only where it asks for them', async () => {
    const dimensions = ['owner.owner_id', 'owner.spent', 'owner.spent_here', 'owner.sales_seen']
    const filters = [{ member: 'sales.product', operator: 'notEquals', values: ['Jacket'] }]
    expect(await ledge.rows({ dimensions, filters })).toEqual([
      [1, 350, 150, 2],
      [2, 50, 50, 1],
      [3, 0, null, 0],
    ])
  })

  test('joins the tables of a view', async () => {
    const query = { measures: ['analysis.total', 'analysis.owner_count'], dimensions: ['analysis.owner_city'] }
    expect(await ledge.rows(query)).toEqual([
      ['OSLO', 350, 1],
      ['ROME', 50, 2],
    ])
  })

  test('shows its labels in meta', async () => {
    const { cubes, tables } = await ledge.json('/lens/v2/meta')
    expect(tables).toEqual(cubes)
    expect(cubes.map(({ name, type }) => `${type} ${name}`)).toEqual(['cube owner', 'cube sales', 'view analysis'])
    expect(cubes[0].dimensions[0]).toMatchObject({ title: 'Owner Owner', primaryKey: true, meta: { tags: ['key'] } })
    expect(cubes[1].measures[0]).toMatchObject({ format: 'currency', drillMembers: ['sales.product', 'owner.city'] })
    expect(cubes[2].measures[1].drillMembers).toEqual(['analysis.product', 'analysis.owner_city'])
  })

  test('warns of a data_source that the project lacks', () => {
    expect(ledge.warnings).toEqual(['model/tables/owner.yml:5:5 there is no source named icebase, so data is used'])
  })
})

describe('a mistake is told with its file and line', () => {
  const table = (rest) => `tables:\n  - name: sales\n    sql_table: sales\n${rest.replace(/^/gm, '    ')}`
  const dimension = (keys) => table(`dimensions:\n  - { name: d, ${keys} }`)
  const measure = (keys) => table(`measures:\n  - { name: n, type: count }\n  - { name: m, ${keys} }`)
  const join = (keys) => `${table(`joins:\n  - { ${keys} }`)}\n  - { name: owner, sql_table: owner }`
  const view = (keys) =>
    `${dimension('type: string, sql: city')}\nviews:\n  - name: v\n    tables:\n      - { ${keys} }`

  test.each([
    [dimension('type: number, sql: amuont'), 5, /sales\.d: .*amuont".*did you mean "amount"/],
    [dimension('type: number, sql: city'), 5, /sales\.d must be a number, and its SQL gives text/],
    [dimension('type: time, sql: amount'), 5, /must be a time/],
    [dimension('type: text, sql: city'), 5, /type must be one of string, number, time, boolean/],
    [dimension('type: string, sql: city, primary_kye: true'), 5, /did you mean "primary_key"/],
    [dimension('type: string'), 5, /needs exactly one of sql, column and case/],
    [dimension('type: string, sql: {city}'), 5, /must be in quotes/],
    [dimension('type: string, sql: "{d}"'), 5, /defined by itself/],
    [dimension('type: string, sql: "{citty}"'), 5, /sales has no member "citty"/],
    [dimension('type: string, sql: "{sale}.city"'), 5, /no table "sale"; did you mean "sales"/],
    [dimension('type: string, sql: "city), (city"'), 5, /parentheses/],
    [dimension('type: string, sql: "city ||"'), 5, /syntax error/],
    [dimension('type: string, sql: "$1"'), 5, /cannot have parameters/],
    [dimension('type: number, sql: sum(amount)'), 5, /about one row/],
    [dimension('type: string, sql: city, meta: { secure: { func: hide } }'), 5, /func must be one of redact, md5/],
    [dimension('type: string, sql: city, meta: { secured: { func: md5 } }'), 5, /did you mean "secure"/],
    [dimension('type: string, sql: city, meta: { secure: { func: md5, user_group: a } }'), 5, /"user_groups"/],
    [dimension('type: string, sql: "to_json({TABLE})"'), 5, /write a column after/],
    [measure('type: sum'), 6, /needs sql/],
    [measure('type: sum, sql: city'), 6, /sum\(text\)/],
    [measure('type: number, sql: amount'), 6, /amount must be inside an aggregate/],
    [measure('type: sum, sql: "{n}"'), 6, /cannot be taken of a measure/],
    [measure('type: count, rolling_window: { trailing: 7 dayz }'), 6, /trailing must be "unbounded", or a number/],
    [measure('type: count, drill_members: [nope]'), 6, /no dimension "nope"/],
    [measure('type: count, meta: { secure: { func: md5 } }'), 6, /belongs on a dimension or a segment/],
    [table('measures:\n  - { name: n, type: count }\n  - { name: N, type: count }'), 6, /already a member/],
    [table('segments:\n  - { name: s, sql: amount }'), 5, /must be a boolean/],
    [table('mappings: { user_id: who }'), 4, /no dimension "who"/],
    [table('pre_aggregations: []'), 4, /no pre-aggregations/],
    [join('name: owners, relationship: many_to_one, sql: "true"'), 5, /did you mean "owner"/],
    [join('name: owner, relationship: many_to_many, sql: "true"'), 5, /takes a table in between/],
    [join('name: owner, relationship: many_to_one, sql: "{TABLE}.owner_id = {owner}.idd"'), 5, /"idd"|owner\.idd/],
    [view('join_path: sales, includes: [e]'), 9, /sales has no member "e"/],
    [view('join_path: sales.owner, includes: "*"'), 9, /no table "owner"/],
    [view('join_path: sales, includes: [d, d]'), 9, /already a member of v/],
    ['tables:\n  - name: 2sales\n    sql_table: sales', 2, /must start with a letter/],
    ['tables:\n  - name: sales\n    sql_table: sails', 3, /did you mean "sales"/],
    ['tables:\n  - name: sales\n    sql: delete from sales', 3, /must be one SELECT/],
    ["tables:\n  - name: sales\n    sql: {{ load_sql('gone') }}", 3, /there is no model\/sqls\/gone.sql/],
  ])('case %#', async (yaml, line, problem) => {
    const failure = await serveModel({ ...data, 'model/tables/t.yaml': yaml }).then(String, (error) => error.message)
    expect(failure).toMatch(problem)
    expect(failure).toMatch(new RegExp(`^model/tables/t.yaml:${line}:\\d+ `))
  })

  test('in a file of SQL', async () => {
    const files = {
      'model/tables/t.yaml': "tables:\n  - name: sales\n    sql: {{ load_sql('sales') }}",
      'model/sqls/sales.sql': 'select city,\n  amuont\nfrom sales',
    }
    await expect(serveModel({ ...data, ...files })).rejects.toThrow(/^model\/sqls\/sales.sql:2:3 /)
  })
})

test('column takes any name as it is, and SQL as SQL', async () => {
  const columns = ['Cost Total $', 'Body Mass (g)', 'Share %', 'n + 1']
  const dimensions = columns.map((column, index) => ({ name: `d${index}`, type: 'number', column }))
  const { rows } = await serveModel({
    'data/t.csv': 'Cost Total $,Body Mass (g),Share %,n\n1,2,3,3',
    'model/tables/t.yaml': JSON.stringify({ tables: [{ name: 't', sql_table: 't', dimensions }] }),
  })
  expect(await rows({ dimensions: dimensions.map(({ name }) => `t.${name}`) })).toEqual([[1, 2, 3, 4]])
})
