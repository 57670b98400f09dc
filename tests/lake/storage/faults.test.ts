import { gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { afterAll, beforeEach, describe, expect, test } from 'vitest'
import { receive } from '../../../src/lake/storage/download.ts'
import { parseLocation } from '../../../src/lake/storage/location.ts'
import { nodeStores } from '../../../src/lake/storage/node-stores.ts'
import { openStore } from '../../../src/lake/storage/open-store.ts'
import { ReliableStore } from '../../../src/lake/storage/reliable-store.ts'
import { StorageError } from '../../../src/lake/storage/storage-error.ts'
import { parseBytes, parseDuration } from '../../../src/lake/units.ts'
import { startFileServer } from '../../support/file-server.ts'

const retry = { attempts: 3, backoff: 1, silence: 10_000 }
const content = Uint8Array.from({ length: 5000 }, (_, index) => index % 251)
const range = { start: 1000, end: 3000 }
const wanted = content.slice(range.start, range.end)

const server = await startFileServer()
beforeEach(() => {
  server.reset()
  server.files.set('bucket/file', content)
})
afterAll(() => server.stop())

const open = (kind, policy = retry) =>
  kind === 'http'
    ? openStore(`${server.url}/bucket?signature=hush`, { retry: policy }, nodeStores)
    : openStore(
        's3://bucket',
        { endpoint: server.url, region: 'auto', accessKeyId: 'hush', secretAccessKey: 'hush', retry: policy },
        nodeStores,
      )

describe.each(['http', 's3'])('over %s', (kind) => {
  const faults = [
    { status: 503 },
    { status: 500 },
    { status: 429 },
    { cut: true },
    { chunked: true, bytes: wanted.subarray(1) },
    { chunked: true, bytes: content },
    { headers: { 'content-range': 'bytes 0-1999/5000' } },
    { headers: { 'content-range': null } },
  ].map((fault) => [JSON.stringify({ ...fault, bytes: fault.bytes?.length }), fault])

  test.each(faults)('%s is tried again, and is an error if it lasts', async (_, fault) => {
    const store = await open(kind)
    server.fault = ({ number }) => (number < 3 ? fault : undefined)
    expect((await store.get('file', { range })).bytes).toEqual(wanted)
    server.fault = () => fault
    const error = await store.get('file', { range }).catch((thrown) => thrown)
    expect(error).toMatchObject({ fault: 'unavailable', message: expect.stringMatching(/^file: /) })
    expect(error.stack).not.toMatch(/hush|127\.0\.0\.1/)
    expect(server.requests).toHaveLength(6)
  })

  test.each(['headers', 'body'])('a stall in the %s times out', async (stall) => {
    const store = await open(kind, { ...retry, silence: 60 })
    server.fault = () => ({ stall })
    await expect(store.get('file', { range })).rejects.toThrow('timed out')
    expect(server.requests.length).toBeLessThanOrEqual(2)
  })

  test('a refusal is not tried again', async () => {
    server.fault = () => ({ status: 403 })
    await expect((await open(kind)).get('file')).rejects.toMatchObject({ fault: 'denied' })
    expect(server.requests).toHaveLength(1)
  })

  test.each([false, true])('a server may ignore Range (chunked: %s)', async (chunked) => {
    const store = await open(kind)
    server.fault = () => ({ ignoreRange: true, chunked })
    expect(await store.get('file', { range })).toMatchObject({ bytes: wanted, size: 5000 })
    expect(await store.get('file', { range: { suffix: 7 }, wholeUpTo: 5000 })).toMatchObject({
      bytes: content.slice(-7),
      whole: content,
    })
  })

  test('a server may ignore If-Match', async () => {
    server.fault = () => ({ ignoreIfMatch: true })
    await expect((await open(kind)).get('file', { range, ifMatch: 'old' })).rejects.toMatchObject({ fault: 'changed' })
  })

  test('a suffix that is misread as a prefix is asked for by its offsets', async () => {
    const misread = { bytes: content.subarray(0, 8), headers: { 'content-range': 'bytes 0-7/5000' } }
    server.fault = ({ headers }) => (headers.range === 'bytes=-7' ? misread : undefined)
    expect((await (await open(kind)).get('file', { range: { suffix: 7 } })).bytes).toEqual(content.slice(-7))
  })

  test('aborting ends the wait for an answer', async () => {
    const controller = new AbortController()
    server.fault = () => {
      controller.abort(new Error('gone'))
      return { stall: 'headers' }
    }
    await expect((await open(kind)).get('file', { signal: controller.signal })).rejects.toThrow('gone')
  })
})

test('S3 leaves Range and Accept-Encoding unsigned', async () => {
  await (await open('s3')).get('file', { range })
  const { headers } = server.requests[0]
  expect(headers).toMatchObject({ range: 'bytes=1000-2999', 'accept-encoding': 'identity' })
  expect(/SignedHeaders=([^,]*)/.exec(headers.authorization)[1]).not.toMatch(/range|accept-encoding/)
})

test("HTTP sends the url's query string, and its user as Basic credentials", async () => {
  const store = await openStore(`${server.url.replace('//', '//ana:p%40ss@')}/bucket/?token=a%2Fb`, {}, nodeStores)
  await store.get('file')
  expect(server.requests[0]).toMatchObject({
    query: 'token=a%2Fb',
    headers: { authorization: `Basic ${btoa('ana:p@ss')}` },
  })
})

test.each([
  (version) => ({ etag: `W/"${version}"` }),
  (version) => ({ etag: null, 'last-modified': new Date(version * 1000).toUTCString() }),
])('HTTP tells versions apart without a strong ETag (%#)', async (headersOf) => {
  const store = await open('http')
  server.fault = () => ({ headers: headersOf(1) })
  const { etag } = await store.get('file')
  expect((await store.get('file', { range, ifMatch: etag })).bytes).toEqual(wanted)
  server.fault = () => ({ headers: headersOf(2) })
  await expect(store.get('file', { range, ifMatch: etag })).rejects.toMatchObject({ fault: 'changed' })
})

test('HTTP reads a file that is stored with a content encoding', async () => {
  server.files.set('bucket/file', gzipSync(content))
  server.fault = () => ({ headers: { 'content-encoding': 'gzip' } })
  expect(await (await open('http')).get('file', { range: { suffix: 9 } })).toMatchObject({
    bytes: content.slice(-9),
    size: 5000,
  })
})

test('a conditional write whose answer was lost is not taken for a conflict', async () => {
  let stored = new Uint8Array()
  const driver = {
    get: async () => ({ etag: 'one', size: stored.length, body: [stored] }),
    put: async (_key, bytes) => {
      if (stored.length > 0) throw new StorageError('changed', 'conflict')
      stored = bytes
      throw new Error('the connection broke')
    },
  }
  expect(await new ReliableStore(driver, retry).put('commit', content, { ifAbsent: true })).toMatchObject({
    etag: 'one',
  })
})

test('any range is cut out of a whole body, however that is chunked', async () => {
  const ranges = fc.oneof(
    fc.record({ suffix: fc.integer({ min: 1, max: 60 }) }),
    fc.tuple(fc.nat(60), fc.integer({ min: 1, max: 60 })).map(([start, length]) => ({ start, end: start + length })),
  )
  const chunks = fc.array(fc.uint8Array({ maxLength: 12 }))
  const property = fc.asyncProperty(chunks, ranges, fc.boolean(), fc.nat(60), async (body, asked, sized, wholeUpTo) => {
    const all = Uint8Array.from(body.flatMap((chunk) => [...chunk]))
    const download = { etag: '', size: sized ? all.length : undefined, body }
    const { bytes, size } = await receive('key', download, { range: asked, wholeUpTo }, () => {})
    expect([bytes, size]).toEqual([
      asked.suffix ? all.slice(-asked.suffix) : all.slice(asked.start, asked.end),
      all.length,
    ])
  })
  await fc.assert(property, { seed: 1, numRuns: 300 })
})

test('urls say which store they need', () => {
  expect(parseLocation('s3://my.bucket/a b/c/')).toEqual({ kind: 's3', bucket: 'my.bucket', prefix: 'a b/c' })
  expect(parseLocation('r2://LAKE')).toEqual({ kind: 'r2', binding: 'LAKE', prefix: '' })
  expect(parseLocation('C://data').kind).toBe('fs')
  expect(() => parseLocation('gs://bucket')).toThrow('not gs://')
  expect(() => parseLocation('s3://key:hush@bucket')).toThrow(/^write the source's url as s3:\/\/bucket\/prefix$/)
})

test('sizes and durations have units', () => {
  expect(['80MB', '1.5 GiB', '64kb', 7].map(parseBytes)).toEqual([80 * 2 ** 20, 1.5 * 2 ** 30, 65536, 7])
  expect(['30 seconds', '5 minutes', '1min', '2hrs', '1 Day'].map(parseDuration)).toEqual([3e4, 3e5, 6e4, 72e5, 864e5])
  expect(['0s', '250ms', '5m', '1d'].map(parseDuration)).toEqual([0, 250, 300_000, 86_400_000])
  for (const bad of ['80', '-1MB', 'MB', '1 constructor', Number.NaN])
    expect(() => parseBytes(bad)).toThrow('not a size')
})
