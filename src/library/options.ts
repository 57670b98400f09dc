import { didYouMean } from '../engine/suggest.ts'
import type { SourceConfig, TableConfig } from '../lake/source.ts'

/** A source's keys and the engine's, as in `config.yaml`. Without a `url`, there are only tables in memory. */
export interface ConnectOptions extends Partial<SourceConfig> {
  /** What queries and the cache may use together: `1GB` unless set, and 2GB at most. */
  readonly memory?: string | number
  /** Whether footers and decoded columns are kept between queries. They are unless this is false. */
  readonly cache?: boolean
  /** How long a query may take, such as `30s`. There is no limit unless this is set. */
  readonly timeout?: string | number
}

/** For each key, what `typeof` may say of its value. */
type Shape<Options> = Readonly<Record<keyof Options, readonly string[]>>

const TEXT = ['string']
const QUANTITY = ['string', 'number']

/** `name` is there so that a source from `config.yaml` can be passed as it is. */
const OPTIONS: Shape<ConnectOptions & { name: string }> = {
  name: TEXT,
  url: TEXT,
  tables: ['object'],
  revalidate: QUANTITY,
  endpoint: TEXT,
  region: TEXT,
  accessKeyId: TEXT,
  secretAccessKey: TEXT,
  sessionToken: TEXT,
  memory: QUANTITY,
  cache: ['boolean'],
  timeout: QUANTITY,
}

const TABLE_OPTIONS: Shape<TableConfig> = {
  path: ['string', 'object'],
  format: TEXT,
  types: ['object'],
  dateFormat: TEXT,
  timestampFormat: TEXT,
  delimiter: TEXT,
  header: ['boolean'],
  encoding: TEXT,
  decimalSeparator: TEXT,
}

/** A misspelt key would otherwise be passed over in silence. Messages quote no value, since one may be a secret. */
export function checkOptions(options: ConnectOptions): void {
  if (!isRecord(options)) throw new TypeError("connect takes an object, such as { url: './data' }")
  checkShape(options, OPTIONS, 'connect')
  if (options.url === '') throw new TypeError('connect: url is empty; leave it out for tables in memory')
  if (options.tables === undefined) return
  if (options.url === undefined) throw new TypeError('connect: tables need a url, which their paths start from')
  if (!isRecord(options.tables)) throw new TypeError("connect: write tables as { name: 'path' }")
  for (const [name, table] of Object.entries(options.tables)) {
    if (isRecord(table)) checkShape(table, TABLE_OPTIONS, `table "${name}"`)
  }
}

function checkShape(given: object, shape: Readonly<Record<string, readonly string[]>>, subject: string): void {
  for (const [key, value] of Object.entries(given)) {
    if (!Object.hasOwn(shape, key)) {
      throw new TypeError(`${subject}: unknown option "${key}"${didYouMean(key, Object.keys(shape))}`)
    }
    if (value !== undefined && !shape[key].includes(typeof value)) {
      throw new TypeError(`${subject}: ${key} must be of type ${shape[key].join(' or ')}`)
    }
  }
}

function isRecord(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}
