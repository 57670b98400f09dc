import { execFileSync } from 'node:child_process'
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { buildSync } from 'esbuild'
import { Miniflare, type MiniflareOptions } from 'miniflare'
import { COMPATIBILITY_DATE, COMPATIBILITY_FLAGS } from '../src/project/build/workers-settings.ts'
import { ROOT, WORK } from './paths.ts'
import { DATA, routeOf, SHAPES, TABLES } from './shapes.ts'

export interface Bundle {
  readonly script: string
  readonly kernels?: Uint8Array<ArrayBuffer>
}

export interface Worker {
  readonly miniflare: Miniflare
  /** The Worker's own socket. Miniflare's usual one leads through a second Worker, which production does not have. */
  readonly origin: URL
}

/** What `ledge build` makes of a project. */
export function build(project: string): Required<Bundle> {
  const out = join(WORK, 'bundle')
  execFileSync(process.execPath, [join(ROOT, 'dist/cli/main.js'), 'build', '--project', project, '--out', out], {
    stdio: 'pipe',
  })
  return { script: readFileSync(join(out, 'index.js'), 'utf8'), kernels: readFileSync(join(out, 'kernels.wasm')) }
}

export interface FlightsProject {
  readonly source?: object
  readonly cache?: boolean
  readonly templates?: Readonly<Record<string, string>>
}

/** A project with an endpoint for each shape. */
export function buildFlights({ source = { url: 'r2://DATA' }, cache = true, templates }: FlightsProject): Bundle {
  const project = join(WORK, 'flights')
  rmSync(project, { recursive: true, force: true })
  mkdirSync(join(project, 'apis'), { recursive: true })
  const config = { sources: [{ name: 'lake', ...source, tables: TABLES }], engine: { cache } }
  writeFileSync(join(project, 'config.yaml'), JSON.stringify(config))
  const shapes = SHAPES.map((shape) => [
    routeOf(shape),
    shape.sql.replace(/\$(\d)/g, '{{ context.params.p$1 | is_required }}'),
  ])
  for (const [route, template] of [...shapes, ...Object.entries(templates ?? {})]) {
    writeFileSync(join(project, 'apis', `${route}.sql`), template)
  }
  return build(project)
}

/** That project in workerd, over the flights in local R2. */
export async function startFlights(cache: boolean, options: Partial<MiniflareOptions> = {}): Promise<Worker> {
  const worker = await startWorker(buildFlights({ cache }), { r2Buckets: ['DATA'], ...options })
  const bucket = (await worker.miniflare.getR2Bucket('DATA')) as unknown as {
    put(key: string, bytes: Uint8Array): Promise<void>
  }
  for (const file of Object.values(TABLES)) await bucket.put(file, new Uint8Array(readFileSync(join(DATA, file))))
  return worker
}

/** A Hono app that answers every request with the same rows. */
export function bareHono(rows: unknown): Bundle {
  const contents = `import { Hono } from 'hono'
    const rows = ${JSON.stringify(rows)}
    export default new Hono().get('/*', (context) => context.json(rows))`
  const { outputFiles } = buildSync({
    stdin: { contents, resolveDir: ROOT },
    bundle: true,
    write: false,
    format: 'esm',
  })
  return { script: outputFiles[0].text }
}

export async function startWorker(
  { script, kernels }: Bundle,
  options: Partial<MiniflareOptions> = {},
): Promise<Worker> {
  const miniflare = new Miniflare({
    handleRuntimeStdio: (stdout, stderr) => {
      stdout.resume()
      stderr.resume()
    },
    ...options,
    host: '127.0.0.1',
    cf: false,
    compatibilityDate: COMPATIBILITY_DATE,
    compatibilityFlags: COMPATIBILITY_FLAGS,
    unsafeDirectSockets: [{ host: '127.0.0.1' }],
    modulesRoot: WORK,
    modules: [
      { type: 'ESModule', path: join(WORK, 'index.js'), contents: script },
      ...(kernels ? [{ type: 'CompiledWasm' as const, path: join(WORK, 'kernels.wasm'), contents: kernels }] : []),
    ],
  })
  return { miniflare, origin: await miniflare.unsafeGetDirectURL() }
}
