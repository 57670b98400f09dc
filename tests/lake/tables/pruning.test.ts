import { existsSync, readFileSync } from 'node:fs'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { SegmentZones } from '../../../src/engine/exec/zones.ts'
import { BIGINT } from '../../../src/engine/types/data-type.ts'
import { BATCH_SIZE, batchOf } from '../../../src/engine/vector/batch.ts'
import { vectorOf } from '../../../src/engine/vector/values.ts'
import { connect } from '../../../src/index.ts'
import { testRegion } from '../../support/arena.ts'
import { openParquet } from '../parquet/support.ts'
import { testFolders } from './files.ts'

const { folderOf, duck } = await testFolders()

describe('Bloom filters', async () => {
  // Each of eight row groups has its own 200 keys, spread over the same range, so that bounds rule out nothing.
  const rows = `select md5(i::text) as payload, k::integer as small, k * 9007199254741 - 5 as big, 'é' || k as word,
      date '1960-01-01' + k::integer as day, (timestamp '1969-01-01' + to_days(k::integer))::timestamp_ms as moment,
      (k / 100)::decimal(9, 2) as price, md5(k::text)::uuid as id, encode('b' || k) as blob, k % 2 as parity
    from (select i, i % 200 * 8 + i // 8192 as k from range(65536) t(i))`
  const url = await folderOf({
    't.parquet': { parquet: rows, with: ', row_group_size 8192, bloom_filter_false_positive_ratio 1e-9' },
  })
  const db = await connect({ url, memory: '32MB', cache: false })

  test.each([
    ['small = 803', 1],
    ['big = 803 * 9007199254741 - 5', 1],
    ["word = 'é803'", 1],
    ["day = date '1962-03-14'", 1],
    ["moment = timestamp '1969-10-09'", 1],
    ['price = 8.03', 1],
    [`id = '${(await duck(`select md5('803')::uuid`))[0][0]}'`, 1],
    ["blob = 'b803'", 1],
    ['small in (803, 804, 811)', 2],
    ["small = 803 or word = 'é804'", 2],
    ['parity = 1 and small = 803', 1],
    ['not small <> 803', 1],
    ["word = 'é1 '", 0],
    ['small <> 803', 8],
    ['small = 803 or payload > small::text', 8],
  ])('%s reads %i row groups', async (condition, groups) => {
    const query = (table) => `select count(*)::integer, min(payload) from ${table} where ${condition}`
    expect((await db.query(query('t'))).rows()).toEqual(await duck(query(`'${url}/t.parquet'`)))
    const plan = (await db.query(`explain analyze ${query('t')}`)).rows().join('\n')
    expect(plan).toContain(`read=${groups} skipped=${8 - groups}`)
  })

  const corpus = '../shared/corpora/parquet/data_index_bloom_encoding'
  test.skipIf(!existsSync(`${corpus}_stats.parquet`)).each(['stats', 'with_length'])('%s', async (name) => {
    const bytes = new Uint8Array(readFileSync(`${corpus}_${name}.parquet`))
    const { range, read } = (await openParquet(bytes)).parts[0].sieveOf(0)
    const stored = bytes.slice(range.start, range.end)
    expect(['Hello', 'the lazy', 'Goodbye', 'hello'].map(read(stored))).toEqual([true, true, false, false])
    expect(read(stored.subarray(0, 40))('Goodbye')).toBe(true)
  })
})

test.each([
  ['n >= (select max(n) - 9000 from t)', 9001, 'read=2 skipped=6'],
  ['n < (select min(n) + 8192 from t)', 8192, 'read=2 skipped=6'],
  ['exists (select 1 from t u where u.n in (10, 20) and t.n <= u.n)', 21, 'read=1 skipped=7'],
])('a bound that a subquery gives skips row groups: %s', async (condition, count, groups) => {
  const url = await folderOf({ 't.parquet': { parquet: 'from range(65536) t(n)', with: ', row_group_size 8192' } })
  const db = await connect({ url, memory: '32MB' })
  const sql = `select count(*) from t where ${condition}`
  expect((await db.query(sql)).rows()).toEqual([[count]])
  expect((await db.query(`explain analyze ${sql}`)).rows().join('\n')).toContain(groups)
})

