import { z } from 'zod'
import { parseTypeName } from '../../engine/types/type-names.ts'
import { parseLocation } from '../../lake/storage/location.ts'
import { parseDuration } from '../../lake/units.ts'
import { mapping } from '../files/yaml-file.ts'
import { label, parsable, text, wholeNumber } from './settings.ts'

export const DEPOT = 'Ledge has no depots. Give the source a url in its place: a folder, s3://, r2:// or https://'

const table = mapping({
  path: z.union([text, z.array(text).min(1)]),
  format: z.enum(['parquet', 'arrow', 'csv', 'tsv', 'json', 'ndjson']).optional(),
  types: z.record(z.string(), parsable(parseTypeName)).optional(),
  dateFormat: text.optional(),
  timestampFormat: text.optional(),
  delimiter: text.optional(),
  header: z.boolean().optional(),
  encoding: text.optional(),
  decimalSeparator: z.enum(['.', ',']).optional(),
})

const name = text.regex(/^\w[\w.-]*$/, 'must be made of letters, digits, _, - and .')
const address = (parse: (url: string) => unknown) => text.pipe(parsable(parse) as z.ZodType<string, string>)

const files = {
  name,
  url: address(parseLocation),
  tables: z.record(z.string(), z.union([text, z.array(text).min(1), table])).optional(),
  revalidate: parsable(parseDuration).optional(),
  endpoint: text.optional(),
  region: text.optional(),
  accessKeyId: text.optional(),
  secretAccessKey: text.optional(),
  sessionToken: text.optional(),
}

function parseBucket(url: string): void {
  if (parseLocation(url).kind === 's3') return
  throw new RangeError('ClickHouse reads the files itself, so the url must be s3://; reach R2 through an endpoint')
}

function parseServer(url: string): void {
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) throw new RangeError('write the url as https://host:8443')
  if (new URL(url).username) throw new RangeError('give the user and the password under keys of their own')
}

function parsePort(port: string): void {
  if (!/^[1-9]\d*$/.test(port) || Number(port) > 65_535) throw new RangeError('a port is a number from 1 to 65535')
}

const login = { password: label.optional(), database: label.optional() }

const clickHouse = mapping({
  ...files,
  type: z.literal('clickhouse'),
  url: address(parseBucket),
  connection: mapping({ url: address(parseServer), user: label.optional(), ...login }),
  cluster: text.optional(),
})

const tls = mapping({ ca: text.optional(), rejectUnauthorized: z.boolean().optional() })

const postgres = mapping({
  name,
  type: z.literal('pg'),
  connection: mapping({
    host: text,
    port: parsable(parsePort).optional(),
    user: label,
    ...login,
    ssl: z.union([z.boolean(), tls]).optional(),
    poolSize: wholeNumber('poolSize', 1).optional(),
  }),
})

const plain = mapping(
  { ...files, type: z.undefined().optional() },
  { depot: DEPOT, connection: 'a source with a connection needs a type: pg or clickhouse' },
)

export const source = z.discriminatedUnion('type', [plain, clickHouse, postgres], {
  error: (issue) =>
    issue.code === 'invalid_union' ? 'must be pg or clickhouse; a source that is only files has none' : undefined,
})
