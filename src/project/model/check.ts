// Checks a model against real schemas, by having its source describe a query for each piece of it.

import { SqlError } from '../../engine/errors.ts'
import { quoteName } from '../../engine/sql/quote.ts'
import { type DataType, isNumber, typeName } from '../../engine/types/data-type.ts'
import type { Config } from '../../http/config.ts'
import { isKind, type Member, ModelCatalog } from '../../model/catalog.ts'
import { QueryError } from '../../model/errors.ts'
import type { Definition, Join, Table, ValueType } from '../../model/model.ts'
import { Policy } from '../../model/policy.ts'
import { EMPTY_QUERY, type Query } from '../../model/query.ts'
import { compileQuery } from '../../model/sql/compile.ts'
import { tablesOf } from '../../model/sql/expression.ts'
import { areLinked, noJoinPath } from '../../model/sql/join-tree.ts'
import { Scope } from '../../model/sql/scope.ts'
import { collect } from '../errors.ts'
import type { CheckedSource } from '../features/feature.ts'
import type { Place, Placed } from './place.ts'
import { audienceOf, policyWarnings } from './policy-warnings.ts'
import { dependenciesOf, type ReadModel } from './read.ts'
import { isExtreme, type ReadTable } from './tables.ts'

const FITS: Readonly<Record<ValueType, (type: DataType) => boolean>> = {
  string: () => true,
  number: isNumber,
  time: ({ kind }) => kind === 'date' || kind === 'timestamp' || kind === 'timestamptz',
  boolean: ({ kind }) => kind === 'boolean',
}

const EVERY_POLICY = new Policy(() => true)

/** Throws a `BuildError`, or gives warnings. */
export async function checkModel(
  read: ReadModel,
  open: (name: string) => CheckedSource,
  config: Config,
): Promise<string[]> {
  const catalog = new ModelCatalog(read.model)
  const check = new ModelCheck(catalog, open)
  const members = read.tables.flatMap((each) => each.members)
  // Each stage stands on the one before, so that one fault is told once.
  await collect(read.tables, (table) => check.relation(table))
  const isPlain = ({ value }: Placed<Definition>) => dependenciesOf(value).length === 0
  await collect(members.filter(isPlain), (member) => check.member(member, Policy.NONE))
  await collect(
    read.tables.flatMap(({ joins }) => joins),
    (join) => check.join(join),
  )
  await collect(
    members.filter((member) => !isPlain(member)),
    (member) => check.member(member, Policy.NONE),
  )
  if (members.some(({ value }) => audienceOf(value))) await collect(members, (each) => check.member(each, EVERY_POLICY))
  await collect(read.model.views, ({ name, members }) => {
    const paths = members.map(({ path }) => path)
    if (!areLinked(catalog, paths.flat())) throw read.views.get(name)?.error(noJoinPath(paths).message)
  })
  return [
    ...read.tables.flatMap(({ warnings }) => warnings),
    ...check.warnings,
    ...members.flatMap((each) => policyWarnings(each, catalog, config)),
  ]
}

class ModelCheck {
  readonly warnings: string[] = []
  readonly #catalog: ModelCatalog
  readonly #open: (name: string) => CheckedSource

  constructor(catalog: ModelCatalog, open: (name: string) => CheckedSource) {
    this.#catalog = catalog
    this.#open = open
  }

  async relation({ table, relation }: ReadTable): Promise<void> {
    await this.#typesOf(table, relation.query).catch((error) => {
      throw error instanceof SqlError ? relation.blame(error) : error
    })
  }

  join({ value: join, place }: Placed<Join>): Promise<void> {
    return blaming(place, '', async () => {
      const condition = new Scope({ catalog: this.#catalog, policy: Policy.NONE }).formula(join.sql)
      if (condition.subQueries.length > 0) throw place.error('a join cannot read a sub_query dimension')
      const stranger = tablesOf([condition]).find((table) => table !== join.from && table !== join.to)
      if (stranger) throw place.error(`a join of ${join.from} and ${join.to} cannot read ${stranger}`)
      const tables = [join.from, join.to].map((name) => this.#catalog.table(name))
      const [left, right] = tables.map(({ name, relation }) => `${relation} as ${quoteName(name)}`)
      await this.#typesOf(tables[0], `select 1 from ${left} left join ${right} on ${condition.sql}`)
    })
  }

  member({ value: definition, place }: Placed<Definition>, policy: Policy): Promise<void> {
    const member = this.#catalog.member(definition.table, definition.name)
    const context = policy === Policy.NONE ? `${member.name}: ` : `${member.name}, with masks and row filters applied: `
    return blaming(place, context, async () => {
      const { sql, columns } = compileQuery(queryFor(member), { catalog: this.#catalog, policy })
      const [type] = (await this.#typesOf(this.#catalog.table(definition.table), sql)) ?? []
      if (!type || !columns[0] || FITS[columns[0].type](type)) return
      const problem = `${member.name} must be a ${columns[0].type}, and its SQL gives ${typeName(type)}`
      if (!isExtreme(definition)) throw place.error(`${problem}; change the type, or cast the value`)
      const advice = `to filter on it, write ${definition.aggregation}(…) in its sql and give it that value's type`
      if (policy === Policy.NONE) this.warnings.push(place.error(`${problem}; ${advice}`).message)
    })
  }

  /** Undefined where the source's tables cannot be read from here. */
  async #typesOf({ source }: Table, sql: string): Promise<DataType[] | undefined> {
    const { database, hasTables } = this.#open(source)
    return hasTables ? (await database.describe(sql, [], { readOnly: true })).fields.map(({ type }) => type) : undefined
  }
}

function queryFor(member: Member): Query {
  if (isKind(member, 'measure')) return { ...EMPTY_QUERY, measures: [member] }
  if (isKind(member, 'dimension')) return { ...EMPTY_QUERY, dimensions: [member] }
  // A segment is a condition, so it is tried as a dimension that must be a boolean.
  const definition = {
    ...member.definition,
    kind: 'dimension',
    type: 'boolean',
    primaryKey: false,
    propagatesFilters: false,
  } as const
  return { ...EMPTY_QUERY, dimensions: [{ ...member, definition }] }
}

/** That a masked value cannot be computed with is for its caller to hear, and no fault of the model. */
async function blaming(place: Place, context: string, work: () => Promise<void>): Promise<void> {
  try {
    await work()
  } catch (error) {
    if (error instanceof QueryError && error.code === 'forbidden') return
    throw error instanceof SqlError || error instanceof QueryError ? place.error(context + error.message) : error
  }
}
