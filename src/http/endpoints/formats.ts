import { parseAccept } from 'hono/utils/accept'
import { type CsvOptions, csvEncoder } from '../../engine/output/csv.ts'
import type { Encoder } from '../../engine/output/encoder.ts'
import { jsonEncoder } from '../../engine/output/json.ts'
import type { Field } from '../../engine/types/data-type.ts'
import { parquetEncoder } from '../../lake/formats/parquet/write.ts'

type EncoderFactory = (fields: readonly Field[], options: CsvOptions) => Encoder

export interface ResponseFormat {
  readonly mediaType: string
  /** Other names that `Accept` may give it. */
  readonly aliases: readonly string[]
  readonly contentType: string
  /**
   * Ends a response that failed, such that no reader takes it for whole. Local workerd and some gateways end a broken
   * stream like any other, and most formats would then read as a shorter result.
   */
  readonly breakMark: Uint8Array
  load(): EncoderFactory | Promise<EncoderFactory>
}

const CUT = 'error: the response was cut short'
const bytesOf = (text: string) => new TextEncoder().encode(text)

export const json: ResponseFormat = {
  mediaType: 'application/json',
  aliases: [],
  contentType: 'application/json; charset=utf-8',
  breakMark: bytesOf(`\n${CUT}`),
  load: () => (fields) => jsonEncoder(fields, 'array'),
}

const ndjson: ResponseFormat = {
  mediaType: 'application/x-ndjson',
  aliases: ['application/ndjson', 'application/jsonl', 'application/x-jsonlines'],
  contentType: 'application/x-ndjson; charset=utf-8',
  breakMark: bytesOf(`${CUT}\n`),
  load: () => (fields) => jsonEncoder(fields, 'lines'),
}

const csv: ResponseFormat = {
  mediaType: 'text/csv',
  aliases: [],
  contentType: 'text/csv; charset=utf-8',
  // A quote that is never closed.
  breakMark: bytesOf(`"${CUT}`),
  load: () => csvEncoder,
}

const arrow: ResponseFormat = {
  mediaType: 'application/vnd.apache.arrow.stream',
  aliases: [],
  contentType: 'application/vnd.apache.arrow.stream',
  // The start of a message whose 1024 bytes of metadata never come.
  breakMark: Uint8Array.of(255, 255, 255, 255, 0, 4, 0, 0, ...bytesOf(CUT)),
  load: async () => (await import('../../lake/formats/arrow/write.ts')).arrowEncoder,
}

const parquet: ResponseFormat = {
  mediaType: 'application/vnd.apache.parquet',
  aliases: ['application/x-parquet', 'application/parquet'],
  contentType: 'application/vnd.apache.parquet',
  breakMark: bytesOf(CUT),
  load: () => (fields) => parquetEncoder(fields),
}

/** By the suffix that picks them. Of those that a request likes equally, the first is sent. */
export const formats: ReadonlyMap<string, ResponseFormat> = new Map([
  ['.json', json],
  ['.ndjson', ndjson],
  ['.csv', csv],
  ['.arrow', arrow],
  ['.parquet', parquet],
])

/** The format suffix of a path, or the empty text. Any other dot belongs to the path. */
export function suffixOf(path: string): string {
  const suffix = path.slice(path.lastIndexOf('.'))
  return formats.has(suffix) ? suffix : ''
}

/** The format that an `Accept` header likes best: by quality, then by name over wildcard, then by its own order. */
export function negotiate(accept: string | null): ResponseFormat {
  if (!accept || accept === '*/*') return json
  const ranges = parseAccept(accept.toLowerCase())
  const offers = [...formats.values()].flatMap((format) => {
    const names = [[format.mediaType, ...format.aliases], [`${format.mediaType.split('/')[0]}/*`], ['*/*']]
    // Only the narrowest range that covers a format counts, so `q=0` can take one out of a wildcard.
    const breadth = names.findIndex((each) => ranges.some(({ type }) => each.includes(type)))
    const position = ranges.findIndex(({ type }) => names[breadth]?.includes(type))
    return ranges[position]?.q > 0 ? [{ format, quality: ranges[position].q, breadth, position }] : []
  })
  offers.sort((a, b) => b.quality - a.quality || a.breadth - b.breadth || a.position - b.position)
  return offers[0]?.format ?? json
}
