import type { GraphQLSchema } from 'graphql'
import { LimitError } from '../../engine/errors.ts'
import { parseBytes } from '../../lake/units.ts'
import type { ModelCatalog } from '../../model/catalog.ts'
import { QueryError, quoted } from '../../model/errors.ts'
import type { GraphqlRequest, RootField } from '../../model/graphql/plan.ts'
import { rowsEncoder } from '../../model/graphql/rows-encoder.ts'
import { isObject } from '../../model/shapes.ts'
import type { AppContext } from '../context.ts'
import { digestOf } from '../digest.ts'
import { json } from '../endpoints/formats.ts'
import { matchesTag } from '../endpoints/response-headers.ts'
import { statuses } from '../errors.ts'
import { cacheHeaders, type LensCall, run, tagOf } from './call.ts'
import { checkLength, parseJson } from './request.ts'

/** A response is held whole, outside the arena's budget, since a later root field may yet fail. */
const MAX_RESPONSE_BYTES = 16 * 2 ** 20

/** By user group, on which alone a caller's policies depend. */
const schemas = new WeakMap<ModelCatalog, Map<string | undefined, GraphQLSchema>>()

export async function graphql(call: LensCall): Promise<Response> {
  const { context, viewer } = call
  // The graphql package is not evaluated until it is asked for.
  const { DocumentError, planRequest } = await import('../../model/graphql/plan.ts')
  try {
    const request = await readRequest(context)
    const { chunks, tags } = await answer(call, planRequest(request, await schemaFor(call), viewer))
    const isTagged = context.req.method !== 'POST' && !tags.includes(undefined)
    const etag = `"${digestOf({ sql: request.query, parameters: [] }, request, tags)}"`
    const headers = { ...cacheHeaders(context), ...(isTagged && { etag: `W/${etag}` }) }
    if (isTagged && matchesTag(context.req.header('if-none-match') ?? '', etag)) return context.body(null, 304, headers)
    return new Response(new Blob(chunks), { headers: { ...headers, 'content-type': json.contentType } })
  } catch (error) {
    if (!(error instanceof QueryError)) throw error
    // The first is what every route of the model gives, and the second what GraphQL's clients read.
    const errors = error instanceof DocumentError ? error.errors : [{ message: error.message }]
    return context.json({ error: error.message, errors }, statuses[error.code])
  }
}

async function schemaFor({ context, viewer }: LensCall): Promise<GraphQLSchema> {
  const { schemaOf } = await import('../../model/graphql/schema.ts')
  const group = context.get('user')?.userGroup
  const byGroup = schemas.get(viewer.catalog) ?? new Map<string | undefined, GraphQLSchema>()
  const schema = byGroup.get(group) ?? schemaOf(viewer)
  schemas.set(viewer.catalog, byGroup.set(group, schema))
  return schema
}

async function readRequest({ req: request }: AppContext): Promise<GraphqlRequest> {
  const body = request.method === 'POST' ? await request.text() : undefined
  const isDocument = request.header('content-type')?.split(';')[0] === 'application/graphql'
  const given = body === undefined ? request.query() : isDocument ? { query: body } : parseJson(body, 'the body')
  const { query, variables: sent, operationName } = isObject(given) ? given : {}
  if (typeof query !== 'string') throw new QueryError('there is no query: send ?query=…, or POST {"query": "…"}')
  checkLength(query, 'the query')
  const variables = (typeof sent === 'string' ? parseJson(sent || '{}', 'variables') : sent) ?? {}
  if (!isObject(variables)) throw new QueryError(`variables must be an object, not ${quoted(variables)}`)
  return {
    query,
    variables,
    operationName: typeof operationName === 'string' && operationName ? operationName : undefined,
  }
}

/** The root fields run one after another. Each has a tag, unless its rows may change while its tables do not. */
async function answer(call: LensCall, fields: readonly RootField[]) {
  const limit = Math.min(MAX_RESPONSE_BYTES, parseBytes(call.services.config.limits?.result ?? '1GB'))
  const chunks: BlobPart[] = []
  const tags: (string | undefined)[] = []
  let size = 0
  const write = (chunk: string | Uint8Array): void => {
    size += chunk.length
    if (size > limit) throw new LimitError('work', `a GraphQL response holds at most ${limit} bytes; ask for less`)
    chunks.push(chunk as BlobPart)
  }

  write('{"data":{')
  for (const [index, field] of fields.entries()) {
    write(`${index > 0 ? ',' : ''}${JSON.stringify(field.key)}:`)
    if ('value' in field) {
      const text = JSON.stringify(field.value)
      write(text)
      tags.push(text)
      continue
    }
    await run(call, field.statement, async (cursor) => {
      const encoder = rowsEncoder(field.shape, cursor.fields)
      write(encoder.start())
      for await (const batch of cursor) write(encoder.batch(batch))
      write(encoder.end())
      tags.push(tagOf(field.statement, cursor, null))
    })
  }
  write('}}')
  return { chunks, tags }
}
