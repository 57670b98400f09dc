import { execFileSync } from 'node:child_process'
import { gzipSync } from 'node:zlib'
import { download, RefusalError } from './client.ts'
import { installDuckDbWasm } from './duckdb-wasm.ts'
import type { Options } from './options.ts'
import { ROOT } from './paths.ts'
import { ratio } from './report.ts'
import { median } from './timing.ts'
import { type Bundle, bareHono, build, startWorker } from './workerd.ts'

/** Neither reads storage. Joi is evaluated only for the second. */
const FIRST_REQUESTS = { '/health': '/health', 'an invalid parameter': '/api/routes?origin=x' }

/** The example's bundle: its size, and what it adds to the start of workerd, beside the start of DuckDB-Wasm. */
export async function start({ rounds }: Options): Promise<void> {
  installDuckDbWasm()
  const example = build(ROOT)
  const bare = bareHono([])
  const added = Object.values(FIRST_REQUESTS).map((): number[] => [])
  const wasm: number[] = []
  for (let round = 0; round < rounds; round++) {
    for (const [index, path] of Object.values(FIRST_REQUESTS).entries()) {
      added[index].push((await timeToFirstAnswer(example, path)) - (await timeToFirstAnswer(bare, path)))
    }
    wasm.push(duckDbWasmStart())
  }
  const size = gzipSync(example.script).length + gzipSync(example.kernels).length
  console.log(`\n## The example's bundle\n\nGzipped: ${Math.round(size / 1024)} KB`)
  console.log(`DuckDB-Wasm starts in ${median(wasm).toFixed(0)} ms`)
  for (const [index, name] of Object.keys(FIRST_REQUESTS).entries()) {
    const ours = median(added[index])
    console.log(`Loads and answers ${name} in ${ours.toFixed(0)} ms: ${ratio(ours / median(wasm))}`)
  }
}

/** The first request makes the app and its arena. */
async function timeToFirstAnswer(bundle: Bundle, path: string): Promise<number> {
  const began = performance.now()
  const { miniflare, origin } = await startWorker(bundle)
  await download(new URL(path, origin)).catch((error) => {
    if (!(error instanceof RefusalError && error.status === 400)) throw error
  })
  const elapsed = performance.now() - began
  await miniflare.dispose()
  return elapsed
}

/** In a new process each time, which has compiled nothing yet. */
function duckDbWasmStart(): number {
  const script = `import { startDuckDbWasm } from './bench/duckdb-wasm.ts'
    const began = performance.now()
    await startDuckDbWasm()
    console.log(performance.now() - began)
    process.exit()`
  return Number(execFileSync(process.execPath, ['--import=tsx', '--input-type=module', '-e', script], { cwd: ROOT }))
}
