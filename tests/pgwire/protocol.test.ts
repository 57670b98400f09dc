import { afterAll, beforeAll, expect, describe as group, test, vi } from 'vitest'
import { MAX_PORTALS, MAX_STATEMENTS } from '../../src/runtime/pgwire/limits.ts'
import {
  bind,
  describe,
  execute,
  int32,
  logIn,
  message,
  openSocket,
  parse,
  query,
  SYNC,
  servePostgres,
  startup,
} from '../support/pgwire.ts'

let server
beforeAll(async () => {
  server = await servePostgres()
})
afterAll(() => server.stop())

const ENDLESS = 'select count(*) from generate_series(1, 100000000000) as g (n) where n % 7 = 9'
const cancel = async (key) => (await openSocket(server.port)).ask(message('', int32(80877102), key))

group('simple queries', () => {
  test('each statement has its own result, and the first failure ends them', async () => {
    const { brief } = await logIn(server.port)
    expect(await brief(query("select ';' as a, null::int as b; ; show timezone; select 1 / 0; select 2"))).toEqual([
      ...['T a:25 b:23', 'D ;|null', 'C SELECT 1', 'T TimeZone:25', 'D UTC', 'C SHOW'],
      ...['E 22012', 'Z I'],
    ])
    expect(await brief(query(' -- nothing\n;'))).toEqual(['I', 'Z I'])
    expect(await brief(query('select 1; selec 2'))).toEqual(['E 42601', 'Z I'])
    expect(await brief(message('Q', Buffer.from([0xff, 0])))).toEqual(['E 22021', 'Z I'])
  })

  test('a position counts characters from the start of all that was sent', async () => {
    const client = await server.client()
    await expect(client.query("select '😀'; select nope from items")).rejects.toMatchObject({
      code: '42703',
      position: '20',
    })
    await expect(client.query("select '😀'; select from from")).rejects.toMatchObject({ code: '42601' })
    await expect(client.query('  select $1, nope', [1])).rejects.toMatchObject({ position: '14' })
  })

  test('command tags', async () => {
    const { brief } = await logIn(server.port)
    const tags = {
      'create schema s': 'CREATE SCHEMA',
      'create table s.t (a int)': 'CREATE TABLE',
      'insert into s.t values (1), (2), (3)': 'INSERT 0 3',
      'update s.t set a = 9 where a > 1': 'UPDATE 2',
      'delete from s.t where a = 1': 'DELETE 1',
      'create temp table u as select * from s.t': 'SELECT 2',
      'alter table s.t add column b int': 'ALTER TABLE',
      'truncate s.t': 'TRUNCATE TABLE',
      'drop schema s cascade': 'DROP SCHEMA',
      'reset all': 'RESET',
      'discard all': 'DISCARD ALL',
    }
    expect(await brief(query(Object.keys(tags).join(';')))).toEqual([
      ...Object.values(tags).map((tag) => `C ${tag}`),
      'Z I',
    ])
    expect(await brief(query('table u'))).toEqual(['E 42P01', 'Z I'])
  })
})

