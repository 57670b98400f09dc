import { BATCH_SIZE } from '../vector/batch.ts'

const LONGEST = 8 * BATCH_SIZE
/** What the operators make of one batch should stay in the processor's cache, and be a small share of the arena. */
const MOST_BYTES = 2 * 2 ** 20
const ARENA_SHARE = 1 / 64

/**
 * How many rows a scan gives at a time. A batch costs as much JavaScript as a few thousand rows cost in the kernels, so
 * batches grow for as long as working on one takes little memory. They start short, for a scan that soon stops or skips.
 */
export class BatchLength {
  readonly #mostBytes: number
  #rows = BATCH_SIZE

  constructor(mayGrow: boolean, arenaBytes: number) {
    this.#mostBytes = mayGrow ? Math.min(MOST_BYTES, arenaBytes * ARENA_SHARE) : 0
  }

  /** A power of two that divides `first`, so that a batch never straddles a zone of its own size. */
  at(first: number): number {
    return Math.min(this.#rows, first & -first || Infinity)
  }

  /** Learns what a batch has taken, once the operators above are done with it. */
  took(rows: number, bytes: number): void {
    if (bytes > 2 * this.#mostBytes) this.#rows = Math.max(this.#rows / 2, BATCH_SIZE)
    else if (rows === this.#rows && 2 * bytes < this.#mostBytes) this.#rows = Math.min(2 * rows, LONGEST)
  }
}
