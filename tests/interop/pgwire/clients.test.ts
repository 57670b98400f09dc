// Real clients, each run against Ledge and against PostgreSQL, whose answers are the right ones.
import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import pg from 'pg'
import Cursor from 'pg-cursor'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import {
  bind,
  describe,
  execute,
  int32,
  logIn,
  message,
  openSocket,
  parse,
  SYNC,
  servePostgres,
  startup,
} from '../../support/pgwire.ts'
import { startPostgres } from '../../support/postgres.ts'
import { ledge, start } from '../../support/processes.ts'
import { folderWith } from '../../support/project.ts'

let ours
let theirs
let ports
beforeAll(async () => {
  ours = await servePostgres({ sources: [{ name: 'postgres', url: 'empty' }] }, { files: { 'empty/.keep': '' } })
  theirs = await startPostgres({
    settings: { timezone: 'UTC' },
    files: { 'pg_hba.conf': 'host all all 127.0.0.1/32 trust\n' },
  })
  ports = [ours.port, theirs.connection.port]
})
afterAll(() => Promise.all([ours?.stop(), theirs?.stop()]))

const onBoth = (run) => Promise.all(ports.map(run))

function psql(port, script, { cwd, settings = '' } = {}) {
  const address = `host=127.0.0.1 port=${port} user=ledge dbname=postgres gssencmode=disable ${settings}`
  return start('psql', ['-X', address], { cwd }).finish(script)
}

test('cursors and set_config work as drivers and BI tools use them', async () => {
  const statements = [
    'declare c cursor for select 1',
    'begin; declare "C 1" no scroll cursor without hold for select n from generate_series(1, 5000) g(n)',
    'fetch forward 2 from "C 1"',
    'move 4990 in "C 1"',
    'fetch "C 1"',
    'fetch all "C 1"',
    'fetch next from "C 1"',
    'declare h cursor with hold for select n from generate_series(1, 3) g(n); commit',
    'fetch "C 1"',
    'fetch 2 in h',
    'begin; declare gone cursor with hold for select 1; rollback',
    'fetch gone',
    'fetch 2 in h',
    'declare h cursor with hold for select 1',
    'close h',
    'close h',
    'declare d cursor with hold for select nope',
    'declare d cursor with hold for delete from t',
    "select pg_catalog.set_config('TimeZone', 'Asia/Tokyo', false)",
    "select set_config('application_name', 'it''s', true)",
    "select timestamptz '2020-01-01Z'::text as at, current_setting('application_name') as name",
    'select pg_advisory_unlock_all(); close all; unlisten *; reset all',
  ]
  const [got, wanted] = await onBoth(async (port) => {
    const { ask, send, until } = await logIn(port, { database: 'postgres' })
    const briefly = (replies) => replies.filter(({ type }) => type !== 'T').map(({ brief }) => brief)
    const answers = []
    for (const sql of statements) answers.push([sql, ...briefly(await ask(message('Q', sql)))])
    const run = (sql, options, limit) => [parse(sql), bind(options), execute('', limit)]
    send(
      ...run('begin'),
      ...run('declare c cursor for select n from generate_series(65, $1::int) g(n)', { values: ['70'] }),
      describe('P', 'c'),
      ...run('fetch 1 from c'),
      ...run('fetch 3 from c', { results: [1] }, 2),
      execute(),
      execute('c', 1),
      SYNC,
    )
    return [...answers, (await until()).map(({ brief }) => brief)]
  })
  expect(got).toEqual(wanted)
  const script = '\\set FETCH_COUNT 2\nselect n from generate_series(1, 5) g(n);\n'
  const [printed, expected] = await onBoth((port) => psql(port, script))
  expect(printed).toEqual(expected)
})

