import type { GroupItem, Located, Select, Syntax } from '../../sql/syntax.ts'
import { fault } from './fault.ts'

const MAX_SETS = 4096

/** Each set is a list of keys, by their positions. */
export type Sets = number[][]

/** The sets that GROUP BY spells out with ROLLUP, CUBE and GROUPING SETS; without those, one. */
export function listSets(
  { items, distinct }: NonNullable<Select['groupBy']>,
  positionOf: (key: Syntax) => number,
  at: Located,
): Sets {
  const factors = items.map((item) => setsOf(item, positionOf, at))
  const sets = product(factors, at)
  return distinct ? [...new Map(sets.map((set) => [set.join(), set])).values()] : sets
}

function setsOf(item: GroupItem, positionOf: (key: Syntax) => number, at: Located): Sets {
  if (item.kind === 'keys') return [item.keys.map(positionOf)]
  const parts = item.items.map((each) => setsOf(each, positionOf, at))
  switch (item.kind) {
    case 'cube': {
      const withOrWithout = parts.map((part) => [...part, []])
      return product(withOrWithout, at)
    }
    case 'rollup':
      checkCount(parts.length + 1, at)
      return Array.from({ length: parts.length + 1 }, (_, dropped) => parts.slice(0, parts.length - dropped).flat(2))
    case 'sets':
      checkCount(parts.flat().length, at)
      return parts.flat()
  }
}

/** One set from each factor, in every way. Each result is sorted, and has no key twice. */
function product(factors: readonly Sets[], at: Located): Sets {
  let sets: Sets = [[]]
  for (const factor of factors) {
    checkCount(sets.length * factor.length, at)
    sets = sets.flatMap((first) => factor.map((second) => [...new Set([...first, ...second])]))
  }
  return sets.map((set) => set.sort((left, right) => left - right))
}

function checkCount(count: number, at: Located): void {
  if (count > MAX_SETS) throw fault('statementTooComplex', `too many grouping sets: the limit is ${MAX_SETS}`, at)
}
