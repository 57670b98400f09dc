import { type ExecutionContext, Hono } from 'hono'
import { authenticator } from './access/authenticate.ts'
import { allowOrigins } from './access/cors.ts'
import { guard } from './access/guard.ts'
import type { App, AppContext, AppEnv } from './context.ts'
import type { Endpoint } from './endpoints/endpoint.ts'
import { formats } from './endpoints/formats.ts'
import { endpointHandler } from './endpoints/handler.ts'
import { routeOf } from './endpoints/parameters.ts'
import { type ErrorBody, errorHandler, HttpError } from './errors.ts'
import type { CronJob, Feature, FeatureHooks, Host, Services } from './feature.ts'
import { logError } from './log.ts'
import { limitBodies } from './operations/body-limit.ts'
import { Metrics } from './operations/metrics.ts'
import { observe } from './operations/observe.ts'
import { addMetrics, addProbes } from './operations/routes.ts'

export interface Application extends Pick<App, 'fetch' | 'request'> {
  readonly services: Services
  /** For the runtime to schedule. */
  readonly jobs: readonly CronJob[]
}

export function createApp(host: Host, features: readonly Feature[]): Application {
  const { config } = host
  const app = new Hono<AppEnv>({ strict: false })
  const hooks: FeatureHooks[] = []
  /** The requests made by `call`, each with the one that it was made for. */
  const parents = new WeakMap<Request, AppContext>()

  const services: Services = {
    ...host,
    databaseFor: (source, user) =>
      hooks.reduce((inner, each) => each.wrapDatabase?.(inner, source, user) ?? inner, host.database(source)),
    authenticate: authenticator(config.auth, (token) => hooks.find((each) => each.verifyToken)?.verifyToken?.(token)),
    async call(context, path, init) {
      const request = new Request(new URL(path, context.req.url), { signal: context.req.raw.signal, ...init })
      parents.set(request, context)
      return app.fetch(request, context.env, executionOf(context))
    },
    report: (requestId, error) => logError(host.log, error, { requestId }),
  }

  const reshape = (body: ErrorBody, path: string) =>
    hooks.find(({ errors }) => errors && `${path}/`.startsWith(`${errors.path}/`))?.errors?.body(body) ?? body
  const onError = errorHandler({ ...services, reshape })
  app.onError(onError)
  app.notFound((context) =>
    onError(new HttpError('notFound', 'There is no such endpoint; /doc lists those there are'), context),
  )

  // The order is the policy: refusals are logged, a page can read them, and only the probes come before the guard.
  const metrics = config.metrics?.enabled === false ? undefined : new Metrics(config.metrics ?? {})
  const parentOf = (context: AppContext) => parents.get(context.req.raw)
  const signIn = (context: AppContext) => hooks.map((each) => each.signIn?.(context)).find(Boolean)
  app.use(observe(host, metrics, parentOf))
  if (config.cors) app.use(allowOrigins(config.cors))
  addProbes(app, host)
  if (config.auth || config.rateLimit) app.use(guard(services, { parentOf, signIn }))
  app.on(['POST', 'PUT', 'PATCH', 'DELETE'], '*', limitBodies(config.limits))
  if (metrics) addMetrics(app, host, metrics)

  for (const endpoint of host.endpoints.toSorted(mostLiteralFirst)) {
    const handler = endpointHandler(endpoint, services)
    const route = routeOf(endpoint)
    // A parameter at the end of a route takes in the suffix too.
    for (const suffix of /:\w+$/.test(route) ? [''] : ['', ...formats.keys()]) app.all(route + suffix, handler)
  }
  for (const feature of features) hooks.push(feature(app, services) ?? {})
  return { fetch: app.fetch, request: app.request, services, jobs: hooks.flatMap(({ jobs = [] }) => jobs) }
}

/** Hono throws where the platform has none. */
function executionOf(context: AppContext): ExecutionContext | undefined {
  try {
    return context.executionCtx
  } catch {
    return undefined
  }
}

/** The first route that matches answers, so `/orders/latest` must come before `/orders/:id`. */
function mostLiteralFirst(left: Endpoint, right: Endpoint): number {
  const shapeOf = ({ path }: Endpoint) => path.replace(/\/[^/]*/g, (segment) => (segment[1] === ':' ? '1' : '0'))
  // Not `localeCompare`, whose first call loads a collator and so slows a Worker's start.
  return Number(shapeOf(left) > shapeOf(right)) - Number(shapeOf(left) < shapeOf(right))
}
