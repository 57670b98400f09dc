import { hostname } from 'node:os'
import { pause } from '../engine/abort.ts'
import type { ObjectStore } from '../lake/storage/object-store.ts'
import { isFault } from '../lake/storage/storage-error.ts'
import { type BundleState, type Lease, newState, readState, stateKey } from './state.ts'

/** In milliseconds: how long a lease outlives a holder that has gone silent, how often it is renewed and looked at. */
const LEASE = 20_000
const RENEWAL = 4000
const POLL = 200

export interface LockOptions {
  readonly signal?: AbortSignal
  /** Is called once, if another command has the bundle. */
  onWait?(lease: Lease): void
}

export function isHeld(lease: Lease | undefined): lease is Lease {
  return lease !== undefined && lease.until > Date.now() && (lease.host !== hostname() || isAlive(lease.pid))
}

/**
 * A bundle's state, held by one command at a time. Each write is conditional on the one before, so a holder that
 * stalled past its lease stops at its next write.
 */
export class Journal {
  readonly state: BundleState
  readonly #store: ObjectStore
  readonly #bundle: string
  readonly #holder = crypto.randomUUID()
  #etag: string | undefined
  #writes: Promise<unknown> = Promise.resolve()
  #renewal: NodeJS.Timeout | undefined
  #isEnded = false

  /** Waits for any other holder to finish or die. */
  static async lock(store: ObjectStore, bundle: string, { signal, onWait }: LockOptions = {}): Promise<Journal> {
    for (let hasWaited = false; ; await pause(POLL, signal)) {
      signal?.throwIfAborted()
      const { state = newState(), etag } = (await readState(store, bundle)) ?? {}
      if (isHeld(state.lease)) {
        if (!hasWaited) onWait?.(state.lease)
        hasWaited = true
        continue
      }
      const journal = new Journal(store, bundle, state, etag)
      if (!(await journal.#put(true))) continue
      journal.#renewal = setInterval(() => journal.save().catch(() => {}), RENEWAL).unref()
      return journal
    }
  }

  private constructor(store: ObjectStore, bundle: string, state: BundleState, etag: string | undefined) {
    this.state = state
    this.#store = store
    this.#bundle = bundle
    this.#etag = etag
  }

  save(): Promise<void> {
    return this.#inTurn(async () => {
      if (this.#isEnded || !(await this.#put(true)))
        throw new Error(`another command has taken over bundle ${this.#bundle}`)
    })
  }

  /** Never throws: a lease that stays behind runs out. */
  async release(): Promise<void> {
    await this.#end(() => this.#put(false)).catch(() => {})
  }

  /** Removes the state, and the lease with it. */
  async erase(): Promise<void> {
    await this.save()
    await this.#end(() => this.#store.delete(stateKey(this.#bundle)))
  }

  #end(write: () => Promise<unknown>): Promise<void> {
    clearInterval(this.#renewal)
    return this.#inTurn(async () => {
      if (this.#isEnded) return
      this.#isEnded = true
      await write()
    })
  }

  #inTurn(write: () => Promise<void>): Promise<void> {
    const done = this.#writes.then(write)
    this.#writes = done.catch(() => {})
    return done
  }

  /** False where the state is somebody else's by now. */
  async #put(isHolding: boolean): Promise<boolean> {
    const lease = { holder: this.#holder, host: hostname(), pid: process.pid, until: Date.now() + LEASE }
    this.state.lease = isHolding ? lease : undefined
    const bytes = new TextEncoder().encode(`${JSON.stringify(this.state, null, 2)}\n`)
    try {
      const condition = { ifMatch: this.#etag, ifAbsent: this.#etag === undefined }
      this.#etag = (await this.#store.put(stateKey(this.#bundle), bytes, condition)).etag
      return true
    } catch (error) {
      if (!isFault(error, 'changed', 'missing')) throw error
    }
    // The change may be an earlier write of this journal's, whose reply was lost.
    const stored = await readState(this.#store, this.#bundle)
    if (stored?.state.lease?.holder !== this.#holder || stored.etag === this.#etag) return false
    this.#etag = stored.etag
    return this.#put(isHolding)
  }
}

function isAlive(pid: number): boolean {
  try {
    // Signal 0 is not sent: it only asks.
    return process.kill(pid, 0)
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH'
  }
}
