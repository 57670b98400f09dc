import { afterEach, expect, test, vi } from 'vitest'
import { intercepted, writerOver } from './support.ts'

afterEach(() => vi.useRealTimers())

/** `again` is another process over the same store. */
async function lakeWith(sql, source = {}) {
  const lake = writerOver(undefined, source)
  await lake.query(sql)
  return { ...lake, again: (text) => writerOver(lake.store, source).query(text) }
}

const EVERY_TYPE = `select * from (values
  (true, 1::smallint, 2, 3::bigint, 1.5::real, 'NaN'::float8, -1.25::numeric(5,2), 1.5::numeric(18,4),
   -123456789012345678901234567890.12::numeric(38,2), 1 / 3.0, 'é', '\\x00ff'::bytea, date '0001-02-03', time '24:00',
   timestamp 'infinity', timestamptz '2020-01-01 00:00:00.000001+02', interval '-1 year 2 days -00:00:00.000003',
   '{"a":  1}'::json, '{"b": 1, "a": 2}'::jsonb, array[1, null], array['a,b']),
  (${Array(21).fill('null')})) t`

test('every type comes back as it was', async () => {
  const { query, again } = await lakeWith(`create table t as ${EVERY_TYPE}; create temp table m as ${EVERY_TYPE}`)
  const described = (rows) => rows.map((row) => row.slice(2))
  expect(await again('table t')).toEqual(await query(EVERY_TYPE))
  expect(described(await again('describe t'))).toEqual(described(await query('describe m')))
})

test('numbers and intervals kept as text still compare as what they are', async () => {
  const { again } = await lakeWith(
    "create table t (n numeric, i interval); insert into t values (9, '9 days'), (10, '10 days'), (100, '1 year')",
  )
  expect(await again("select count(*) from t where n > 9.5 and i > '9 days'")).toEqual([[2]])
})

test('the latest rows of a table that grows in order are found in its last file', async () => {
  const inserts = Array.from({ length: 9 }, (_, file) => `insert into t select ${file}0 + generate_series(0, 9)`)
  const { again } = await lakeWith(`create table t (id int); ${inserts.join(';')}`)
  const sql = 'select id from t order by id desc limit 2'
  expect(await again(sql)).toEqual([[89], [88]])
  expect(String(await again(`explain analyze ${sql}`))).toContain('read=1 skipped=8')
})

test('UPDATE and DELETE rewrite only the files that hold their rows', async () => {
  const inserts = [0, 10, 20].map(
    (base) => `insert into t select i, 'old' from generate_series(${base}, ${base + 9}) g(i)`,
  )
  const { engine, query, store } = await lakeWith(`create table t (id int, note text); ${inserts.join(';')}`)
  const touched = []
  const watched = writerOver(
    intercepted(store, (method, key, call) => {
      if (key.endsWith('.parquet')) touched.push(method)
      return call()
    }),
  )
  expect((await watched.engine.open("update t set note = 'new' where id in (11, 12)")).affectedRows).toBe(2)
  expect(touched).toEqual(['get', 'put'])
  expect((await engine.open('delete from t where id >= 20 or id = 0')).affectedRows).toBe(11)
  const joined = "update t set note = s.n from (values (1, 'one'), (1, 'one'), (99, 'x')) s(id, n) where s.id = t.id"
  expect((await engine.open(joined)).affectedRows).toBe(1)
  await query(
    'delete from t where id in (select max(id) from t) or not exists (select 1 from t u where u.id = t.id - 1) and id > 1',
  )
  expect(await query('select note, count(*), sum(id) from t group by 1 order by 1')).toEqual([
    ['new', 2, 23],
    ['old', 15, 147],
    ['one', 1, 1],
  ])
  await query('truncate t')
  expect(await query('select count(*) from t')).toEqual([[0]])
})

test('a query opens no file that the manifests rule out', async () => {
  const rows = (n) => `insert into t values (${n}, 'k${n}', ${n}.5, ${n}.25, date '2020-01-0${n}')`
  const { store } = await lakeWith(
    `create table t (i bigint, s text, f float8, d numeric(6,2), day date); ${[1, 2, 3, 4, 5, 6, 7, 8].map(rows).join(';')}`,
  )
  for (const condition of ['i = 3', "s = 'k3'", 'f > 8', 'd < 2', "day = '2020-01-03'"]) {
    const files = new Set()
    const watch = (_, key, call) => {
      if (key.endsWith('.parquet')) files.add(key)
      return call()
    }
    const { query } = writerOver(intercepted(store, watch))
    expect([await query(`select count(*) from t where ${condition}`), files.size]).toEqual([[[1]], 1])
  }
})

