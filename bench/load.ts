import { copyFileSync, mkdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import type { Readable } from 'node:stream'
import { setTimeout } from 'node:timers/promises'
import { callsPerSecond, download, RefusalError } from './client.ts'
import { INSPECTED, watchHeap } from './heap.ts'
import { LEDGER_SQL, startWriter } from './load-writer.ts'
import { startLoopbackStore } from './loopback-store.ts'
import { type Call, mixedCalls } from './mixed-calls.ts'
import type { Options } from './options.ts'
import { WORK } from './paths.ts'
import { megabytes, table } from './report.ts'
import { FILES, pathOf, SHAPES, TABLES } from './shapes.ts'
import { median } from './timing.ts'
import { buildFlights, startWorker } from './workerd.ts'

const CLIENTS = 32
const DROP_EVERY = 11
const FAULT_EVERY = 20
const BURST = 800

/** Minutes of mixed requests to workerd, while storage fails, clients hang up and a table is written. Then a burst. */
export async function load({ minutes }: Options): Promise<void> {
  const folder = join(WORK, 'load')
  rmSync(folder, { recursive: true, force: true })
  mkdirSync(folder)
  for (const name of ['flights', 'airports'] as const) copyFileSync(FILES[name], join(folder, TABLES[name]))
  const calls = await mixedCalls()
  const store = await startLoopbackStore(folder, FAULT_EVERY)
  const writer = await startWriter(folder)
  const source = { ...store.source, secretAccessKey: `\${SECRET}`, revalidate: '1s' }
  const bundle = buildFlights({ source, templates: { ledger: LEDGER_SQL } })
  const errors = new Map<string, number>()
  const { miniflare, origin } = await startWorker(bundle, {
    ...INSPECTED,
    bindings: { SECRET: 'any' },
    handleRuntimeStdio: (...streams) => tallyErrors(streams, errors),
  })
  const heap = await watchHeap(miniflare, { collects: true, everyMilliseconds: 1000 })
  try {
    const headings = ['Minute', 'right', 'dropped', 'failed', 'storage faults', 'live heap', 'with buffers']
    const row = table(`${CLIENTS} clients, with faults and a writer`, headings)
    const mix = [...calls, ...Array(5).fill(writer.call)]
    for (let minute = 1; minute <= minutes; minute++) {
      const { right, dropped, failures } = await runMinute(origin.origin, mix)
      const { most, mostWithBuffers } = heap.take()
      const counts = [minute, right, dropped, failures.length, store.take().faults].map(String)
      row(...counts, megabytes(most), megabytes(mostWithBuffers))
      for (const failure of new Set(failures)) console.error(failure)
    }
    heap.stop()
    await setTimeout(3000)
    const held = /by="queries"} (\d+)/.exec(String(await download(new URL('/metrics', origin))))?.[1]
    console.log(`\nNo wrong answer. Queries hold ${held} bytes of the arena afterwards.`)
    for (const [message, count] of errors) console.log(`Logged ${count} times: ${message}`)
    await burst(origin.origin)
  } finally {
    console.log(`The writer made ${await writer.stop()} changes.`)
    heap.stop()
    await miniflare.dispose()
    store.stop()
  }
}

/** Counts the errors in the Worker's log, by message. */
function tallyErrors(streams: readonly Readable[], counts: Map<string, number>): void {
  for (const input of streams) {
    createInterface({ input }).on('line', (line) => {
      const message = /"level":"error","message":"(.*?)","/.exec(line)?.[1]
      if (message) counts.set(message, (counts.get(message) ?? 0) + 1)
    })
  }
}

/** A wrong answer ends the run. A refusal or a broken stream is counted. */
async function runMinute(
  origin: string,
  mix: readonly Call[],
): Promise<{ right: number; dropped: number; failures: string[] }> {
  const tally = { right: 0, dropped: 0, failures: [] as string[] }
  const end = Date.now() + 60_000
  let next = 0
  const client = async (): Promise<void> => {
    while (Date.now() < end) {
      const index = next++
      const { path, check } = mix[(index * 7) % mix.length]
      const signal = index % DROP_EVERY === 0 ? AbortSignal.timeout((index * 37) % 500) : undefined
      const body = await download(origin + path, signal).catch((error: Error) => error)
      if (signal?.aborted) tally.dropped++
      else if (body instanceof Error) tally.failures.push(body.message)
      // Local workerd ends a broken stream as if it were whole, but its JSON never closes.
      else if (!String(body.subarray(-1)).endsWith(']')) tally.failures.push(`${path} was cut short`)
      else {
        check(body)
        tally.right++
      }
    }
  }
  await Promise.all(Array.from({ length: CLIENTS }, client))
  return tally
}

async function burst(origin: string): Promise<void> {
  const refusals: number[] = []
  const answers: number[] = []
  const scan = SHAPES.find(({ name }) => name === 'two-column groups') ?? SHAPES[0]
  await callsPerSecond(BURST, BURST, async (index) => {
    const began = performance.now()
    const outcome = await download(origin + pathOf(scan, index)).catch((error: unknown) => error)
    if (outcome instanceof Error && !(outcome instanceof RefusalError && outcome.status === 503)) throw outcome
    ;(outcome instanceof Error ? refusals : answers).push(performance.now() - began)
  })
  const told = (times: readonly number[]): string =>
    `${times.length}, in a median ${median(times)?.toFixed(0) ?? '–'} ms`
  console.log(`Of ${BURST} whole scans sent at once, 503: ${told(refusals)}; answered: ${told(answers)}.`)
}