test('psql describes tables, and copies both ways', async () => {
  const script = String.raw`
    create schema sales;
    create table t (id int primary key, name varchar(20) not null, price numeric(8, 2) default 0, at timestamptz, unique (name, at));
    create table sales."Big Orders" (n bigint, ok boolean);
    create index by_price on t (price);
    create view cheap as select id, price from t where price < 5;
    \dt
    \dt sales.*
    \d
    \d t
    \d sales."Big Orders"
    \d cheap
    \d by_price
    \d none
    \di
    \dv
    \dn sales
    \df
    select indkey, indkey::text, indkey[0], current_setting('none', true) from pg_index where indrelid = 't'::regclass order by 3;
    \copy t from 'in.csv' csv header
    copy t (id, name) from stdin csv;
3,inline
\.
    \copy (select * from t order by id) to 'out.csv' csv header
    copy t (id, name, price) from stdin (format text);
4	\t"é"\n\\N\x41\101	\N
5		1
\.
    \copy (select *, '\N' from t order by id) to stdout (format text, header)
    \copy (select *, 'a|b' from t order by id) to stdout (delimiter '|', format text, null 'nil')
    select * from t order by id;`
  const [actual, expected] = await onBoth(async (port) => {
    const cwd = folderWith({ 'in.csv': 'id,name,price,at\n1,"a, ""é""",1.5,2020-02-29 12:00+02\n2,"",,\n' })
    return { ...(await psql(port, script, { cwd })), copied: readFileSync(join(cwd, 'out.csv'), 'utf8') }
  })
  expect(actual).toEqual(expected)
  expect(actual.stdout).toContain('"t_pkey" PRIMARY KEY, btree (id)')

  const more = await psql(
    ours.port,
    ['\\l', '\\l+', '\\dn+', '\\dt+', '\\d+ t', '\\d+ cheap', '\\di+', '\\du', '\\dT', '\\dp', '\\dx'].join('\n'),
  )
  expect(more.stderr).toBe('')
  expect(more.stdout).toMatch(/postgres +\| ledge +\| UTF8/)
})

test('node-postgres', async () => {
  const [actual, expected] = await onBoth(async (port) => {
    const client = new pg.Client({ host: '127.0.0.1', port, user: 'ledge', database: 'postgres' })
    await client.connect()
    onTestFinished(() => client.end())
    const results = [await client.query('create table node (id int, at timestamptz, raw bytea, doc json)')]
    for (const id of [1, 2, 3]) {
      const values = [id, new Date(id * 1e12), Buffer.from([0, id]), { id }]
      results.push(await client.query({ name: 'add', text: 'insert into node values ($1, $2, $3, $4)', values }))
    }
    results.push(await client.query('select * from node where id = any($1) order by id limit $2', [[1, 3], 5]))
    results.push(
      await client.query("select tablename from pg_tables where schemaname = 'public' and tablename like 'no%'"),
    )
    const cursor = client.query(new Cursor('select id from node order by id'))
    const pages = [await cursor.read(2), await cursor.read(2)]
    const { code, position } = await client.query('select id, nope from node').catch((error) => error)
    return {
      results: results.map(({ command, rowCount, rows }) => ({ command, rowCount, rows })),
      pages,
      code,
      position,
    }
  })
  expect(actual).toEqual(expected)
})

test('JDBC', async () => {
  const urls = ports.map((port) => `jdbc:postgresql://127.0.0.1:${port}/postgres?user=ledge`)
  const options = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-cp', '/usr/share/java/postgresql.jar']
  const { stdout, stderr } = await start('java', [
    ...options,
    join(import.meta.dirname, 'Client.java'),
    ...urls,
  ]).finish()
  expect(stderr).toBe('')
  const [, actual, expected] = stdout.split('== server\n')
  expect(actual).toBe(expected)
  expect(actual).toMatch(/^format 0 .*^format 1 .*^table .*^column /ms)
}, 120_000)

