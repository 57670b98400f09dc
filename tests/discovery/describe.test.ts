import fc from 'fast-check'
import { expect, test } from 'vitest'
import { camelCase } from '../../src/http/discovery/description.ts'
import { checkProject } from '../../src/project/check.ts'
import { namesFor, operationsOf } from '../../src/project/discovery/operations.ts'
import { schemaOf } from '../../src/project/discovery/rules.ts'
import { loadProject } from '../../src/project/project.ts'
import { folderWith } from '../support/project.ts'

async function parametersOf(sql, yaml = '{}') {
  const [{ parameters }] = operationsOf(await loadProject(folderWith({ 'apis/a.sql': sql, 'apis/a.yaml': yaml })))
  return Object.fromEntries(parameters.map((parameter) => [parameter.name, parameter]))
}

test.each([
  ['is_integer(min=1, less=10) | default(5)', { type: 'integer', minimum: 1, exclusiveMaximum: 10, default: 5 }],
  ['is_number(greater=0.5)', { type: 'number', exclusiveMinimum: 0.5 }],
  ['is_boolean', { type: 'boolean' }],
  ['is_string(length=3)', { type: 'string', minLength: 3, maxLength: 3 }],
  ["is_string(min=0, format='[a-z]')", { type: 'string', minLength: 0, pattern: '[a-z]' }],
  ['is_uuid', { type: 'string', format: 'uuid' }],
  ["is_date(format='YYYY-MM-DD')", { type: 'string', format: 'date' }],
  ["is_date(format='DD/MM/YYYY')", { type: 'string' }],
  ["is_enum(items=[1, true, 'a'])", { type: ['number', 'boolean', 'string'], enum: [1, true, 'a'] }],
  ["upper | default('X')", { type: 'string' }],
])('%s is described', async (filters, schema) => {
  expect((await parametersOf(`select {{ context.params.x | ${filters} }}`)).x.schema).toEqual(schema)
})

test("the YAML's validators and the template's both count, and a sample takes the parameter's type", async () => {
  const { n, zip } = await parametersOf(
    'select {{ context.params.n | is_integer(min=1, max=50) }}, {{ context.params.zip }}',
    `request: [{ fieldName: n, validators: [required, { name: integer, args: { min: 5, max: 99 } }] }]
sample: { parameters: { n: "7", zip: 90210 } }`,
  )
  expect(n).toMatchObject({ isRequired: true, schema: { minimum: 5, maximum: 50 }, sample: [7] })
  expect(zip).toMatchObject({ isRequired: false, sample: ['90210'] })
})

test('where the tables cannot be read, the YAML gives the columns', async () => {
  const project = await loadProject(
    folderWith({
      'config.yaml': 'sources: [{ name: lake, url: "r2://DATA" }]',
      'apis/a.sql': 'select * from orders',
      'apis/a.yaml': 'response: [{ name: id, type: integer }, { name: note }]',
    }),
  )
  await checkProject(project)
  expect(operationsOf(project)[0].columns).toEqual([
    { name: 'id', types: [{ kind: 'bigint' }] },
    { name: 'note', types: [] },
  ])
})

test('two patterns must both match', () => {
  const { pattern } = schemaOf(['^a', 'z$'].map((format) => ({ name: 'string', args: { format } })))
  expect(['abz', 'ab', 'bz'].map((text) => new RegExp(pattern).test(text))).toEqual([true, false, false])
})

test('a parameter is a list where the template uses it as one', async () => {
  const parameters = await parametersOf(`{% set ids = context.params.set %}
    select {{ context.params.one }} where 1 in ({{ context.params.direct }}) and 1 = any({{ context.params.among }}) and 1 not IN ( {{ ids }} )
    and 1 in ({{ context.params.checked | is_integer }}) and 1 in ({{ context.params.text.split(',') }})
    {% for tag in context.params.looped %} and {{ tag }} {% endfor %}`)
  const lists = Object.values(parameters).filter(({ isList }) => isList)
  expect(lists.map(({ name }) => name).sort()).toEqual(['among', 'direct', 'looped', 'set'])
})

test('operations are named after their paths', () => {
  expect(namesFor(['/', '/a-b', '/a/b', '/cafés/topTen', '/a/:x/b/:y', '/日本'])).toEqual([
    'get',
    'get_a_b',
    'get_a_b_2',
    'get_cafes_top_ten',
    'get_a_b_by_x_and_y',
    'get_2',
  ])
})

test('whatever the paths, names are distinct identifiers that fit a tool', () => {
  const path = fc.string({ unit: fc.constantFrom(...'/:aB2_-é日', 'x'.repeat(30)) }).map((text) => `/${text}`)
  fc.assert(
    fc.property(fc.array(path), (paths) => {
      const names = namesFor(paths)
      for (const name of names) expect(name).toMatch(/^get[a-z0-9_]{0,61}$/)
      expect(new Set(names.map(camelCase)).size).toBe(paths.length)
    }),
    { seed: 1 },
  )
})
