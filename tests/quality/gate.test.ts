import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { runLocally } from '../../src/project/pipelines/local-host.ts'
import { readPipelineFile } from '../../src/project/pipelines/pipeline-file.ts'
import { Workbench } from '../../src/project/workbench.ts'
import { lines } from '../ingest/support.ts'
import { SMALL_CONFIG, sqlIn } from '../support/commands.ts'
import { testGates } from '../support/gate.ts'
import { folderWith, writeFiles } from '../support/project.ts'

const pipeline = (folder) => `
source: { address: ./${folder}/*, options: { incremental-key: at } }
sink: { address: lake, options: { dest-table: t, gate: true } }`

const projectWith = (checks, files) =>
  folderWith({ 'config.yaml': SMALL_CONFIG, 'pipelines/p.yaml': pipeline('in'), 'checks/t.yaml': checks, ...files })

async function load(directory, files, name = 'p') {
  const { project } = await Workbench.open(writeFiles(directory, files))
  const warnings = []
  await runLocally((await readPipelineFile(name, project)).pipeline, project, { warn: (text) => warnings.push(text) })
  return warnings
}

test('a refused load leaves no row, child or file, and does not move the cursor', async () => {
  const project = projectWith('checks for t: [min(n) > 0]')
  await load(project, { 'in/1.json': lines({ at: 1, n: 1, tags: [1] }) })
  const stored = () =>
    readdirSync(join(project, 'lake'), { recursive: true }).filter((file) => !file.startsWith('quality_'))
  const before = stored()
  const bad = lines({ at: 2, n: 2, tags: [2], notes: ['a'] }, { at: 9, n: -1 })
  await expect(load(project, { 'in/2.json': bad })).rejects.toThrow('nothing was published: t: min(n) > 0 (-1)')
  expect(stored()).toEqual(before)
  // Had the cursor moved to 9, this row would be dropped.
  await load(project, { 'in/2.json': lines({ at: 2, n: 2, tags: [2] }) })
  expect(await sqlIn(project, 'select n, value from t join t__tags c on c._parent_id = t._id order by 1')).toEqual([
    [1, 1],
    [2, 2],
  ])
})

test('a warning lets the load through, and a schema is compared with the published one', async () => {
  const project = projectWith(
    'checks for t:\n  - row_count: { warn: when < 5 }\n  - schema: { fail: { when schema changes: any } }',
  )
  expect(await load(project, { 'in/1.json': lines({ at: 1 }) })).toEqual(['t: row_count (1)'])
  for (const _ of [1, 2])
    await expect(load(project, { 'in/2.json': lines({ at: 2, x: 1 }) })).rejects.toThrow('x was added')
})

test.each([
  ['checks for other: [row_count > 0]', /pipeline p has a gate and no checks/],
  ['checks for t: [max(nope) > 0]', /nothing was published.*unknown column/],
  ['checks for t: [row_count same as nowhere]', /^checks\/t.yaml:1 cannot be run/],
])('%j is no pass', async (checks, message) => {
  const project = projectWith(checks)
  await expect(load(project, { 'in/1.json': lines({ at: 1 }) })).rejects.toThrow(message)
  await expect(sqlIn(project, 'select * from t')).rejects.toThrow('unknown table')
})

test('two loads at once cannot each pass and together fail', async () => {
  const project = projectWith('checks for t: [duplicate_count(at) = 0]', { 'pipelines/q.yaml': pipeline('in') })
  await load(project, { 'in/1.json': lines({ at: 1 }) })
  writeFiles(project, { 'in/1.json': lines({ at: 2 }) })
  const outcomes = await Promise.allSettled([load(project, {}, 'p'), load(project, {}, 'q')])
  expect(outcomes.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected'])
  expect(await sqlIn(project, 'select count(*) from t')).toEqual([[2]])
})

testGates(['node'])
