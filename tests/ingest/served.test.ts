import ExcelJS from 'exceljs'
import { expect, test, vi } from 'vitest'
import { onEachRuntime } from '../support/runtimes.ts'
import { lines } from './support.ts'

const files = {
  'config.yaml': `
logLevel: silent
sources: [{ name: lake, url: ./lake, revalidate: 200ms }]
auth:
  apiKeys: [{ user: ann, key: ann-0123456789abcdef0123456789 }, { user: bob, key: bob-0123456789abcdef0123456789 }]
  userGroups: [{ name: writers, includes: ['users:id:ann'] }]`,
  'pipelines/events.yaml': 'source: { address: push }\nsink: { address: lake }\nallow: [writers]',
  'pipelines/users.yaml': `
source: { address: push, options: { primary-key: id } }
sink: { address: lake, options: { incremental-strategy: merge } }
allow: [writers]`,
  'pipelines/readings.yaml':
    'source: { address: push, options: { incremental-key: at } }\nsink: { address: lake }\nallow: [writers]',
  'apis/users.sql': 'select id, name from users order by id',
  'pipelines/ticks.yaml':
    "source: { address: 'custom://Clock' }\nsink: { address: lake }\nschedule: { cron: '0 * * * *' }",
  'connectors/clock.ts': `import { defineSource } from 'ledge'
    export default defineSource({ resources: { *ticks({ state }) { state.n = (state.n ?? 0) + 1; yield { n: state.n } } } })`,
  'apis/events.sql': 'select id from events where kind = {{ context.params.kind }} order by id',
  'apis/tags.sql': 'select count(*) as n from events__tags join events e on e._id = _parent_id',
  'apis/ticks.sql': 'select n from ticks order by n',
}

onEachRuntime(
  files,
  (server) => {
    const as = (user) => ({ authorization: `Bearer ${user}-0123456789abcdef0123456789` })
    const push = (body, headers = {}) =>
      server.request('/ingest/events', { method: 'POST', body, headers: { ...as('ann'), ...headers } })
    const get = async (path) => (await server.request(path, { headers: as('bob') })).json()
    const idsOf = async (kind) => (await get(`/api/events?kind=${kind}`)).map(({ id }) => id)

    test('rows in any format are served as soon as the push is answered', async () => {
      const first = await push('[{"id":1,"kind":"a"}]', { 'content-type': 'application/json' })
      expect([first.status, await first.json()]).toEqual([200, { pipeline: 'events', rows: 1 }])
      await push(lines({ id: 2, kind: 'a' }, { id: 3, kind: 'a' }), { 'content-type': 'application/x-ndjson' })
      await push('id;kind\r\n4;a\r\n', { 'content-type': 'text/csv; charset=utf-8' })
      await push('{"id":5,"kind":"a"}')
      const book = new ExcelJS.Workbook()
      book.addWorksheet().addRows([
        ['id', 'kind'],
        [6, 'a'],
      ])
      await push(await book.xlsx.writeBuffer())
      expect(await idsOf('a')).toEqual([1, 2, 3, 4, 5, 6])
    })

    test('pushes with one Idempotency-Key load once, even at the same time', async () => {
      const send = (id) => push(lines({ id, kind: 'b', tags: [id] }), { 'idempotency-key': `key ${id}` })
      const responses = await Promise.all([1, 1, 2, 1, 3, 2].map(send))
      expect(responses.map(({ status }) => status)).toEqual(Array(6).fill(200))
      expect(responses.filter(({ headers }) => headers.has('idempotent-replayed'))).toHaveLength(3)
      expect(await idsOf('b')).toEqual([1, 2, 3])
      expect(await get('/api/tags')).toEqual([{ n: 3 }])
      const reused = await push('{"id":9}', { 'idempotency-key': 'key 1' })
      expect([reused.status, (await reused.json()).message]).toEqual([
        400,
        'this Idempotency-Key was used for another body',
      ])
    })

    test("Debezium's events are known by their form, and applied", async () => {
      const send = (body) =>
        server.request('/ingest/users', {
          method: 'POST',
          body,
          headers: { ...as('ann'), 'content-type': 'application/json' },
        })
      const event = (op, before, after) => ({ schema: {}, payload: { op, before, after, ts_ms: 1, source: {} } })
      await send(lines(event('r', null, { id: 1, name: 'a' }), event('c', null, { id: 2, name: 'b' })))
      await send(JSON.stringify([event('u', null, { id: 2, name: 'c' }), event('d', { id: 1 }, null)]))
      expect((await send('null')).status).toBe(200)
      expect(await get('/api/users')).toEqual([{ id: 2, name: 'c' }])
    })

    test('the answer counts the rows that the cursor kept out', async () => {
      const send = (body) => server.request('/ingest/readings', { method: 'POST', body, headers: as('ann') })
      await send(lines({ at: 5 }))
      expect(await (await send(lines({ at: 4 }, { at: 6 }))).json()).toEqual({
        pipeline: 'readings',
        rows: 2,
        skipped: 1,
      })
    })

    test('a refused push loads nothing', async () => {
      const row = '{"id":1,"kind":"c"}\n'
      expect((await server.request('/ingest/events', { method: 'POST', body: row })).status).toBe(401)
      expect((await push(row, as('bob'))).status).toBe(403)
      expect((await push(row, { 'content-type': 'application/xml' })).status).toBe(400)
      for (const body of ['', 'id=1&kind=c']) expect((await push(body)).status).toBe(400)
      expect((await server.request('/ingest/events', { headers: as('ann') })).status).toBe(405)
      expect((await server.request('/ingest/ticks', { method: 'POST', headers: as('ann') })).status).toBe(404)
      expect(await (await push(`${row}{"id":`)).json()).toMatchObject({
        code: 'userError',
        message: expect.stringMatching(/^line 2: /),
      })
      expect(await idsOf('c')).toEqual([])
    })

    test('a cron trigger runs a connector', async () => {
      for (const rows of [[{ n: 1 }], [{ n: 1 }, { n: 2 }]]) {
        await server.schedule('0 * * * *')
        await vi.waitFor(async () => expect(await get('/api/ticks')).toEqual(rows))
      }
    })
  },
  { only: ['node', 'workerd'], check: true },
)
