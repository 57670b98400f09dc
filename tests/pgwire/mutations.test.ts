import { expect, onTestFinished, test, vi } from 'vitest'
import { CATALOG_TYPES } from '../../src/engine/system/type-oids.ts'
import { captureLog } from '../support/application.ts'
import { Random } from '../support/generate/random.ts'
import {
  bind,
  describe,
  execute,
  logIn,
  message,
  openSocket,
  parse,
  query,
  SYNC,
  servePostgres,
  startup,
} from '../support/pgwire.ts'

const INPUTS = Number(process.env.FUZZ_INPUTS ?? 300)
const FIRST_SEED = Number(process.env.FUZZ_SEED ?? 0)
const EDGES = [0, 1, 4, 0x7f, 0x80, 0xff]

const SAMPLES = [
  ...['true', '7::int2', '7', '7::int8', '1.5::float4', '1.5::float8', '-12345.678', "'a'::bytea", "'é'::text"],
  ...["date '2020-02-29'", "time '12:30'", "timestamp '2020-02-29 12:30'", "timestamptz '2020-02-29 12:30Z'"],
  ...["interval '1 mon 2 days'", `'{"a": 1}'::json`, `'{"a": 1}'::jsonb`],
].flatMap((sample) => [sample, `array[${sample}, null]`])

const CONVERSATIONS = [
  [query("select id, 'a' from items; show timezone"), query("select 'items'::regclass, format_type(23, 8)")],
  [query('begin'), parse('select * from generate_series(1, $1)', { name: 's', oids: [21] }), describe('S', 's')]
    .concat([bind({ name: 's', portal: 'p', values: ['9'], results: [1] }), execute('p', 2), message('H'), SYNC])
    .concat([execute('p'), message('C', 'Pp'), SYNC, query('rollback')]),
  [
    query('create temp table t (a int, b text); copy t from stdin'),
    message('d', Buffer.from('1,"a"\n2,\n')),
    message('c'),
  ].concat([query('copy t to stdout; deallocate all')]),
]

/** One conversation for each type, whose value is sent in binary. */
async function binaryConversations(client) {
  const replies = await client.ask(parse(`select ${SAMPLES}`), bind({ results: [1] }), describe('P'), execute(), SYNC)
  const [{ fields }, { values }] = replies.slice(2)
  return (random) => {
    const index = random.between(0, values.length - 1)
    const oid = random.chance(1 / 8) ? random.pick(CATALOG_TYPES).oid : fields[index].oid
    const value = mutate(values[index], random)
    return [
      parse('select $1', { oids: [oid] }),
      bind({ values: [value], formats: [1], results: [random.between(0, 1)] }),
      execute(),
      SYNC,
    ]
  }
}

function mutate(original, random) {
  const bytes = [...original]
  const at = random.between(0, bytes.length - 1)
  const kind = random.between(0, 5)
  if (kind === 0) bytes.splice(at, random.between(1, 4))
  else if (kind === 1) bytes.splice(at, 0, random.between(0, 255))
  else if (kind === 2) bytes.fill(random.pick(EDGES), at, at + 4)
  else bytes[at] = kind === 3 ? random.pick(EDGES) : bytes[at] ^ (1 << random.between(0, 7))
  return Buffer.from(bytes)
}

function damage(conversation, random) {
  const messages = [startup({ TimeZone: 'UTC', options: '-c search_path=public' }), ...conversation]
  const at = random.between(0, messages.length - 1)
  const kind = at === 0 ? 0 : random.between(0, 4)
  // With its length mended, a message's damage reaches the code that reads its fields.
  const mended = () => message(messages[at].toString('latin1', 0, 1), mutate(messages[at].subarray(5), random))
  if (kind === 0) return messages.with(at, mutate(messages[at], random))
  if (kind === 1) return messages.toSpliced(at, random.between(0, 1), random.pick(CONVERSATIONS.flat()))
  return messages.with(at, mended())
}

/** Whether the last message is longer than what was sent, so that the server is right to wait. */
function endsMidMessage(bytes) {
  for (let at = 0; at + 4 <= bytes.length; at += bytes.readUInt32BE(at) + 1) {
    if (bytes.readUInt32BE(at) < 4) return false
  }
  return true
}

test('damaged messages get an answer or a closed connection, and leave nothing behind', {
  timeout: 60_000 + 50 * INPUTS,
}, async () => {
  const lines = captureLog()
  const server = await servePostgres({ logLevel: 'error', engine: { memory: '32MB', cache: false } })
  onTestFinished(() => server.stop())
  const bystander = await logIn(server.port)
  const binary = await binaryConversations(bystander)
  const codes = new Set()
  for (let seed = FIRST_SEED; seed < FIRST_SEED + INPUTS; seed++) {
    const random = new Random(seed)
    const messages = seed % 2 ? [startup(), ...binary(random)] : damage(random.pick(CONVERSATIONS), random)
    // The zeros end a message that has been made a little longer, and are themselves a reason to hang up.
    const bytes = Buffer.concat([...messages, SYNC, message('X'), Buffer.alloc(512)])
    const mayWait = endsMidMessage(bytes)
    const client = await openSocket(server.port)
    client.send(bytes)
    let gaveUp = false
    client.socket.setTimeout(mayWait ? 10 : 10_000, () => {
      gaveUp = true
      client.socket.destroy()
    })
    for (const { type, fields } of await client.until('none')) if (type === 'E') codes.add(fields.C)
    expect(gaveUp && !mayWait, `seed ${seed} hangs`).toBe(false)
    expect(lines, `seed ${seed}`).toEqual([])
    expect(await bystander.brief(query(`select ${seed} + 1`)), `seed ${seed}`).toContain(`D ${seed + 1}`)
  }
  expect([...codes]).toEqual(expect.arrayContaining(INPUTS < 300 ? [] : ['08P01', '22P03', '42601']))
  await vi.waitFor(() => expect(server.queryBytes()).toBe(0), 10_000)
})
