import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeEach, describe, expect, test } from 'vitest'
import { connect } from '../../../src/index.ts'
import { startFileServer } from '../../support/file-server.ts'
import { startS3 } from '../../support/s3.ts'
import { FLIGHTS, testFolders } from './files.ts'

const { folderOf, duck } = await testFolders()
const server = await startFileServer()
afterAll(() => server.stop())

const flights = readFileSync(FLIGHTS)
const TWO_DAYS = "select count(*)::int from flights where date >= '2001-03-01' and date < '2001-03-03'"
const twoDays = await duck(TWO_DAYS.replace('flights', `'${FLIGHTS}'`))

/** Two versions of a file, alike in size and layout, whose rows all say which they are from. */
const [older, newer] = await Promise.all(
  [1, 2].map(async (version) => {
    const parquet = `select n * 10 + ${version} as a, n * 10 + ${version} as b from range(100000) t(n)`
    const folder = await folderOf({ t: { parquet, with: ", compression 'uncompressed', row_group_size 20000" } })
    return readFileSync(join(folder, 't'))
  }),
)
const VERSIONS = 'select min(a % 10), max(a % 10), min(b % 10), max(b % 10), count(*) from t'

beforeEach(() => {
  server.reset()
  server.files.set('flights.parquet', flights).set('t.parquet', older)
})

async function open(options = {}) {
  const db = await connect({ url: server.url, memory: '80MB', ...options })
  return async (sql) => (await db.query(sql)).rows()
}

test('two days of flights take a few requests and a small part of the file, and then none', async () => {
  const rows = await open({ revalidate: '1h' })
  expect(await rows(TWO_DAYS)).toEqual(twoDays)
  expect(server.requests.length).toBeLessThanOrEqual(3)
  expect(server.requests.reduce((bytes, { sent }) => bytes + sent, 0)).toBeLessThan(0.12 * flights.length)
  server.reset()
  expect(await rows(TWO_DAYS)).toEqual(twoDays)
  expect(server.requests).toEqual([])
})

test('revalidating an unchanged file takes one byte', async () => {
  const rows = await open({ revalidate: '0s' })
  await rows(TWO_DAYS)
  server.reset()
  await rows(TWO_DAYS)
  expect(server.requests.map(({ sent }) => sent)).toEqual([1])
})

test('a query has at most six requests under way, over all its tables', async () => {
  const rows = await open()
  // Long enough for all six connections to open before the first answer, on a busy machine too.
  server.fault = () => ({ delay: 400 })
  // Sums read every part. A scan that ends early cancels requests, which the server would go on counting.
  await rows('select sum(delay), sum(a) from (select sum(delay) as delay from flights) f, t')
  expect(server.busiest).toBe(6)
})

test.each([
  ['a 503', { status: 503 }],
  ['a cut body', { cut: true }],
])('%s on every other request gives the right answer', async (_, fault) => {
  server.fault = ({ number }) => (number % 2 === 1 ? fault : undefined)
  expect(await (await open())(TWO_DAYS)).toEqual(twoDays)
})

test('a refusal in mid-query is an error that names the file, and the next query works', async () => {
  const rows = await open()
  server.fault = ({ number }) => (number > 1 ? { status: 403 } : undefined)
  await expect(rows(TWO_DAYS)).rejects.toMatchObject({
    name: 'StorageError',
    message: expect.stringContaining('flights.parquet'),
  })
  server.reset()
  expect(await rows(TWO_DAYS)).toEqual(twoDays)
})

test.each([false, true])('a server that ignores Range sends the file once (chunked: %s)', async (chunked) => {
  server.fault = () => ({ ignoreRange: true, chunked })
  expect(await (await open())(TWO_DAYS)).toEqual(twoDays)
  expect(server.requests).toHaveLength(1)
})

