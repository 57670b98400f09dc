import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { apply } from '../../src/cli/apply.ts'
import { check } from '../../src/cli/check.ts'
import { readPipelineFile } from '../../src/project/pipelines/pipeline-file.ts'
import { loadProject } from '../../src/project/project.ts'
import { captured } from '../support/commands.ts'
import { writeFiles } from '../support/project.ts'
import { expectResumption, sql, testBundle } from './support.ts'

const after = (...dependencies) => ({ dependencies })
const FILL = 'create table t (n int); insert into t values (1)'

test.each([
  [
    [sql('a', FILL, after('b')), sql('b', FILL, after('c')), sql('c', FILL, after('b'))],
    /^bundle.yaml:\d+:\d+ .* cycle: b → c → b/,
  ],
  [
    [sql('load', FILL), sql('b', FILL, after('laod'))],
    /b depends on "laod", which is no resource's id; did you mean "load"/,
  ],
  [[sql('a', FILL, { dependencyConditions: [{ resourceId: 'z' }] })], /depends on "z"/],
  [[sql('a', FILL), sql('a', FILL)], /already a resource "a"/],
  [[sql('a', FILL), { id: 'b', spec: { type: 'depot' } }], /type must be one of source, pipeline/],
  [[sql('a', FILL), { id: 'b', file: 'gone.yaml' }], /there is no gone.yaml/],
  [[sql('a', FILL, { dependecies: [] })], /unknown key "dependecies"/],
  [[sql('a', FILL, { workspace: 'w' })], /"w", is not in bundle.workspaces/],
  [[sql('a', FILL, { dependencyConditions: [{ resourceId: 'a', status: { is: ['done'] } }] })], /could never hold/],
])('a faulty graph is refused before anything is done: %#', async (resources, message) => {
  const bundle = testBundle(resources)
  expect(await bundle.apply()).toMatchObject({ status: 1, stderr: expect.stringMatching(message) })
  expect(existsSync(join(bundle.project, 'lake'))).toBe(false)
})

test('what depends on a failure is skipped, and a later apply does only the rest', async () => {
  const resources = (table) => [
    sql('last', 'insert into t values (4)', after('middle')),
    sql('middle', `insert into t values (2);\ninsert into ${table} values (3)`, after('first')),
    sql('first', FILL),
    sql('alarm', 'create table alarm (n int)', {
      dependencyConditions: [{ resourceId: 'middle', status: { contains: ['fail'] } }],
    }),
  ]
  const bundle = testBundle(resources('nope'))
  expect((await bundle.apply({ dryRun: true })).outcomes).toMatchObject({ first: 'planned', last: 'planned' })
  expect(existsSync(join(bundle.project, 'lake'))).toBe(false)
  expect(await bundle.statuses()).toMatchObject({ first: 'pending' })
  expect(await bundle.apply()).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^bundle.yaml:17:\d+ unknown table "nope"/),
    outcomes: { first: 'applied', middle: 'failed', last: 'skipped', alarm: 'applied' },
  })
  expect(await bundle.statuses()).toEqual({ first: 'active', middle: 'failed', last: 'skipped', alarm: 'active' })
  bundle.define(resources('t'))
  expect((await bundle.apply()).outcomes).toEqual({
    first: 'unchanged',
    middle: 'applied',
    last: 'applied',
    alarm: 'skipped',
  })
  bundle.define(resources('T /* the same */'))
  expect((await bundle.apply()).stdout).not.toMatch('applied')
  expect(await bundle.query('select array_agg(n order by n) from t')).toEqual([[[1, 2, 3, 4]]])
})

test('an edited script goes on from the edit, and from the DROP before it', async () => {
  const script = (n) => [sql('s', `${FILL}; drop table if exists u; create table u as select ${n} as n`)]
  const bundle = testBundle(script(1))
  await bundle.apply()
  bundle.define(script(2))
  expect(await bundle.apply()).toMatchObject({ status: 0 })
  expect(await bundle.query('select t.n, u.n from t, u')).toEqual([[1, 2]])
})

test('an edit that fails can be taken back, and nothing runs twice', async () => {
  const script = (statement) => [sql('s', `${FILL}; ${statement}; insert into t values (3)`)]
  const bundle = testBundle(script('create table u (n int)'))
  await bundle.apply()
  bundle.define(script('create table u (m int)'))
  expect((await bundle.apply()).stderr).toMatch('"u" already exists; to make it anew, DROP it in the statement before')
  bundle.define(script('create table u (n int)'))
  expect(await bundle.apply()).toMatchObject({ status: 0 })
  expect(await bundle.query('select n from t order by n')).toEqual([[1], [3]])
})

test('an apply that is killed midway is finished by the next', () => expectResumption(13))

test('a delete that is killed in the middle of a table is finished by the next', async () => {
  const bundle = testBundle([sql('a', FILL, { workspace: 'w' })], { workspaces: [{ name: 'w' }] })
  await bundle.apply()
  await bundle.killedAfter(3, bundle.delete)
  expect(bundle.files()).toContain('w/t/data')
  expect((await bundle.apply()).stderr).toMatch('half deleted')
  expect(await bundle.delete()).toMatchObject({ status: 0 })
  expect(bundle.files()).toEqual(['_ledge.catalog'])
})

