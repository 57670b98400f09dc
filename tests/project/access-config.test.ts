import { expect, test } from 'vitest'
import { configForBundle } from '../../src/project/build/secrets.ts'
import { checkProject } from '../../src/project/check.ts'
import { loadProject } from '../../src/project/project.ts'
import { folderWith } from '../support/project.ts'

const load = (config, yaml = '') =>
  loadProject(folderWith({ 'config.yaml': config, 'apis/a.sql': 'select 1 as one', 'apis/a.yaml': yaml }))
const KEYS = 'auth:\n  apiKeys: [{ user: ana, key: hush }]\n'

test.each([
  ['auth:', '1:1 auth must be a mapping'],
  ['auth: { apiKeys: [] }', 'auth needs apiKeys or jwt'],
  ['auth: { userGroups: [{ name: a, includes: "*" }] }', 'auth needs apiKeys or jwt'],
  ['auth: { apikeys: [] }', 'did you mean "apiKeys"?'],
  ['auth:\n  apiKeys:\n    - user: a', '3:7 give one of key and keyHash'],
  ['auth: { apiKeys: [{ user: a, key: " " }] }', 'key must not be empty'],
  ['auth: { apiKeys: [{ user: a, key: 007 }] }', 'key must be text'],
  ['auth: { apiKeys: [{ user: a, keyHash: hush }] }', '64 hexadecimal digits'],
  ['auth: { apiKeys: [{ user: a, key: hush }, { user: b, key: hush }] }', 'the same key'],
  ['auth: { jwt: { issuer: a } }', 'give one of secret and jwksUrl'],
  ['auth: { jwt: { secret: hush, algorithms: [none] } }', 'with secret, the algorithms are HS256'],
  ['auth: { jwt: { secret: hush, audience: [] } }', 'must not be empty'],
  ['auth: { jwt: { jwksUrl: "http://keys.invalid/hush" } }', 'must be an https://'],
  [`${KEYS}  userGroups: [{ name: a, includes: "*", excludes: [bo] }]`, 'users:id:NAME'],
  [`${KEYS}  userGroups: [{ name: a, includes: "*" }, { name: a, includes: "*" }]`, 'the same name'],
  [`${KEYS}metrics: { allow: [a] }`, '3:12 there is no user group named "a"'],
  ['heimdallUrl: https://example.com', 'Replace heimdallUrl with auth.jwt'],
  ['rateLimit: { options: { max: 0 } }', 'max must be a whole number, 1 or more'],
  ['rateLimit: { options: { interval: { mins: 1 } } }', 'did you mean "min"?'],
  ['rateLimit: { options: { interval: {} } }', 'longer than nothing'],
  ['cors: { options: { origin: example.com } }', 'such as https://example.com'],
  ['cors: { options: { credentials: true } }', 'list the origins'],
  ['metrics: { percentiles: [99] }', 'from 0 to 1'],
  ['limits: { body: big }', '"big" is not a size'],
])('%j is refused, and no secret is quoted', async (config, message) => {
  const error = await load(config).catch((thrown) => thrown)
  expect(error.message).toContain(message)
  expect(error.message).not.toContain('hush')
})

test.each([
  ['{ enabled: true }', { max: 60, seconds: 60 }],
  ['{ options: { interval: { hour: 1, min: 30 }, max: 5 } }', { max: 5, seconds: 5400 }],
  ['{ options: { interval: 10s } }', { max: 60, seconds: 10 }],
  ['{ options: { interval: 10000 } }', { max: 60, seconds: 10 }],
  ['{ enabled: false, options: { max: 5 } }', undefined],
])('rateLimit: %s', async (yaml, expected) => {
  expect((await load(`rateLimit: ${yaml}`)).config.rateLimit).toEqual(expected)
})

test('allow needs auth, and groups that exist', async () => {
  await expect(load('', 'allow: [analysts]')).rejects.toThrow('apis/a.yaml:1:1 allow needs auth')
  const config = `${KEYS}  userGroups: [{ name: analysts, includes: "*" }]`
  await expect(load(config, 'allow: [analyst]')).rejects.toThrow('did you mean "analysts"?')
})

test.each([
  ['secret: hush', 'shorter than 32 bytes'],
  ['jwksUrl: "https://keys.invalid/"', 'has no audience'],
])('a jwt with only %s gets a warning', async (setting, warning) => {
  expect(await checkProject(await load(`auth: { jwt: { ${setting} } }`))).toEqual([expect.stringContaining(warning)])
})

test('a bundle gets the hash of a key that is written out', async () => {
  const { auth } = configForBundle((await load(KEYS)).config)
  expect(auth.apiKeys).toEqual([{ user: 'ana', keyHash: expect.stringMatching(/^[\da-f]{64}$/) }])
})

test.each([
  ['auth: { jwt: { secret: "?" } }', 'JWT_SECRET'],
  ['sources: [{ name: my-lake, url: "s3://a", accessKeyId: a, secretAccessKey: "?" }]', 'MY_LAKE_SECRET_ACCESS_KEY'],
  ['sources: [{ name: a, url: "s3://a", sessionToken: "?" }]', 'A_SESSION_TOKEN'],
  ['sources: [{ name: a, url: "https://ana:?@files.invalid/" }]', 'A_URL'],
  ['sources: [{ name: a, url: "https://files.invalid/a.csv?v=1&X-Amz-Signature=?" }]', 'A_URL'],
])('%s enters a bundle only as a variable', async (yaml, variable) => {
  const bundled = async (secret) => configForBundle((await load(yaml.replace(/\?(?=["@])/, secret))).config)
  const error = await bundled('hush').catch((thrown) => thrown)
  expect(error.message).toContain(`put ${variable}=… in .env`)
  expect(error.message).not.toContain('hush')
  expect(JSON.stringify(await bundled(`\${X}`))).toContain(`\${X}`)
})

test('a folder with nothing to serve is not a project', async () => {
  await expect(loadProject(folderWith({ 'config.yaml': 'auth: { jwt: { secret: a } }' }))).rejects.toThrow(
    'no apis folder',
  )
})

test('a whole number may be in quotes', async () => {
  expect((await load('rateLimit: { options: { max: "5" } }')).config.rateLimit.max).toBe(5)
})