test('an unchanged table is revalidated by two small reads, and a commit keeps the old files open', async () => {
  const { store, query: write } = await lakeWith('create table t as select 1 as n')
  const calls = []
  const watch = (method, key, call) => {
    calls.push(`${method} ${key}`)
    return call()
  }
  const { query } = writerOver(intercepted(store, watch), { tables: { t: 't' } })
  await query('table t')
  calls.length = 0
  await query('table t')
  expect(calls).toEqual(['get t/metadata/v2.metadata.json', 'get t/metadata/v1.metadata.json'])
  await write('insert into t values (2)')
  expect(await query('table t')).toEqual([[1], [2]])
  expect(calls.filter((call) => call.endsWith('.parquet'))).toHaveLength(1)
})

test('a writer sees its own writes within the revalidate time', async () => {
  const { query } = await lakeWith('create table t as select 1 as n', { revalidate: '1h' })
  await query('table t; insert into t select n + 1 from t')
  expect(await query('table t')).toEqual([[1], [2]])
  await query("drop table t; create table t as select 'x' as s")
  expect(await query('table t')).toEqual([['x']])
})

test('constraints, defaults and serial numbers last', async () => {
  const { again } = await lakeWith(`create table t (
    id serial primary key, code varchar(3) unique, n int not null default 1 + 1); insert into t (code) values ('a'), (null), (null)`)
  await again("insert into t (code) values ('b')")
  await expect(again("insert into t (code) values ('c'), ('a')")).rejects.toThrow('(code) = (a) is there twice')
  await expect(again("insert into t (code) values ('c'), ('c')")).rejects.toThrow('(code) = (c) is there twice')
  await expect(again('update t set id = 1 where id = 4')).rejects.toThrow('"t_pkey" forbids')
  await expect(again('insert into t (n) values (null)')).rejects.toThrow('cannot be NULL')
  await expect(again("insert into t (code) values ('long')")).rejects.toThrow('too long')
  await expect(again('create unique index on t (n)')).rejects.toThrow('is there twice')
  await again('update t set id = id + 1')
  expect(await again('select * from t order by id')).toEqual([
    [2, 'a', 2],
    [3, null, 2],
    [4, null, 2],
    [5, 'b', 2],
  ])
})

test.each(['', 'temp'])('ADD COLUMN gives old rows NULL or the default (%s table)', async (kind) => {
  const { query } = await lakeWith(`create ${kind} table t as select 1 as a union all select 2`)
  await query("alter table t add column b text, add if not exists a int; insert into t values (3, 'x')")
  await query('alter table t add c int not null default 7, add d serial unique; insert into t (a) values (4)')
  expect(await query('select * from t order by a')).toEqual([
    [1, null, 7, 1],
    [2, null, 7, 2],
    [3, 'x', 7, 3],
    [4, null, 7, 4],
  ])
  await expect(query('alter table t add e int not null')).rejects.toThrow('NULL')
  await expect(query('alter table t add a int')).rejects.toThrow('two columns named "a"')
  await expect(query('alter table t drop column a')).rejects.toThrow('not supported')
})

test('an index sorts new files, and OPTIMIZE merges and sorts the old', async () => {
  const { query, again } = await lakeWith(
    'create table t (n int); insert into t values (9), (2); create index i on t (n); insert into t values (5), (null), (1)',
  )
  expect((await query('table t')).flat()).toEqual([9, 2, 1, 5, null])
  await again('optimize t')
  expect((await query('table t')).flat()).toEqual([1, 2, 5, 9, null])
  await expect(again('create index i on t (n)')).rejects.toThrow('already exists')
  await again('drop index i; truncate t; insert into t values (2), (1)')
  expect((await query('table t')).flat()).toEqual([2, 1])
})

test('schemas and views last, and are dropped only with CASCADE', async () => {
  const { again, keys } = await lakeWith(`create schema shop; set search_path = shop; create table t as select 1 as n;
    create view public.v (m) as select n + 1 from t`)
  expect(await again('table v')).toEqual([[2]])
  expect(await again('select table_schema, table_name, is_insertable_into from information_schema.tables')).toEqual([
    ['public', 'v', 'NO'],
    ['shop', 't', 'YES'],
  ])
  await expect(again('create table shop (n int)')).rejects.toThrow('shop')
  await expect(again('create table v (n int)')).rejects.toThrow('already exists')
  await expect(again('create table nowhere.t (n int)')).rejects.toThrow('unknown schema')
  await expect(again('drop table shop.t')).rejects.toThrow('"v" depends')
  await expect(again('create temp table m (n int); create view w as table m')).rejects.toThrow('TEMPORARY')
  await again('drop schema shop cascade')
  expect([await again('show tables'), await keys()]).toEqual([[], ['_ledge.catalog']])
})

