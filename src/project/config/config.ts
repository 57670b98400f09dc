import { isDeepStrictEqual } from 'node:util'
import { z } from 'zod'
import { MAX_ARENA_BYTES, MIN_ARENA_BYTES } from '../../engine/vector/arena.ts'
import { parseBytes, parseTimeout } from '../../lake/units.ts'
import type { Config } from '../../runtime/manifest.ts'
import { bundledSources } from '../apply/bundle-file.ts'
import { allowProblem } from '../endpoints/check-allow.ts'
import { BuildError } from '../errors.ts'
import { description, mapping, openYaml, type YamlFile } from '../files/yaml-file.ts'
import type { ProjectBase } from '../project-base.ts'
import { auth, HEIMDALL } from './auth.ts'
import { cors, limits, metrics, rateLimit } from './http.ts'
import { postgres } from './postgres.ts'
import { label, parsable, text } from './settings.ts'
import { DEPOT, source } from './sources.ts'

export const CONFIG_FILES = ['config.yaml', 'config.yml']

function parseMemory(size: string): void {
  const bytes = parseBytes(size)
  if (bytes < MIN_ARENA_BYTES || bytes > MAX_ARENA_BYTES) throw new RangeError('memory must be between 1MB and 2GB')
}

const engine = mapping({
  memory: parsable(parseMemory).optional(),
  cache: z.boolean().optional(),
  timeout: parsable(parseTimeout).optional(),
  overflow: text.optional(),
})

const config = mapping(
  {
    name: label.optional(),
    description,
    version: label.optional(),
    logLevel: z
      .string()
      .toLowerCase()
      .pipe(z.enum(['debug', 'info', 'warn', 'error', 'silent']))
      .optional(),
    sources: z.array(source).nullish(),
    engine: engine.optional(),
    auth: auth.optional(),
    rateLimit: rateLimit.optional(),
    cors: cors.optional(),
    metrics: metrics.optional(),
    limits: limits.optional(),
    postgres: postgres.optional(),
    reports: mapping({ sql: mapping({ allow: z.array(text) }).optional() }).optional(),
    csv: mapping({ escapeFormulas: z.boolean().optional() }).optional(),
  },
  { heimdallUrl: HEIMDALL, cachePath: 'Ledge keeps cache tables in engine.memory; remove cachePath' },
)

/** Just enough of a Talos project's shape to know one. */
const talosAuth = z.object({ auth: z.object({ heimdallUrl: z.string() }) })
const talosSource = z.object({ type: z.literal('depot') })

export const DEFAULT_SOURCE = { name: 'data', url: './data' }

/** The project's configuration, if it has a file of it or a bundle that defines sources. */
export function readConfig(directory: string, resources?: ProjectBase['resources']): Config | undefined {
  const yaml = openYaml(directory, CONFIG_FILES)
  const bundled = bundledSources({ directory, resources }).flatMap(({ name, parts }) =>
    parts.map((part) => part.yaml().read(z.preprocess((keys) => ({ name, ...Object(keys) }), source))),
  )
  if (!yaml) return bundled.length > 0 ? { sources: bundled } : undefined
  refuseTalos(yaml)
  const { sources: own, ...rest } = yaml.read(config)
  yaml.checkVariables()
  // A bundle may repeat a source that is here, but not contradict it.
  const sources = [...(own ?? []), ...bundled.filter((each) => !own?.some((other) => isDeepStrictEqual(each, other)))]
  for (const [index, { name }] of sources.entries()) {
    if (sources.findIndex((other) => other.name === name) !== index) {
      const where = index < (own?.length ?? 0) ? 'there is already a' : 'the bundle defines another'
      throw yaml.error(['sources', index, 'name'], `${where} source named ${name}`)
    }
  }
  const overflow = rest.engine?.overflow
  if (overflow !== undefined && sources.find(({ name }) => name === overflow)?.type !== 'clickhouse') {
    throw yaml.error(['engine', 'overflow'], `there is no source named ${overflow} with type: clickhouse`)
  }
  const checked = { ...rest, sources: sources.length > 0 ? sources : [DEFAULT_SOURCE] }
  const checkGroups = (path: string[], groups: readonly string[] | undefined) => {
    const problem = allowProblem(checked, groups)
    if (problem) throw yaml.error(path, problem)
  }
  checkGroups(['metrics', 'allow'], checked.metrics?.allow)
  checkGroups(['postgres', 'allow'], checked.postgres?.allow)
  checkGroups(['postgres', 'write'], checked.postgres?.write)
  checkGroups(['reports', 'sql', 'allow'], checked.reports?.sql?.allow)
  return checked
}

function refuseTalos(yaml: YamlFile): void {
  const contents = yaml.read(z.looseObject({}))
  const sources = Array.isArray(contents.sources) ? contents.sources : []
  const problems = [
    ...(talosAuth.safeParse(contents).success ? [yaml.error(['auth', 'heimdallUrl'], HEIMDALL)] : []),
    ...sources.flatMap((each, index) =>
      talosSource.safeParse(each).success ? [yaml.error(['sources', index, 'type'], DEPOT)] : [],
    ),
  ]
  if (problems.length > 0) throw new BuildError(problems.map(({ message }) => message))
}
