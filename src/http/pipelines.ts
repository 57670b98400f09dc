import { pause } from '../engine/abort.ts'
import { SqlError, SqlState } from '../engine/errors.ts'
import { ConflictError } from '../engine/transaction.ts'
import { IngestError } from '../ingest/errors.ts'
import type { FileFormat, Pipeline } from '../ingest/pipeline.ts'
import { type PipelineHost, runPipeline } from '../ingest/run-pipeline.ts'
import { loadPush, type Push } from '../ingest/sources/push.ts'
import { FileError } from '../lake/formats/file-error.ts'
import { StorageError } from '../lake/storage/storage-error.ts'
import { type AppContext, mayCall } from './context.ts'
import { HttpError } from './errors.ts'
import type { Feature, Services } from './feature.ts'

/** What a build adds to an app's services, so that its pipelines can run. */
export interface PipelineParts extends Omit<PipelineHost, 'arena' | 'environment' | 'catalog' | 'warn'> {
  /** Gives each `${NAME}` its value. */
  resolve(pipeline: Pipeline, environment: Services['environment']): Pipeline
}

const MAX_KEY_LENGTH = 255
/** How long a push waits for the one before it, which may have been dropped with its request, and how often it looks. */
const TURN_MILLISECONDS = 10_000
const POLL_MILLISECONDS = 10

const FORMATS: ReadonlyMap<string, FileFormat> = new Map([
  ['application/json', 'json'],
  ['application/x-ndjson', 'json'],
  ['application/ndjson', 'json'],
  ['application/jsonl', 'json'],
  ['application/x-jsonlines', 'json'],
  ['text/csv', 'csv'],
  ['application/csv', 'csv'],
  ['text/tab-separated-values', 'tsv'],
  ['application/vnd.openxmlformats-officedocument.spreadsheetml.sheet', 'xlsx'],
])

/** A route for each pipeline that is pushed to, and a job for each that has a schedule. */
export function pipelinesFeature(pipelines: readonly Pipeline[], parts: PipelineParts): Feature {
  return (app, services) => {
    const { arena, environment, log } = services
    const host: PipelineHost = { ...parts, arena, environment, catalog: services.catalog, warn: log.warn }
    for (const pipeline of pipelines.filter(({ source }) => source.address === 'push')) {
      app.all(`/ingest/${pipeline.name}`, pushHandler(parts.resolve(pipeline, environment), host, services))
    }
    const jobs = pipelines.flatMap((pipeline) => {
      const { name, cron } = pipeline
      const run = async (signal: AbortSignal): Promise<void> => {
        const report = await runPipeline(parts.resolve(pipeline, environment), host, { signal })
        log.info('pipeline ran', { pipeline: name, ...report })
      }
      return cron === undefined ? [] : [{ name: `pipeline ${name}`, cron, run }]
    })
    return { jobs }
  }
}

function pushHandler(pipeline: Pipeline, host: PipelineHost, services: Services) {
  const inTurn = turnTaker()
  return async (context: AppContext): Promise<Response> => {
    if (!mayCall(context.get('user'), pipeline.allow ?? [])) {
      throw new HttpError('forbidden', 'You may not push to this pipeline')
    }
    if (context.req.method !== 'POST') {
      throw new HttpError('methodNotAllowed', 'Send rows with POST', { headers: { Allow: 'POST' } })
    }
    const push = await pushOf(context)
    const loading = inTurn(() => loadPush(pipeline, push, host))
    services.keepAlive(
      context,
      loading.catch(() => {}),
    )
    const { rows, skipped, isReplay } = await loading.catch((error) => {
      if (isStorageFailure(error)) services.report(context.get('requestId'), error)
      throw asRefusal(error)
    })
    const body = { pipeline: pipeline.name, rows, skipped: skipped || undefined }
    return context.json(body, 200, isReplay ? { 'Idempotent-Replayed': 'true' } : {})
  }
}

async function pushOf(context: AppContext): Promise<Push> {
  const key = context.req.header('idempotency-key')
  if (key !== undefined && (key === '' || key.length > MAX_KEY_LENGTH)) {
    throw new HttpError('userError', `An Idempotency-Key has 1 to ${MAX_KEY_LENGTH} characters`)
  }
  const [type, ...parameters] = (context.req.header('content-type') ?? '').toLowerCase().split(/\s*;\s*/)
  const format = type.endsWith('+json') ? 'json' : FORMATS.get(type)
  // What curl and fetch send when they are told nothing.
  const saysNothing = ['', 'text/plain', 'application/octet-stream', 'application/x-www-form-urlencoded'].includes(type)
  if (!format && !saysNothing) {
    throw new HttpError('userError', 'Send application/json, application/x-ndjson or text/csv')
  }
  const body = new Uint8Array(await context.req.arrayBuffer())
  if (body.length === 0) throw new HttpError('userError', 'The body is empty; send JSON, NDJSON or CSV')
  if (body[0] === 0x1f && body[1] === 0x8b) {
    throw new HttpError('userError', 'The body is compressed; send it as it is, since its size is what is limited')
  }
  const encoding = parameters.find((each) => each.startsWith('charset='))?.replace(/^charset=|"/g, '')
  return { body, format, encoding, key: key && JSON.stringify([context.get('user')?.name, key]) }
}

function isStorageFailure(error: unknown): boolean {
  return (
    error instanceof StorageError || (error instanceof SqlError && error.code === SqlState.statementCompletionUnknown)
  )
}

function asRefusal(error: unknown): unknown {
  if (error instanceof IngestError || (error instanceof FileError && error.file === 'the body')) {
    return new HttpError('userError', error.message.replace(/^the body: /, ''))
  }
  if (error instanceof ConflictError) {
    return new HttpError('overloaded', 'Other writers keep the table busy', { headers: { 'Retry-After': '1' } })
  }
  if (
    error instanceof SqlError &&
    [SqlState.notNullViolation, SqlState.uniqueViolation].some((code) => code === error.code)
  ) {
    return new HttpError('userError', error.message)
  }
  if (!isStorageFailure(error)) return error
  return new HttpError(
    'storageError',
    'The rows may not have been stored; send them again with the same Idempotency-Key',
  )
}

/**
 * Lets this process's pushes go one at a time, so that they neither race for the commit nor add up in memory. They
 * poll, because on Workers one request cannot wait for another's promise.
 */
function turnTaker(): <Result>(work: () => Promise<Result>) => Promise<Result> {
  let turn: { readonly until: number } | undefined
  return async (work) => {
    while (turn && Date.now() < turn.until) await pause(POLL_MILLISECONDS, undefined)
    const mine = { until: Date.now() + TURN_MILLISECONDS }
    turn = mine
    try {
      return await work()
    } finally {
      if (turn === mine) turn = undefined
    }
  }
}
