/** As much of an `AbortSignal` as queries look at. Watch one with `onAbort`. */
export type Signal = Pick<AbortSignal, 'aborted' | 'reason' | 'throwIfAborted'>

/**
 * A signal that its owner aborts. On Workers an `AbortController` would cost a tenth of a small query, and only the
 * request that made it could read it or abort it, though another may have to free that request's memory.
 */
export class Lifetime implements Signal {
  aborted = false
  reason: unknown
  readonly #reactions = new Set<() => void>()

  throwIfAborted(): void {
    if (this.aborted) throw this.reason
  }

  watch(react: () => void): () => void {
    this.#reactions.add(react)
    return () => this.#reactions.delete(react)
  }

  abort(reason: unknown = aborted()): void {
    if (this.aborted) return
    this.aborted = true
    this.reason = reason
    for (const react of this.#reactions) {
      try {
        react()
      } catch {
        // On Workers, a request may not cancel another's I/O, which has ended with that request anyway.
      }
    }
  }
}

/**
 * An error that is made once, when it is first asked for. To trace one that was made as a bundle loads, workerd would
 * parse the whole bundle again.
 */
export function sharedError(make: () => Error): () => Error {
  let error: Error | undefined
  return () => (error ??= make())
}

const aborted = sharedError(() => new DOMException('the operation was aborted', 'AbortError'))
const followers = new WeakMap<Signal, Lifetime>()

/** Calls `react` when the signal is aborted, unless the result is called first. */
export function onAbort(signal: Signal | undefined, react: () => void): () => void {
  if (!signal) return () => {}
  return (signal instanceof Lifetime ? signal : (followers.get(signal) ?? follow(signal as AbortSignal))).watch(react)
}

/** A load has many scans and requests, and Node warns of a leak past ten listeners, so they share one. */
function follow(signal: AbortSignal): Lifetime {
  const follower = new Lifetime()
  followers.set(signal, follower)
  signal.addEventListener('abort', () => follower.abort(signal.reason))
  return follower
}

/** Gives up on a promise that cannot be cancelled. */
export function untilAborted<Result>(promise: Promise<Result>, signal: Signal): Promise<Result> {
  return new Promise((resolve, reject) => {
    if (signal.aborted) reject(signal.reason)
    promise.then(resolve, reject).finally(onAbort(signal, () => reject(signal.reason)))
  })
}

/** Ends early, and without an error, when the signal aborts. */
export function pause(milliseconds: number, signal?: Signal): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      clearTimeout(timer)
      unwatch()
      resolve()
    }
    const timer = setTimeout(wake, milliseconds)
    const unwatch = onAbort(signal, wake)
  })
}