const VALUES = {
  boolean: ['t', 'f'],
  int2: ['-32768', '0'],
  int4: ['-2147483648', '2147483647'],
  int8: ['-9223372036854775808', '9007199254740993'],
  float4: ['0.1', '-0', 'NaN', '3.4e38'],
  float8: ['0.1', '1e21', '5e-324', '-Infinity'],
  numeric: ['0', '10000', '-0.00001234', '123456789012345678901234567890123456789012.5'],
  'numeric(12,3)': ['0', '-10000.1', '0.001'],
  text: ['', 'é 😀 "a", {b} \\', 'NULL'],
  bytea: ['', '\\x00ff'],
  date: ['1999-12-31', '0044-03-15 BC', 'infinity', '-infinity'],
  time: ['00:00', '23:59:59.999999', '24:00'],
  timestamp: ['1969-12-31 23:59:59.5', '12345-01-01', 'infinity', '-infinity'],
  timestamptz: ['2020-02-29 12:00:00.000001+02', '-infinity'],
  interval: ['1 year -2 days 03:04:05.6', '0', '-1 mon +1 day -00:00:00.000001'],
  json: ['{"a":  [1]}'],
  jsonb: ['{"b": 1, "a":  [1.50]}'],
}

test('every type has the text and the bytes that it has in PostgreSQL, in both directions', async () => {
  const expressions = Object.entries(VALUES).flatMap(([type, texts]) => {
    const values = [...texts.map((text) => `'${text}'::${type}`), `null::${type}`]
    return [...values, `array[${values}]`, `'{}'::${type}[]`]
  })
  const [actual, expected] = await onBoth(async (port) => {
    const { ask } = await logIn(port, { database: 'postgres', TimeZone: 'Asia/Kolkata' })
    const run = async (sql, oids, binding) => {
      const replies = await ask(parse(sql, { oids }), bind(binding), describe('P'), execute(), SYNC)
      const [, , { fields }, row] = replies.length === 6 ? replies : expect.fail(`${sql} ${replies.at(-2).fields.M}`)
      return { oid: fields[0].oid, value: row.values[0] }
    }
    const answers = {}
    const nested = ['array[array[1, 2], array[3, null]]', "row(1, 'a b'::text, null::date)", 'array[row(true)]']
    for (const expression of [...expressions, ...nested]) {
      const text = await run(`select ${expression}`)
      const binary = await run(`select ${expression}`, [], { results: [1] })
      answers[expression] = [text.oid, String(text.value), binary.value?.toString('hex')]
      // A bare numeric keeps no trailing zeros.
      if (nested.includes(expression) || expression.includes('numeric(')) continue
      for (const [format, { value }] of [text, binary].entries())
        answers[expression].push(
          String((await run('select $1', [text.oid], { values: [value], formats: [format] })).value),
        )
    }
    return answers
  })
  expect(actual).toEqual(expected)
})

test('ledge serve --pg-port, with keys and TLS', async () => {
  const config = {
    auth: { apiKeys: [{ user: 'ana', key: 'ana-key' }], userGroups: [{ name: 'all', includes: ['*'] }] },
    postgres: { allow: ['all'], tls: { cert: 'cert.pem', key: 'key.pem' } },
  }
  const cwd = folderWith({
    'config.yaml': JSON.stringify(config),
    'data/items.csv': 'id\n1\n',
    'apis/one.sql': 'select 1',
  })
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key.pem -out cert.pem'
  execFileSync('openssl', [...request.split(' '), '-subj', '/CN=127.0.0.1'], { cwd, stdio: 'ignore' })
  const server = ledge(cwd, 'serve', '--port', '0', '--pg-port', '0')
  const port = Number((await server.printed(/PostgreSQL protocol on 127.0.0.1 port (\d+)/))[1])
  const run = (settings) => psql(port, '\\dt', { cwd, settings })

  const secure = 'sslmode=verify-full sslrootcert=cert.pem'
  expect((await run(`${secure} password=ana-key`)).stdout).toMatch(/public \| items \| table \| ana/)
  expect((await run(`${secure} password=wrong`)).stderr).toContain('password authentication failed')
  expect((await run('sslmode=disable password=ana-key')).stderr).toContain('only TLS')
  const askForTls = message('', int32(80877103))
  expect(await (await openSocket(port)).brief(askForTls, startup())).toEqual(['E 08P01 fatal'])
  const garbled = await openSocket(port)
  garbled.socket.once('data', () => garbled.send(Buffer.alloc(64, 'no handshake')))
  await garbled.ask(askForTls)
  expect((await run(`${secure} password=ana-key`)).status).toBe(0)
  await server.stop()
  expect(server.output.stdout + server.output.stderr).not.toMatch(/ana-key|"error"/)
})
