import { readFile } from 'node:fs/promises'
import { isBuiltin } from 'node:module'
import type { BuildOptions, Plugin } from 'esbuild'

export const KERNELS_FILE = 'kernels.wasm'

const workersModules: Plugin = {
  name: 'workers-modules',
  setup(build) {
    // The S3 client's XML parser for browsers needs a DOM, which Workers lack.
    build.onLoad({ filter: /xml-builder.*xml-parser\.browser\.js$/ }, async ({ path }) => ({
      contents: await readFile(path.replace(/\.browser\.js$/, '.js'), 'utf8'),
    }))
    // Their drivers need Node. `ledge dev` gets this far with them, and so does an address that a variable decides.
    build.onLoad({ filter: /ingest[\\/]sources[\\/](?:postgres|sqlserver)\.[jt]s$/ }, () => ({
      contents: `export function openSource({ name }) {
        throw new Error('pipeline ' + name + ' reads a database, which Workers cannot; run it with ledge ingest')
      }`,
    }))
    // The PostgreSQL driver asks for Node's modules through `require`, which a Worker lacks.
    build.onResolve({ filter: /^[\w:/]+$/ }, ({ path, kind, importer }) =>
      kind === 'require-call' && isBuiltin(path) && /node_modules.(?:pg[\w-]*|split2)[\\/]/.test(importer)
        ? { path: path.replace(/^node:/, ''), namespace: 'builtin' }
        : undefined,
    )
    build.onLoad({ filter: /./, namespace: 'builtin' }, ({ path }) => ({
      contents: `module.exports = process.getBuiltinModule('node:${path}')`,
    }))
    // Workers have Zstandard in `node:zlib`, so this fallback is never loaded there.
    build.onResolve({ filter: /^zstddec$/ }, ({ path }) => ({ path, namespace: 'unused' }))
    build.onLoad({ filter: /./, namespace: 'unused' }, () => ({ contents: 'module.exports = {}' }))
  },
}

/** Takes the S3 client from Lambda's runtime, which has one, if it is ever asked for. An `import` would load it at once. */
export const runtimeS3Client: Plugin = {
  name: 'runtime-s3-client',
  setup(build) {
    const namespace = 'from-runtime'
    build.onResolve({ filter: /^@aws-sdk\/client-s3$/ }, ({ path, namespace: from }) =>
      from === namespace ? { path, external: true } : { path, namespace },
    )
    build.onLoad({ filter: /./, namespace }, ({ path }) => ({ contents: `module.exports = require('${path}')` }))
  },
}

export const FOR_WORKERS: BuildOptions = {
  platform: 'browser',
  conditions: ['workerd', 'worker'],
  external: ['node:*', 'cloudflare:*', `./${KERNELS_FILE}`],
  plugins: [workersModules],
}

export const FOR_LAMBDA: BuildOptions = {
  platform: 'node',
  mainFields: ['module', 'main'],
  minify: true,
  // CommonJS packages ask for Node's own modules through `require`, which an ES module lacks.
  banner: { js: "const require = (await import('node:module')).createRequire(import.meta.url);" },
}
