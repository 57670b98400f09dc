import { describe, expect, test } from 'vitest'
import { bundleForWorkers } from '../../src/project/build/bundle.ts'
import { checkProject } from '../../src/project/check.ts'
import { loadProject } from '../../src/project/project.ts'
import { folderWith } from '../support/project.ts'

const base = { 'data/orders.csv': 'id,price,day\n1,2.5,2021-01-02\n', 'apis/orders.sql': 'select id from orders' }
const load = (files) => loadProject(folderWith({ ...base, ...files }))
const check = async (sql, files = {}) => checkProject(await load({ 'apis/orders.sql': sql, ...files }))

describe('config.yaml', () => {
  test.each([
    ['name: a\nsorces: []', 'config.yaml:2:1 unknown key "sorces"; did you mean "sources"?'],
    [
      'sources:\n  - name: a\n    url: .\n    tables:\n      t: { path: a, dateFromat: b }',
      '5:21 unknown key "dateFromat"; did you mean "dateFormat"?',
    ],
    ['sources:\n  - name: a', '2:5 url is missing'],
    ['sources: [{ name: a, url: "ftp://a" }]', 'not ftp://'],
    ['sources: [{ name: a, url: . }, { name: a, url: . }]', 'already a source named a'],
    ['sources: [{ name: a, url: ., tables: { t: { path: a, types: { b: txet } } } }]', '"txet"'],
    ['engine: { memory: lots }', '1:11 "lots" is not a size'],
    ['rateLimit: true', 'rateLimit must be a mapping; its keys are enabled, options'],
    ['auth: { apiKeys: [abc] }', 'an entry of apiKeys must be a mapping; its keys are user, key'],
    ['auth: { apiKeys: [{ user: a, key: $ANA_KEY }] }', 'a variable is written with braces'],
    [`auth: { apiKeys: [{ user: a, key: "\${KEY:-none}" }] }`, '1:30 a variable is written'],
    [`sources: [{ name: a, url: "\${ URL }" }]`, '1:22 a variable is written'],
    ['auth: { jwt: { secret: "-----BEGIN PUBLIC KEY-----" } }', 'not a public key'],
    ['cors:\n  options:\n    origin: *', '3:13 write a value that starts with * in quotes'],
    ['sources:\n  - name: a\n    url: .\n    tables:\n      t: *.csv', '5:10 write a value that starts with * in'],
    ['engine: { timeout: 0s }', 'a timeout must be more than 0'],
    ['sources: [{ name: a, type: duckdb }]', '1:22 type must be pg or clickhouse'],
    ['engine: { cache: yes }', 'cache must be true or false'],
    ['name: a\nname: b', 'config.yaml:2:1'],
    [`engine: { memory: \${MEMORY} }`, 'in quotes'],
    ['auth:\n  heimdallUrl: https://example.com', /2:3 .*auth\.jwt/],
    ['sources:\n  - name: a\n    type: depot', /3:5 Ledge has no depots.*url/],
  ])('%j', async (yaml, message) => {
    await expect(load({ 'config.yaml': yaml })).rejects.toThrow(message)
  })
})

describe("an endpoint's YAML", () => {
  test.each([
    ['urlpath: /a', 'apis/orders.yaml:1:1 unknown key "urlpath"; did you mean "urlPath"?'],
    ['pagination: { mode: keyset }', 'keyset pagination needs keyName'],
    ['pagination: { mode: offset, maxLimit: 5, defaultLimit: 6 }', 'defaultLimit is more than maxLimit'],
    ['cache: [{ cacheTableName: a, sql: select 1, source: none }]', 'unknown source "none"'],
    ['cache: [{ cacheTableName: a, sql: select 1, refreshTime: { every: soon } }]', '"soon" is not a duration'],
    ['cache: [{ cacheTableName: a, sql: select 1, refreshExpression: "0 0 30 2 *" }]', 'never comes round'],
    ['source: dta', 'unknown source "dta"; did you mean "data"?'],
    [
      'request:\n  - fieldName: a\n    validators: [requried]',
      '3:18 unknown validator "requried"; did you mean "required"?',
    ],
    ['request: [{ fieldName: a, validators: [{ name: integer, args: { mx: 1 } }] }]', 'unknown argument "mx"'],
    ['request: [{ fieldName: a, fieldIn: path }]', 'urlPath has no :a'],
    ['urlPath: /a/{id}', 'a parameter is written :name'],
    ['headers: [{ key: a, value: "b\\nc" }]', 'one line'],
  ])('%j', async (yaml, message) => {
    await expect(load({ 'apis/orders.yaml': yaml })).rejects.toThrow(message)
  })

  test('may leave its description blank', async () => {
    expect((await load({ 'apis/orders.yaml': 'description:\nurlPath: a' })).endpoints[0].endpoint.path).toBe('/a')
  })

  test('without its template is an error', async () => {
    await expect(load({ 'apis/order.yaml': '' })).rejects.toThrow('there is no apis/order.sql')
  })

  test('cannot take the route of another', async () => {
    const files = { 'apis/orders.yaml': 'urlPath: /a/:x', 'apis/z.sql': 'select 1', 'apis/z.yaml': '\nurlPath: a/:y/' }
    await expect(load(files)).rejects.toThrow('apis/z.yaml:2:1 /api/a/:y is already the route of apis/orders.sql')
  })
})

