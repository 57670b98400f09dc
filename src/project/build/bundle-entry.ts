import { hasFiles } from '../../http/config.ts'
import { allFormats } from '../../lake/formats/all-formats.ts'
import { formatOfName } from '../../lake/formats/registry.ts'
import { type Location, parseLocation } from '../../lake/storage/location.ts'
import type { Config, FileSource } from '../../runtime/manifest.ts'
import { variablesIn } from '../../runtime/variables.ts'
import { moduleFileOf } from '../features/feature.ts'
import { remoteModulesOf } from '../features/remotes.ts'
import type { Project } from '../project.ts'

// The parts of a bundle's main module that are the same on every platform, as JavaScript.

type StoreKind = Location['kind']

const STORE_OPENERS = { fs: 'openFsStore', r2: 'openR2Store', s3: 'openS3Store', http: 'openHttpStore' }

/** One of Ledge's own modules, quoted for an import. */
export function specifierOf(module: string): string {
  return JSON.stringify(moduleFileOf({ module }))
}

/** Declares `manifest`, with only the features and remotes that the project uses. */
export function manifestCode({ endpoints, features }: Project, config: Config): string {
  const imports = features.map(
    ({ module, factory }, index) => `import { ${factory} as feature${index} } from ${specifierOf(module)}`,
  )
  const made = features.map(
    ({ settings, code }, index) =>
      `feature${index}(${jsonCode(settings)}${code ? `, await (${code.expression})` : ''})`,
  )
  const compiled = endpoints.map(
    ({ endpoint, compilation }) => `{ ...${jsonCode(endpoint)}, template: ${compilation.code} }`,
  )
  const remotes = remoteModulesOf(config.sources)
  imports.push(...remotes.map(({ module, name }) => `import { ${name} } from ${specifierOf(module)}`))
  return `${imports.join('\n')}
    const remotes = { ${remotes.map(({ type, name }) => `${type}: ${name}`)} }
    const manifest = { config: ${jsonCode(config)}, endpoints: [${compiled}], features: [${made}], remotes }`
}

// In a bundle, an `import()` puts every module that it reaches into a closure, which is parsed twice. So it shortens the
// start only for what shares little with the engine, as stores do and formats do not.

/** Each store is imported when first used. */
export function storesCode(kinds: readonly StoreKind[]): string {
  const stores = [...new Set(kinds)].map(
    (kind) =>
      `${kind}: async (...all) => (await import(${specifierOf(`lake/storage/${kind}-store`)})).${STORE_OPENERS[kind]}(...all)`,
  )
  return `{ ${stores} }`
}

/** Declares `formats`. */
export function formatsCode({ sources }: Config): string {
  // Any source may come to hold a table that Ledge writes.
  const names = [...new Set([...sources.filter(hasFiles).flatMap(formatsOf), 'parquet'])]
  const imports = names.map(
    (name) => `import { ${name}Format } from ${specifierOf(`lake/formats/${name}/${name}-format`)}`,
  )
  return `${imports.join('\n')}
    const formats = { ${names.map((name) => `${name}: () => ${name}Format`)} }`
}

/** The store that a source needs, unless a variable decides that. */
export function storeKindOf({ url }: FileSource): StoreKind | undefined {
  const scheme = url.replace(/:\/\/.*/s, '://host')
  return variablesIn(scheme).length > 0 ? undefined : parseLocation(scheme).kind
}

/** A format is left out only where the names in the configuration rule it out, since files come and go after a build. */
function formatsOf({ tables }: FileSource): string[] {
  const formats = Object.values(tables ?? { any: '' }).flatMap((table) => {
    const { path, format } = typeof table === 'object' && 'path' in table ? table : { path: table, format: undefined }
    return [path].flat().map((each) => formatOfName(format ? `.${format}` : each))
  })
  return formats.every((format) => format !== undefined) ? formats : Object.keys(allFormats)
}

/** Parsed, because a literal is slower to load and gives `__proto__` another meaning. */
export function jsonCode(value: unknown): string {
  return value === undefined ? 'undefined' : `JSON.parse(${JSON.stringify(JSON.stringify(value))})`
}
