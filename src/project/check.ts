import type { Database } from '../engine/database.ts'
import { SqlError, SqlState } from '../engine/errors.ts'
import { FileError } from '../lake/formats/file-error.ts'
import { parseLocation } from '../lake/storage/location.ts'
import { StorageError } from '../lake/storage/storage-error.ts'
import { HISTORY_TABLE } from '../quality/history.ts'
import { RemoteError } from '../remote/errors.ts'
import { createEngines } from '../runtime/engines.ts'
import type { NamedSource } from '../runtime/manifest.ts'
import { nodePlatform } from '../runtime/node.ts'
import { openSource } from '../runtime/sources.ts'
import { variablesIn, withVariables } from '../runtime/variables.ts'
import { checkEndpoint } from './endpoints/check-endpoint.ts'
import { groupSlips } from './endpoints/endpoint-slips.ts'
import { whyTablesAreMissing } from './endpoints/missing-tables.ts'
import { BuildError, collect } from './errors.ts'
import type { CheckedSource } from './features/feature.ts'
import { loadRemotes } from './features/remotes.ts'
import { misplacedFiles } from './files/misplaced-files.ts'
import type { Project } from './project.ts'
import { verifyChecks } from './quality/verify.ts'

/** Checks every template and feature against the schemas of the tables. Throws a `BuildError`, or gives warnings. */
export async function checkProject(project: Project): Promise<string[]> {
  const { config, directory, environment, features } = project
  // Settings that wait for a variable are left to their defaults, which do as well for reading schemas.
  const engines = createEngines(
    unsetVariable(config.engine, project) ? {} : config.engine,
    nodePlatform(directory, environment),
  )
  const parts = { engines, remotes: await loadRemotes(config.sources), environment }
  const warnings = await misplacedFiles(directory)
  if (config.rateLimit && config.rateLimit.seconds < 1)
    warnings.push("rateLimit's interval is under a second: a bare number is milliseconds, so write 60s or { min: 1 }")
  const opened = new Map<string, CheckedSource>()
  const open = (name: string): CheckedSource => {
    const known = opened.get(name)
    if (known) return known
    const source = config.sources.find((each) => each.name === name)
    if (!source) throw new BuildError([`there is no source named ${name}`])
    const obstacle = whyUnreachable(source, project)
    if (obstacle) warnings.push(`the tables of source ${name} were not checked: ${obstacle}`)
    const awaitsTable = (error: SqlError): boolean => {
      const table = awaitedTable(error, name, project)
      const warning = `table ${table} is not there until its first load, so SQL that reads it was not checked`
      if (table !== undefined && !warnings.includes(warning)) warnings.push(warning)
      return table !== undefined
    }
    const database = obstacle ? standInFor(source, engines.engine()) : openSource(forBuild(source), parts).database
    const checked = { database, hasTables: !obstacle, awaitsTable }
    opened.set(name, checked)
    return checked
  }
  const openWrapped = (name: string): CheckedSource => {
    const { database, ...rest } = open(name)
    const wrapped = features.reduce((inner, feature) => feature.wrapDatabase?.(inner, name) ?? inner, database)
    return { ...rest, database: wrapped }
  }
  const checkTemplates = async (source: NamedSource): Promise<string[]> => {
    const endpoints = project.endpoints.filter(({ endpoint }) => endpoint.source === source.name)
    const checked = await collect(endpoints, (endpoint) => checkEndpoint(endpoint, openWrapped)).catch(
      async (error) => {
        if (!(error instanceof BuildError && /unknown table "[^\n]*"$/m.test(error.message))) throw error
        const why = await whyTablesAreMissing(source, open(source.name).database, project)
        throw new BuildError([error.message, ...why])
      },
    )
    for (const [index, { endpoint }] of endpoints.entries())
      project.resultFields.set(endpoint.path, checked[index].fields)
    return [...checked.flatMap((each) => each.warnings), ...endpoints.flatMap((each) => groupSlips(each, config))]
  }

  // Features go first: a fault in a model would otherwise show as one in each template that uses it.
  const ofFeatures = await collect(features, (feature) => reading('', async () => (await feature.check?.(open)) ?? []))
  const ofChecks = await reading('', () => verifyChecks(project.checks, open, project))
  const ofTemplates = await collect(config.sources, (source) =>
    reading(`source ${source.name}: `, () => checkTemplates(source)),
  )
  return [...warnings, ...ofFeatures.flat(), ...ofChecks, ...ofTemplates.flat()]
}

/** Makes data that cannot be read a fault of the build. */
async function reading(prefix: string, check: () => Promise<string[]>): Promise<string[]> {
  try {
    return await check()
  } catch (error) {
    if (error instanceof RemoteError) throw new BuildError([error.message])
    if (!(error instanceof StorageError || error instanceof FileError)) throw error
    throw new BuildError([prefix + (prefix ? error.message.replace(/^the source: /, '') : error.message)])
  }
}

/** The table that an error misses, if the deployed project itself will write it. */
function awaitedTable({ message }: SqlError, source: string, { features, historySource }: Project): string | undefined {
  const missing = /^unknown (?:table|schema) "(?:public\.)?([^"]+)"/.exec(message)?.[1]
  const folder = missing?.toLowerCase().replace('.', '/') ?? ''
  const isWritten = ({ table }: { table?: string }) =>
    table === undefined || `${folder}__`.startsWith(`${table}__`) || table.startsWith(`${folder}/`)
  const writes = features.flatMap((feature) => feature.writes ?? []).filter((each) => each.source === source)
  return writes.some(isWritten) || (source === historySource && folder === HISTORY_TABLE) ? missing : undefined
}

/** A build asks nothing of a ClickHouse server, so it needs no password for one. */
function forBuild(source: NamedSource): NamedSource {
  return source.type === 'clickhouse' ? { ...source, connection: { url: '' }, cluster: undefined } : source
}

/** The engine can still tell faults of syntax, but not in SQL that is another server's to understand. */
function standInFor({ type }: NamedSource, engine: Database): Database {
  const unknown = () => Promise.reject(new SqlError(SqlState.undefinedTable, 'the server was not asked'))
  return type === 'pg' ? { describe: unknown, open: unknown } : engine
}

function whyUnreachable(source: NamedSource, project: Project): string | undefined {
  const variable = unsetVariable(forBuild(source), project)
  if (variable) return `${variable} is not set here`
  if (source.type === 'pg') return undefined
  const { kind } = parseLocation(withVariables(source.url, project.environment))
  return kind === 'r2' ? 'only a Worker can read an R2 binding' : undefined
}

function unsetVariable(settings: unknown, { environment }: Project): string | undefined {
  return variablesIn(settings ?? {}).find((name) => environment[name] === undefined)
}