test('parts of other templates are no endpoints', async () => {
  const files = { 'apis/a/b.sql': '{% include "part.sql" %}', 'apis/part.sql': 'select 1', 'apis/_x/y.sql': '' }
  expect((await load(files)).endpoints.map(({ endpoint }) => endpoint.path)).toEqual(['/a/b', '/orders'])
})

describe('files as editors save them', () => {
  test.each([
    ['UTF-8 with a mark', (text) => `\ufeff${text}`],
    ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
    ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['big-endian UTF-16 without a mark', (text) => Buffer.from(text, 'utf16le').swap16()],
  ])('%s', async (_name, save) => {
    const yaml = { 'apis/orders.yaml': save('description: é\nurlPath: /é\n') }
    expect((await load(yaml)).endpoints[0].endpoint).toMatchObject({ description: 'é', path: '/é' })
    await expect(check(save("select 'é',\n  pirce from orders"))).rejects.toThrow('apis/orders.sql:2:3')
  })

  test('a legacy code page is refused', async () => {
    await expect(check(Buffer.from("select\n'é'", 'latin1'))).rejects.toThrow(
      'apis/orders.sql:2:2 this is not valid UTF-8',
    )
  })
})

describe('checking templates against the tables', () => {
  const wrongIf = (condition) => `select id from orders {% if ${condition} %}\nwhere pirce > 1{% endif %}`

  test.each([
    [
      'select {{ context.params.a }},\n\n  id\n    , pirce from orders',
      'apis/orders.sql:4:7 unknown column "pirce"; did you mean "price"?',
    ],
    ['{% set a = 1 -%}\n\n  select pirce from orders', 'apis/orders.sql:3:10'],
    ['select * from order_', 'apis/orders.sql:1:15'],
    [wrongIf('context.params.a'), ':2:7 unknown column'],
    [wrongIf('not context.params.a'), ':2:7 unknown column'],
    [wrongIf("context.params.a == 'x' and context.params.b > 10"), ':2:7 unknown column'],
    [wrongIf('context.headers.a'), ':2:7 unknown column'],
    [`{% req r %}select id from orders{% endreq %}${wrongIf('r.value()[0].id > 100')}`, ':2:7 unknown column'],
    ['{% req r %}select pirce from orders{% endreq %}select {{ r.value()[0].pirce }}', ':1:19 unknown column'],
    [
      "select {{ context.params.a | is_enum(items=['id', 'pirce']) | default('id') | raw }} from orders",
      'unknown column "pirce"',
    ],
    [
      "select {{ context.params.a | is_enum(items=['id', 'pirce']) | identifier }} from orders",
      'unknown column "pirce"',
    ],
    ["select {{ context.params.a | is_required | is_string(format='^x+$') }}, pirce from orders", 'unknown column'],
    ["select 1 {% if context.params.a %}, '{{ context.params.a }}'{% endif %}", 'inside a SQL string'],
    ['select 1 {% if context.params.a %}, 2{% else %} from from{% endif %}', 'apis/orders.sql:1:'],
    ['select 1;\nselect 2', ':2:1 an endpoint runs one statement'],
    ['select $1, {{ 2 }}', ':1:8 write {{'],
    ['select id from orders where id = :id', ':1:34 write {{ context.params.id }}'],
    ['select id from orders order by id {{ context.params.way }}', 'a keyword such as desc | is_enum'],
    ['select id from {{ context.params.table }}', 'a name needs | identifier'],
    ['select id from orders where id in {{ context.params.id }}', 'write in ({{ … }})'],
    ["select id from orders where id in ({{ context.params.id | join(',') }})", ':1:59 join would make one value'],
    ["select now() - interval '{{ context.params.n }} days'", "* interval '1 day'"],
    ['select {{ context.params.first-name }}', "context.params['first-name']"],
    ["select {{ context.params.a | is_date(format='yyyy-MM-dd') }}", 'Day.js tokens'],
    ["select {{ context.params.a | is_date(format='YYYY-mm-DD') }}", 'Day.js tokens'],
    ['select {{ context.params.a | is_integer(min=9, max=1) }}', 'min is more than max'],
    ['select {{ context.params.a | is_string(format=r/a/) }}', 'write the pattern as text'],
    ['{% req r %}select id from orders{% endreq %}select {{ r[0].id }}', 'x.value()[0].column'],
    ['select * from nothing', 'the tables of source data are orders'],
    ['create table t (a integer)', 'apis/orders.sql:1:1'],
    ['delete from orders', 'apis/orders.sql:1:'],
    ['{% req r %}select 1{% endreq %}', 'no query to answer with'],
  ])('%j fails', async (sql, message) => {
    await expect(check(sql)).rejects.toThrow(message)
  })

  test('a fault in an included file is placed there', async () => {
    const part = { 'apis/_part.sql': '\n pirce' }
    await expect(check('select {% include "_part.sql" %} from orders', part)).rejects.toThrow('apis/_part.sql:2:2')
  })

  test.each([
    "select ';' from orders; -- done;\n",
    'select id from orders where day > {{ context.params.day }} limit {{ context.params.limit }}',
    'select id from orders order by {{ context.params.by | identifier }}',
    'select id from orders order by {{ context.params.near }} - id',
    'select * from sales_{{ context.params.year | is_required | is_integer | raw }}',
    "select id from orders order by {{ context.params.by | is_enum(items=['id']) | raw }}",
    'select 1 from orders {% if context.params.a or context.params.b %}where true{% endif %} {% if context.params.a %}and id = 1{% endif %}',
    'select {% for n in [1] %}{{ n }}{% if not loop.last %},{% endif %}{% endfor %}',
    "{% if context.params.a in ['x', 'y'] %}select 1{% endif %}",
  ])('%j passes', async (sql) => {
    expect(await check(sql)).toEqual([])
  })

  test('a parameter that the SQL cannot do without gets a warning', async () => {
    const sql = 'select id from orders where id in ({% for id in context.params.id %}{{ id }}{% endfor %})'
    expect(await check(sql)).toEqual([expect.stringContaining('when given no parameter')])
  })

  test.each([
    ['select id from orders order by {{ context.params.by }} desc', {}, /:1:\d+ .*sorts nothing/],
    ['select count(*) from orders group by {{ context.params.by }}', {}, /groups by nothing/],
    ['select count(*), count(id) from orders', {}, /several columns named "count"/],
    ['{% req r %}select price from orders{% endreq %}select {{ r.value()[0].pirce }}', {}, /did you mean "price"/],
    ["{% req r %}select 'a' as a{% endreq %}select 'a'::text in ({{ r.value() }})", {}, /whole rows/],
    ['select {{ context.params.code }}', { 'apis/orders.yaml': 'request: [{ fieldName: cdoe }]' }, /declares cdoe/],
    [
      "select {{ context.user.userGroup != 'guests' }}",
      { 'config.yaml': 'auth: { apiKeys: [{ user: a, key: b }], userGroups: [{ name: guest, includes: "*" }] }' },
      /no user group named "guests"; did you mean "guest"/,
    ],
    ['select 1', { 'config.yaml': 'rateLimit: { options: { interval: 60 } }' }, /a bare number is milliseconds/],
    ['select 1', { 'apis/orders.yaml': 'urlPath: /api/a' }, /served at \/api\/api\/a/],
    ['select {{ context.params.id }}', { 'apis/orders.yaml': 'urlPath: /a/:key' }, /never its path's :key/],
    ['select 1', { 'model/.gitkeep': '', 'models/tables/a.yaml': '' }, /the folder's name is model, not models/],
    ['select 1', { 'apis/b.sql.txt': '' }, /remove the .txt/],
  ])('%j with %j gets a warning', async (sql, files, warning) => {
    expect(await check(sql, files)).toEqual([expect.stringMatching(warning)])
  })

  test('faults of several kinds are reported together', async () => {
    const files = { 'apis/a.sql': '{% if %}', 'apis/b.sql': '{{ b }}', 'apis/c.yaml': '' }
    await expect(load(files)).rejects.toThrow(/^apis\/a.sql.*\napis\/b.sql.*\napis\/c.yaml.*$/)
  })

  test.each([
    [{ 'data/budget.xlsx': '' }, /unknown table "budget"\nbudget.xlsx is no table: load a workbook/],
    [{ 'config.yaml': 'sources: [{ name: lake, url: dta }]' }, /\nsource lake has no tables, .* no folder .*dta/],
  ])('an unknown table is explained by %j', async (files, message) => {
    await expect(check('select * from budget', files)).rejects.toThrow(message)
  })

  test('a damaged file is named', async () => {
    await expect(check('select * from t', { 'data/t.parquet': 'PAR1 and no more' })).rejects.toThrow('t.parquet')
  })

  test('a source that cannot be read from here gets a warning', async () => {
    const config = { 'config.yaml': 'sources: [{ name: lake, url: "r2://LAKE" }]' }
    expect(await check('select a from t', config)).toEqual([expect.stringContaining('were not checked')])
    await expect(check('select from from', config)).rejects.toThrow('apis/orders.sql:1:')
  })
})

test("a bundle holds a variable's name and never its value", async () => {
  const project = await load({
    '.env': 'LAKE_SECRET=hunter2-in-env\n',
    'config.yaml': `sources: [{ name: a, url: "s3://b", accessKeyId: k, secretAccessKey: "\${LAKE_SECRET}" }]`,
  })
  const { script } = await bundleForWorkers(project)
  expect([script.includes('LAKE_SECRET'), script.includes('hunter2-in-env')]).toEqual([true, false])
})
