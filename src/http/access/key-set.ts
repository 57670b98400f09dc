import { createLocalJWKSet, errors, type JSONWebKeySet, type JWTVerifyGetKey } from 'jose'
import { pause } from '../../engine/abort.ts'
import { HttpError } from '../errors.ts'
import { type Log, logError } from '../log.ts'

/** Keys are fetched again after this long, so that one which is withdrawn stops working. */
const FRESH_MILLISECONDS = 10 * 60_000
/** While the provider is down, the last keys serve for this long. */
const USABLE_MILLISECONDS = 60 * 60_000
/** The least time between fetches, or made-up key ids would flood the provider. */
const COOLDOWN_MILLISECONDS = 5000
const TIMEOUT_MILLISECONDS = 5000
const POLL_MILLISECONDS = 10

/** Keys that came in the clear could be anyone's. */
export function checkKeySetUrl(address: string): void {
  const { protocol, hostname = '' } = URL.canParse(address) ? new URL(address) : ({} as Partial<URL>)
  const isLoopback = /^(?:localhost|127(?:\.\d+){3}|\[::1\])$/.test(hostname)
  if (protocol !== 'https:' && !(protocol === 'http:' && isLoopback)) {
    throw new RangeError('auth.jwt.jwksUrl must be an https:// address, or http:// on this machine')
  }
}

/** A provider's public keys. Requests share only the keys and some times, never a fetch that is under way. */
export class KeySet {
  readonly #url: string
  readonly #log: Log
  #keys: JWTVerifyGetKey | undefined
  #fetchedAt = -Infinity
  #triedAt = -Infinity
  #isFetching = false

  constructor(url: string, log: Log) {
    checkKeySetUrl(url)
    this.#url = url
    this.#log = log
  }

  readonly keyFor: JWTVerifyGetKey = async (header, token) => {
    if (Date.now() - this.#fetchedAt > FRESH_MILLISECONDS) await this.#refresh()
    try {
      return await this.#usableKeys()(header, token)
    } catch (error) {
      if (!(error instanceof errors.JWKSNoMatchingKey)) throw error
      await this.#refresh()
      return this.#usableKeys()(header, token)
    }
  }

  #usableKeys(): JWTVerifyGetKey {
    if (this.#keys && Date.now() - this.#fetchedAt <= USABLE_MILLISECONDS) return this.#keys
    throw new HttpError('overloaded', 'The keys that check tokens could not be fetched', {
      headers: { 'Retry-After': String(COOLDOWN_MILLISECONDS / 1000) },
    })
  }

  async #refresh(): Promise<void> {
    // On Workers, a request may not wait on another's promise, and the other may be dropped before it finishes.
    while (this.#isFetching && Date.now() - this.#triedAt < TIMEOUT_MILLISECONDS) {
      await pause(POLL_MILLISECONDS)
    }
    if (Date.now() - this.#triedAt < COOLDOWN_MILLISECONDS) return
    this.#triedAt = Date.now()
    this.#isFetching = true
    try {
      this.#keys = createLocalJWKSet(await this.#fetch())
      this.#fetchedAt = Date.now()
    } catch (error) {
      logError(this.#log, error, { setting: 'auth.jwt.jwksUrl' })
    } finally {
      this.#triedAt = Date.now()
      this.#isFetching = false
    }
  }

  async #fetch(): Promise<JSONWebKeySet> {
    const init = { redirect: 'manual', signal: AbortSignal.timeout(TIMEOUT_MILLISECONDS) } as const
    // These failures would quote the address or the answer, and either may hold a secret.
    const response = await fetch(this.#url, init).catch(() => undefined)
    const keys = await response?.json().catch(() => undefined)
    if (response?.status === 200 && Array.isArray(Object(keys).keys)) return keys as JSONWebKeySet
    if (Object(keys).jwks_uri) throw new Error("this is the provider's configuration: give its jwks_uri")
    throw new Error(
      response ? `the key server gave no key set (status ${response.status})` : 'the key server did not answer',
    )
  }
}
