import type { ResultVersion } from '../../engine/database.ts'
import { parseBytes, parseDuration } from '../../lake/units.ts'
import { Renderer } from '../../template/renderer.ts'
import type { Statement } from '../../template/statement.ts'
import { type AppContext, mayCall, type User } from '../context.ts'
import { digestOf } from '../digest.ts'
import { HttpError } from '../errors.ts'
import type { Services } from '../feature.ts'
import { type Body, encodeBody } from './body.ts'
import { CacheTables } from './cache-tables.ts'
import { type Endpoint, type Pagination, pageParameters } from './endpoint.ts'
import { EXPLAIN_HEADER, explainQueries } from './explain.ts'
import { formats, negotiate, type ResponseFormat, suffixOf } from './formats.ts'
import { keysetPage } from './keyset.ts'
import { limitOf, nextLink, offsetPage, type Page, PageRows, singleValue } from './pagination.ts'
import { type Entry, parameterReader } from './parameters.ts'
import { RequestQueries, type Route } from './queries.ts'
import { fixedHeaders, matchesTag, type Variant } from './response-headers.ts'

const METHODS = ['GET', 'HEAD', 'POST']

/** A request that has been read and rendered. */
interface Call {
  readonly context: AppContext
  readonly queries: RequestQueries
  readonly format: ResponseFormat
  readonly statement: Statement
  readonly page: Page | undefined
  /** The response's, so far. */
  readonly headers: Record<string, string>
}

export function endpointHandler(endpoint: Endpoint, services: Services): (context: AppContext) => Promise<Response> {
  // It is made for the first request, which keeps a Worker's start short.
  let handler: EndpointHandler | undefined
  return (context) => {
    handler ??= new EndpointHandler(endpoint, services)
    const response = handler.answer(context)
    services.keepAlive(context, response)
    return response
  }
}

/** Answers one endpoint: authorize, validate, render, revalidate, run, encode. */
class EndpointHandler implements Route {
  readonly endpoint: Endpoint
  readonly services: Services
  readonly #renderer: Renderer
  readonly #readParameters: ReturnType<typeof parameterReader>
  readonly #csv: { readonly escapeFormulas: boolean }
  readonly #maxBytes: number
  readonly #tables = new Map<string | undefined, CacheTables>()
  readonly #headers = new Map<string, Readonly<Record<string, string>>>()

  constructor(endpoint: Endpoint, services: Services) {
    const { config } = services
    this.endpoint = endpoint
    this.services = services
    this.#renderer = new Renderer(endpoint.template, endpoint.validations)
    this.#readParameters = parameterReader(endpoint)
    this.#csv = { escapeFormulas: config.csv?.escapeFormulas ?? true }
    this.#maxBytes = parseBytes(config.limits?.result ?? '1GB')
  }

