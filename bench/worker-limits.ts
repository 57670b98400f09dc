import { callsPerSecond, download } from './client.ts'
import { INSPECTED, watchHeap } from './heap.ts'
import { mixedCalls } from './mixed-calls.ts'
import { megabytes, ratio } from './report.ts'
import { pathOf, SHAPES } from './shapes.ts'
import { median } from './timing.ts'
import { bareHono, startFlights, startWorker } from './workerd.ts'

const CLIENTS = 32
const ARENA_BYTES = 80 * 2 ** 20
const [POINT_LOOK_UP] = SHAPES

/** What one isolate can take: look-ups a second, and memory under many clients. */
export async function workerLimits(): Promise<void> {
  console.log('\n## One isolate\n')
  await throughput()
  for (const collects of [false, true]) await memory(collects)
}

async function throughput(): Promise<void> {
  const ledge = await startFlights(true)
  const rows = JSON.parse(String(await download(new URL(pathOf(POINT_LOOK_UP, 1), ledge.origin))))
  const workers = [ledge, await startWorker(bareHono(rows))]
  const paths = Array.from({ length: 700 }, (_, round) => pathOf(POINT_LOOK_UP, round))
  const ways = {
    "on miniflare's port": await Promise.all(workers.map(({ miniflare }) => miniflare.ready)),
    "on the Worker's own socket": workers.map(({ origin }) => origin),
  }
  for (const [way, origins] of Object.entries(ways)) {
    const rates = origins.map((): number[] => [])
    for (let round = 0; round < 7; round++) {
      for (const [side, { origin }] of origins.entries()) {
        rates[side].push(await callsPerSecond(8, 3000, (index) => download(origin + paths[index % paths.length])))
      }
    }
    const [ours, bare] = rates.map((all) => Math.round(median(all.slice(2))))
    console.log(`Point look-ups a second ${way}: ${ours}, and ${bare} from a bare Hono route: ${ratio(ours / bare)}`)
  }
  for (const { miniflare } of workers) await miniflare.dispose()
}

async function memory(collects: boolean): Promise<void> {
  const calls = await mixedCalls()
  const { miniflare, origin } = await startFlights(true, INSPECTED)
  const heap = await watchHeap(miniflare, { collects, everyMilliseconds: 20 })
  const total = 10 * calls.length
  await callsPerSecond(CLIENTS, total, async (index) => {
    const { path, check } = calls[(index * 7) % calls.length]
    check(await download(origin.origin + path))
  })
  const { most, mostWithBuffers } = heap.take()
  heap.stop()
  console.log(
    `Memory from a cold start through ${total} mixed requests of ${CLIENTS} clients, all answered rightly, ${collects ? 'after forced collections' : 'garbage included'}: ` +
      `${megabytes(ARENA_BYTES)} of arena + at most ${megabytes(most)} of heap = ${megabytes(ARENA_BYTES + most)}; ` +
      `${megabytes(ARENA_BYTES + mostWithBuffers)} with array buffers`,
  )
  await miniflare.dispose()
}
