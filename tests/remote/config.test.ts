import { expect, test } from 'vitest'
import { manifestCode } from '../../src/project/build/bundle-entry.ts'
import { configForBundle } from '../../src/project/build/secrets.ts'
import { checkProject } from '../../src/project/check.ts'
import { loadProject } from '../../src/project/project.ts'
import { folderWith } from '../support/project.ts'

const load = (yaml) => loadProject(folderWith({ 'config.yaml': yaml, 'apis/x.sql': 'select only_there(x) from t' }))
const postgres = (more) =>
  `sources:\n  - name: shop\n    type: pg\n    connection: { host: 127.0.0.1, user: u, ${more} }`
const clickHouse = (url, server) =>
  `sources:\n  - { name: big, type: clickhouse, url: ${url}, connection: { url: "${server}" } }`

test.each([
  [postgres('pasword: x'), /config.yaml:4:\d+ .*did you mean "password"/],
  [postgres('port: 70000'), 'a port is a number from 1 to 65535'],
  ['sources: [{ name: a, type: mysql }]', 'type must be pg or clickhouse'],
  ['sources: [{ name: a, url: data, connection: {} }]', 'needs a type'],
  [clickHouse('./data', 'http://127.0.0.1:8123'), 'the url must be s3://'],
  [clickHouse('s3://b', 'http://u:p@127.0.0.1:8123'), 'under keys of their own'],
  [`${postgres('')}\nengine: { overflow: shop }`, 'no source named shop with type: clickhouse'],
])('%s is refused', async (yaml, message) => {
  await expect(load(yaml)).rejects.toThrow(message)
})

test('a bundle holds no password, and only the remotes that are used', async () => {
  const project = await load(postgres('password: hunter2'))
  expect(() => configForBundle(project.config)).toThrow('the password of source shop is a secret')
  expect(manifestCode(project, project.config).match(/remote.\w+/g)).toContain('remote/postgres')
  expect(manifestCode(project, project.config)).not.toContain('ClickHouse')
})

test('without its variables, a server is not asked and its SQL passes', async () => {
  const project = await load(postgres('password: "$' + '{SHOP_PASSWORD}"'))
  expect(await checkProject(project)).toEqual([expect.stringContaining('SHOP_PASSWORD is not set here')])
})
