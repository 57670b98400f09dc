import type { Plugin } from 'esbuild'
import type { ProjectEndpoint } from '../project-base.ts'

/** An import that a bundle answers with a few lines of its own. Other files' imports of the same module are left alone. */
interface StandIn {
  readonly path: RegExp
  readonly importer: RegExp
  readonly contents: string
}

const NOTHING = 'module.exports = {}'
const VALIDATORS = /template.validators\.[jt]s$/

const ALWAYS: readonly StandIn[] = [
  // The MCP server has Ajv check the answers to questions that it asks its client. Ledge asks none.
  {
    path: /\/ajv-provider\.js$/,
    importer: /@modelcontextprotocol.*server.index\.js$/,
    contents: 'export class AjvJsonSchemaValidator {}',
  },
  // Ledge makes no Arrow table from JavaScript values, and writes none as Arrow's JSON.
  { path: /^\.\/factories\.mjs$/, importer: /apache-arrow.table\.mjs$/, contents: NOTHING },
  { path: /\/json\w+assembler\.mjs$/, importer: /apache-arrow.ipc.writer\.mjs$/, contents: NOTHING },
  // A deployed app gives the engine only queries: even a pipeline writes its tables without SQL.
  {
    path: /^\.\/(?:alter|change|copy|create|drop)\.[jt]s$/,
    importer: /engine.statements.session\.[jt]s$/,
    contents: NOTHING,
  },
]

/** Unlike `import()`, a `require` puts a package off without making its callers wait. */
const JOI_ON_FIRST_USE = "export default new Proxy({}, { get: (_, name) => require('joi')[name] })"

/** Leaves out what is imported, but that these endpoints can never reach, and puts Joi off until it is used. */
export function standIns(endpoints: readonly ProjectEndpoint[]): Plugin {
  return {
    name: 'stand-ins',
    setup(build) {
      for (const { path: filter, importer, contents } of [...ALWAYS, ...standInsFor(endpoints)]) {
        build.onResolve({ filter }, ({ path, importer: file, resolveDir }) =>
          // With `.mjs` in its name, esbuild would not take a stand-in for CommonJS.
          importer.test(file)
            ? { path: path.replace(/\.mjs$/, ''), namespace: 'stand-in', pluginData: { contents, resolveDir } }
            : undefined,
        )
      }
      build.onLoad({ filter: /./, namespace: 'stand-in' }, ({ pluginData }) => pluginData)
    },
  }
}

function standInsFor(endpoints: readonly ProjectEndpoint[]): StandIn[] {
  const validators = new Set(endpoints.flatMap(validatorsOf))
  const chosen = [{ path: /^joi$/, importer: VALIDATORS, contents: validators.size > 0 ? JOI_ON_FIRST_USE : NOTHING }]
  if (!validators.has('date')) chosen.push({ path: /^\.\/dates\.[jt]s$/, importer: VALIDATORS, contents: NOTHING })
  const hasCron = endpoints.some(({ endpoint }) => endpoint.cache.some(({ refresh }) => refresh && 'cron' in refresh))
  if (!hasCron) chosen.push({ path: /^croner$/, importer: /endpoints.cache-tables\.[jt]s$/, contents: NOTHING })
  return chosen
}

function validatorsOf({ endpoint, compilation }: ProjectEndpoint): string[] {
  const declared = endpoint.validations.map(({ name }) => name)
  return [...declared, ...compilation.validators, ...(endpoint.pagination ? ['integer'] : [])]
}
