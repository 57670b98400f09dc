// What a load does that its user would not otherwise learn of.
import { expect, test } from 'vitest'
import { lines, resourceOf, testPipeline } from './support.ts'

test('a new variant column, and a name that was taken, are told once', async () => {
  const { load, warnings } = testPipeline()
  await load(lines({ mag: 2, id: 1 }, { mag: 2.5 }, { mag: 3.5 }))
  await load(lines({ mag: 4.5, ID: 2 }))
  await load(lines({ mag: 5.5, ID: 3 }))
  expect(warnings).toEqual([
    'table t: column mag is bigint, so it is NULL in rows whose value does not fit; those values are in mag__v_double',
    'table t: "ID" is in column id_2, since id is taken',
  ])
})

test.each([
  ['ndjson', lines({ zipCode: 1, n: 1 })],
  ['csv', 'zipCode,n\n1,1\n'],
])('a hint that has no effect is told: %s', async (extension, contents) => {
  const { load, warnings } = testPipeline({ source: { 'type-hints': { zip_cod: 'text', n: 'int' } } })
  await load(contents, extension)
  await load(contents, extension)
  await load(contents, extension, { source: { 'type-hints': { zipCode: 'text' } } })
  expect(warnings).toEqual([
    'no row has zip_cod, which type-hints names; did you mean "zip_code"?',
    'table t: column zip_code stays bigint, since a type hint is only for a new column',
  ])
})

test('rows at the cursor that lack the primary key are told apart by their values', async () => {
  const { load, query } = testPipeline({ source: { 'incremental-key': 'day', 'primary-key': 'id' } })
  await load(lines({ day: 1, n: 1 }))
  expect(await load(lines({ day: 1, n: 1 }, { day: 1, n: 2 }))).toMatchObject({ passedOver: 1 })
  expect(await query('select n from t order by n')).toEqual([[1], [2]])
})

test('a pipeline that starts afresh leaves no children of the table that was dropped', async () => {
  const { load, run, query, store, warnings } = testPipeline()
  await load(lines({ items: [{ tags: [1, 2] }] }))
  for (const { key } of (await store.list({ prefix: 't/' })).objects) await store.delete(key)
  await run()
  expect(await query('select count(*), count(distinct _parent_id) from t__items__tags')).toEqual([[2, 1]])
  expect(await query('select count(*) from t__items')).toEqual([[1]])
  expect(warnings).toEqual([expect.stringMatching(/^table t__items: its old rows were removed/)])
})

test('a misspelt primary key is named', async () => {
  const { load } = testPipeline({ source: { 'primary-key': 'order_di' }, sink: { 'incremental-strategy': 'merge' } })
  await expect(load('orderId\n1\n', 'csv')).rejects.toThrow(
    'no order_di, which is the primary-key; did you mean "order_id"?',
  )
})

test.each([new Map([[1, 2]]), new Set([1]), Promise.resolve(1), Float32Array.of(1)])(
  'a value with no keys of its own is refused, and not taken for an empty object: %s',
  async (value) => {
    for (const source of [{}, { 'type-hints': { outer: 'json' } }]) {
      const loading = testPipeline({ source }).run(resourceOf({ kind: 'records', records: [{ outer: { value } }] }))
      await expect(loading).rejects.toThrow(`a value of type ${value[Symbol.toStringTag]} cannot be stored`)
    }
  },
)
