import { mkdir, readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { type BuildOptions, build } from 'esbuild'
import { hasFiles } from '../../http/config.ts'
import { PACKED_FOLDER } from '../../runtime/lambda.ts'
import type { Config } from '../../runtime/manifest.ts'
import { variablesIn } from '../../runtime/variables.ts'
import { BuildError } from '../errors.ts'
import { withLocalSourcesAt } from '../local/sources.ts'
import { ledgeAs } from '../pipelines/connectors.ts'
import type { Project } from '../project.ts'
import { formatsCode, manifestCode, specifierOf, storeKindOf, storesCode } from './bundle-entry.ts'
import { packableFiles } from './packed-data.ts'
import { FOR_LAMBDA, FOR_WORKERS, KERNELS_FILE, runtimeS3Client } from './platforms.ts'
import { configForBundle } from './secrets.ts'
import { standIns } from './stand-ins.ts'
import { DATA_BINDING } from './workers-settings.ts'

export const SCRIPT_FILE = 'index.js'
export const LAMBDA_FILE = 'index.mjs'

export interface Bundle {
  readonly script: string
  /** The names of the variables that it reads when it runs. */
  readonly variables: readonly string[]
}

export interface WorkersBundle extends Bundle {
  readonly kernels: Uint8Array
}

export async function bundleForWorkers(project: Project, development = false): Promise<WorkersBundle> {
  const faults = development ? [] : project.features.flatMap(({ notForWorkers = [] }) => notForWorkers)
  if (faults.length > 0) throw new BuildError(faults)
  const moved = withLocalSourcesAt(`r2://${DATA_BINDING}`, project)
  // A development bundle is never written or sent anywhere.
  const config = development ? moved : configForBundle(moved, project.features)
  const stores = config.sources
    .filter(hasFiles)
    .flatMap((source) => storeKindOf(source) ?? (['r2', 's3', 'http'] as const))
  const entry = `
    import kernels from './${KERNELS_FILE}'
    import { createWorker } from ${specifierOf('runtime/workers')}
    ${manifestCode(project, config)}
    ${formatsCode(config)}
    export default createWorker(manifest, { kernels, stores: ${storesCode(stores)}, formats, development: ${development} })`
  const script = await bundle(entry, project, { ...FOR_WORKERS, minify: !development })
  return { script, variables: variablesOf(project, config), kernels: await readKernels() }
}

/** One module with the kernels inside it, so that another bundler can take it in as it is. */
export async function bundleForLambda(project: Project): Promise<Bundle> {
  const config = configForBundle(withLocalSourcesAt(PACKED_FOLDER, project), project.features)
  const stores = config.sources.filter(hasFiles).flatMap((source) => {
    const kind = storeKindOf(source)
    if (kind !== 'r2') return kind === 'fs' ? (['fs', 's3'] as const) : (kind ?? (['fs', 's3', 'http'] as const))
    throw new BuildError([`source ${source.name}: Lambda has no R2 bindings; reach R2 through s3:// and an endpoint`])
  })
  const entry = `
    import { fileURLToPath } from 'node:url'
    import { createLambdaApp } from ${specifierOf('runtime/lambda')}
    import { createHandlers } from ${specifierOf('runtime/lambda-handlers')}
    ${manifestCode(project, config)}
    ${formatsCode(config)}
    const app = createLambdaApp(manifest, {
      kernels: new WebAssembly.Module(Buffer.from('${(await readKernels()).toString('base64')}', 'base64')),
      stores: ${storesCode(stores)},
      formats,
      directory: fileURLToPath(new URL('.', import.meta.url)),
    })
    export const { handler, streamHandler } = createHandlers(app)
    export default app`
  const plugins = (await countsOnS3(project, config)) ? [] : [runtimeS3Client]
  return { script: await bundle(entry, project, { ...FOR_LAMBDA, plugins }), variables: variablesOf(project, config) }
}

/** False where only `LEDGE_DATA_URL` could send a function to S3, and then only to read. */
async function countsOnS3(project: Project, { sources }: Config): Promise<boolean> {
  const hasSource = sources.filter(hasFiles).some((source) => (storeKindOf(source) ?? 's3') === 's3')
  const hasPipeline = project.features.some(({ writes = [] }) => writes.length > 0)
  return hasSource || hasPipeline || !(await packableFiles(project))
}

/** One of Ledge's own modules, as a Worker's script. */
export function bundleModule(module: string): Promise<string> {
  return bundle(`export { default } from ${specifierOf(module)}`, { directory: '.', endpoints: [] }, FOR_WORKERS)
}

export async function writeWorkersBundle({ script, kernels }: WorkersBundle, folder: string): Promise<void> {
  await mkdir(folder, { recursive: true })
  await writeFile(join(folder, KERNELS_FILE), kernels)
  await writeFile(join(folder, 'index.d.ts'), declarationsFor('workers'))
  await writeFile(join(folder, SCRIPT_FILE), script)
}

export async function writeLambdaBundle({ script }: Bundle, folder: string): Promise<void> {
  await mkdir(folder, { recursive: true })
  await writeFile(join(folder, 'index.d.mts'), declarationsFor('lambda'))
  await writeFile(join(folder, LAMBDA_FILE), script)
}

function declarationsFor(target: string): string {
  return `declare const app: import('ledge/${target}').LedgeApp\nexport default app\n`
}

function variablesOf({ endpoints, features }: Project, config: Config): string[] {
  return variablesIn([config, endpoints.map(({ endpoint }) => endpoint.headers), features.map((each) => each.settings)])
}

function readKernels(): Promise<Buffer> {
  return readFile(new URL(`../../../build/${KERNELS_FILE}`, import.meta.url))
}

async function bundle(
  entry: string,
  { directory, endpoints }: Pick<Project, 'directory' | 'endpoints'>,
  options: BuildOptions,
): Promise<string> {
  const { outputFiles } = await build({
    stdin: { contents: entry, resolveDir: directory },
    bundle: true,
    format: 'esm',
    target: 'es2023',
    logLevel: 'silent',
    ...options,
    plugins: [ledgeAs('ingest/connector'), standIns(endpoints), ...(options.plugins ?? [])],
    write: false,
  })
  return outputFiles[0].text
}
