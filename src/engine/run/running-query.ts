import { Lifetime, sharedError } from '../abort.ts'
import { LimitError, SqlError, SqlState } from '../errors.ts'
import { Pace } from '../exec/pace.ts'
import type { ReadContext, ReadCounters } from '../table.ts'
import type { Arena } from '../vector/arena.ts'
import { Region } from '../vector/region.ts'

/** No machine gets through more rows than this in a millisecond, so counting them bounds time where no clock runs. */
const ROWS_PER_MILLISECOND = 4e6
const QUICK_BYTES = 4096

/** What a statement's runs have shown. */
export interface History {
  /** The last one fitted in one turn, and asked storage for no more than versions. */
  isQuick: boolean
}

interface Allowance {
  readonly timeout: number
  /** What set the timeout, for messages. */
  readonly setting: string
  /** By earlier attempts. */
  readonly spent: number
  readonly history: History
  readonly awaitsCaller?: () => boolean
}

/** One attempt at a statement: its memory, its time, and the one place where both end. */
export class RunningQuery implements ReadContext {
  readonly region: Region
  readonly counters: ReadCounters
  readonly pace: Pace
  readonly signal = new Lifetime()
  readonly began = Date.now()
  /** Whether another query has held memory at any time while this one ran. */
  hadCompany = false
  readonly #timeout: number
  readonly #setting: string
  readonly #history: History
  readonly #awaitsCaller: Allowance['awaitsCaller']
  readonly #caller: AbortSignal | undefined
  readonly #onAbort = (): void => this.stop(new SqlError(SqlState.queryCanceled, 'the query was cancelled'))
  /** Time that the engine has spent, which leaves out a slow reader's. */
  #spent: number
  #workingSince: number | undefined
  #lastSeen = Date.now()
  #timer: ReturnType<typeof setTimeout> | undefined
  #failure: Error | undefined
  #isNew = true
  #ended = false

  constructor(
    arena: Arena,
    { timeout, setting, spent, history, awaitsCaller }: Allowance,
    counters: ReadCounters,
    signal?: AbortSignal,
  ) {
    this.region = new Region(arena)
    this.counters = counters
    this.pace = new Pace((rows) => this.#check(rows))
    this.#timeout = timeout
    this.#setting = setting
    this.#spent = spent
    this.#history = history
    this.#awaitsCaller = awaitsCaller
    this.#caller = signal
    if (signal?.aborted) this.#onAbort()
    else signal?.addEventListener('abort', this.#onAbort)
  }

  get ended(): boolean {
    return this.#ended
  }

  /** False while its rows wait to be read, or it waits for its caller's. */
  get isWorking(): boolean {
    return this.#isNew || (this.#workingSince !== undefined && !this.#awaitsCaller?.())
  }

  /** Whether it has shown no sign of life for longer than it may run, as when a Worker drops its request. */
  get abandoned(): boolean {
    return Date.now() - this.#lastSeen > this.#timeout
  }

  /** Does some of the query's work, on its clock. */
  async work<Result>(step: () => Promise<Result>): Promise<Result> {
    this.throwIfStopped()
    this.#isNew = false
    this.#workingSince = this.#lastSeen = Date.now()
    this.#arm()
    try {
      const result = await step()
      this.throwIfStopped()
      return result
    } catch (error) {
      throw this.#failure ?? error
    } finally {
      this.#lastSeen = Date.now()
      this.#spent += this.#lastSeen - this.#workingSince
      this.#workingSince = undefined
    }
  }

  throwIfStopped(): void {
    if (this.#failure) throw this.#failure
  }

  /** Ends the query from outside. */
  stop(failure: Error = ended()): void {
    this.#failure ??= failure
    // Operators may be between two microtasks, about to use their memory. By the next task they are waiting for I/O.
    if (this.#workingSince === undefined || this.abandoned) this.end()
    else setTimeout(() => this.end(), 0)
  }

  /** Frees everything. No operator may be about to run. */
  end(): void {
    if (this.#ended) return
    this.#ended = true
    this.#failure ??= ended()
    if (this.#failure === ended()) this.#history.isQuick = !this.pace.hasRested && this.counters.bytes < QUICK_BYTES
    clearTimeout(this.#timer)
    this.#caller?.removeEventListener('abort', this.#onAbort)
    this.region.release()
    this.signal.abort(this.#failure)
  }

  #remaining(): number {
    return this.#timeout - this.#spent - (Date.now() - (this.#workingSince ?? Date.now()))
  }

  #check(rows: number): void {
    this.#history.isQuick = false
    this.#lastSeen = Date.now()
    if (this.#remaining() <= 0) this.#failure ??= timeLimit('time', this.#timeout, this.#setting)
    if (rows > this.#timeout * ROWS_PER_MILLISECOND) this.#failure ??= timeLimit('work', this.#timeout, this.#setting)
    this.throwIfStopped()
  }

  /** The timer ends a wait for storage. One is set at a time, and it outlives the step that set it. */
  #arm(): void {
    if (this.#timer !== undefined || this.#timeout === Infinity) return
    this.#timer = setTimeout(
      () => {
        this.#timer = undefined
        if (this.#workingSince === undefined) return
        if (this.#remaining() > 0) this.#arm()
        else this.stop(timeLimit('time', this.#timeout, this.#setting))
      },
      Math.min(this.#remaining(), 2 ** 31 - 1),
    )
  }
}

/** Made once: building an error for each query that ends well would cost more than a small query does. */
const ended = sharedError(() => new SqlError(SqlState.queryCanceled, 'the query has ended'))

function timeLimit(limit: 'time' | 'work', timeout: number, setting: string): LimitError {
  return new LimitError(limit, `the query needs more ${limit} than ${setting} allows (${timeout / 1000}s)`)
}
