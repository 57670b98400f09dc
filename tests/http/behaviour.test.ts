import { expect, test } from 'vitest'
import { onEachRuntime } from '../support/runtimes.ts'

const files = {
  'config.yaml': 'logLevel: silent\nengine: { memory: 24MB }\n',
  '.env': 'TEAM=blue\n',
  'data/items.csv':
    'id,name,zip,price,day\n1,a--b,007,1.5,2021-02-01\n2,00:04,010,2.5,2021-01-02\n3,secret,020,4,2021-03-04\n',
  'data/broken.parquet': 'PAR1 this is not Parquet',
  'apis/items.sql':
    '\ufeff\r\n\r\nselect id from items -- {{ context.params.id }}\r\nwhere id + 1 > {{ context.params.above | default(0) }}\r\norder by id limit {{ context.params.limit }};\r\n\r\n',
  'apis/strings.sql': "select id from items where name in ('a--b', '00:04') and id = {{ context.params.id }}",
  'apis/names.sql':
    'select {{ context.params.sql }} as a, {{ context.params.format }} as b, {{ context.params.constructor }} as c, {{ context.params.__proto__ }} as d',
  'apis/price.sql': 'select id from items where price = {{ context.params.price }}',
  'apis/price.yaml': 'urlPath: /prices/:price',
  'apis/prices/lowest.sql': 'select min(price) as price from items',
  'apis/echo.sql':
    'select {{ context.params.a }} as a, {{ context.params.Tenant }} as tenant, {{ context.params.n + 1 }} as n',
  'apis/echo.yaml': `urlPath: echo/:a
request:
  - { fieldName: Tenant, fieldIn: header }
  - { fieldName: n, validators: [{ name: integer, args: { max: 10 } }] }
headers:
  - { key: X-Team, value: "\${TEAM}" }`,
  'apis/left.sql': "select substr('abc', 1, {{ context.params.n }}) as a",
  'apis/left.yaml': 'request: [{ fieldName: n, type: number }]',
  'apis/list.sql': 'select id from items where id in ({{ context.params.id }}) order by id',
  'apis/any.sql': 'select id from items where id = any({{ context.params.id }})',
  'apis/except.sql':
    'select id in ({{ [] }}) as a, id not in ({{ [] }}) as b, id not in ({{ [] }}, 2, {{ [] }}) as c from items where id = 1',
  'apis/either.sql':
    'select id from items where {{ context.params.id }} is null or id = {{ context.params.id }} or name = {{ context.params.id }} order by id',
  'apis/read.sql':
    "select id from items where zip = {{ context.params.zip | is_integer }} or day = {{ context.params.day | is_date(format='DD/MM/YYYY') }}",
  'apis/grouped.sql':
    'select id % {{ context.params.n }} as rest, count(*) as n from items group by id % {{ context.params.n }} order by 1',
  'apis/sorted.sql': 'select id from items order by {{ context.params.by | identifier }}',
  'apis/after.sql': `{% req item %}select day from items where id = {{ context.params.id }};{% endreq %}
{% if not item.value().length %}{% error "NO_SUCH_ITEM" %}{% endif %}
select id from items where day > {{ item.value()[0].day }}`,
  'apis/series.sql':
    'select n, 1 / (n - {{ context.params.fail | is_integer | default(0) }}) as zero from generate_series(1, {{ context.params.to | is_integer }}) as t(n)',
  'apis/heavy.sql': 'select n from generate_series(1, {{ context.params.to | is_integer }}) as t(n) order by -n',
  'apis/cast.sql': 'select name::integer from items where id = {{ context.params.id }}',
  'apis/broken.sql': 'select * from broken',
  'apis/write.sql': 'create table t (a integer)',
}