test('two at once do the work once', async () => {
  const bundle = testBundle([sql('a', FILL), sql('b', 'insert into t values (2)', after('a'))])
  const both = () => Promise.all([1, 2].map(() => apply({ project: bundle.project })))
  const { status, stdout } = await captured(both)
  expect([status, stdout.match(/applied/g).length, stdout.match(/unchanged/g).length]).toEqual([[0, 0], 2, 2])
  expect(await bundle.query('select sum(n) from t')).toEqual([[3]])
})

test('delete leaves whatever the bundle did not create', async () => {
  const script = `create table if not exists old (n int); insert into old values (2); create or replace view seen as select 2 as n;
    create table mine (n int); create table remade (n int); create table w.inner_ (n int); create view over as select * from mine`
  const pipeline = { source: { address: './in.json' }, sink: { address: 'lake', options: { 'dest-table': 'old' } } }
  const bundle = testBundle([sql('s', script), { id: 'p', spec: { type: 'pipeline', ...pipeline } }], {
    workspaces: [{ name: 'w' }, { name: 'empty' }, { name: 'theirs' }],
    files: { 'lake/plain.csv': 'n\n1\n', 'in.json': '{"n": 3}' },
  })
  await bundle.execute('create table old as select 1 as n; create view seen as select 1 as n; create schema theirs')
  expect(await bundle.apply()).toMatchObject({ status: 0, stderr: '' })
  await bundle.execute(
    'drop table remade; create table remade (n int); create table w.guest (n int); create view spy as select * from mine',
  )
  writeFiles(bundle.project, { 'lake/mine/notes.txt': 'keep' })

  const before = bundle.files()
  expect(await bundle.delete()).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("view spy is not the bundle's"),
  })
  expect(bundle.files()).toEqual(before)
  await bundle.execute('drop view spy')
  expect((await bundle.delete()).stdout.match(/^(deleted|kept) [^:\n]+/gm)).toEqual([
    ...['view over', 'table w.inner_', 'table mine', 'schema empty'].map((what) => `deleted ${what}`),
    'kept schema w',
  ])
  const counts = ['old', 'seen', 'remade', 'w.guest', 'plain'].map((table) => `(select count(*) from ${table})`)
  expect(await bundle.query(`select ${counts}`)).toEqual([[3, 1, 0, 0, 1]])
  expect(bundle.files().filter((file) => /^mine|\.bundle$/.test(file))).toEqual(['mine', 'mine/notes.txt'])
  expect((await bundle.delete()).stdout).toMatch('nothing to delete')
})

test('what a bundle defines is part of the project, workspace and all', async () => {
  const bundle = testBundle(
    [
      { id: 'store', spec: { name: 'store', type: 'source', source: { url: './store' } } },
      { id: 'load', file: 'parts/load.yaml', workspace: 'w', ...after('store') },
      { id: 'checks', file: 'checks', workspace: 'w', ...after('load') },
      {
        id: 'api',
        spec: { type: 'api' },
        dependencyConditions: [{ resourceId: 'checks', runtime: { is: ['succeeded'] } }],
      },
    ],
    {
      workspaces: [{ name: 'w', layer: 'user' }],
      files: {
        'config.yaml': 'engine: { memory: 32MB }',
        'in.json': '{"n": 3}',
        'parts/load.yaml':
          'name: t\ntype: pipeline\npipeline:\n  source: { address: ./in.json }\n  sink: { address: store, options: { gate: true } }',
        'checks/t.yaml': 'checks for t:\n  - row_count = 1\n  - total = 3: { total query: select sum(n) from t }',
        'apis/t.sql': 'select n from w.t',
      },
    },
  )
  expect(await bundle.apply()).toMatchObject({ status: 0, stderr: '', outcomes: { load: 'applied', api: 'applied' } })
  expect(await captured(() => check({ project: bundle.project }))).toMatchObject({ status: 0 })
  const { pipeline } = await readPipelineFile('t', await loadProject(bundle.project))
  expect(pipeline.sink).toMatchObject({ lake: 'store', options: { destTable: 'w.t' } })
})

test('failed checks stop the resources after them, and show their rows', async () => {
  const checks = {
    id: 'c',
    spec: { type: 'checks', 'checks for t': [{ 'failed rows': { 'fail condition': 'n = 1' } }] },
  }
  const bundle = testBundle([sql('a', FILL), { ...checks, ...after('a') }, sql('z', 'select 1', after('c'))])
  expect(await bundle.apply()).toMatchObject({
    outcomes: { c: 'failed', z: 'skipped' },
    stderr: expect.stringContaining('n\n  -\n  1'),
  })
  await bundle.execute('update t set n = 2')
  expect((await bundle.apply()).outcomes).toEqual({ a: 'unchanged', c: 'applied', z: 'applied' })
})
