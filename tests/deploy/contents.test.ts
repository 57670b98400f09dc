import { beforeAll, expect, test } from 'vitest'
import { bundleForWorkers } from '../../src/project/build/bundle.ts'
import { bundlePage } from '../../src/project/discovery/page.ts'
import { loadProject } from '../../src/project/project.ts'
import { starterFiles } from '../../src/project/starter.ts'
import { folderWith } from '../support/project.ts'

/** A bundle for development is not minified, so it names each module in a comment. */
async function bundleOf(files) {
  const { script } = await bundleForWorkers(await loadProject(folderWith(files)), true)
  const modules = [...new Set(script.match(/(?<=^\/\/ )\S+\.[cm]?[jt]sx?$/gm))]
  return { script, matching: (pattern) => modules.filter((module) => pattern.test(module)) }
}

/** A page's policy holds the hash of its script. */
const explorerIn = (script) => script.includes(bundlePage(true).policy)

let starter
let full
beforeAll(async () => {
  starter = await bundleOf(starterFiles('shop'))
  full = await bundleOf({
    ...starterFiles('shop'),
    'model/orders.yaml': 'tables: [{ name: orders, sql_table: orders, measures: [{ name: count, type: count }] }]',
    'apis/kept.sql': '{% cache %}select * from kept{% endcache %}',
    'apis/kept.yaml': `cache:
  - { cacheTableName: kept, sql: select 1 as n, refreshExpression: { expression: "0 * * * *" } }`,
  })
})

test('a new project has no code for the features that it does not use', () => {
  const { script, matching } = starter
  expect(matching(/src\/engine\/engine\.ts|node_modules\/hono\/dist\/hono\.js/)).toHaveLength(2)
  expect(matching(/node_modules\/(ajv|croner|graphql|jose|pg|saxes|tedious|yaml|@aws-sdk)\//)).toEqual([])
  expect(matching(/src\/(bundle|cli|ingest|library|project|quality|http\/lens|runtime\/pgwire)\//)).toEqual([])
  expect(matching(/src\/(model|remote)\/(?!errors)|iceberg\/write\/|lake\/copy\//)).toEqual([])
  expect(explorerIn(script)).toBe(false)
  expect(bundlePage(false).html.length).toBeLessThan(bundlePage(true).html.length - 5000)
})

test('a model brings its routes and its explorer, and a refresh by cron its parser', () => {
  expect(full.matching(/src\/http\/lens\/feature|node_modules\/croner\//)).toHaveLength(2)
  expect(explorerIn(full.script)).toBe(true)
})

test('what no deployed app calls is left out of the engine and of apache-arrow', () => {
  const { matching } = full
  expect(matching(/statements\/session\.ts|apache-arrow\/ipc\/writer/)).toHaveLength(2)
  expect(matching(/src\/engine\/(system\/|statements\/(alter|change|copy|create|drop))/)).toEqual([])
  expect(matching(/apache-arrow\/(builder|ipc\/reader|visitor\/json)/)).toEqual([])
})

test.each([
  ['no validator', 'select {{ context.params.x }}', '', []],
  ['pages', 'select 1', 'pagination: { mode: offset }', ['joi']],
  ['a date in its YAML', 'select 1', 'request: [{ fieldName: x, validators: [date] }]', ['dayjs', 'joi']],
  ['a date that is checked while rendering', 'select {{ context.params.x | trim | is_date }}', '', ['dayjs', 'joi']],
])('an endpoint with %s brings only the packages that check it', async (_, sql, yaml, expected) => {
  const { matching } = await bundleOf({ 'apis/a.sql': sql, 'apis/a.yaml': yaml })
  expect(['dayjs', 'joi'].filter((name) => matching(RegExp(`node_modules/${name}/`)).length > 0)).toEqual(expected)
})

test('the engine is evaluated at the start, and large libraries when they are first used', () => {
  const deferred = full.script.match(/(?<=__esm\(\{\n {2}").*(?="\(\) \{)/g).join('\n')
  for (const name of ['graphql/', '@modelcontextprotocol/', 'apache-arrow/ipc/']) expect(deferred).toContain(name)
  expect(deferred).not.toMatch(/src\/engine\/(functions\/registry|plan|exec)|src\/lake\/formats\/parquet/)
  expect(full.script).toMatch(/new Proxy\(.*require_joi\w*\(\)\[name\]/)
})

test('no error is made while a bundle loads, for which workerd would parse it again', () => {
  expect(starter.script.match(/^(?:var | {4})\w+ = new \w*(?:Error|Exception)\d*\(.*/gm)).toBeNull()
})
