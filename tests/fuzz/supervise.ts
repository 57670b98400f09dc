import { rmSync } from 'node:fs'
import { Worker } from 'node:worker_threads'
import { build } from 'esbuild'
import { Counter } from './counters.ts'

/** What one input may take. Work is timed by the processor's clock, so that a busy machine is not taken for a hang. */
export const CAP = { workSeconds: 10, waitSeconds: 120, heapMegabytes: 256, processMegabytes: 1536 }

/** Runs each job's inputs, whose seeds count up from its `seed`. A worker that hangs or dies is replaced. */
export async function* fuzz(jobs, onFinding, onProgress = () => {}) {
  // Bundled, since a worker thread cannot load TypeScript; and two folders deep, where the kernels are looked for.
  const script = `./.ledge/fuzz/worker-${process.pid}.mjs`
  const options = { bundle: true, platform: 'node', format: 'esm', packages: 'external' }
  await build({ ...options, entryPoints: ['tests/fuzz/worker.ts'], outfile: script })
  let worker
  try {
    for (const { target, seed, inputs } of jobs) {
      const counters = new Int32Array(new SharedArrayBuffer(12))
      const kinds = new Set()
      const note = (finding) => {
        if (!kinds.has(kindOf(finding))) onFinding(describe(target, finding))
        kinds.add(kindOf(finding))
      }
      while (counters[Counter.started] < inputs) {
        worker ??= new Worker(script, { resourceLimits: { maxOldGenerationSizeMb: CAP.heapMegabytes } })
        const before = counters[Counter.started]
        const fault = await watch(worker, { target, seed, inputs, counters }, note, onProgress)
        if (fault === undefined) break
        if (counters[Counter.started] === before) throw new Error(`${target} did not start: ${fault}`)
        note({ seed: seed + counters[Counter.started] - 1, fault })
        await worker.terminate()
        worker = undefined
      }
      const [, accepted, refused] = counters
      yield { target, accepted, refused, faults: inputs - accepted - refused }
    }
  } finally {
    await worker?.terminate()
    rmSync(script)
  }
}

function describe(target, { seed, fault, input = '' }) {
  const indented = `${fault}\n${input}`.trim().replace(/^/gm, '    ')
  return `npm run fuzz -- ${target} --seed ${seed} --inputs 1\n${indented}`
}

/** Resolves when the job is done, or else with the reason why the worker cannot go on. */
function watch(worker, job, onFinding, onProgress) {
  const { counters } = job
  const clocks = () => ({
    input: counters[Counter.started],
    work: process.cpuUsage().user / 1e6,
    wait: Date.now() / 1e3,
  })
  let since = clocks()
  let timer
  return new Promise((resolve) => {
    timer = setInterval(() => {
      const now = clocks()
      onProgress(job.target, now.input)
      if (now.input !== since.input) since = now
      if (now.work - since.work > CAP.workSeconds) resolve(`it worked for more than ${CAP.workSeconds} seconds`)
      if (now.wait - since.wait > CAP.waitSeconds) resolve(`it waited for more than ${CAP.waitSeconds} seconds`)
      if (process.memoryUsage.rss() > CAP.processMegabytes * 2 ** 20) resolve('it took too much memory')
    }, 200)
    worker.on('message', (finding) => (finding ? onFinding(finding) : resolve()))
    worker.on('error', (error) => resolve(error.stack))
    worker.on('exit', () => resolve('the worker stopped'))
    worker.postMessage(job)
  }).finally(() => {
    clearInterval(timer)
    for (const event of ['message', 'error', 'exit']) worker.removeAllListeners(event)
  })
}

/** Faults that differ only in numbers and quoted text count as one, and the first stands for them. */
function kindOf({ fault }) {
  return fault
    .split('\n', 2)
    .join()
    .replace(/"[^"]*"|'[^']*'|\d+/g, '')
}
