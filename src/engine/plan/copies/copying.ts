import type { Join } from '../plan.ts'

export type Side = 'left' | 'right'

/** A way to make a hash join of one that has no key, by copying rows and giving each copy a key. */
export interface Copying {
  /** The inputs whose rows are copied. A left input cannot be, if the join is to give each of its rows once. */
  readonly sides: readonly Side[]
  /** It pays where both inputs have this many rows. */
  readonly fewestRows: number
  /** The join with keys. It has more columns than the original. */
  apply(nextId: () => number): Join
}

export function opposite(side: Side): Side {
  return side === 'left' ? 'right' : 'left'
}