group('the extended protocol', () => {
  test('Describe gives declared types, and infers the rest', async () => {
    const { brief } = await logIn(server.port)
    const sql = "select $1 as a, $2 + 1.5::float8 as b from items where id = any($3) and date '2020-01-01' < $4"
    expect(await brief(parse(sql, { oids: [21] }), describe('S'), SYNC)).toEqual([
      '1',
      't 21 701 1016 1082',
      'T a:21 b:701',
      'Z I',
    ])
    const values = [null, '1', '{2,3}', '2021-01-01']
    expect(await brief(bind({ values }), describe('P'), execute(), SYNC)).toEqual([
      '2',
      'T a:21 b:701',
      'D null|2.5',
      'C SELECT 1',
      'Z I',
    ])
    expect(await brief(parse(''), describe('S'), bind(), execute(), SYNC)).toEqual(['1', 't', 'n', '2', 'I', 'Z I'])
  })

  test('portals keep their places, and last until the transaction ends', async () => {
    const { brief } = await logIn(server.port)
    await brief(query('begin'))
    const open = (portal, first) => bind({ name: 's', portal, values: [first] })
    await brief(
      parse('select * from generate_series($1::int, 5000)', { name: 's' }),
      open('a', '1'),
      open('b', '4998'),
      SYNC,
    )
    expect(await brief(execute('a', 2), execute('b', 2), SYNC)).toEqual([
      'D 1',
      'D 2',
      's',
      'D 4998',
      'D 4999',
      's',
      'Z T',
    ])
    expect((await brief(execute('a', 3000), SYNC)).slice(-3)).toEqual(['D 3002', 's', 'Z T'])
    expect(await brief(execute('b', 2), execute('b'), SYNC)).toEqual(['D 5000', 'C SELECT 1', 'C SELECT 0', 'Z T'])
    await brief(query('commit'))
    expect(await brief(execute('a'), SYNC)).toEqual(['E 34000', 'Z I'])
    expect(server.queryBytes()).toBe(0)
  })

  test.each([
    ['42P05', [parse('select 1', { name: 's' }), parse('select 2', { name: 's' })]],
    ['26000', [parse('select 1', { name: 's' }), message('C', 'Ss'), bind({ name: 's' })]],
    ['26000', [parse('select 1', { name: 's' }), parse('deallocate s'), bind(), execute(), bind({ name: 's' })]],
    ['42601', [parse('select 1; select 2')]],
    ['08P01', [parse('select $1'), bind()]],
    ['22P02', [parse('select $1::int'), bind({ values: ['x'] }), execute()]],
    ['22P03', [parse('select $1::int'), bind({ values: [[1, 2]], formats: [1] })]],
    ['22023', [parse('select 1'), bind({ results: [2] })]],
    ['34000', [parse("set application_name = 'a'"), bind(), execute(), execute()]],
    ['54000', Array.from({ length: MAX_STATEMENTS + 1 }, (_, index) => parse('', { name: `s${index}` }))],
    ['54000', [parse(''), ...Array.from({ length: MAX_PORTALS + 1 }, (_, index) => bind({ portal: `p${index}` }))]],
  ])('after %s, all is passed over until Sync (%#)', async (code, messages) => {
    const { brief } = await logIn(server.port)
    const replies = await brief(...messages, parse('select 7'), bind(), execute(), query('select 7'), SYNC)
    expect(replies.filter((reply) => reply[0] !== 'S').slice(-2)).toEqual([`E ${code}`, 'Z I'])
    expect(await brief(query('select 8'))).toContain('D 8')
  })

  test('a statement whose columns have changed is refused, not misread', async () => {
    const { brief } = await logIn(server.port)
    await brief(query('create temp table t (a int)'))
    await brief(parse('select * from t', { name: 's' }), SYNC)
    await brief(query('drop table t; create temp table t (a text)'))
    expect(await brief(bind({ name: 's' }), execute(), SYNC)).toEqual(['2', 'E 0A000', 'Z I'])
    expect(await brief(query('drop table t'))).toEqual(['C DROP TABLE', 'Z I'])
  })
})

group('sessions', () => {
  test("settings and temporary tables are a connection's own, and stored tables are shared", async () => {
    const first = await logIn(server.port, { TimeZone: 'Asia/Tokyo', options: '-c application_name=a\\ b' })
    const second = await logIn(server.port)
    expect(first.greeting.map(({ brief }) => brief)).toEqual(
      expect.arrayContaining(['S TimeZone=Asia/Tokyo', 'S application_name=a b']),
    )
    const moment = query("select timestamptz '2020-01-01 00:00Z'")
    expect(await first.brief(moment)).toContain('D 2020-01-01 09:00:00+09')
    expect(await second.brief(moment)).toContain('D 2020-01-01 00:00:00+00')
    expect(await first.brief(query("set time zone 'UTC'"))).toEqual(['C SET', 'S TimeZone=UTC', 'Z I'])
    expect(await first.brief(query('reset timezone'))).toContain('S TimeZone=Asia/Tokyo')
    await first.ask(query('create temp table mine as select 1; create table ours as select 5 as n'))
    expect(await second.brief(query('table ours; table mine'))).toEqual([
      'T n:23',
      'D 5',
      'C SELECT 1',
      'E 42P01',
      'Z I',
    ])
    expect(await (await openSocket(server.port)).brief(startup({ client_encoding: 'LATIN1' }))).toEqual([
      'E 22023 fatal',
    ])
  })

  test('transactions', async () => {
    const { brief } = await logIn(server.port)
    const run = (sql) => brief(query(sql))
    expect(await run('begin isolation level serializable, read only')).toEqual(['C BEGIN', 'Z T'])
    expect(await run('create temp table t (a int)')).toEqual(['E 25006', 'Z E'])
    expect(await run('select 1')).toEqual(['E 25P02', 'Z E'])
    expect(await run('commit')).toEqual(['C ROLLBACK', 'Z I'])
    expect(await run("begin; set timezone = 'Asia/Tokyo'; rollback; show timezone")).toContain('D UTC')
    expect(await run("begin; set local timezone = 'Asia/Tokyo'; commit; show timezone")).toContain('D UTC')
    expect(await run('begin; create temp table t (a int); rollback')).toEqual([
      'C BEGIN',
      'C CREATE TABLE',
      'E 0A000',
      'Z I',
    ])
    await run('begin; drop table t; select 1 / 0')
    expect(await run('commit')).toEqual(['E 0A000', 'Z I'])
    await run('set session characteristics as transaction read only')
    expect(await run('create temp table t (a int)')).toEqual(['E 25006', 'Z I'])
  })

  test('savepoints', async () => {
    const { brief } = await logIn(server.port)
    const run = (sql) => brief(query(sql))
    expect(await run('savepoint a')).toEqual(['E 25P01', 'Z I'])
    await run("begin; create temp table t (a int); savepoint a; set timezone = 'Asia/Tokyo'; select 1 / 0")
    expect(await run('rollback to b')).toEqual(['E 3B001', 'Z E'])
    expect(await run('rollback to savepoint a')).toEqual(['C ROLLBACK', 'S TimeZone=UTC', 'Z T'])
    expect(await run('savepoint b; release b; drop table t; rollback to a')).toEqual([
      'C SAVEPOINT',
      'C RELEASE',
      'C DROP TABLE',
      'E 0A000',
      'Z E',
    ])
  })

  test('a query goes no faster than its rows are read', async () => {
    const { socket, send } = await logIn(server.port)
    const other = await logIn(server.port)
    socket.pause()
    send(query("select repeat('x', 999) from generate_series(1, 100000); create table reached (a int)"))
    for (let turn = 0; turn < 100; turn++) await other.ask(query('select 1'))
    expect(await other.brief(query('table reached'))).toEqual(['E 42P01', 'Z I'])
    socket.removeAllListeners('data').resume()
    await vi.waitFor(async () => expect(await other.brief(query('table reached'))).toContain('C SELECT 0'), 30_000)
  })

  test('statement_timeout', async () => {
    const client = await server.client({ statement_timeout: 20 })
    await expect(client.query(ENDLESS)).rejects.toMatchObject({
      code: '57014',
      message: expect.stringContaining('statement_timeout'),
    })
  })

  test('a cancel request needs the right key', async () => {
    const { send, until, brief, key } = await logIn(server.port)
    send(query(ENDLESS))
    await vi.waitUntil(() => server.queryBytes() > 0)
    await cancel(Buffer.concat([key.subarray(0, 4), int32(key.readInt32BE(4) ^ 1)]))
    expect(await (await logIn(server.port)).brief(query('select 1'))).toContain('D 1')
    expect(server.queryBytes()).toBeGreaterThan(0)
    await cancel(key)
    expect((await until()).map((reply) => reply.brief)).toEqual(['E 57014', 'Z I'])
    await cancel(key)
    expect(await brief(query('select 1'))).toContain('D 1')
  })

  test.each([
    ['a running query', [query(ENDLESS)]],
    ['a suspended portal', [parse('select * from generate_series(1, 9999) order by 1 desc'), bind(), execute('', 1)]],
    ['rows that are not being read', [query("select n, repeat('x', 999) from generate_series(1, 1e9::int) as g (n)")]],
    ['a temporary table', [query('create temp table t as select * from generate_series(1, 9999)')]],
  ])('a dropped connection frees %s', async (_, messages) => {
    await vi.waitUntil(() => server.queryBytes() === 0, 10_000)
    const { socket, send } = await logIn(server.port)
    socket.pause()
    send(...messages)
    await vi.waitUntil(() => server.queryBytes() > 0, 10_000)
    socket.destroy()
    await vi.waitFor(() => expect(server.queryBytes()).toBe(0), 10_000)
  })
})

