import { isUtf8 } from 'node:buffer'
import { pipeline } from 'node:stream/promises'
import {
  clientAddressOf,
  type HttpEvent,
  headOf,
  type LambdaEvent,
  methodOf,
  pathOf,
  type ResponseHead,
  requestOf,
} from './lambda-events.ts'
import { type LedgeApp, linkingBelow, type PlatformContext } from './mount.ts'

/** Lambda counts the whole result as JSON, after escaping or base64. */
const BUFFERED_LIMIT = 6 * 2 ** 20
const STREAMED_LIMIT = 200e6
const TOO_LARGE =
  'The result is larger than the 6 MB that Lambda can return at once; ask for fewer rows, or deploy streamHandler'

/** A Ledge app, a Hono app, or anything else that answers requests. */
export interface FetchApp extends Partial<Pick<LedgeApp, 'scheduled'>> {
  // biome-ignore lint/suspicious/noExplicitAny: each framework has its own types for these two
  fetch(request: Request, environment: any, context: any): Response | Promise<Response>
}

export interface BufferedResult extends ResponseHead {
  readonly body: string
  readonly isBase64Encoded: boolean
}

export interface LambdaHandlers {
  /** Returns each response whole, up to Lambda's 6 MB. A schedule's event has no result. */
  handler(event: object): Promise<BufferedResult | undefined>
  /** For a Function URL whose invoke mode is `RESPONSE_STREAM`. */
  streamHandler(event: object, stream: NodeJS.WritableStream): Promise<void>
}

/** The global that Lambda's Node runtime provides. */
interface LambdaRuntime {
  streamifyResponse<Handler>(handler: Handler): Handler
  HttpResponseStream: { from(stream: NodeJS.WritableStream, head: ResponseHead): NodeJS.WritableStream }
}

const runtime = (): LambdaRuntime | undefined => (globalThis as { awslambda?: LambdaRuntime }).awslambda

/** Lambda handlers that pass HTTP events to `app.fetch`, and the events of schedules to `app.scheduled`. */
export function createHandlers(app: FetchApp): LambdaHandlers {
  const handler = (event: LambdaEvent) => invoke(app, event, (response) => buffer(event, response))
  const streamHandler = async (event: LambdaEvent, stream: NodeJS.WritableStream) => {
    await invoke(app, event, (response) => send(event, response, stream))
    if (!methodOf(event)) stream.end()
  }
  return { handler, streamHandler: runtime()?.streamifyResponse(streamHandler) ?? streamHandler }
}

async function invoke<Result>(
  app: FetchApp,
  event: LambdaEvent,
  deliver: (response: Response) => Promise<Result>,
): Promise<Result | undefined> {
  if (!methodOf(event)) {
    const isSchedule = typeof event.cron === 'string' || event['detail-type'] === 'Scheduled Event'
    if (!isSchedule) throw new TypeError('the event is not from a Function URL, API Gateway or a schedule')
    await app.scheduled?.({ cron: event.cron })
    return undefined
  }
  const pending: Promise<unknown>[] = []
  try {
    return await deliver(await respond(app, event, { waitUntil: (work) => pending.push(work.catch(() => {})) }))
  } finally {
    // Lambda freezes the process once the handler has returned.
    for (const work of pending) await work
  }
}

async function respond(app: FetchApp, event: HttpEvent, context: PlatformContext): Promise<Response> {
  let request: Request
  try {
    request = requestOf(event)
  } catch {
    return failure(400, 'userError', 'The request has a host, method or header that is not valid')
  }
  const { stage } = pathOf(event)
  const response = await app.fetch(request, { event, clientAddress: clientAddressOf(event), basePath: stage }, context)
  return linkingBelow(stage, new URL(request.url).origin, response)
}

async function buffer(event: HttpEvent, response: Response): Promise<BufferedResult> {
  const chunks: Uint8Array[] = []
  try {
    for await (const chunk of upTo(BUFFERED_LIMIT, response)) chunks.push(chunk)
    const bytes = Buffer.concat(chunks)
    const isText = /^text\/|json/.test(response.headers.get('content-type') ?? '') && isUtf8(bytes)
    const body = bytes.toString(isText ? 'utf8' : 'base64')
    const result = { ...headOf(event, response), body, isBase64Encoded: !isText && body !== '' }
    if (Buffer.byteLength(JSON.stringify(result)) > BUFFERED_LIMIT) throw new TooLargeError(BUFFERED_LIMIT)
    return result
  } catch (error) {
    const refusal =
      error instanceof TooLargeError
        ? failure(422, 'limitExceeded', TOO_LARGE, response)
        : failure(500, 'internalError', 'The result failed part of the way through', response)
    return { ...headOf(event, refusal), body: await refusal.text(), isBase64Encoded: false }
  }
}

/** A failure destroys the stream and fails the invocation, so that the client cannot take what it got for the whole. */
async function send(event: HttpEvent, response: Response, stream: NodeJS.WritableStream): Promise<void> {
  const output = runtime()?.HttpResponseStream.from(stream, headOf(event, response))
  if (!output) throw new Error("streamHandler needs Lambda's Node runtime, which provides awslambda")
  // The runtime sends the status and headers with the first write, which an empty body would never make.
  output.write('')
  await pipeline(upTo(STREAMED_LIMIT, response), output)
}

class TooLargeError extends Error {
  constructor(limit: number) {
    super(`the response is larger than the ${limit} bytes that Lambda allows`)
  }
}

/** Leaving the loop early cancels the body, and with it the query. */
async function* upTo(limit: number, { body }: Response): AsyncIterable<Uint8Array> {
  let size = 0
  for await (const chunk of body ?? []) {
    size += chunk.length
    if (size > limit) throw new TooLargeError(limit)
    yield chunk
  }
}

/** It keeps those headers of the response it replaces that are about the request, and not about the rows. */
function failure(status: number, code: string, message: string, replaced?: Response): Response {
  const kept = [...(replaced?.headers ?? [])].filter(([name]) =>
    /^(access-control-|x-ratelimit-|x-request-id$|vary$)/.test(name),
  )
  const requestId = replaced?.headers.get('x-request-id') ?? crypto.randomUUID()
  return Response.json({ code, message, requestId }, { status, headers: kept })
}
