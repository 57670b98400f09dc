import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, expect, test, vi } from 'vitest'
import { checkProject } from '../../src/project/check.ts'
import { loadProject } from '../../src/project/project.ts'
import { appWith } from '../support/application.ts'
import { freePort, startPostgres } from '../support/postgres.ts'
import { folderWith } from '../support/project.ts'
import { onEachRuntime } from '../support/runtimes.ts'

const keys = folderWith()
const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost -days 1'
const output = '-addext subjectAltName=IP:127.0.0.1,DNS:localhost -keyout server.key -out server.crt'
execFileSync('openssl', `${request} ${output}`.split(' '), { cwd: keys, stdio: 'ignore' })
const [key, certificate] = ['server.key', 'server.crt'].map((name) => readFileSync(join(keys, name), 'utf8'))

const postgres = await startPostgres({
  settings: { ssl: 'on', timezone: 'Asia/Tokyo', datestyle: 'German', intervalstyle: 'iso_8601' },
  files: { 'server.key': key, 'server.crt': certificate },
})
afterAll(() => postgres.stop())
await postgres.sql(`
  create table items (id int, zip varchar(5), price numeric(6,2), sold date);
  insert into items values (1, '007', 1.5, '2024-01-31'), (2, '1000', null, null), (3, 'o''x', 20, '2024-03-01');
  create function sneak() returns int language sql as 'insert into items (id) values (9) returning id'`)

const connection = { ...postgres.connection, password: '$' + '{PASSWORD}' }
const shop = { name: 'shop', type: 'pg', connection }
const down = { name: 'down', type: 'pg', connection: { ...connection, port: await freePort() } }
const base = { '.env': `PASSWORD=${postgres.connection.password}` }
const value = (name, filter = '') => `{{ context.params.${name} ${filter} }}`
const backends = (state) =>
  postgres.sql(`select count(*) from pg_stat_activity where application_name = 'ledge' and ${state}`)

const files = {
  ...base,
  'config.yaml': JSON.stringify({
    logLevel: 'silent',
    sources: [shop, down],
    engine: { memory: '8MB', timeout: '50s' },
  }),
  'apis/items.sql': `select * from items where (${value('zip')} is null or zip = ${value('zip')}) and (${value('after')} is null or id > ${value('after')}) order by id`,
  'apis/typed.sql': `select id, ${value('zip', '| is_integer')} as zip from items
    where zip = ${value('zip', '| is_integer')} and sold < ${value('day', '| is_date')} + interval '1 day' and id < ${value('n', '| is_number')}`,
  'apis/types.sql': `select true b, 9007199254740993 big, 0.1::real r, 'nan'::float8 f, 1/3.0 n, '\\x00ff'::bytea bytes, '08:05'::time t,
    '2024-01-31 10:00:00.5'::timestamp ts, '2024-01-31 10:00+02'::timestamptz tz, interval '1 mon 2 hours' i, '{"a": [1]}'::jsonb j,
    array[[1, null], [3, 4]] grid, array['a,"b', 'NULL', null] texts, '127.0.0.1'::inet other, 'é😀' as text`,
  'apis/many.sql': `select n, repeat('x', 100) as pad, 1 / (n - ${value('broken')}) as q from generate_series(1, 100000) n`,
  'apis/groups.sql': `select date_trunc(${value('by')}, sold)::date as day from items
    where zip = ${value('key')} or id = ${value('key')} group by date_trunc(${value('by')}, sold)`,
  'apis/pages.sql': 'select id from items order by id',
  'apis/pages.yaml': 'pagination: {mode: keyset, keyName: id}',
  'apis/ties.sql': 'select n as id, n % 3 as rest from generate_series(1, 40) n order by rest desc',
  'apis/ties.yaml': 'pagination: {mode: keyset, keyName: id}',
  'apis/contains.sql': `select '{"a": 1}'::jsonb @> ${value('part')} as has, 2 = any(${value('n')}) as two`,
  'apis/sneak.sql': 'select sneak()',
  'apis/down.sql': 'select 1',
  'apis/down.yaml': 'source: down',
}

