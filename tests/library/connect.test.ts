import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { Table } from 'apache-arrow'
import { expect, test } from 'vitest'
import * as ledge from '../../src/index.ts'
import { testFolders } from '../lake/tables/files.ts'

const { connect } = ledge
const { folderOf } = await testFolders()
const url = await folderOf({
  'numbers.parquet': { parquet: 'select n from range(10000) t(n)' },
  'my notes.txt': 'n\n1\n',
})

test('the package exports connect, its errors and the connector helpers', () => {
  expect(Object.keys(ledge).sort()).toEqual([
    'FileError',
    'LimitError',
    'SqlError',
    'StaleTableError',
    'StorageError',
    'connect',
    'defineDestination',
    'defineSource',
  ])
})

test('a result has columns, rows, objects and Arrow, even after the connection is closed', async () => {
  const db = await connect()
  const result = await db.query(
    `select $1::int as id, 9007199254740993 as big, 1.50::numeric(4,2) as price, date '2001-03-01' as day, 'é' as "__proto__", null::text as nothing`,
    [7],
  )
  await db.query("select repeat('x', 100000)")
  await db.close()
  expect(result.columns.map(({ type }) => type)).toEqual(['integer', 'bigint', 'numeric(4,2)', 'date', 'text', 'text'])
  expect(result.rows()).toEqual([[7, 9007199254740993n, 1.5, '2001-03-01', 'é', null]])
  expect(Object.entries(result.objects()[0])).toEqual(
    result.columns.map(({ name }, index) => [name, result.rows()[0][index]]),
  )
  const table = result.arrow()
  expect(table).toBeInstanceOf(Table)
  expect([0, 1, 4, 5].map((column) => table.getChildAt(column).get(0))).toEqual([7, 9007199254740993n, 'é', null])
  await expect(db.query('select 1')).rejects.toThrow('closed')
})

test('Arrow has every batch, and a schema without any', async () => {
  const db = await connect({ url })
  const table = (await db.query("select n, repeat('é', 3000) as wide from numbers")).arrow()
  expect([table.numRows, table.getChild('n').get(9999), table.getChild('wide').get(9999).length]).toEqual([
    10000,
    9999n,
    3000,
  ])
  expect((await db.query('select n from numbers where n < 0')).arrow().schema.names).toEqual(['n'])
})

test('tables in memory stand beside files', async () => {
  const db = await connect({ url })
  await db.query('create temp table wanted (n int)')
  await db.query('insert into wanted values ($1), ($2)', [5, 20000])
  expect((await db.query('select n from numbers join wanted using (n)')).rows()).toEqual([[5]])
})

test('a stream gives all rows, and may be left early again and again', async () => {
  const db = await connect({ url, memory: '8MB', cache: false })
  const results = []
  for await (const result of db.stream('select n from numbers where n >= $1', [1])) results.push(result)
  expect(results.length).toBeGreaterThan(1)
  expect(results.flatMap((result) => result.rows().flat())).toEqual(
    Array.from({ length: 9999 }, (_, index) => index + 1),
  )
  for (let round = 0; round < 100; round++) for await (const _ of db.stream('select n from numbers order by -n')) break
})

test('close waits for queries, and breaks off streams with an error', async () => {
  const db = await connect({ url })
  const stream = db.stream('select n from numbers')[Symbol.asyncIterator]()
  await stream.next()
  const running = db.query('select count(*) from numbers')
  await db.close()
  expect((await running).rows()).toEqual([[10000]])
  await expect(stream.next()).rejects.toThrow('closed')
})

test('a signal and a timeout stop a query', async () => {
  const endless = 'select count(*) from numbers a, numbers b, numbers c where a.n + b.n <> c.n'
  const db = await connect({ url })
  await expect(db.query(endless, [], { signal: AbortSignal.timeout(20) })).rejects.toMatchObject({ code: '57014' })
  await expect((await connect({ url, timeout: '20ms' })).query(endless)).rejects.toBeInstanceOf(ledge.LimitError)
})

test('the url may be one file', async () => {
  for (const file of [join(url, 'numbers.parquet'), pathToFileURL(join(url, 'numbers.parquet')).href]) {
    expect((await (await connect({ url: file })).query('select max(n) from numbers')).rows()).toEqual([[9999]])
  }
  expect((await (await connect({ url: join(url, 'my notes.txt') })).query('table "my notes"')).rows()).toEqual([[1]])
})

test.each([
  ['./data', 'connect takes an object'],
  [{ memroy: '1GB' }, 'did you mean "memory"?'],
  [{ memory: '1 lot' }, 'is not a size'],
  [{ memory: '3GB' }, 'between 1MB and 2GB'],
  [{ cache: 'no' }, 'cache must be of type boolean'],
  [{ url: './no-such-folder' }, './no-such-folder: there is no such folder or file'],
  [{ url: 'ftp://host/data' }, 'not ftp://'],
  [{ url: '' }, 'url is empty'],
  [{ timeout: 0 }, 'more than 0'],
  [{ url: '.', revalidate: 'soon' }, 'is not a duration'],
  [{ url: '.', tables: { t: { paht: 'x' } } }, 'did you mean "path"?'],
  [{ url: '.', tables: { t: { path: 'x', types: { zip: 'txet' } } } }, 'table "t", column "zip": unknown type "txet"'],
])('the options %j are refused', async (options, message) => {
  await expect(connect(options)).rejects.toThrow(message)
})

test('a Set is refused, since it would be bound as an empty object', async () => {
  const db = await connect({ memory: '8MB' })
  await expect(db.query('select 1 = any($1)', [new Set([1])])).rejects.toThrow('$1 has no SQL value')
  expect((await db.query('select 1 = any($1)', [[1]])).rows()).toEqual([[true]])
})