describe('a table in the order of a column', async () => {
  const rows = `select n, -n as falling, 'é' || lpad(n::text, 5, '0') as name, n // 10000 as step,
    nullif(n, 30000) as holed, n * 7919 % 65537 as mixed from range(65536) t(n)`
  const url = await folderOf({ 't.parquet': { parquet: rows, with: ', row_group_size 8192' } })
  const db = await connect({ url, memory: '32MB', cache: false })

  test.each([
    ['select n from t order by n desc limit 3', 1],
    ['select n from t order by falling limit 3 offset 9000', 2],
    ['select n from t where n % 20000 = 0 order by name desc limit 2', 4],
    ['select n from t order by step desc, mixed limit 3', 1],
    ['select n from t order by holed desc nulls first limit 3', 2],
    ['select n from t order by mixed desc limit 20', 8],
    ['select max(n) from t', 1],
    ['select min(name), max(name) from t', 2],
    ['select min(falling) from t where n < 20000', 1],
    ['select max(n), max(falling) from t', 8],
    ['select max(n), count(*) from t', 8],
    ['select min(falling order by falling), max(falling) from t', 8],
    ['select step, min(mixed) from t group by step order by step desc limit 1', 8],
  ])('%s reads %i row groups', async (sql, groups) => {
    const expected = await duck(sql.replace('from t', `from '${url}/t.parquet'`))
    expect(String((await db.query(sql)).rows())).toBe(String(expected))
    expect((await db.query(`explain analyze ${sql}`)).rows().join('\n')).toContain(`groups read=${groups} `)
  })

  test('gives each row on one page, though keys tie', async () => {
    const page = (offset) => db.query(`select n from t order by step desc limit 5000 offset ${offset}`)
    const pages = await Promise.all([0, 5000, 10000, 15000].map(page))
    expect(new Set(pages.flatMap((result) => result.rows().flat())).size).toBe(20000)
  })
})

describe('zones', () => {
  test('leave one batch of a sorted column, from its second scan on', () => {
    const region = testRegion()
    const count = 21 * BATCH_SIZE - 5
    const values = Array.from({ length: count }, (_, row) => BigInt(row))
    const segment = batchOf([vectorOf(values, BIGINT, region)], count, region)
    const scanned = (wanted) => {
      const zones = new SegmentZones(segment, [BIGINT], region)
      const mayMatch = (rangeOf) => !rangeOf(0) || (rangeOf(0).min <= wanted && wanted <= rangeOf(0).max)
      const batches = []
      for (let first = 0, skipped = 0; first < count; first += skipped || BATCH_SIZE) {
        skipped = zones.rowsToSkip(first, BATCH_SIZE, mayMatch)
        if (!skipped) batches.push(first / BATCH_SIZE)
      }
      return batches
    }
    expect(scanned(0n)).toHaveLength(21)
    expect([0n, 13n * 2048n, BigInt(count - 1), -1n].map(scanned)).toEqual([[0], [13], [20], []])
  })

  test('never lose a row', async () => {
    const columns = {
      exact: (n) => `${n}`,
      rough: (n) => `${n} + (${n}) * 7919 % 3000`,
      falling: (n) => `-(${n})::integer`,
      huge: (n) => `9007199254740993000 + ${n}`,
      wide: (n) => `(${n})::decimal(30, 2) + 100000000000000000000000`,
      coded: (n) => `timestamp '1969-12-20' + interval '1 day' * floor((${n}) / 700.0)::integer`,
      name: (n) => `'é' || lpad((${n})::text, 6, '0')`,
    }
    const list = Object.entries(columns).map(([name, value]) => `${value('i')} as ${name}`)
    const url = await folderOf({
      't.parquet': {
        parquet: `select *, case when exact // 2500 % 3 > 0 then exact end as holed from (select ${list} from range(20481) t(i))`,
      },
    })
    const db = await connect({ url, memory: '32MB' })
    const place = fc.tuple(fc.integer({ min: 0, max: 10 }), fc.integer({ min: -1, max: 1 }))
    const comparison = fc
      .tuple(fc.constantFrom(...Object.keys(columns), 'holed'), fc.constantFrom('=', '<', '<=', '>', '>=', '<>'), place)
      .map(
        ([name, operator, [batch, off]]) =>
          `${name} ${operator} ${(columns[name] ?? columns.exact)(`${batch * 2048 + off}::bigint`)}`,
      )
    const atom = fc.oneof({ arbitrary: comparison, weight: 9 }, fc.constant('holed is null'))
    const condition = fc.tuple(atom, fc.constantFrom('and', 'or', 'and not'), atom).map((parts) => parts.join(' '))
    const agree = async (where) => {
      const query = (table) => `select count(*)::integer, sum(exact)::integer from ${table} where ${where}`
      expect((await db.query(query('t'))).rows()).toEqual(await duck(query(`'${url}/t.parquet'`)))
    }
    await fc.assert(fc.asyncProperty(condition, agree), { seed: 5, numRuns: 150 })
  })
})
