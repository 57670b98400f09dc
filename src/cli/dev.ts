import { Cron } from 'croner'
import type { Miniflare } from 'miniflare'
import { bundleForWorkers } from '../project/build/bundle.ts'
import { FrontDoor } from '../project/local/front-door.ts'
import { fingerprint, nextChange } from '../project/local/watch.ts'
import { type BuildStatus, startWorker, workerOptions } from '../project/local/worker.ts'
import { loadProject, type Project } from '../project/project.ts'
import { describeFailure } from './failure.ts'
import { announce, check } from './prepare.ts'

export interface DevOptions {
  readonly project: string
  readonly port: number
}

export async function dev({ project: folder, port }: DevOptions): Promise<never> {
  const status: BuildStatus = { build: 1 }
  let project = await loadProject(folder)
  let known = await fingerprint(project)
  const door = new FrontDoor()
  let miniflare: Miniflare | undefined
  let timers: Cron[] = []
  const restart = async (drained?: () => Promise<unknown>): Promise<URL> => {
    await check(project)
    const options = await workerOptions(project, await bundleForWorkers(project, true), 0, status)
    await drained?.()
    if (miniflare) await miniflare.setOptions(options)
    else miniflare = await startWorker(options)
    return miniflare.ready
  }
  try {
    const origin = await door.open(port, restart)
    timers = schedule(project, origin)
    announce(project, origin)

    for (;;) {
      // Noted before the files are read, so that an edit during the build starts another.
      // A commit needs no build, unless it brings the table or column that the last one lacked.
      known = await nextChange(project, known, status.error ? ['files', 'commits'] : ['files'])
      try {
        await door.switchTo(async (drained) => {
          project = await loadProject(folder)
          return restart(drained)
        })
        for (const timer of timers) timer.stop()
        timers = schedule(project, origin)
        Object.assign(status, { build: status.build + 1, error: undefined })
        console.error('Rebuilt')
      } catch (error) {
        status.error = describeFailure(error)
        console.error(`${status.error}\nStill serving the last good build`)
      }
    }
  } finally {
    for (const timer of timers) timer.stop()
    door.close()
    await miniflare?.dispose()
  }
}

/** Stands in for Cloudflare's cron triggers. The Worker logs what its jobs do. */
function schedule({ features }: Project, origin: string): Cron[] {
  return [...new Set(features.flatMap(({ crons = [] }) => crons))].map((cron) => {
    const trigger = new URL(`/cdn-cgi/handler/scheduled?${new URLSearchParams({ cron })}`, origin)
    return new Cron(cron, { timezone: 'UTC', protect: true, catch: true }, async () => {
      await (await fetch(trigger)).text()
    })
  })
}
