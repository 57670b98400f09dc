import { type Context, type ExecutionContext, Hono } from 'hono'
import type { Application } from '../http/app.ts'
import { errorHandler } from '../http/errors.ts'
import { logError } from '../http/log.ts'
import { type ApplicationOptions, createApplication, logFailure } from './application.ts'
import { triggerOf } from './cron-triggers.ts'
import type { Manifest } from './manifest.ts'
import type { LedgeApp, PlatformContext } from './mount.ts'
import type { Environment } from './variables.ts'

/** What a bundle's entry knows of its platform before any request. */
export type BundledPlatform = Omit<ApplicationOptions, 'environment' | 'keepAlive'>

const UNBOUNDED: PlatformContext = { waitUntil: () => {} }

/** A Worker gets its environment with an event, so the app, and with it the arena, is made for the first. */
export function createLazyApp(settle: (environment: Environment) => [Manifest, ApplicationOptions]): LedgeApp {
  let started: Application | undefined
  const start = (manifest: Manifest, options: ApplicationOptions): Application => {
    started = createApplication(manifest, { ...options, keepAlive })
    return started
  }
  const startOrRefuse = (manifest: Manifest, options: ApplicationOptions): Pick<Application, 'fetch'> => {
    try {
      return start(manifest, options)
    } catch (error) {
      const onError = errorHandler({ development: options.development, report: logFailure })
      return new Hono().all('*', (context) => onError(error as Error, context))
    }
  }
  return {
    async fetch(request, environment = {}, context = UNBOUNDED) {
      const app = started ?? startOrRefuse(...settle(environment as Environment))
      return app.fetch(request, environment as Environment, context as ExecutionContext)
    },
    async scheduled({ cron }, environment = {}) {
      await runJobs(started ?? start(...settle(environment as Environment)), cron)
    },
  }
}

/** Without this, a request whose client has gone is dropped at its next `await`, and its memory is never freed. */
function keepAlive(context: Context, done: Promise<unknown>): void {
  context.executionCtx.waitUntil(done.catch(() => {}))
}

/** One after another, as they share the arena. One that fails does not hold up the rest. */
async function runJobs({ jobs, services: { log } }: Application, cron: string | undefined): Promise<void> {
  const due = jobs.filter((job) => !cron || job.cron === cron || triggerOf(job.cron) === cron)
  if (due.length === 0) log.warn('no job is on this schedule', { cron })
  const failed: string[] = []
  for (const job of due) {
    try {
      await job.run(new AbortController().signal)
    } catch (error) {
      logError(log, error, { job: job.name })
      failed.push(job.name)
    }
  }
  if (failed.length > 0) throw new Error(`scheduled jobs failed: ${failed.join(', ')}`)
}