onEachRuntime(files, (server, name) => {
  const request = (path, init) =>
    server.request(`/api${path}`, { ...init, headers: { 'accept-encoding': 'identity', ...init?.headers } })

  test.each([
    ['/items?above=2&limit=1', [{ id: 2 }]],
    ['/items.json?above=3', [{ id: 3 }]],
    ['/items/?above=9', []],
    ['/strings?id=2', [{ id: 2 }]],
    ['/names?sql=1&format=csv&constructor=3&__proto__=4', [{ a: '1', b: 'csv', c: '3', d: '4' }]],
    ['/names', [{ a: null, b: null, c: null, d: null }]],
    ['/prices/1.5', [{ id: 1 }]],
    ['/prices/2.5.json', [{ id: 2 }]],
    ['/prices/lowest', [{ price: 1.5 }]],
    ['/prices/lowest.json', [{ price: 1.5 }]],
    ['/echo/a%2Fb%20%2525+é?a=other&Tenant=other&n=1e1', [{ a: 'a/b %25+é', tenant: null, n: 11 }]],
    ['/left?n=2', [{ a: 'ab' }]],
    ['/list?id=3&id=1', [{ id: 1 }, { id: 3 }]],
    ['/except', [{ a: false, b: true, c: true }]],
    ['/either?id=2', [{ id: 2 }]],
    ['/either', [{ id: 1 }, { id: 2 }, { id: 3 }]],
    ['/read?zip=007', [{ id: 1 }]],
    ['/read?day=01/02/2021', [{ id: 1 }]],
    [
      '/grouped?n=2',
      [
        { rest: 0, n: 1 },
        { rest: 1, n: 2 },
      ],
    ],
    ['/sorted?by=day', [{ id: 2 }, { id: 1 }, { id: 3 }]],
    ['/after?id=1', [{ id: 3 }]],
  ])('%s', async (path, rows) => {
    expect(await (await request(path)).json()).toEqual(rows)
  })

  test('a small result has a length, timings and the headers of its YAML', async () => {
    const response = await request('/echo/x', { headers: { tenant: 'acme' } })
    const body = await response.text()
    expect(JSON.parse(body)).toEqual([{ a: 'x', tenant: 'acme', n: null }])
    expect(Object.fromEntries(response.headers)).toMatchObject({
      'content-type': 'application/json; charset=utf-8',
      'content-length': String(body.length),
      'server-timing': expect.stringMatching(
        /^render;dur=[\d.]+, query;dur=[\d.]+, storage;desc="requests=0 bytes=0", engine;desc="ledge"$/,
      ),
      'x-team': 'blue',
    })
  })

  test.each([
    ['/items?above=abc', 400, { code: 'userError', parameter: 'above' }],
    ['/items?limit=-1', 400, { code: 'userError', parameter: 'limit' }],
    ['/items?limit=1&limit=2', 400, { code: 'userError', parameter: 'limit' }],
    ['/left?n=1.5', 400, { code: 'userError', parameter: 'n' }],
    ['/list?id=1&id=x', 400, { code: 'userError', parameter: 'id' }],
    ['/any?id=1&id=x', 400, { code: 'userError', parameter: 'id' }],
    ['/grouped?n=0', 400, { code: 'userError', parameter: 'n' }],
    ['/sorted?by=nothing', 400, { code: 'userError', parameter: 'by' }],
    ['/echo/x?n=11', 400, { message: 'The input parameter is invalid, it should be integer type', parameter: 'n' }],
    ['/after?id=9', 400, { code: 'userError', message: 'NO_SUCH_ITEM' }],
    ['/nothing', 404, { code: 'notFound' }],
    ['/heavy?to=50000000', 422, { code: 'limitExceeded', message: expect.stringContaining('engine.memory') }],
    ['/cast?id=3', 500, { code: 'internalError' }],
    ['/write', 500, { code: 'internalError' }],
    ['/broken', 502, { code: 'storageError' }],
  ])('%s is a %i that gives nothing away', async (path, status, expected) => {
    const response = await request(path)
    const body = await response.json()
    expect([response.status, body]).toMatchObject([status, { ...expected, requestId: expect.any(String) }])
    expect(JSON.stringify(body)).not.toMatch(/select|secret|\.sql|\.parquet|stack/)
  })

  test('another method is a 405', async () => {
    const response = await request('/items', { method: 'DELETE' })
    expect([response.status, response.headers.get('allow')]).toEqual([405, 'GET, HEAD, POST'])
  })

  test('a large result is streamed whole', async () => {
    const response = await request('/series?to=100000')
    expect(response.headers.has('content-length')).toBe(false)
    const rows = await response.json()
    expect([rows.length, rows.at(-1)]).toEqual([100_000, { n: 100_000, zero: 0 }])
  })

  test('a failure after the first byte breaks the stream', async () => {
    const response = await request('/series?to=100000&fail=90000')
    if (name === 'lambda') {
      // Nothing has gone out yet, so there is still time for an error.
      return expect([response.status, await response.json()]).toMatchObject([500, { code: 'internalError' }])
    }
    expect(response.status).toBe(200)
    // Local workerd ends a failed stream like any other, so there the unclosed array is what tells the client.
    await expect(name === 'workerd' ? response.json() : response.text()).rejects.toThrow()
  })

  test('clients that go away, or ask for HEAD, leave their memory behind', async () => {
    for (let round = 0; round < 12; round++) {
      const response = await request('/heavy?to=200000', { method: round % 3 === 0 ? 'HEAD' : 'GET' })
      expect(response.status).toBe(200)
      await response.body?.cancel()
    }
    expect(await (await request('/heavy?to=200000')).json()).toHaveLength(200_000)
  })
})
