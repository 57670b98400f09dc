import { once } from 'node:events'
import { connect } from 'node:net'
import pg from 'pg'
import { onTestFinished } from 'vitest'
import { startServer } from '../../src/runtime/node-server.ts'
import { prepareProject } from './application.ts'

/** A small project served on loopback, over HTTP and the PostgreSQL protocol. */
export async function servePostgres(config = {}, { host = '127.0.0.1', ...options } = {}) {
  const [manifest, platform] = await prepareProject({ engine: { memory: '32MB' }, ...config }, options)
  const server = await startServer(manifest, platform, { host, port: 0, pgPort: 0 })
  const { port } = server.postgres
  return {
    ...server,
    port,
    directory: platform.directory,
    queryBytes: () => server.application.services.usage().arena.queries,
    /** A node-postgres client, which ends with the test. */
    async client(settings) {
      const client = new pg.Client({ host: '127.0.0.1', port, user: 'ana', database: 'any', ...settings })
      client.on('error', () => {})
      onTestFinished(() => client.end())
      await client.connect()
      return client
    },
  }
}

export const int16 = (value) => Buffer.from([value >> 8, value])
export const int32 = (value) => Buffer.from([value >> 24, value >> 16, value >> 8, value])
const bytesOf = (part) => (typeof part === 'string' ? Buffer.from(`${part}\0`) : part)
const list = (items, write) => Buffer.concat([int16(items.length), ...items.map(write)])
const sized = (value) =>
  value === null ? int32(-1) : Buffer.concat([int32(Buffer.from(value).length), Buffer.from(value)])

/** Text among the parts gets its zero byte. */
export function message(type, ...parts) {
  const body = Buffer.concat(parts.map(bytesOf))
  return Buffer.concat([Buffer.from(type), int32(body.length + 4), body])
}

export const startup = (parameters = {}, version = 3 << 16) =>
  message('', int32(version), ...Object.entries({ user: 'ledge', ...parameters }).flat(), '')
export const query = (sql) => message('Q', sql)
export const parse = (sql, { name = '', oids = [] } = {}) => message('P', name, sql, list(oids, int32))
export const bind = ({ portal = '', name = '', values = [], formats = [], results = [] } = {}) =>
  message('B', portal, name, list(formats, int16), list(values, sized), list(results, int16))
export const describe = (kind, name = '') => message('D', kind + name)
export const execute = (portal = '', limit = 0) => message('E', portal, int32(limit))
export const SYNC = message('S')

const sockets = new Set()
function closeSockets() {
  for (const socket of sockets) socket.destroy()
}

/** A client that sends whatever bytes it is given. It is closed when the test ends. */
export async function openSocket(port) {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true })
  sockets.add(socket.on('close', () => sockets.delete(socket)))
  onTestFinished(closeSockets)
  let input = Buffer.alloc(0)
  let wake = () => {}
  socket.on('error', () => {}).on('close', () => wake())
  socket.on('data', (chunk) => {
    input = Buffer.concat([input, chunk])
    wake()
  })
  await once(socket, 'connect')

  /** The replies up to one of this type, or up to the connection's end. */
  async function until(last = 'Z') {
    const replies = []
    while (replies.at(-1)?.type !== last) {
      const end = input.length >= 5 ? 1 + input.readInt32BE(1) : Infinity
      if (input.length >= end) {
        replies.push(decode(String.fromCharCode(input[0]), input.subarray(5, end)))
        input = input.subarray(end)
      } else if (socket.closed) break
      else await new Promise((resolve) => (wake = resolve))
    }
    return replies
  }
  const send = (...messages) => socket.write(Buffer.concat(messages))
  function ask(...messages) {
    send(...messages)
    return until()
  }
  return { socket, send, until, ask, brief: async (...messages) => (await ask(...messages)).map(({ brief }) => brief) }
}

export async function logIn(port, parameters) {
  const client = await openSocket(port)
  const greeting = await client.ask(startup(parameters))
  return { ...client, greeting, key: greeting.find(({ type }) => type === 'K')?.body }
}

/** `brief` is a reply in a few words: its type, and what matters most in it. */
function decode(type, body) {
  let at = 0
  const take = (length) => {
    at += length
    return body.subarray(at - length, at)
  }
  const text = () =>
    take(body.indexOf(0, at) + 1 - at)
      .subarray(0, -1)
      .toString()
  const items = (item) => Array.from({ length: take(2).readUInt16BE() }, item)
  const reply = (detail, more) => ({ type, body, brief: `${type} ${detail}`.trim(), ...more })
  if (type === 'D') {
    const values = items(() => {
      const length = take(4).readInt32BE()
      return length < 0 ? null : take(length)
    })
    return reply(values.map(String).join('|'), { values })
  }
  if (type === 'T') {
    const fields = items(() => ({ name: text(), oid: take(18).readInt32BE(6) }))
    return reply(fields.map(({ name, oid }) => `${name}:${oid}`).join(' '), { fields })
  }
  if (type === 'E') {
    const fields = Object.fromEntries(
      body
        .toString()
        .split('\0')
        .map((field) => [field[0], field.slice(1)]),
    )
    return reply(fields.S === 'FATAL' ? `${fields.C} fatal` : fields.C, { fields })
  }
  if (type === 't') return reply(items(() => take(4).readInt32BE()).join(' '))
  if (type === 'S') return reply(`${text()}=${text()}`)
  return reply(type === 'C' ? text() : 'Zd'.includes(type) ? body.toString() : '')
}
