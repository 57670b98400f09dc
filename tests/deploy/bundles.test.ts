import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { bundleForLambda, bundleForWorkers, writeLambdaBundle } from '../../src/project/build/bundle.ts'
import { startWorker, workerOptions } from '../../src/project/local/worker.ts'
import { loadProject } from '../../src/project/project.ts'
import { importBuilt } from '../support/lambda.ts'
import { folderWith } from '../support/project.ts'
import { startS3 } from '../support/s3.ts'

const feature = {
  module: '../tests/deploy/counting-feature',
  factory: 'counting',
  settings: { failing: '0 9 * * 1', weekly: '0 9 * * 1', hourly: '0 * * * *' },
  code: { expression: "Promise.resolve('ran')" },
}

let s3
let project
beforeAll(async () => {
  s3 = await startS3()
  const source = { name: 'lake', ...s3.source, secretAccessKey: `\${SECRET}`, revalidate: '0s' }
  const folder = folderWith({
    '.env': `SECRET=${s3.source.secretAccessKey}`,
    'config.yaml': JSON.stringify({ logLevel: 'silent', engine: { memory: '24MB' }, sources: [source] }),
    'apis/t.sql': 'select n from t',
  })
  project = { ...(await loadProject(folder)), features: [feature] }
})
afterAll(() => s3?.stop())

test('on Lambda, a schedule runs its own jobs, and fails if one does', async () => {
  const folder = folderWith()
  const bundle = await bundleForLambda(project)
  expect(bundle.script.includes('AmazonS3')).toBe(true)
  await writeLambdaBundle(bundle, folder)
  const { handler, default: app } = await importBuilt(folder)
  process.env.SECRET = 'any'
  onTestFinished(() => void delete process.env.SECRET)
  await expect(handler({ cron: '0 9 * * MON' })).rejects.toThrow('scheduled jobs failed: failing')
  await handler({ cron: '0 * * * *' })
  expect(await (await app.fetch(new Request('https://function.example/runs'))).json()).toEqual([
    'ran weekly',
    'ran hourly',
  ])
})

describe('in workerd', () => {
  let miniflare
  let options
  const get = async (path) => fetch(new URL(path, await miniflare.ready))
  beforeAll(async () => {
    options = { ...(await workerOptions(project, await bundleForWorkers(project), 0)), cachePersist: folderWith() }
    miniflare = await startWorker(options)
  })
  afterAll(() => miniflare?.dispose())

  test('a cron trigger runs its own jobs', async () => {
    expect((await get('/cdn-cgi/handler/scheduled?cron=0+*+*+*+*')).status).toBe(200)
    expect(await (await get('/runs')).json()).toEqual(['ran hourly'])
  })

  test('a new isolate finds a file in the Cache API, and never an old version of it', async () => {
    const read = async () => {
      const response = await get('/api/t')
      return [await response.json(), /bytes=(\d+)/.exec(response.headers.get('server-timing'))[1]]
    }
    await s3.bucket.put('t/1.csv', 'n\n1\n')
    expect(await read()).toEqual([[{ n: 1 }], '4'])
    await miniflare.setOptions(options)
    expect(await read()).toEqual([[{ n: 1 }], '0'])
    await s3.bucket.put('t/1.csv', 'n\n2\n')
    expect(await read()).toEqual([[{ n: 2 }], '4'])
  })
})