  async answer(context: AppContext): Promise<Response> {
    const { method, headers } = context.req.raw
    if (!mayCall(context.get('user'), this.endpoint.allow))
      throw new HttpError('forbidden', 'You may not call this endpoint')
    if (!METHODS.includes(method)) {
      throw new HttpError('methodNotAllowed', `${method} is not allowed here`, {
        headers: { Allow: METHODS.join(', ') },
      })
    }
    const started = performance.now()
    const call = await this.#render(context)
    if (this.services.development && headers.has(EXPLAIN_HEADER)) {
      return context.json({ queries: await explainQueries(call.statement, call.queries) }, 200, {
        'cache-control': 'no-store',
      })
    }

    const rendered = performance.now()
    const ifNoneMatch = method === 'POST' ? null : headers.get('if-none-match')
    const isUnchanged = ifNoneMatch !== null && (await this.#revalidate(call, ifNoneMatch))
    const body = isUnchanged ? null : await this.#run(call)
    const phases = `render;dur=${(rendered - started).toFixed(1)}, query;dur=${(performance.now() - rendered).toFixed(1)}`
    call.headers['server-timing'] = `${phases}, ${call.queries.timing()}`

    if (body instanceof Uint8Array) call.headers['content-length'] = String(body.length)
    // Hono drops the body of an answer to HEAD without cancelling it.
    else if (method === 'HEAD') await body?.cancel()
    return new Response(method === 'HEAD' ? null : body, { status: isUnchanged ? 304 : 200, headers: call.headers })
  }

  /** Where a feature applies policies to their sources, each user group has tables of its own. */
  tablesFor(user: User | undefined): CacheTables {
    const { endpoint, services } = this
    const hasPolicies = endpoint.cache.some(
      ({ source }) => services.databaseFor(source, user) !== services.database(source),
    )
    const group = hasPolicies ? user?.userGroup : undefined
    const timeout = parseDuration(services.config.engine?.timeout ?? '30s')
    const tables = this.#tables.get(group) ?? new CacheTables(endpoint.cache, services.arena, timeout)
    this.#tables.set(group, tables)
    return tables
  }

  async #render(context: AppContext): Promise<Call> {
    const { req: request } = context
    const { method, headers } = request.raw
    const { pagination } = this.endpoint
    const user = context.get('user')
    const suffix = suffixOf(request.path)
    const format = formats.get(suffix) ?? negotiate(headers.get('accept'))
    const given = this.#readParameters(request, suffix, method === 'POST' ? await request.arrayBuffer() : undefined)
    const parameters = pagination ? given.filter(([name]) => !pageParameters(pagination).includes(name)) : given

    const queries = new RequestQueries(this, context)
    const whole = await this.#renderer.render({ parameters, headers, user }, queries)
    const page = pagination && (await pageOf(whole, pagination, given, queries))
    const fixed = this.#fixedHeaders({ format, isNegotiated: suffix === '', hasUser: user !== undefined })
    return { context, queries, format, page, statement: page?.statement ?? whole, headers: { ...fixed } }
  }

  async #revalidate(call: Call, ifNoneMatch: string): Promise<boolean> {
    const tag = this.#tagOf(call, await call.queries.versionOf(call.statement))
    if (tag === undefined || !matchesTag(ifNoneMatch, tag)) return false
    call.headers.etag = tag
    delete call.headers['content-type']
    return true
  }

  async #run(call: Call): Promise<Body> {
    const { context, queries, format, statement, page, headers } = call
    const { services } = this
    const encoderFor = await format.load()
    return queries.run(statement, async (cursor) => {
      const pageRows = page && new PageRows(cursor, page)
      const body = await encodeBody(pageRows ?? cursor, encoderFor(cursor.fields, this.#csv), {
        maxBytes: this.#maxBytes,
        isPage: page !== undefined,
        breakMark: format.breakMark,
        signal: context.req.raw.signal,
        onStream: (closed) => services.keepAlive(context, closed),
        onBreak: (error) => services.report(context.get('requestId'), queries.blame(error, statement)),
      })
      const tag = this.#tagOf(call, cursor)
      if (tag) headers.etag = tag
      if (page && pageRows?.hasMore)
        headers.link = [nextLink(context.req.raw, page), headers.link ?? []].flat().join(', ')
      return body
    })
  }

  /** There is none where a query's rows may change while its tables do not. */
  #tagOf({ context, queries, format, statement }: Call, main: Partial<ResultVersion>): string | undefined {
    const results = [...queries.asked, main]
    if (!results.every(({ repeatable }) => repeatable)) return undefined
    const versions = results.map(({ version }) => version)
    return `"${digestOf(statement, versions, format.mediaType, this.#csv.escapeFormulas, context.get('user')?.name)}"`
  }

  #fixedHeaders(variant: Variant): Readonly<Record<string, string>> {
    const key = `${variant.format.mediaType} ${variant.isNegotiated} ${variant.hasUser}`
    const headers = this.#headers.get(key) ?? fixedHeaders(this.endpoint, variant)
    this.#headers.set(key, headers)
    return headers
  }
}

async function pageOf(
  whole: Statement,
  pagination: Pagination,
  given: readonly Entry[],
  queries: RequestQueries,
): Promise<Page> {
  const limit = limitOf(pagination, given)
  if (pagination.mode === 'offset') return offsetPage(whole, limit, given)
  return keysetPage(whole, await queries.describe(whole), pagination.keyName, limit, singleValue('cursor', given))
}
