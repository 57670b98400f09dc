import type { CacheTable, Endpoint, RequestField } from '../../http/endpoints/endpoint.ts'
import { suffixOf } from '../../http/endpoints/formats.ts'
import { HEADER_NAME } from '../../http/endpoints/response-headers.ts'
import type { Config } from '../../runtime/manifest.ts'
import { unknownName } from '../../template/compile/rules.ts'
import { SourceError } from '../../template/errors.ts'
import type { Location, Validation } from '../../template/template.ts'
import type { YamlFile } from '../files/yaml-file.ts'
import { type EndpointSettings, endpointSchema } from './endpoint-schema.ts'

type Fail = (path: readonly PropertyKey[], problem: string) => never

export interface EndpointFile {
  readonly endpoint: Omit<Endpoint, 'template'>
  /** Where the path was set. */
  readonly pathLocation: Location
  /** Where the YAML has a key, for faults that show only later. */
  locate(...path: PropertyKey[]): Location
}

/** The settings of the template `file`, from the YAML beside it if there is one. */
export function readEndpointFile(file: string, yaml: YamlFile | undefined, config: Config): EndpointFile {
  const settings = yaml?.read(endpointSchema) ?? endpointSchema.parse({})
  yaml?.checkVariables(['headers'])
  const top = { file, line: 1, column: 1 }
  const pathLocation = yaml && settings.urlPath ? yaml.locate(['urlPath']) : top
  const locate = (...path: PropertyKey[]) => yaml?.locate(path) ?? top
  const fail: Fail = (path, problem) => {
    throw new SourceError(locate(...path), problem)
  }

  const path = pathOf(settings.urlPath ?? file.slice('apis'.length, -'.sql'.length), pathLocation)
  const validations = settings.request.flatMap(({ fieldName, type, validators }) => {
    const byType = type && type !== 'string' ? [{ name: type, args: {}, isType: true }] : []
    // A validator of the same kind says more than the type does: `date` may have a format.
    const covered = validators.some(({ name }) => name === type || (name === 'integer' && type === 'number'))
    return [...(covered ? [] : byType), ...validators].map((rule): Validation => ({ ...rule, parameter: fieldName }))
  })
  const source = sourceOf(settings, config, fail)
  const { description, allow, pagination, response, errors, filters, depends } = settings
  const endpoint = {
    path,
    description,
    source,
    fields: fieldsOf(settings, path, fail),
    validations,
    headers: Object.fromEntries(settings.headers.map(({ key, value }) => [key, value])),
    allow,
    pagination,
    cache: cacheTablesOf(settings, source, config, fail),
    response,
    sample: settings.sample?.parameters ?? {},
    errors,
    filters,
    depends,
  }
  return { endpoint, pathLocation, locate }
}

function pathOf(written: string, place: Location): string {
  const segments = written.normalize().split('/').filter(Boolean)
  const wrong = segments.find((segment) => !/^(?::[\w-]+|(?!\.\.?$)[^:*?#%{}\\]+)$/.test(segment))
  if (wrong) throw new SourceError(place, `"${wrong}" cannot be part of a path; a parameter is written :name`)
  const twice = segments.find((segment, index) => segment.startsWith(':') && segments.indexOf(segment) < index)
  if (twice) throw new SourceError(place, `the path has ${twice} twice`)
  const suffix = suffixOf(written)
  if (suffix) throw new SourceError(place, `a path cannot end in ${suffix}, which picks a format`)
  return `/${segments.join('/')}`
}

function sourceOf(settings: EndpointSettings, { sources }: Config, fail: Fail): string {
  const names = sources.map(({ name }) => name)
  const keys = (['source', 'sources', 'profile', 'profiles'] as const).filter((key) => settings[key] !== undefined)
  const name = keys.length > 0 ? String(settings[keys[0]]) : names[0]
  const rival = keys.find((key) => String(settings[key]) !== name)
  if (rival) fail([rival], `${keys[0]} and ${rival} name different sources`)
  return names.includes(name) ? name : fail([keys[0]], unknownName('source', name, names))
}

function cacheTablesOf({ cache }: EndpointSettings, ownSource: string, { sources }: Config, fail: Fail): CacheTable[] {
  const names = sources.map(({ name }) => name)
  return cache.map(({ source = ownSource, ...table }, index) => {
    if (!names.includes(source)) fail(['cache', index, 'source'], unknownName('source', source, names))
    const first = cache.findIndex(({ name }) => name.toLowerCase() === table.name.toLowerCase())
    if (first < index) fail(['cache', index, 'cacheTableName'], `there is already a cache table named ${table.name}`)
    return { ...table, source }
  })
}

function fieldsOf(settings: EndpointSettings, path: string, fail: Fail): RequestField[] {
  const inPath = Array.from(path.matchAll(/\/:([^/]+)/g), ([, name]) => name)
  const fields = new Map<string, RequestField>()
  for (const [index, { fieldName: name, fieldIn, type, description }] of settings.request.entries()) {
    const at = ['request', index, 'fieldName']
    const place = fieldIn ?? (inPath.includes(name) ? 'path' : 'query')
    if (fields.has(name)) fail(at, `${name} is declared twice`)
    if (place === 'path' && !inPath.includes(name)) fail(at, `urlPath has no :${name}`)
    if (place !== 'path' && inPath.includes(name)) fail(at, `urlPath has :${name}, so its fieldIn is path`)
    if (place === 'header' && !HEADER_NAME.test(name)) fail(at, `"${name}" cannot be the name of a header`)
    fields.set(name, { name, in: place, type, description })
  }
  for (const name of inPath) if (!fields.has(name)) fields.set(name, { name, in: 'path' })
  return [...fields.values()]
}
