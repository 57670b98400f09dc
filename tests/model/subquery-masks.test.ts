import { expect, test } from 'vitest'
import { serveModel } from './support.ts'

const mask = (func) => `meta: { secure: { func: ${func}, user_groups: { includes: "*", excludes: [admins] } } }`
const REFUSED = {
  bare: 'select max(kind) from notes where address = mail',
  qualified: 'select max(kind) from notes where address = people.MAIL',
  aliased: 'select max(other.mail) from staff other',
  whole_row: 'select to_json(people)::text',
  star: 'select row(people.*)::text',
}
const subqueries = {
  ...REFUSED,
  braced: 'select max(kind) from notes where address = {TABLE}.mail',
  foreign: 'select max(n.mail) from letters n where n.id = people.id',
}
const { as, warnings } = await serveModel({
  'config.yaml': `
auth:
  apiKeys: [{ user: ana, key: admin-key-0123456789, roles: [admin] }, { user: bo, key: guest-key-0123456789 }]
  userGroups: [{ name: admins, includes: [roles:id:admin] }]`,
  'data/staff.csv': 'id,mail\n1,zed@x.org',
  'data/notes.csv': 'id,address,kind\n1,zed@x.org,late',
  'data/letters.csv': 'id,mail\n1,post',
  'model/tables/all.yaml': `
tables:
  - name: people
    sql_table: staff
    dimensions:
      - { name: email, type: string, sql: mail, ${mask('redact')} }
      - { name: hashed, type: string, sql: "upper({bare})", ${mask('md5')} }
${Object.entries(subqueries)
  .map(([name, sql]) => `      - { name: ${name}, type: string, sql: "(${sql})" }`)
  .join('\n')}
    measures:
      - { name: count, type: count }
      - { name: noted, type: count, filters: ["exists (select 1 from notes where address = mail)"] }
      - { name: longest, type: number, sql: "max((select length(mail)))" }
    segments: [{ name: zeds, sql: "(select mail) like 'z%'" }]
  - name: managers
    sql_table: staff
    dimensions: [{ name: id, type: number, sql: id }, { name: address, type: string, sql: lower(mail) }]`,
})
const [admin, guest] = [as('admin-key-0123456789'), as('guest-key-0123456789')]

test.each([
  ...Object.keys(REFUSED).map((name) => ({ dimensions: [`people.${name}`] })),
  { measures: ['people.noted'] },
  { measures: ['people.longest'] },
  { measures: ['people.count'], segments: ['people.zeds'] },
  { measures: ['people.count'], filters: [{ member: 'people.noted', operator: 'measureFilter' }] },
  { measures: ['people.count'], filters: [{ member: 'people.bare', operator: 'set' }] },
])('a subquery cannot read past a mask: %j', async (query) => {
  expect((await admin.post('load', query)).status).toBe(200)
  expect(await guest.post('load', query)).toEqual({
    status: 403,
    error: 'the query has a subquery that may read people.email, which is masked for you',
  })
})

test("a column in braces is masked, another table's is open, and a hash does not tell what is redacted", async () => {
  const dimensions = ['people.braced', 'people.foreign', 'people.hashed']
  expect(await admin.rows({ dimensions })).toEqual([['late', 'post', 'LATE']])
  expect(await guest.rows({ dimensions })).toEqual([[null, 'post', '--redact--']])
})

test('the build warns of each such subquery, and of a second table over the masked data', () => {
  expect(
    warnings.map((warning) => / (?:a subquery of )?(\w+) (?:may read|gives away) people\./.exec(warning)?.[1]),
  ).toEqual([...Object.keys(REFUSED), 'noted', 'longest', 'zeds', 'address'])
})
