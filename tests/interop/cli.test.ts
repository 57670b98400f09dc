import { readdirSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { starterFiles } from '../../src/project/starter.ts'
import { ledge } from '../support/processes.ts'
import { folderWith, writeFiles } from '../support/project.ts'

const json = async (url) => (await fetch(url)).json()

test('init writes a project that builds, and overwrites nothing', async () => {
  const folder = folderWith({ 'shop/.gitignore': 'mine\n' })
  expect(await ledge(folder, 'init', 'shop').finish()).toMatchObject({ status: 0 })
  expect(readFileSync(join(folder, 'shop/.gitignore'), 'utf8')).toBe('mine\n')
  expect(await ledge(folder, 'init', 'shop').finish()).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('already there'),
  })
  expect(await ledge(folder, 'build', '--project', 'shop', '--out', 'out').finish()).toMatchObject({
    status: 0,
    stderr: '',
  })
  expect(readdirSync(join(folder, 'out'))).toEqual(['index.d.ts', 'index.js', 'kernels.wasm'])
})

test('build reports the faults of every file, and fails', async () => {
  const folder = folderWith({
    ...starterFiles('a'),
    'apis/a.sql': 'select totl from orders',
    'apis/b.sql': 'select from from',
  })
  const { status, stdout, stderr } = await ledge(folder, 'build').finish()
  expect([status, stdout]).toEqual([1, ''])
  expect(stderr).toMatch(/^apis\/a\.sql:1:8 unknown column "totl"; did you mean "total"\?\napis\/b\.sql:1:\d+ .*\n$/)
})

test('serve answers from Node', async () => {
  const [, url] = await ledge(folderWith(starterFiles('a')), 'serve', '--port', '0').printed(/Try (\S+)/)
  expect(await json(`${url}?status=paid`)).toEqual([
    { id: 2, day: '2025-01-06', customer: 'Bo', status: 'paid', total: 35 },
  ])
})

test('dev follows templates and data, and keeps the last good build', async () => {
  const folder = folderWith({
    'data/a.csv': 'n\n1\n',
    'data/b.csv': 'n\nx\n',
    'apis/a.sql': 'select n from a',
    'apis/b.sql': 'select n::integer from b',
  })
  const dev = ledge(folder, 'dev', '--port', '0')
  const [, url] = await dev.printed(/Try (\S+)/)
  const change = async (edit, pattern) => {
    dev.output.stderr = ''
    edit()
    await dev.printed(pattern)
  }
  expect(await json(url)).toEqual([{ n: 1 }])
  expect(await json(new URL('b', url))).toMatchObject({
    message: expect.stringContaining('apis/b.sql:1:'),
    sql: 'select n::integer from b',
  })

  await change(() => writeFiles(folder, { 'apis/a.sql': 'select m from a' }), /a\.sql:1:8 unknown column.*last good/s)
  expect(await json(url)).toEqual([{ n: 1 }])

  await change(() => writeFiles(folder, { 'data/a.csv': 'm\n2\n' }), /^Rebuilt/m)
  expect(await json(url)).toEqual([{ m: 2 }])

  let isRebuilt = false
  const rebuilt = change(() => rmSync(join(folder, 'apis/b.sql')), /^Rebuilt/m).then(() => (isRebuilt = true))
  const keepAsking = async () => {
    while (!isRebuilt) expect(await json(url)).toEqual([{ m: 2 }])
  }
  await Promise.all([rebuilt, keepAsking(), keepAsking()])
  expect((await fetch(new URL('b', url))).status).toBe(404)
  for (let turn = 0; turn < 10; turn++)
    expect((await fetch(url, { method: 'POST', body: ' '.repeat(2 ** 22) })).status).toBe(413)

  const second = await ledge(folder, 'dev', '--port', new URL(url).port).finish()
  expect(second.stderr).toMatch(/^port \d+ is in use; choose another with --port/)
})

test.each([
  [['sql', '--file', 'none.sql'], 'none.sql: there is no such file or folder'],
  [['build', '--project', 'config.yaml'], 'there is no folder config.yaml'],
])('%s says what is wrong with the path', async (command, problem) => {
  const { status, stderr } = await ledge(folderWith(starterFiles('a')), ...command).finish()
  expect([status, stderr]).toEqual([1, expect.stringContaining(problem)])
})

describe('sql', () => {
  const table = 'id,name\n1,"a,b"\n20,\n'

  test('prints a table from ./data', async () => {
    const { stdout } = await ledge(folderWith({ 'data/t.csv': table }), 'sql', 'select * from t order by id').finish()
    expect(stdout).toBe('id | name\n---+-----\n 1 | a,b\n20 | NULL\n(2 rows)\n')
  })

  test('prints JSON from the current folder, for statements on standard input', async () => {
    const script =
      "create table u (a text); insert into u values (';');\nselect a, count(*) as n from t, u group by a; -- end"
    const { stdout } = await ledge(folderWith({ 't.csv': table }), 'sql', '--format', 'json').finish(script)
    expect(JSON.parse(stdout)).toEqual([{ a: ';', n: 2 }])
  })

  test('copies from standard input into a table that lasts, and back out', async () => {
    const folder = folderWith({})
    await ledge(folder, 'sql', 'create table t (id int, name text); copy t from stdin (header)').finish(table)
    expect((await ledge(folder, 'sql', 'copy t to stdout (header)').finish()).stdout).toBe(table)
  })

  test('takes a leading comment, and counts the rows of a write', async () => {
    const script = '-- new\ncreate table t as select 1 as n; drop table t'
    const folder = folderWith({})
    expect(await ledge(folder, 'sql', script).finish()).toEqual({ status: 0, stdout: '', stderr: '(1 row affected)\n' })
    expect(readdirSync(folder)).toEqual([])
  })

  test('prints CSV for a file, and places its errors', async () => {
    const folder = folderWith({ 't.csv': table, 'q.sql': '\ufeffselect * from t order by id;\r\nselect nmae from t' })
    expect(await ledge(folder, 'sql', '--file', 'q.sql', '--format', 'csv').finish()).toEqual({
      status: 1,
      stdout: table.replaceAll('\n', '\r\n'),
      stderr: 'q.sql:2:8 unknown column "nmae"; did you mean "name"?\n',
    })
  })
})