describe.each([
  ['checks If-Match', () => ({})],
  ['ignores If-Match', () => ({ ignoreIfMatch: true })],
  [
    'has only Last-Modified',
    (file) => ({ headers: { etag: null, 'last-modified': new Date(file === older ? 0 : 1e9).toUTCString() } }),
  ],
])('on a server that %s', (_, behaviour) => {
  const replaceAt = (request) => {
    server.fault = ({ number }) => {
      if (number === request) server.files.set('t.parquet', newer)
      return behaviour(server.files.get('t.parquet'))
    }
  }

  test('a file that is replaced in mid-query is read again', async () => {
    replaceAt(2)
    expect(await (await open())(VERSIONS)).toEqual([[2, 2, 2, 2, 100000]])
  })

  test('cached columns are not put beside those of a newer file', async () => {
    const rows = await open({ revalidate: '1h' })
    replaceAt(0)
    expect(await rows('select max(a % 10) from t')).toEqual([[1]])
    server.files.set('t.parquet', newer)
    expect(await rows(VERSIONS)).toEqual([[2, 2, 2, 2, 100000]])
  })
})

test('a file that is replaced after rows have gone out is an error', async () => {
  const db = await connect({ url: server.url, memory: '32MB', revalidate: '1h' })
  await db.query('select a from t where a < 100')
  server.files.set('t.parquet', newer)
  const versions = new Set()
  const read = async () => {
    for await (const result of db.stream('select a % 10 from t'))
      for (const [version] of result.rows()) versions.add(version)
  }
  await expect(read()).rejects.toThrow('t.parquet was replaced')
  expect([...versions]).toEqual([1])
})

test('a file with no version is not taken to be unchanged', async () => {
  const rows = await open({ revalidate: '0s' })
  server.fault = () => ({ headers: { etag: null } })
  await rows(VERSIONS)
  server.files.set('t.parquet', newer)
  expect(await rows(VERSIONS)).toEqual([[2, 2, 2, 2, 100000]])
})

test.each([
  ['cut at its end', older.subarray(0, older.length - 100)],
  ['cut at its start', older.subarray(older.length >> 1)],
  ['a web page', Buffer.from('<!doctype html><title>Sign in</title>')],
])('a file that is %s gives an error that names it', async (_, bytes) => {
  server.files.set('t.parquet', bytes)
  await expect((await open())(VERSIONS)).rejects.toMatchObject({
    name: 'FileError',
    message: expect.stringMatching(/^t\.parquet: /),
  })
})

test('over HTTP, tables are named files, or are found by their extensions', async () => {
  server.files.set('a+b/at=08:05/x y.csv', Buffer.from('n\n1\n')).set('events.ndjson', Buffer.from('{"n":2}'))
  const named = await open({ tables: { t: 'a+b/at=08:05/x y.csv', many: '*.csv' } })
  expect(await named('select * from t')).toEqual([[1, '08:05']])
  await expect(named('select * from many')).rejects.toThrow('cannot list')
  const guessed = await open()
  expect(await guessed('select * from events')).toEqual([[2]])
  await expect(guessed('select * from absent')).rejects.toMatchObject({ code: '42P01' })
  expect(await (await open({ url: `${server.url}/a%2Bb/at=08:05/x%20y.csv?token=1` }))('select n from "x y"')).toEqual([
    [1],
  ])
  expect(server.requests.at(-1).query).toBe('token=1')
})

test('over S3, keys may hold +, :, = and spaces', async () => {
  const s3 = await startS3()
  try {
    await s3.bucket.put('my data/t/', '')
    await s3.bucket.put('my data/t/at=08:05/a+b c.parquet', new Uint8Array(older))
    await s3.bucket.put('my data/t/at=09%3A10/a%20b.parquet', new Uint8Array(newer))
    const rows = await open({ ...s3.source, url: `${s3.source.url}/my data` })
    expect(await rows('select "at", max(a % 10) from t group by 1 order by 1')).toEqual([
      ['08:05', 1],
      ['09:10', 2],
    ])
  } finally {
    await s3.stop()
  }
})
