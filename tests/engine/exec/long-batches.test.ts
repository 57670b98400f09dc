import { DuckDBInstance } from '@duckdb/node-api'
import { beforeAll, expect, test } from 'vitest'
import { BatchLength } from '../../../src/engine/exec/batch-length.ts'
import { testEngine } from '../../support/engine.ts'

const TABLES = [
  `create table facts as select n, n % 1009 as k, nullif(n * 31 % 97, 5) as v, 'g' || n % 13 as g
   from generate_series(1, 100000) s(n)`,
  "create table names as select n as k, 'name ' || n % 300 as name from generate_series(0, 900) s(n)",
]
const { engine, query } = testEngine()
let duck

beforeAll(async () => {
  duck = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect()
  for (const sql of TABLES) await Promise.all([query(sql), duck.run(sql)])
})

test.each([
  'select g, count(v), sum(v), count(distinct k), min(n) filter (where v > 90) from facts group by g order by g',
  'select name, sum(n) from facts left join names using (k) group by name order by 2',
  'select count(*), sum(b.n) from facts a join facts b on a.k = b.k and b.n < 3000 and a.v > b.v',
  'select count(*) from facts f where not exists (select 1 from names where k = f.k and k > f.v)',
  'select sum(n) from facts where v not in (select k from names where k % 2 = 0)',
  'select sum((select length(name) from names where k = f.k)) from facts f',
  'select n from facts where n between 30001 and 70001 order by v desc nulls last, n limit 7 offset 3',
  'select sum(r * n) from (select n, rank() over (partition by g order by v) as r from facts) ranked',
  'select count(*), sum(x) from facts, generate_series(1, 3) s(x) where x <= k % 4',
  'select g, k % 2, count(*) from facts group by rollup (1, 2) order by 1, 2',
])('%s', async (sql) => {
  const expected = (await duck.runAndReadAll(sql)).getRows().map((row) => row.map(String))
  // Zones are measured for a second scan.
  for (let run = 0; run < 2; run++) expect((await query(sql)).map((row) => row.map(String))).toEqual(expected)
})

test.each(['select n from facts', 'select n from facts order by v', 'select n from facts join names using (k)'])(
  'a reader gets no long batch from: %s',
  async (sql) => {
    const counts = []
    for await (const { count } of await engine.open(sql)) counts.push(count)
    expect(Math.max(...counts)).toBeLessThanOrEqual(2048)
  },
)

test('batches grow while they take little memory, and shrink when they take much', () => {
  const length = new BatchLength(true, 64 * 2 ** 20)
  const after = (bytes) => {
    length.took(length.at(0), bytes)
    return length.at(0)
  }
  expect([1e3, 1e3, 9e5, 1e3, 1e3, 3e6].map(after)).toEqual([4096, 8192, 8192, 16384, 16384, 8192])
  expect([2048, 4096, 6144, 16384].map((first) => length.at(first))).toEqual([2048, 4096, 2048, 8192])
})
