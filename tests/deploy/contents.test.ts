import { expect, test } from 'vitest'
import { bundleForWorkers } from '../../src/project/build/bundle.ts'
import { bundlePage } from '../../src/project/discovery/page.ts'
import { loadProject } from '../../src/project/project.ts'
import { starterFiles } from '../../src/project/starter.ts'
import { folderWith } from '../support/project.ts'

const MODEL = 'tables: [{ name: orders, sql_table: orders, measures: [{ name: count, type: count }] }]'

/** The starter's bundle. One for development is not minified, so it names each module in a comment. */
async function bundleWith(files = {}) {
  const { script } = await bundleForWorkers(await loadProject(folderWith({ ...starterFiles('shop'), ...files })), true)
  const modules = [...new Set(script.match(/(?<=^\/\/ )\S+\.[cm]?[jt]sx?$/gm))]
  return { script, matching: (pattern) => modules.filter((module) => pattern.test(module)) }
}

/** A page's policy holds the hash of its script. */
const explorerIn = (script) => script.includes(bundlePage(true).policy)

test('a new project has no code for the features that it does not use', async () => {
  const { script, matching } = await bundleWith()
  expect(matching(/src\/engine\/engine\.ts|node_modules\/hono\/dist\/hono\.js/)).toHaveLength(2)
  expect(matching(/node_modules\/(ajv|croner|graphql|jose|pg|saxes|tedious|yaml|@aws-sdk)\//)).toEqual([])
  expect(matching(/src\/(bundle|cli|ingest|library|project|quality|http\/lens|runtime\/pgwire)\//)).toEqual([])
  expect(matching(/src\/(model|remote)\/(?!errors)|iceberg\/write\/|lake\/copy\//)).toEqual([])
  expect(explorerIn(script)).toBe(false)
  expect(bundlePage(false).html.length).toBeLessThan(bundlePage(true).html.length - 5000)
})

test('libraries that every project needs a little of are there only in part', async () => {
  const { matching } = await bundleWith()
  expect(matching(/node_modules\/apache-arrow\/fb\/footer/)).toHaveLength(1)
  expect(matching(/node_modules\/(joi|apache-arrow(?!\/fb\/))/)).toEqual([])
})

test('the engine is evaluated at the start, and large libraries when they are first used', async () => {
  const { script } = await bundleWith({ 'model/orders.yaml': MODEL })
  const deferred = script.match(/(?<=__esm\(\{\n {2}").*(?="\(\) \{)/g).join('\n')
  expect(deferred).toMatch(/node_modules\/graphql\//)
  expect(deferred).toMatch(/node_modules\/@modelcontextprotocol\//)
  expect(deferred).not.toMatch(/src\/engine\/(functions\/registry|plan|exec)|src\/lake\/formats\/parquet/)
})

test('a model brings its routes and its explorer, and a refresh by cron its parser', async () => {
  const { script, matching } = await bundleWith({
    'model/orders.yaml': MODEL,
    'apis/kept.sql': '{% cache %}select * from kept{% endcache %}',
    'apis/kept.yaml': `cache:
  - { cacheTableName: kept, sql: select 1 as n, refreshExpression: { expression: "0 * * * *" } }`,
  })
  expect(matching(/src\/http\/lens\/feature|node_modules\/croner\//)).toHaveLength(2)
  expect(explorerIn(script)).toBe(true)
})
