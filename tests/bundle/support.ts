import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, vi } from 'vitest'
import { stringify } from 'yaml'
import { apply } from '../../src/cli/apply.ts'
import { deleteBundle } from '../../src/cli/delete.ts'
import { status } from '../../src/cli/status.ts'
import { ReliableStore } from '../../src/lake/storage/reliable-store.ts'
import { captured, SMALL_CONFIG, sqlIn } from '../support/commands.ts'
import { folderWith, writeFiles } from '../support/project.ts'

/** As Ctrl-C would, for the command that started last. */
export const interrupt = () => process.listeners('SIGINT').at(-1)()

export const sql = (id, text, more) => ({ id, spec: { name: id, type: 'sql', sql: text }, ...more })

export function testBundle(resources, { files, ...more } = {}) {
  const project = folderWith({ 'config.yaml': SMALL_CONFIG, ...files })
  const define = (list) =>
    writeFiles(project, { 'bundle.yaml': stringify({ name: 'b', bundle: { resources: list, ...more } }) })
  define(resources)
  return {
    project,
    define,
    /** Also gives each resource's outcome, by id. */
    async apply(options) {
      const result = await captured(() => apply({ project, ...options }))
      const rows = [...result.stdout.matchAll(/^(\S+) {2,}\S+ +(\S+)/gm)]
      return { ...result, outcomes: Object.fromEntries(rows.map(([, id, outcome]) => [id, outcome])) }
    },
    delete: (options) => captured(() => deleteBundle({ project, yes: true, ...options })),
    async statuses() {
      const { resources } = JSON.parse((await captured(() => status({ project, format: 'json' }))).stdout)
      return Object.fromEntries(resources.map(({ id, status }) => [id, status]))
    },
    /** Runs a command that dies just after the `last`th write that decides something. Gives how many it made. */
    async killedAfter(last, command) {
      let writes = 0
      const spies = ['put', 'delete'].map((method) => {
        const real = ReliableStore.prototype[method]
        return vi.spyOn(ReliableStore.prototype, method).mockImplementation(function (key, ...rest) {
          if (writes >= last) return Promise.reject(new Error('killed'))
          if (method === 'put' && /(?:json|catalog|bundle)$/.test(key)) writes++
          return real.call(this, key, ...rest)
        })
      })
      await command()
      for (const spy of spies) spy.mockRestore()
      const file = join(project, 'lake/_ledge.b.bundle')
      writeFileSync(file, readFileSync(file, 'utf8').replace(/"until": \d+/, '"until": 0'))
      return writes
    },
    query: (query) => sqlIn(project, query),
    execute: (statements) => sqlIn(project, undefined, statements),
    files: () => readdirSync(join(project, 'lake'), { recursive: true }).sort(),
  }
}

/** Kills an apply at every `stride`th write, and expects the next to finish the work. */
export async function expectResumption(stride) {
  const pipeline = { source: { address: './in.json' }, sink: { address: 'lake' } }
  const script = `set timezone = 'Asia/Tokyo'; create table a (n int); create table x (n int); insert into a values (1);
    update a set n = n + 1; alter table a add zone text; create table y as select 1 as n; drop table x, y;
    insert into a select 5, current_setting('timezone'); create view v as select * from a`
  const resources = [
    { id: 'p', spec: { type: 'pipeline', pipeline } },
    sql('s', script, { workspace: 'w', dependencies: ['p'] }),
    { id: 'c', spec: { type: 'checks', checks: { 'checks for p': ['row_count = 1'] } }, dependencies: ['s'] },
  ]
  for (let last = 1; ; last += stride) {
    const bundle = testBundle(resources, { workspaces: [{ name: 'w' }], files: { 'in.json': '{"tags": [1]}' } })
    const writes = await bundle.killedAfter(last, bundle.apply)
    if (writes < last) return expect(writes).toBeGreaterThan(25)

    expect({ last, ...(await bundle.apply()) }).toMatchObject({ last, status: 0, stderr: '' })
    const counts = ['p', 'p__tags', 'quality_checks'].map((table) => `(select count(*) from ${table})`)
    expect([last, await bundle.query(`select n, zone, ${counts} from w.v order by n`)]).toEqual([
      last,
      [
        [2, null, 1, 1, 1],
        [5, 'Asia/Tokyo', 1, 1, 1],
      ],
    ])
    const deleted = [...(await bundle.delete()).stdout.matchAll(/^deleted (.*)/gm)].map(([, what]) => what)
    expect([last, deleted.sort().join()]).toEqual([
      last,
      'schema w,table p,table p__tags,table quality_checks,table w.a,view w.v',
    ])
  }
}