onEachRuntime(
  files,
  ({ request }) => {
    const json = async (path) => (await request(`/api/${path}`)).json()

    test('binds values, and sends no ETag', async () => {
      const response = await request("/api/items?zip=o'x")
      expect(await response.text()).toBe('[{"id":3,"zip":"o\'x","price":20.00,"sold":"2024-03-01"}]')
      expect(response.headers.get('etag')).toBeNull()
      expect(response.headers.get('server-timing')).toContain('engine;desc="pg"')
      const all = await Promise.all([0, 1, 2].map((after) => json(`items?after=${after}`)))
      expect(all.map((rows) => rows.length)).toEqual([3, 2, 1])
      expect(await json('items?after=x')).toMatchObject({ code: 'userError', parameter: 'after' })
      expect(await json('groups?by=month&key=007')).toEqual([{ day: '2024-01-01' }])
      expect(await json('typed?zip=007&day=2024-01-31&n=1.5')).toEqual([{ id: 1, zip: 7 }])
    })

    test("reads each type, whatever the server's styles", async () => {
      expect(await (await request('/api/types')).text()).toBe(
        '[{"b":true,"big":9007199254740993,"r":0.1,"f":"NaN","n":0.33333333333333333333,"bytes":"AP8=","t":"08:05:00",' +
          '"ts":"2024-01-31T10:00:00.5","tz":"2024-01-31T08:00:00Z","i":"1 mon 02:00:00","j":{"a": [1]},' +
          '"grid":[[1,null],[3,4]],"texts":["a,\\"b","NULL",null],"other":"127.0.0.1","text":"é😀"}]',
      )
    })

    test('pages', async () => {
      const next = /<([^>]+)>/.exec((await request('/api/pages?limit=2')).headers.get('link'))[1]
      expect(await json(`pages?${next.split('?')[1]}`)).toEqual([{ id: 3 }])
    })

    test('keyset pages have each row once where the order has ties', async () => {
      const ids = []
      for (let path = 'ties?limit=7'; path; ) {
        const response = await request(`/api/${path}`)
        ids.push(...(await response.json()).map(({ id }) => id))
        path = /<[^>]*\/(ties[^>]+)>/.exec(response.headers.get('link'))?.[1]
      }
      const all = Array.from({ length: 40 }, (_, index) => index + 1)
      expect(ids).toEqual(all.toSorted((left, right) => (right % 3) - (left % 3)))
    })

    test("a list is an array, and JSON that does not parse is the caller's fault", async () => {
      expect(await json('contains?part={}&n=1&n=2')).toEqual([{ has: true, two: true }])
      expect(await json('contains?part={')).toMatchObject({ code: 'userError', parameter: 'part' })
    })

    test('streams more than its memory, and breaks the stream on a late failure', async () => {
      expect(await json('many?broken=0')).toHaveLength(100_000)
      const broken = await request('/api/many?broken=90000', { headers: { connection: 'close' } })
      await expect(broken.json()).rejects.toThrow()
      await (await request('/api/many?broken=0')).body.cancel()
      await vi.waitFor(async () => expect(await backends("state <> 'idle'")).toBe('0'), {
        timeout: 20_000,
        interval: 200,
      })
    })

    test('the server refuses a write that hides in a function', async () => {
      expect((await request('/api/sneak')).status).toBe(500)
      expect(await postgres.sql('select count(*) from items')).toBe('3')
    })

    test('names a source that is down', async () => {
      const response = await request('/api/down')
      expect([response.status, (await response.json()).message]).toEqual([502, 'source down could not be reached'])
      expect((await request('/ready')).status).toBe(503)
    })

    test('outlives connections that the server has cut', async () => {
      await json('items')
      await postgres.sql("select pg_terminate_backend(pid) from pg_stat_activity where application_name = 'ledge'")
      expect(await json('items')).toHaveLength(3)
    })
  },
  { only: ['node', 'workerd'] },
)

onEachRuntime(
  {
    ...base,
    'config.yaml': JSON.stringify({ logLevel: 'silent', sources: [shop], engine: { timeout: '1s' } }),
    'apis/slow.sql': 'select pg_sleep(60)',
  },
  ({ request }) => {
    test('names a source that is slow', async () => {
      const { message } = await (await request('/api/slow')).json()
      expect(message).toBe('source shop did not answer within engine.timeout (1s)')
    })
  },
  { only: ['node', 'workerd'] },
)

test('TLS checks the certificate, and a wrong password is not repeated', async () => {
  const ask = async (settings) => {
    const sources = [{ ...shop, connection: { ...postgres.connection, host: 'localhost', ...settings } }]
    const files = { 'apis/one.sql': 'select ssl from pg_stat_ssl where pid = pg_backend_pid()' }
    return (await (await appWith({ sources }, { files })).request('/api/one')).json()
  }
  expect(await ask({ ssl: { ca: certificate } })).toEqual([{ ssl: true }])
  expect(await ask({ ssl: true })).toMatchObject({ message: 'source shop could not be reached' })
  expect(await ask({ password: undefined })).toMatchObject({ message: 'source shop refused the connection' })
  expect(await ask({ password: 'wrong' })).toMatchObject({ message: 'source shop refused the connection' })
})

test.each([
  ['select id,\n  pirce from items', 'apis/x.sql:2:3 column "pirce" does not exist. Perhaps you meant'],
  ['delete from items', 'would make a change'],
  ['with gone as (delete from items returning id) select * from gone', 'would make a change'],
  ['select * into other from items', 'would make a change'],
])('the build refuses %s', async (sql, message) => {
  const project = await loadProject(
    folderWith({ ...base, 'config.yaml': JSON.stringify({ sources: [shop] }), 'apis/x.sql': sql }),
  )
  await expect(checkProject(project)).rejects.toThrow(message)
})