test('plain files cannot be changed, and DROP leaves what is not the table’s', async () => {
  const { query, store, keys } = await lakeWith('create table t as select 1 as n; create table t2 as select 2 as n')
  const strangers = ['p/a.csv', 't/data/theirs.txt', 't/notes.md']
  for (const key of strangers) await store.put(key, new TextEncoder().encode('n\n1\n'))
  for (const sql of ['insert into p values (1)', 'drop table p', 'vacuum p', 'alter table p add x int']) {
    await expect(query(sql)).rejects.toThrow('read-only')
  }
  for (const name of ['"../up"', '"a/b"', '".hidden"', '"x.csv"']) {
    await expect(query(`create table ${name} (n int)`)).rejects.toThrow('would name a folder')
  }
  await expect(query('create schema p')).rejects.toThrow('a table of that name')
  await query('update t set n = 5; drop table t')
  expect((await keys()).filter((key) => !key.startsWith('t2/'))).toEqual(strangers)
  expect(await query('table t2')).toEqual([[2]])
})

test('beside its tables, a source offers those that were made in it', async () => {
  const source = { tables: { named: 'deep/er', file: 'a.csv' } }
  const { again, store } = await lakeWith('create table made as select 1 as n', source)
  await store.put('hidden/a.csv', new TextEncoder().encode('n\n1\n'))
  await writerOver(store).query('create schema deep; create table deep.er as select 2 as n')
  await again('insert into named select * from made')
  expect(await again('table named')).toEqual([[2], [1]])
  expect(await again('show tables')).toEqual([['file'], ['made'], ['named']])
  await expect(again('create table hidden (n int)')).rejects.toThrow('holds other data')
})

test('VACUUM removes what only expired snapshots had, and old orphans', async () => {
  const { query, keys, begin, rows } = await lakeWith(
    'create table t as select 1 as n; update t set n = 2; update t set n = 3',
  )
  const crashed = await begin('t')
  await crashed.append(rows('values (9)'))
  await crashed.preview()
  await query('vacuum t')
  expect(await keys('t/data/')).toHaveLength(4)
  await query('vacuum t retain 0 hours')
  expect(await keys('t/data/')).toHaveLength(2)
  vi.useFakeTimers({ now: Date.now() + 2 * 86_400_000, toFake: ['Date'] })
  await query('vacuum')
  const kinds = (await keys()).map((key) => key.replace(/.*\/(ledge-.*\.)?/, ''))
  expect(kinds).toEqual(['parquet', 'avro', 'avro', 'v5.metadata.json', 'v6.metadata.json', 'version-hint.text'])
  expect(await query('table t')).toEqual([[3]])
})

test('a session has its own settings and temporary tables', async () => {
  const { engine, query, arena } = await lakeWith("create table t as select timestamptz '2020-01-01 00:00Z' as at")
  const session = engine.session()
  await query("set time zone 'Asia/Tokyo'; create temp table mine as select 1 as n", session)
  expect(await query('select at::text from t', session)).toEqual([['2020-01-01 09:00:00+09']])
  expect(await query('select at::text from t')).toEqual([['2020-01-01 00:00:00+00']])
  await expect(query('table mine')).rejects.toThrow('unknown table')
  const before = arena.used
  await session.close()
  expect(arena.used).toBeLessThan(before)
})

test('a later layout is refused', async () => {
  const { begin, query } = await lakeWith('create table t as select 1 as n')
  const upgrade = await begin('t')
  upgrade.setProperty('ledge.table.layout', '2')
  await upgrade.commit()
  await expect(query('table t')).rejects.toThrow('needs a later version of Ledge')
})

test('DROP TABLE IF EXISTS clears away what an interrupted DROP has left', async () => {
  const { store, again, keys } = await lakeWith('create table t as select 1 as n')
  const failing = intercepted(store, (method, _key, go) =>
    method === 'delete' ? Promise.reject(new Error('cut')) : go(),
  )
  await expect(writerOver(failing).query('drop table t')).rejects.toThrow()
  expect(await keys()).not.toEqual([])
  await again('drop table if exists t, "no/such", nowhere.t')
  expect(await keys()).toEqual([])
})
