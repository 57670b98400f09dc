import { checkProject } from '../project/check.ts'
import { loadProject, type Project, type ProjectEndpoint } from '../project/project.ts'

// What `build`, `dev` and `serve` share.

export async function check(project: Project): Promise<Project> {
  for (const warning of await checkProject(project)) console.error(`warning: ${warning}`)
  return project
}

export async function loadChecked(folder: string): Promise<Project> {
  return check(await loadProject(folder))
}

/** Prints the routes, and a URL that will answer. */
export function announce({ config, endpoints }: Project, origin: string): void {
  console.error(`Serving on ${origin}`)
  for (const { endpoint } of endpoints) console.error(`  GET /api${endpoint.path}`)
  if (config.auth) console.error('A call needs a key or a token, as "Authorization: Bearer …" or ?apikey=')
  const examples = endpoints.flatMap((endpoint) => exampleOf(endpoint) ?? [])
  const shortest = examples.sort((left, right) => left.length - right.length)[0]
  console.log(shortest === undefined ? origin : `Try ${origin}${shortest}`)
}

/** A request made of the endpoint's `sample`, if that has all that it requires. */
function exampleOf({ endpoint, compilation }: ProjectEndpoint): string | undefined {
  const { sample } = endpoint
  const rules = [...endpoint.validations, ...compilation.template.validations]
  const inPath = endpoint.fields.filter((field) => field.in === 'path').map(({ name }) => name)
  const required = [...inPath, ...rules.filter(({ name }) => name === 'required').map(({ parameter }) => parameter)]
  if (!required.every((name) => Object.hasOwn(sample, name))) return undefined
  const path = endpoint.path.replace(/(?<=\/):([^/]+)/g, (_, name) => encodeURIComponent(String(sample[name])))
  const query = new URLSearchParams(
    Object.entries(sample)
      .filter(([name]) => !inPath.includes(name))
      .flatMap(([name, values]) => [values].flat().map((value) => [name, String(value)])),
  )
  return `/api${path}${query.size > 0 ? `?${query}` : ''}`
}
