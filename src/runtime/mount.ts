/** Keeps work running after the response has gone out. A Worker's `ExecutionContext` is one. */
export interface PlatformContext {
  waitUntil(work: Promise<unknown>): void
}

/** A project, as the default export of the module that `ledge build` writes. */
export interface LedgeApp {
  /** On Workers, pass on the Worker's own `env` and `ctx`. */
  fetch(request: Request, environment?: unknown, context?: PlatformContext): Promise<Response>
  /** Runs the jobs that are on this schedule, or without one every job. Fails if one of them does. */
  scheduled(trigger: { readonly cron?: string }, environment?: unknown): Promise<void>
}

/** The app with its routes below `basePath`, so that `/api/orders` becomes `/data/api/orders`. */
export function mount(app: LedgeApp, basePath: string): LedgeApp {
  if (!/^\/(?!\/)[^?#\\]*$/.test(basePath)) throw new RangeError(`a base path looks like /data, not "${basePath}"`)
  const base = new URL(basePath, 'http://host').pathname.replace(/\/+$/, '')
  return {
    async fetch(request, environment, context) {
      const url = new URL(request.url)
      if (!isBelow(url.pathname, base)) return new Response('Not Found', { status: 404 })
      url.pathname = url.pathname.slice(base.length)
      const inner = withBasePath(environment, base)
      return linkingBelow(base, url.origin, await app.fetch(new Request(url, request), inner, context))
    },
    scheduled: (trigger, environment) => app.scheduled(trigger, environment),
  }
}

export function isBelow(path: string, base: string): boolean {
  return path === base || path.startsWith(`${base}/`)
}

/** Routes that describe the API read `basePath` for its public address. */
function withBasePath(environment: unknown, base: string): object {
  const outer = environment as { readonly basePath?: string } | undefined
  return { ...outer, basePath: (outer?.basePath ?? '') + base }
}

/** The response, with `base` put before the paths that its headers name on this host. */
export function linkingBelow(base: string, origin: string, response: Response): Response {
  const [link, location] = [response.headers.get('link'), response.headers.get('location')]
  if (base === '' || !(link || location)) return response
  const rebased = (target: string): string => {
    if (target.startsWith(`${origin}/`)) return origin + base + target.slice(origin.length)
    return /^\/(?!\/)/.test(target) ? base + target : target
  }
  const copy = new Response(response.body, response)
  if (link) copy.headers.set('link', link.replace(/(?<=<)[^>]*/g, rebased))
  if (location) copy.headers.set('location', rebased(location))
  return copy
}
