import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { confinedTo } from '../../src/runtime/pgwire/copy-paths.ts'
import {
  bind,
  execute,
  int32,
  logIn,
  message,
  openSocket,
  parse,
  query,
  SYNC,
  servePostgres,
} from '../support/pgwire.ts'

let server
const inProject = (path) => join(server.directory, path)
beforeAll(async () => {
  const files = {
    'private/secret.csv': '7,x\n',
    'data-old/a.csv': '7,x\n',
    'data/.env.csv': '7,x\n',
    'data/key.pem': '7,x\n',
  }
  server = await servePostgres({}, { files })
  symlinkSync(inProject('private'), inProject('data/folder'))
  symlinkSync(inProject('private'), inProject('data/folder.parquet'))
  symlinkSync(inProject('private/secret.csv'), inProject('data/link.csv'))
  symlinkSync(inProject('private/new.csv'), inProject('data/dangling.csv'))
})
afterAll(() => server.stop())

const data = (text) => message('d', Buffer.from(text))
const DONE = message('c')

async function withTable() {
  const client = await logIn(server.port)
  await client.ask(query('create temp table t (a int, b text)'))
  return client
}

test('rows come in pieces of any size, and go out a message each', async () => {
  const { brief } = await withTable()
  const pieces = [...Buffer.from('1,"é\n\\.\n"\n2,\n\\.\n')].map((byte) => data([byte]))
  expect(await brief(query('copy t from stdin'), ...pieces, DONE)).toEqual(['G', 'C COPY 2', 'Z I'])
  expect(await brief(parse('copy t from stdin'), bind(), execute(), SYNC, data('3,\\.\n'), DONE, SYNC)).toEqual([
    '1',
    '2',
    'G',
    'C COPY 1',
    'Z I',
  ])
  expect(await brief(query('copy t from stdin'), DONE)).toEqual(['G', 'C COPY 0', 'Z I'])
  const lines = ['d a,b', 'd 1,"é\n\\.\n"', 'd 2,', 'd 3,"\\."']
  expect(await brief(query('copy t to stdout (header)'))).toEqual(['H', ...lines, 'c', 'C COPY 3', 'Z I'])
})

test('a COPY that fails, is given up or is cancelled loads nothing, and the connection goes on', async () => {
  const { brief, send, until, key } = await withTable()
  expect(await brief(query('copy t from stdin'), data('1,a\nx,b\n'), DONE)).toEqual(['G', 'E 22P04', 'Z I'])
  expect(await brief(query('copy t from stdin'), data('1,a\n'), message('f', 'no'))).toEqual(['G', 'E 57014', 'Z I'])
  send(query('copy t from stdin'), data('1,a\n'))
  await until('G')
  await (await openSocket(server.port)).ask(message('', int32(80877102), key))
  expect(await brief()).toEqual(['E 57014', 'Z I'])
  expect(await brief(data('2,b\n'), DONE, query('select count(*) from t'))).toContain('D 0')
  expect(await brief(query('copy t from stdin'), query('select 1'))).toEqual(['G', 'E 08P01 fatal'])
})

test('files inside the source can be written and read', async () => {
  const { brief } = await withTable()
  const copies = `copy (values (1, 'a')) to 'out/a.csv'; copy t from '${inProject('data/out/a.csv')}'`
  expect(await brief(query(`${copies}; copy t to 'b.parquet'; copy t from './b.parquet'`))).toEqual([
    ...Array(4).fill('C COPY 1'),
    'Z I',
  ])
  expect(readFileSync(inProject('data/out/a.csv'), 'utf8')).toBe('1,a\n')
  expect(await brief(query("copy t from 'none.csv'"))).toEqual(['E 58P01', 'Z I'])
})

test('no other file can be', async () => {
  const { brief } = await withTable()
  const paths = [
    ...['../private/secret.csv', 'out/../../private/new.csv', '../data-old/a.csv', inProject('private/secret.csv')],
    ...['link.csv', 'dangling.csv', 'folder/secret.csv', 'folder/deep/new.csv', 'folder.parquet', '*/*.parquet'],
    ...['.env.csv', 'key.pem', '', '.', `$\{NAME}.parquet`, '..\\private\\secret.csv'],
    ...[`file://${inProject('private/secret.csv')}`, `${server.origin}/api/one.csv`, 'r2://BUCKET/a.csv'],
  ]
  for (const statement of paths.flatMap((path) => [`copy t from '${path}'`, `copy t to '${path}'`]))
    expect(await brief(query(statement)), statement).toEqual(['E 42501', 'Z I'])
  expect(readdirSync(inProject('private'))).toEqual(['secret.csv'])
  expect(existsSync(inProject('data/file:'))).toBe(false)
})

test("in S3, a path must be under the source's prefix", () => {
  const source = { url: 's3://bucket/lake' }
  const locate = (path, options = {}) => confinedTo(source, source.url, undefined)(path, { options })
  expect(locate('s3://bucket/lake/in/a.csv')).toEqual({ source, key: 'in/a.csv' })
  expect(locate('a.csv').key).toBe('a.csv')
  for (const path of ['s3://bucket/lake2/a.csv', 's3://other/lake/a.csv', 's3://bucket/lake/../a.csv', '/a.csv'])
    expect(() => locate(path), path).toThrow('not a file inside the source')
  expect(() => locate('a.csv', { credentials: {} })).toThrow('AWS_CRED')
})

test('clients that stall in a COPY keep no other query from starting', async () => {
  const stalled = await Promise.all(Array.from({ length: 8 }, withTable))
  for (const { send, until } of stalled) {
    send(query('copy t from stdin'))
    await until('G')
  }
  const { brief } = await logIn(server.port, { statement_timeout: '2s' })
  expect(await brief(query('select 41 + 1 as n'))).toEqual(['T n:23', 'D 42', 'C SELECT 1', 'Z I'])
  for (const each of stalled) expect(await each.brief(data('1,a\n'), DONE)).toEqual(['C COPY 1', 'Z I'])
})
