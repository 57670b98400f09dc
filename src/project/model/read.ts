import type { Definition, Model } from '../../model/model.ts'
import { collect } from '../errors.ts'
import { listFiles } from '../files/list-files.ts'
import { readText } from '../files/text-file.ts'
import { YamlFile } from '../files/yaml-file.ts'
import type { ProjectBase } from '../project-base.ts'
import { referencesIn } from './formula.ts'
import { Place, type Placed, placedIn, refuseTwins } from './place.ts'
import { markLoads } from './relation.ts'
import { modelFile } from './schema.ts'
import { withSubqueryColumns } from './subquery-columns.ts'
import { namesOf, type ReadTable, readTable } from './tables.ts'
import { readView } from './views.ts'

/** A model that makes sense in itself, and has yet to be checked against the data. */
export interface ReadModel {
  readonly model: Model
  readonly tables: readonly ReadTable[]
  /** Where each view is. */
  readonly views: ReadonlyMap<string, Place>
}

export async function modelFiles(directory: string): Promise<string[]> {
  return (await listFiles(directory, 'model/')).map(({ key }) => key).filter((key) => /\.ya?ml$/i.test(key))
}

/** Undefined where the project has no YAML under `model`. */
export async function readModel(project: ProjectBase): Promise<ReadModel | undefined> {
  const files = await modelFiles(project.directory)
  if (files.length === 0) return undefined
  const contents = await collect(files, (file) => {
    const yaml = new YamlFile(file, markLoads(readText(project.directory, file) ?? ''))
    const { tables, cubes, views } = yaml.read(modelFile)
    const place = new Place(yaml)
    return {
      tables: [...placedIn(place, 'tables', tables), ...placedIn(place, 'cubes', cubes)],
      views: placedIn(place, 'views', views),
    }
  })
  const declaredTables = contents.flatMap(({ tables }) => tables)
  const declaredViews = contents.flatMap(({ views }) => views)
  refuseTwins([...declaredTables, ...declaredViews], 'a table or view')

  const names = namesOf(declaredTables)
  const unmarked = await collect(declaredTables, (table) => readTable(table, names, project))
  refuseCycles(unmarked.flatMap(({ members }) => members))
  const read = withSubqueryColumns(unmarked)
  const tables = read.map(({ table }) => table)
  await collect(
    read.flatMap(({ joins }) => joins),
    ({ value: { from, to }, place }) => {
      const [left, right] = [from, to].map((name) => tables.find((table) => table.name === name)?.source)
      if (left !== right)
        throw place.error(`${from} is in the source ${left} and ${to} in ${right}, so they cannot join`)
    },
  )
  const views = await collect(declaredViews, (view) => readView(view, tables))
  return {
    model: { tables, views },
    tables: read,
    views: new Map(declaredViews.map(({ value, place }) => [value.name, place])),
  }
}

/** The `table.member` of each member that a definition refers to. */
export function dependenciesOf(definition: Definition): string[] {
  return [definition.sql, ...(definition.kind === 'measure' ? definition.filters : [])]
    .flatMap(referencesIn)
    .flatMap((each) => (each.kind === 'column' ? [] : `${each.table}.${each.name}`))
}

function refuseCycles(members: readonly Placed<Definition>[]): void {
  const byName = new Map(members.map((member) => [`${member.value.table}.${member.value.name}`, member]))
  const done = new Set<string>()
  const visit = (name: string, trail: readonly string[]): void => {
    const member = byName.get(name)
    if (!member || done.has(name)) return
    if (trail.includes(name)) {
      const circle = [...trail.slice(trail.indexOf(name)), name].join(' → ')
      throw member.place.error(`${name} is defined by itself (${circle}); a column is written without braces`)
    }
    for (const next of dependenciesOf(member.value)) visit(next, [...trail, name])
    done.add(name)
  }
  for (const name of byName.keys()) visit(name, [])
}
