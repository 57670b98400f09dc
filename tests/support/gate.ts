import { expect, test, vi } from 'vitest'
import { onEachRuntime } from './runtimes.ts'

const KEY = 'ann-0123456789abcdef0123456789'

const files = {
  'config.yaml': `
logLevel: silent
sources: [{ name: lake, url: ./lake, revalidate: 0s }]
auth:
  apiKeys: [{ user: ann, key: ${KEY} }]
  userGroups: [{ name: writers, includes: '*' }]`,
  'pipelines/events.yaml':
    'source: { address: push }\nsink: { address: lake, options: { gate: true } }\nallow: [writers]',
  'checks/events.yaml': `
checks for events: [duplicate_count(id) = 0]
checks for events__tags:
  - invalid_count(value) = 0: { valid values: [new] }`,
  'pipelines/ticks.yaml':
    "source: { address: 'custom://Clock' }\nsink: { address: lake, options: { gate: true } }\nschedule: { cron: '0 * * * *' }",
  'connectors/clock.ts': `import { defineSource } from 'ledge'
    export default defineSource({ resources: { *ticks({ state }) { state.n = (state.n ?? 0) + 1; yield { n: state.n } } } })`,
  'checks/ticks.yaml': 'checks for ticks: [max(n) < 2]',
  'apis/ticks.sql': `select (select array_agg(n) from ticks) as ticks, array_agg(metric_value order by timestamp) as checked
    from quality_checks where job_name = 'ticks'`,
  'apis/counts.sql': 'select (select count(*) from events) as events, (select count(*) from events__tags) as tags',
  'apis/failed.sql': "select job_name, dataset from quality_checks where check_outcome = 'failed' order by 2",
}

/** The gates of a pushed and a scheduled pipeline, in the bundles of these runtimes. */
export function testGates(only) {
  const define = (server) => {
    const headers = { authorization: `Bearer ${KEY}` }
    const get = async (path) => (await server.request(path, { headers })).json()

    test('a push that fails its gate is refused, and the earlier rows are served', async () => {
      const push = (row) => server.request('/ingest/events', { method: 'POST', headers, body: JSON.stringify(row) })
      expect((await push({ id: 1, tags: ['new'] })).status).toBe(200)
      const refused = await push({ id: 2, tags: ['secret'] })
      expect([refused.status, (await refused.json()).message]).toEqual([
        400,
        'the load failed its checks, so nothing was published: events__tags: invalid_count(value) = 0 (1)',
      ])
      expect((await push({ id: 1, tags: ['new'] })).status).toBe(400)
      expect(await get('/api/counts')).toEqual([{ events: 1, tags: 1 }])
      expect(await get('/api/failed')).toEqual(
        ['events', 'events__tags'].map((dataset) => ({ job_name: 'events', dataset })),
      )
    })

    test('a scheduled load that fails its gate keeps its rows and its state back', async () => {
      for (const checked of [[1], [1, 2], [1, 2, 2]]) {
        await server.schedule('0 * * * *').catch((error) => expect(checked, error.message).toContain(2))
        await vi.waitFor(async () => expect(await get('/api/ticks')).toEqual([{ ticks: [1], checked }]))
      }
    })
  }
  onEachRuntime(files, define, { only, check: true })
}