test.each([
  ['an unknown type', message('?')],
  ['a length below four', Buffer.from('Q\0\0\0\x03')],
  ['a length past the limit', Buffer.concat([Buffer.from('Q'), int32(17 * 2 ** 20)])],
  ['a negative length', Buffer.concat([Buffer.from('Q'), int32(-1)])],
  ['text with no end', message('Q', Buffer.from('select 1'))],
  ['bytes left over', message('S', 'x')],
  ['a value longer than its message', message('B', '', '', Buffer.from([0, 0, 0, 1]), int32(99))],
])('%s closes only its own connection', async (_, bytes) => {
  const [bystander, culprit] = [await logIn(server.port), await logIn(server.port)]
  expect(await culprit.brief(bytes)).toEqual(['E 08P01 fatal'])
  expect(await bystander.brief(query('select 1'))).toContain('D 1')
})

test('start-up', async () => {
  const open = async (bytes) => (await openSocket(server.port)).brief(bytes)
  expect(await open(Buffer.from('POST / HTTP/1.1\r\n\r\n'))).toEqual(['E 08P01 fatal'])
  expect(await open(startup({}, 2 << 16))).toEqual(['E 0A000 fatal'])
  expect((await open(startup({ '_pq_.new': 'on' }, (3 << 16) + 2))).join()).toMatch(/^v,R,K,.*Z I$/)
})

test('a cursor goes only forward, and one that has failed does not pass for finished', async () => {
  const { brief } = await logIn(server.port)
  await brief(query('declare c cursor with hold for select 1 / (9000 - n) as n from generate_series(1, 9000) g(n)'))
  expect(await brief(query('fetch 2 from c'))).toEqual(['T n:23', 'D 0', 'D 0', 'C FETCH 2', 'Z I'])
  expect(await brief(query('fetch backward 1 from c'))).toEqual(['E 0A000', 'Z I'])
  expect(await brief(query('move all in c'))).toEqual(['E 22012', 'Z I'])
  expect(await brief(query('move all in c'))).toEqual(['E 34000', 'Z I'])
  expect(await brief(query('close c'))).toEqual(['C CLOSE CURSOR', 'Z I'])
})
