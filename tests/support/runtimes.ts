import { afterAll, beforeAll, describe } from 'vitest'
import { checkProject } from '../../src/project/check.ts'
import { loadProject, manifestOf } from '../../src/project/project.ts'
import { createApplication } from '../../src/runtime/application.ts'
import { nodePlatform } from '../../src/runtime/node.ts'
import { callBuffered, callStreaming, eventOf, runInLambda } from './lambda.ts'
import { folderWith, runInWorkerd } from './project.ts'

async function runInNode(project) {
  return createApplication(await manifestOf(project), nodePlatform(project.directory, project.environment))
}

const requestTo = (path, init) => new Request(new URL(path, 'https://function.example'), init)

/** Each runtime's host, and how a request reaches it. Both Lambda handlers come from one build, over one S3 endpoint. */
const runtimes = {
  node: [runInNode, (app, path, init) => app.request(path, init)],
  workerd: [runInWorkerd, (worker, path, init) => worker.request(path, init)],
  lambda: [
    runInLambda,
    async ({ handler }, ...call) => callBuffered(handler, await eventOf(requestTo(...call), '1.0')),
  ],
  'lambda streaming': [
    runInLambda,
    async ({ streamHandler }, ...call) => callStreaming(streamHandler, await eventOf(requestTo(...call))),
  ],
}

/** How each host is told that a cron has fired. */
const triggers = new Map([
  [
    runInNode,
    (app, cron) => Promise.all(app.jobs.map((job) => job.cron === cron && job.run(new AbortController().signal))),
  ],
  [runInWorkerd, (worker, cron) => worker.request(`/cdn-cgi/handler/scheduled?cron=${encodeURIComponent(cron)}`)],
  [runInLambda, ({ handler }, cron) => handler({ cron })],
])

/**
 * Declares the same tests for each runtime, over a project of these files: `define(server, name)`, where
 * `server.request(path, init)` is like `fetch`, and `server.schedule(cron)` starts that cron's jobs. `only` lists the
 * runtimes; `check` runs the build's checks first.
 */
export function onEachRuntime(files, define, { only = Object.keys(runtimes), check = false } = {}) {
  for (const start of new Set(only.map((name) => runtimes[name][0]))) {
    describe('on', () => {
      let host
      beforeAll(async () => {
        const project = await loadProject(folderWith(files))
        if (check) await checkProject(project)
        host = await start(project)
      })
      afterAll(() => host?.stop?.())
      for (const name of only.filter((each) => runtimes[each][0] === start)) {
        const request = async (path, init) => runtimes[name][1](host, path, init)
        describe(name, () => define({ request, schedule: async (cron) => triggers.get(start)(host, cron) }, name))
      }
    })
  }
}
