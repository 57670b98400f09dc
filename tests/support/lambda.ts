import { mkdirSync, symlinkSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join, resolve } from 'node:path'
import { PassThrough, Readable } from 'node:stream'
import { openS3Store } from '../../src/lake/storage/s3-store.ts'
import { bundleForLambda, writeLambdaBundle } from '../../src/project/build/bundle.ts'
import { findChanges } from '../../src/project/deploy/changes.ts'
import { upload } from '../../src/project/deploy/upload.ts'
import { folderWith } from './project.ts'
import { startS3 } from './s3.ts'

/** What Lambda's Node runtime provides. As there, the status and headers go out with the first write. */
globalThis.awslambda = {
  streamifyResponse: (handler) => handler,
  HttpResponseStream: {
    from(stream, head) {
      const write = stream.write.bind(stream)
      stream.write = (...chunk) => {
        stream.emit('head', head)
        return write(...chunk)
      }
      return stream
    },
  },
}

/** The event for a request: from a Function URL (`2.0`), or from a REST API (`1.0`). */
export async function eventOf(request, format = '2.0') {
  const { hostname: domainName, pathname, search, searchParams } = new URL(request.url)
  const { method } = request
  const sourceIp = '192.0.2.1'
  const body = Buffer.from(await request.arrayBuffer()).toString('base64')
  const common = { headers: Object.fromEntries(request.headers), body, isBase64Encoded: body !== '' }
  if (format === '2.0') {
    const requestContext = { domainName, stage: '$default', http: { method, path: pathname, sourceIp } }
    return { ...common, version: '2.0', rawPath: pathname, rawQueryString: search.slice(1), requestContext }
  }
  const all = Object.fromEntries([...searchParams.keys()].map((key) => [key, searchParams.getAll(key)]))
  return {
    ...common,
    httpMethod: method,
    path: pathname,
    queryStringParameters: search ? Object.fromEntries(searchParams) : null,
    multiValueQueryStringParameters: search ? all : null,
    requestContext: { domainName, stage: 'live', path: pathname, identity: { sourceIp } },
  }
}

const responseOf = (body, { statusCode: status, headers }) =>
  new Response([204, 304].includes(status) ? null : body, { status, headers })

export async function callBuffered(handler, event) {
  const result = JSON.parse(JSON.stringify(await handler(event, {})))
  return responseOf(Buffer.from(result.body, result.isBase64Encoded ? 'base64' : 'utf8'), result)
}

export function callStreaming(streamHandler, event) {
  const stream = new PassThrough()
  return new Promise((resolve, reject) => {
    stream.once('head', (head) => resolve(responseOf(Readable.toWeb(stream), head)))
    streamHandler(event, stream, {}).then(() => reject(new Error('the handler sent no status')), reject)
  })
}

/** Loads a built module with Node's own loader, away from any node_modules. */
export function importBuilt(folder) {
  const loader = join(folderWith({ 'load.cjs': 'module.exports = (file) => import(file)' }), 'load.cjs')
  return createRequire(import.meta.url)(loader)(join(folder, 'index.mjs'))
}

/** A loaded project's Lambda bundle in this process, with its local data behind an S3 endpoint. */
export async function runInLambda(project) {
  const folder = folderWith()
  const [s3, bundle] = await Promise.all([startS3(), bundleForLambda(project)])
  await writeLambdaBundle(bundle, folder)
  // Lambda's runtime comes with the AWS SDK.
  mkdirSync(join(folder, 'node_modules'))
  symlinkSync(resolve('node_modules/@aws-sdk'), join(folder, 'node_modules/@aws-sdk'), 'junction')
  const store = openS3Store({ bucket: 'lake', prefix: '' }, s3.source)
  await upload(await findChanges(project, store), { store })

  const outside = process.env
  const environment = {
    ...project.environment,
    LEDGE_DATA_URL: s3.source.url,
    AWS_ENDPOINT_URL_S3: s3.source.endpoint,
    AWS_ACCESS_KEY_ID: s3.source.accessKeyId,
    AWS_SECRET_ACCESS_KEY: s3.source.secretAccessKey,
  }
  process.env = environment
  const stop = () => {
    process.env = outside
    return s3.stop()
  }
  return { ...(await importBuilt(folder)), s3, stop }
}
