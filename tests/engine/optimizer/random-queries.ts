// Seeded queries that are all joins and subqueries, over tables of the columns `a`, `b` and `c`, all integers.

export const TABLES = ['t1', 't2', 't3', 't4', 'nothing']

export function seeded(seed: number) {
  let state = seed
  return () => {
    state = (state + 0x6d2b79f5) | 0
    let mixed = Math.imul(state ^ (state >>> 15), state | 1)
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61)
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32
  }
}

/** A few rows for each table, with many repeats and NULLs. */
export function randomRows(seed: number) {
  const random = seeded(seed)
  const value = () => (random() < 0.15 ? null : Math.floor(random() * 5))
  return TABLES.map((_, index) => Array.from({ length: 8 - index * 2 }, () => [value(), value(), value()]))
}

/** `own` are the aliases of the query being written, and `outer` those of the queries around it. */
interface Scope {
  own: string[]
  outer: string[]
  shared: string[]
  depth: number
}

export function randomQuery(seed: number): string {
  const random = seeded(seed)
  const pick = <T>(items: readonly T[]) => items[Math.floor(random() * items.length)]
  const oneOf = (...choices: (() => string)[]) => pick(choices)()
  const chance = (share: number) => random() < share
  let names = 0

  const number = () => `${Math.floor(random() * 5)}`
  const operator = () => pick(['=', '=', '=', '<>', '<', '<=', '>', '>='])
  const of = (aliases: string[]) => `${pick(aliases)}.${pick(['a', 'b', 'c'])}`
  const column = ({ own, outer }: Scope) =>
    own.length + outer.length === 0
      ? number()
      : of(own.length === 0 || (outer.length > 0 && chance(0.25)) ? outer : own)
  const inside = (scope: Scope): Scope => ({
    ...scope,
    own: [],
    outer: [...scope.outer, ...scope.own],
    depth: scope.depth - 1,
  })

  const value = (scope: Scope): string => {
    if (chance(0.7)) return column(scope)
    if (scope.depth > 0 && chance(0.4)) return scalar(inside(scope))
    const divisor = column(scope)
    return oneOf(
      number,
      () => `(${column(scope)} + ${column(scope)})`,
      () => `coalesce(${value(scope)}, ${number()})`,
      () => `case when ${condition(scope)} then ${value(scope)} else ${value(scope)} end`,
      () =>
        scope.depth > 0 ? `case when ${divisor} <> 0 then (select max(12 / ${divisor} + a) from t3) end` : number(),
    )
  }

  const condition = (scope: Scope): string => {
    if (scope.depth > 0 && chance(0.3)) {
      const list = () => `(select a from (${select(inside(scope))}) q)`
      return oneOf(
        () => `exists (${select(inside(scope))})`,
        () => `not exists (${select(inside(scope))})`,
        () => `${column(scope)} in ${list()}`,
        () => `${column(scope)} not in ${list()}`,
        () => `${column(scope)} ${operator()} ${pick(['any', 'all'])} ${list()}`,
        () =>
          `(${column(scope)}, ${column(scope)}) ${pick(['in', 'not in'])} (select a, b from (${select(inside(scope))}) q)`,
        () => `${column(scope)} ${operator()} ${scalar(inside(scope))}`,
      )
    }
    if (scope.own.length > 0 && scope.outer.length > 0 && chance(0.4)) return `${of(scope.own)} = ${of(scope.outer)}`
    const flat = { ...scope, depth: chance(0.5) ? 0 : scope.depth }
    if (chance(0.2))
      return `${pick(['', '', 'not '])}(${condition(flat)} ${pick(['and', 'or', 'or'])} ${condition(flat)})`
    const divisor = column(scope)
    return oneOf(
      () => `(${divisor} <> 0 and 4 / ${divisor} ${operator()} ${column(scope)})`,
      () => `${column(scope)} ${operator()} ${value(flat)}`,
      () => `${column(scope)} ${operator()} ${column(scope)}`,
      () => `${column(scope)} ${operator()} ${number()}`,
      () => `${column(scope)} ${operator()} ${number()}.5`,
      () => `${column(scope)} is ${pick(['', 'not '])}null`,
      () => `${column(scope)} is ${pick(['', 'not '])}distinct from ${column(scope)}`,
      () => `${column(scope)} ${pick(['in', 'not in'])} (${number()}, ${pick([number(), number(), 'null'])})`,
    )
  }

  const conditions = (scope: Scope) => Array.from({ length: pick([1, 1, 2, 3]) }, () => condition(scope)).join(' and ')
  const where = (scope: Scope) => (chance(0.7) ? ` where ${conditions(scope)}` : '')
  // An aggregate of outer columns alone would belong to the outer query.
  const aggregate = (scope: Scope) =>
    oneOf(
      () => 'count(*)::integer',
      () => `${pick(['count', 'sum', 'min', 'max'])}(${pick(['', 'distinct '])}${of(scope.own)})::integer`,
      () => `sum(${of(scope.own)} + ${column(scope)})::integer`,
    )

  const source = (scope: Scope, maySeeLeft: boolean) => {
    if (scope.depth <= 0 || chance(0.7))
      return pick([...TABLES.slice(0, 3), ...TABLES, ...scope.shared, ...scope.shared])
    if (maySeeLeft && chance(0.6)) return `lateral (${select(inside(scope))})`
    return `(${select(inside({ ...scope, own: [] }))})`
  }

  const from = (given: Scope) => {
    const scope = { ...given, own: [] as string[] }
    let text = ''
    for (let left = pick(given.outer.length > 0 ? [1, 1, 2] : [1, 2, 2, 3, 4]); left > 0; left--) {
      const kind = text && pick(['join', 'join', 'cross join', 'left join', 'left join', 'right join', 'full join'])
      const before = scope.own
      const alias = `r${names++}`
      text += ` ${kind} ${source(scope, kind !== 'right join' && kind !== 'full join')} ${alias}`
      scope.own = [...before, alias]
      if (!kind || kind === 'cross join') continue
      const key = `${of(before)} = ${of([alias])}`
      const alternatives = `(${key} or ${of(before)} = ${chance(0.5) ? key.split(' ')[2] : of([alias])})`
      const more = () => condition({ ...scope, depth: kind !== 'full join' && chance(0.3) ? scope.depth : 0 })
      const match = kind !== 'full join' && chance(0.2) ? alternatives : key
      text += ` on ${kind !== 'full join' && chance(0.2) ? more() : chance(0.6) ? match : `${match} and ${more()}`}`
    }
    return { scope, text: ` from${text}${where(scope)}` }
  }

  const scalar = (given: Scope): string => {
    const { scope, text } = from(given)
    return oneOf(
      () => `(select ${aggregate(scope)}${text})`,
      () => `(select ${aggregate(scope)} + ${column({ ...scope, own: [] })}${text})`,
      () => `(select ${aggregate(scope)}${text} having count(*) ${operator()} 1)`,
      () => `(select ${value(scope)}${text} order by 1 ${pick(['', 'desc'])} limit 1)`,
      () => `(select r.a from (select b, max(a) as a from ${pick(TABLES)} group by b) r where r.b = ${column(given)})`,
    )
  }

  const plain = (given: Scope) => {
    const { scope, text } = from(given)
    return `select ${chance(0.15) ? 'distinct ' : ''}${value(scope)} as a, ${value(scope)} as b, ${column(scope)} as c${text}`
  }

  /** A query of the columns `a`, `b` and `c`. */
  const select = (given: Scope): string => {
    if (chance(0.5)) return plain(given)
    const { scope, text } = from(given)
    const [key, name] = [of(scope.own), `w${names++}`]
    const ranking = pick(['rank()', 'count(*)', `sum(${of(scope.own)})`])
    return oneOf(
      () => `select ${key} as a, ${aggregate(scope)} as b, ${aggregate(scope)} as c${text} group by ${key}`,
      () => `select ${key} as a, ${aggregate(scope)} as b, 1 as c${text} group by rollup (${key}) having count(*) < 3`,
      () => `select ${aggregate(scope)} as a, ${aggregate(scope)} as b, ${column({ ...scope, own: [] })} as c${text}`,
      () =>
        `select a, b, ${scalar(inside({ ...given, own: [name] }))} as c from (select distinct a, b, 0 as c from t1) ${name} order by 2, 1 desc limit 3 offset 1`,
      () => `${plain(given)} order by 1, 2 desc, 3 limit ${number()} offset ${pick([0, 0, 1])}`,
      () =>
        `select ${key} as a, (${ranking} over (partition by ${key} order by ${column(scope)} + 0))::integer as b, 0 as c${text}`,
      () => `(${plain(given)}) ${pick(['union', 'intersect', 'except'])} ${pick(['', 'all'])} (${plain(given)})`,
      () => `select ${value(given)} as a, ${column(given)} as b, 2 as c${where(given)}`,
      () => `select * from (values (${column(given)}, 1, 2), (3, ${column(given)}, 0)) v (a, b, c)`,
      () => `select a, 1 as b, 2 as c from generate_series(1, ${column(given)}) g (a)`,
      () =>
        `with ${name} as (${select({ ...given, depth: given.depth - 1 })}) ${plain({ ...given, shared: [...given.shared, name] })}`,
      () =>
        `with recursive ${name} as (select ${column(given)} as a, 0 as b, 1 as c union all select w.a, w.b + 1, t.c from ${name} w, t4 t where w.b < ${column(given)}) select * from ${name}`,
    )
  }

  return select({ own: [], outer: [], shared: [], depth: pick([1, 1, 2, 2, 3]) })
}
