import { join } from 'node:path'
import { DuckDBInstance } from '@duckdb/node-api'
import { Field, Int32, List, Table, tableToIPC, Utf8, vectorFromArray } from 'apache-arrow'
import { describe, expect, test } from 'vitest'
import { connect } from '../../../src/index.ts'
import { folderWith } from '../../support/project.ts'

const listOf = (rows, type) => vectorFromArray(rows, new List(new Field('item', type, true)))
const arrow = new Table({
  id: vectorFromArray([1, 2, 3], new Int32()),
  tags: listOf([['a', 'b"'], [], null], new Utf8()),
  sizes: listOf([[10, 9, null], [2], null], new Int32()),
})
const folder = folderWith({ 'a.arrow': tableToIPC(arrow, 'file') })
const duck = await (await DuckDBInstance.create()).connect()
for (const [file, rows] of Object.entries({
  p: `from (values (1, ['a', 'b"'], [10, 9, null]), (2, [], [2]), (3, null, null)) t(id, tags, sizes)`,
  more: `select [date '2024-01-31'] as days, [1.50] as prices, [{'n': 1}] as objects, [[1], [2]] as grid`,
  u1: 'select [1] as l',
  u2: 'select [2.5::double] as l',
})) {
  await duck.run(`copy (${rows}) to '${join(folder, file)}.parquet'`)
}
const db = await connect({ url: folder, memory: '32MB' })
const rows = async (sql, parameters = []) => (await db.query(sql, parameters)).rows()

describe.each(['p', 'a'])('the lists of %s', (t) => {
  test('are json', async () => {
    const result = await db.query(
      `select tags, tags::text, tags ->> 0, json_array_length(sizes) from ${t} where id = 1`,
    )
    expect(result.columns[0].type).toBe('json')
    expect(result.rows()).toEqual([[['a', 'b"'], '["a","b\\""]', 'a', 3]])
  })

  test.each([
    ['sum(size), max(size) from $t, unnest(sizes) size', [[21, 10]]],
    ["upper(tag) from $t, unnest(tags) tag where tag like 'b%'", [['B"']]],
    ['unnest(sizes) + 1 from $t where id = 2', [[3]]],
    [
      "'a' = any(tags), 9 = any(sizes), 1.5 < all(sizes) from $t order by id",
      [
        [true, true, null],
        [false, false, true],
        [null, null, null],
      ],
    ],
    ["id from $t where '9' = any(sizes)", [[1]]],
    ["tags[1] || '!', sizes[1] * 2, sizes[2:2], tags[9] from $t where id = 1", [['a!', 20, [9], null]]],
    ["cardinality(tags), array_position(sizes, 9), array_to_string(tags, '+') from $t where id = 1", [[2, 2, 'a+b"']]],
    [
      "array_sort(sizes), sizes || 1, array_remove(tags, 'a') from $t where id = 1",
      [[[9, 10, null], [10, 9, null, 1], ['b"']]],
    ],
    [`id from $t where tags @> array['a'] and tags && array['a', 'z'] and tags @> '["a"]' and tags ? 'a'`, [[1]]],
    [`id from $t where tags @> '{a}' and '{9,10,2}' && sizes and tags = '{a,"b\\""}'`, [[1]]],
    ["id from $t where tags <> '{}' or sizes in ('{2}', '{3}') order by id", [[1], [2]]],
    ["coalesce(tags, '{}'), unnest(coalesce(tags, array['none'])) || '!' from $t where id = 3", [[[], 'none!']]],
    [
      "(tags || tags)[3] || '!', (sizes || '{4}')[4] + 1, tags || 'c'::text from $t where id = 1",
      [['a!', 5, ['a', 'b"', 'c']]],
    ],
    ["id from $t where sizes = array[2] and sizes = '[2]'", [[2]]],
    [
      'unnest(l) from (select tags l from $t where id = 1 union all select sizes from $t where id = 2) s',
      [['a'], ['b"'], [2]],
    ],
  ])('select %s', async (query, expected) => {
    expect(await rows(`select ${query.replaceAll('$t', t)}`)).toEqual(expected)
  })
})

test('dates and decimals keep their types, and what is nested stays json', async () => {
  expect(await rows("select days[1] + 1, prices[1] * 2, unnest(objects) ->> 'n', grid[2] from more")).toEqual([
    ['2024-02-01', 3, '1', [2]],
  ])
})

test('lists of two types of number unite', async () => {
  const united = await connect({ url: folder, memory: '16MB', tables: { u: 'u?.parquet' } })
  expect((await united.query('select sum(n) from u, unnest(l) n')).rows()).toEqual([[3.5]])
})

test('a table that is made from a list takes any JSON', async () => {
  await db.query(`create temp table copied as select sizes from p where id = 2; insert into copied values ('["x"]')`)
  expect(await rows('select unnest(sizes) from copied')).toEqual([[2], ['x']])
})
