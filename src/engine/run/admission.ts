import { pause } from '../abort.ts'
import { LimitError, SqlError, SqlState } from '../errors.ts'
import type { Arena } from '../vector/arena.ts'
import type { RunningQuery } from './running-query.ts'

/** A query that waits for memory holds back newer ones for this long. After that a slow reader may be in its way. */
const PRECEDENCE_MILLISECONDS = 2000
const POLL_MILLISECONDS = 4
/** More long queries than this would only share the processor more thinly, and all end late. */
const MOST_COMPUTING = 4
/** One that has run for this long no longer counts among them, or a few endless ones would shut out the rest. */
const OLD_MILLISECONDS = 500
/** Queries that wait for storage cost no processor, but each has its footers and bytes on the heap. */
const ARENA_BYTES_A_QUERY = 5 * 2 ** 20
const FEWEST_WORKING = 8
/** Once the queue is this slow, as a share of the timeout, a newcomer is better refused at once. */
const SLOW_QUEUE = 1 / 2

export interface Terms {
  /** The most queries that may hold memory beside it. */
  readonly company: number
  /** Its statement took less than a turn last time, so it need not wait behind long ones. */
  readonly isQuick: boolean
  /** The milliseconds that it may wait. */
  readonly patience: number
  readonly signal: AbortSignal | undefined
}

interface Waiter extends Terms {
  readonly since: number
  /** When it last looked. One whose request has been dropped stops looking. */
  seen: number
}

const admissions = new WeakMap<Arena, Admission>()

/**
 * Decides which queries share an arena and its thread. Quick ones start at once, and long ones a few at a time, in the
 * order that they came. One that runs out of memory in company gives up what it has, and waits to run again with half
 * as many others; only alone is it refused.
 */
export class Admission {
  readonly #mostWorking: number
  /** Each running query, with the number of others that it will put up with. */
  readonly #running = new Map<RunningQuery, number>()
  /** Oldest first. */
  readonly #waiting = new Set<Waiter>()

  private constructor({ capacity }: Arena) {
    this.#mostWorking = Math.max(FEWEST_WORKING, capacity / ARENA_BYTES_A_QUERY)
  }

  static of(arena: Arena): Admission {
    if (!admissions.has(arena)) admissions.set(arena, new Admission(arena))
    return admissions.get(arena) as Admission
  }

  /** The queries that hold memory now. */
  get size(): number {
    for (const query of this.#running.keys()) if (query.ended) this.#running.delete(query)
    return this.#running.size
  }

  /** Starts a query, with `start`, once its terms are met. */
  async enter(terms: Terms, start: () => RunningQuery): Promise<RunningQuery> {
    const waiter = { ...terms, since: Date.now(), seen: Date.now() }
    try {
      // On Workers, one request may not resolve a promise of another, so each looks for itself.
      for (let ahead = this.#aheadOf(waiter); !this.#admits(waiter, ahead); ahead = this.#aheadOf(waiter)) {
        if (!this.#waiting.has(waiter)) this.#join(waiter, ahead)
        if (ahead.length === 0) this.#stopAbandoned()
        await pause(POLL_MILLISECONDS + Math.min(2 * ahead.length, 500))
        waiter.seen = Date.now()
        if (terms.signal?.aborted) throw new SqlError(SqlState.queryCanceled, 'the query was cancelled')
        if (waiter.seen - waiter.since > terms.patience) {
          throw new LimitError('queue', 'other queries kept this one waiting for longer than engine.timeout')
        }
      }
    } finally {
      this.#waiting.delete(waiter)
    }
    const query = start()
    this.#running.set(query, terms.company)
    if (this.#running.size > 1) for (const running of this.#running.keys()) running.hadCompany = true
    return query
  }

  #join(waiter: Waiter, ahead: readonly Waiter[]): void {
    if (!needsMemory(waiter) && ahead.some(({ since }) => waiter.since - since > waiter.patience * SLOW_QUEUE)) {
      throw new LimitError('queue', 'queries are arriving faster than they can be answered')
    }
    this.#waiting.add(waiter)
  }

  /** Those that wait for memory go before all that wait only for the processor, which quick queries do not. */
  #aheadOf(waiter: Waiter): Waiter[] {
    if (this.#waiting.size === 0) return []
    const now = Date.now()
    const line = [...this.#waiting].filter((other) => other === waiter || now - other.seen <= PRECEDENCE_MILLISECONDS)
    const earlier = this.#waiting.has(waiter) ? line.slice(0, line.indexOf(waiter)) : line
    const isMoving = this.#count(({ pace }) => pace.isResting) > 0
    const hasPrecedence = (other: Waiter): boolean =>
      needsMemory(other) && (isMoving || now - other.since < PRECEDENCE_MILLISECONDS)
    if (needsMemory(waiter)) return earlier.filter(hasPrecedence)
    const forProcessor = waiter.isQuick ? [] : earlier.filter((other) => !needsMemory(other))
    return [...forProcessor, ...line.filter(hasPrecedence)]
  }

  #admits({ company, isQuick }: Waiter, ahead: readonly Waiter[]): boolean {
    const others = this.size
    if (others > company || ahead.some(needsMemory)) return false
    for (const tolerated of this.#running.values()) if (others > tolerated) return false
    if (isQuick) return true
    const young = Date.now() - OLD_MILLISECONDS
    return (
      ahead.length + this.#count(({ pace, began }) => pace.isResting && began > young) < MOST_COMPUTING &&
      ahead.length + this.#count(({ isWorking }) => isWorking) < this.#mostWorking
    )
  }

  #count(test: (query: RunningQuery) => boolean): number {
    let count = 0
    for (const query of this.#running.keys()) if (!query.ended && test(query)) count++
    return count
  }

  #stopAbandoned(): void {
    for (const query of this.#running.keys()) {
      if (query.abandoned) query.stop(new LimitError('time', 'the rows went unread for longer than engine.timeout'))
    }
  }
}

/** True of a query that ran out of memory in company, and starts again. */
function needsMemory({ company }: Terms): boolean {
  return company < Infinity
}
