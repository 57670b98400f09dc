import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { unzipSync } from 'fflate'
import { afterEach, expect, test, vi } from 'vitest'
import { parse } from 'yaml'
import { deployToLambda } from '../../src/cli/deploy-lambda.ts'
import { bundleForLambda } from '../../src/project/build/bundle.ts'
import { samTemplate } from '../../src/project/deploy/sam-template.ts'
import { loadProject } from '../../src/project/project.ts'
import { callBuffered, eventOf, importBuilt } from '../support/lambda.ts'
import { folderWith } from '../support/project.ts'

const load = (files) => loadProject(folderWith({ 'apis/one.sql': 'select 1', ...files }))
const arn = (path) => ({ 'Fn::Sub': `arn:\${AWS::Partition}:s3:::${path}` })
afterEach(() => vi.unstubAllEnvs())

test('the zip alone serves a local folder, within the memory of its function', async () => {
  const project = await load({
    '.env': 'TEAM_NAME=hunter2-in-env\n',
    'config.yaml': 'logLevel: silent',
    'data/t.csv': 'n\n1\n2\n',
    'apis/sum.sql': 'select sum(n) as total from t',
    'apis/sum.yaml': `headers: [{ key: x-team, value: "\${TEAM_NAME}" }]`,
    'apis/heavy.sql': 'select n from generate_series(1, 50000000) as t(n) order by -n',
  })
  await deployToLambda(project, true)
  const written = (file) => readFileSync(join(project.directory, '.ledge/lambda', file))
  const files = unzipSync(written('function.zip'))
  expect(Object.keys(files)).toEqual(['index.mjs', 'ledge-data/data/t.csv'])
  expect(`${written('index.mjs')}${written('template.yaml')}`.includes('hunter2')).toBe(false)
  expect(written('index.mjs').includes('AmazonS3')).toBe(false)

  const { Parameters, Resources } = parse(String(written('template.yaml')))
  expect(Parameters).toMatchObject({ TeamName: { NoEcho: true } })
  expect(Resources.Api.Properties.Environment).toEqual({ Variables: { TEAM_NAME: { Ref: 'TeamName' } } })
  expect([Object.keys(Resources), Resources.Api.Properties.Policies]).toEqual([['Api'], undefined])

  vi.stubEnv('TEAM_NAME', 'blue').stubEnv('AWS_LAMBDA_FUNCTION_MEMORY_SIZE', '128')
  const { handler } = await importBuilt(folderWith(files))
  const get = async (path) => callBuffered(handler, await eventOf(new Request(`https://function.example/api/${path}`)))
  const response = await get('sum')
  expect([await response.json(), response.headers.get('x-team')]).toEqual([[{ total: 3 }], 'blue'])
  expect(await (await get('heavy')).json()).toMatchObject({ message: expect.stringMatching(/\b32 ?MB/) })
})

test('the role reads each source, and writes only the tables that the project writes', async () => {
  const project = await load({
    'config.yaml': `sources:
  - { name: own, url: ./data }
  - { name: lake, url: "s3://\${LAKE_BUCKET}/gold/" }
  - { name: keyed, url: s3://other, accessKeyId: a, secretAccessKey: "\${KEY}" }
  - { name: web, url: "https://files.example/data" }`,
  })
  const reads = [{ url: 's3://raw/logs/day-*.json' }]
  const features = [{ reads, writes: [{ source: 'own', table: 'events' }], crons: ['0 9 * * 1', '*/5 * * * *'] }]
  const { Resources } = samTemplate({ ...project, features }, { variables: ['LAKE_BUCKET', 'KEY'], hasBucket: true })
  const { Policies, Events } = Resources.Api.Properties
  const [own, lake] = [`\${DataBucket}`, `\${LakeBucket}`]
  expect(
    Policies[0].Statement.map(({ Action, Resource, Condition }) => [
      String(Action),
      ...Resource,
      ...Object.values(Condition?.StringLikeIfExists ?? {}),
    ]),
  ).toEqual([
    ['s3:GetObject', arn(`${own}/own/*`)],
    ['s3:ListBucket', arn(own), 'own/*'],
    ['s3:PutObject,s3:DeleteObject', arn(`${own}/own/events/*`), arn(`${own}/own/events__*`)],
    ['s3:GetObject', arn(`${lake}/gold/*`)],
    ['s3:ListBucket', arn(lake), 'gold/*'],
    ['s3:GetObject', arn('raw/logs/day-*')],
    ['s3:ListBucket', arn('raw'), 'logs/day-*'],
  ])
  expect(Resources.DataBucket.DeletionPolicy).toBe('Retain')
  expect(Object.values(Events).map(({ Properties }) => Properties)).toEqual([
    { Schedule: 'cron(0 9 ? * MON *)', Input: '{"cron":"0 9 * * MON"}' },
    { Schedule: 'cron(*/5 * * * ? *)', Input: '{"cron":"*/5 * * * *"}' },
  ])
})

test('what Lambda cannot do is refused by name', async () => {
  const project = await load({ 'config.yaml': 'sources: [{ name: lake, url: "r2://LAKE" }]' })
  await expect(bundleForLambda(project)).rejects.toThrow('source lake: Lambda has no R2 bindings')
  const features = [{ crons: ['0 0 1 * 1'] }]
  expect(() => samTemplate({ ...project, features }, { variables: [] })).toThrow('both a day and a weekday')
})
