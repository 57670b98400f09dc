import { errors, type JWTPayload, type JWTVerifyGetKey, type JWTVerifyOptions, jwtVerify } from 'jose'
import { HeapCache } from '../../engine/heap-cache.ts'
import type { JwtConfig } from '../config.ts'
import type { User } from '../context.ts'
import { HttpError } from '../errors.ts'
import type { Feature } from '../feature.ts'
import { hashKey } from './api-keys.ts'
import { unauthorized } from './authenticate.ts'
import { KeySet } from './key-set.ts'
import { type Identity, userOf } from './users.ts'

/** Each kind of key takes only its own, so that a public key is never used as a shared secret. */
export const SECRET_ALGORITHMS = ['HS256', 'HS384', 'HS512']
export const PUBLIC_KEY_ALGORITHMS = ['RS', 'PS', 'ES']
  .flatMap((family) => [256, 384, 512].map((bits) => family + bits))
  .concat('EdDSA', 'Ed25519')

/** How far the issuer's clock may be ahead, for `nbf`. `exp` gets no such grace. */
const CLOCK_SKEW_SECONDS = 5
/** A token's signature is checked again after this long. */
const REMEMBERED_MILLISECONDS = 60_000
const REMEMBERED_BYTES = 2 ** 20

const EXPIRED = 'The token has expired'

/** With a public key as the secret, anyone could sign a token. Throws a RangeError. */
export function checkSecret(secret: string): void {
  if (/-----BEGIN |^\s*\{.*"kty"/s.test(secret))
    throw new RangeError('auth.jwt.secret is a shared secret, and not a public key; give jwksUrl for those')
}

/** Checks tokens against `auth.jwt`. It is a feature so that only the projects which use it bundle it. */
export function jwtFeature(): Feature {
  return (_app, { config, log }) => {
    const { jwt, userGroups } = config.auth ?? {}
    if (!jwt) return undefined
    checkSecret(jwt.secret ?? '')
    const secret = new TextEncoder().encode(jwt.secret)
    const keyFor: JWTVerifyGetKey = jwt.jwksUrl === undefined ? () => secret : new KeySet(jwt.jwksUrl, log).keyFor
    const options = optionsOf(jwt)
    const accepted = new HeapCache<string, { readonly user: User; readonly until: number }>(REMEMBERED_BYTES)

    async function verifyToken(token: string): Promise<User> {
      const known = accepted.get(token)
      if (known && Date.now() < known.until) return known.user
      const claims = await claimsOf(token, keyFor, options).catch(refuse)
      const expiry = (claims.exp ?? Infinity) * 1000
      if (Date.now() >= expiry) throw unauthorized(EXPIRED)
      const user = userOf(identityOf(claims, jwt as JwtConfig), userGroups)
      accepted.set(token, { user, until: Math.min(expiry, Date.now() + REMEMBERED_MILLISECONDS) }, 4 * token.length)
      return user
    }
    return { verifyToken }
  }
}

function optionsOf({ jwksUrl, issuer, audience, algorithms, requireExpiry = true }: JwtConfig): JWTVerifyOptions {
  const fitting = jwksUrl === undefined ? SECRET_ALGORITHMS : PUBLIC_KEY_ALGORITHMS
  return {
    algorithms: fitting.filter((algorithm) => algorithms?.includes(algorithm) ?? true),
    issuer: issuer === undefined ? undefined : [issuer].flat(),
    audience: audience === undefined ? undefined : [audience].flat(),
    requiredClaims: requireExpiry ? ['exp'] : [],
    clockTolerance: CLOCK_SKEW_SECONDS,
  }
}

async function claimsOf(token: string, keyFor: JWTVerifyGetKey, options: JWTVerifyOptions): Promise<JWTPayload> {
  try {
    return (await jwtVerify(token, keyFor, options)).payload
  } catch (error) {
    if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error
    // The token names no key, and several would do.
    for await (const key of error) {
      try {
        return (await jwtVerify(token, key, options)).payload
      } catch (failure) {
        if (!(failure instanceof errors.JWSSignatureVerificationFailed)) throw failure
      }
    }
    throw error
  }
}

/** Claims are looked at only after the signature, so these reasons reach only the holder of a real token. */
function refuse(error: unknown): never {
  if (error instanceof HttpError) throw error
  if (error instanceof errors.JWTExpired) throw unauthorized(EXPIRED)
  if (error instanceof errors.JWTClaimValidationFailed) {
    throw unauthorized(
      `The token's "${error.claim}" claim is ${error.reason === 'missing' ? 'missing' : 'not accepted'}`,
    )
  }
  throw unauthorized('The API key or token is not valid')
}

function identityOf(claims: JWTPayload, { nameClaim, rolesClaim = 'roles' }: JwtConfig): Identity {
  const given = claimAt(claims, nameClaim ?? 'sub')
  const name = typeof given === 'string' || Number.isSafeInteger(given) ? String(given) : ''
  if (name === '' && nameClaim !== undefined) throw unauthorized(`The token's "${nameClaim}" claim is missing`)
  const roles = claimAt(claims, rolesClaim)
  return {
    // Tokens that name nobody must not all be one user, nor match the rows that have no owner.
    name: name || `token:${hashKey(JSON.stringify(claims)).slice(0, 32)}`,
    roles: Array.isArray(roles) ? roles.filter((role) => typeof role === 'string') : wordsOf(roles),
    attr: claims,
  }
}

/** OAuth's `scope` is a list with spaces between. */
function wordsOf(claim: unknown): string[] {
  return typeof claim === 'string' ? claim.split(' ').filter(Boolean) : []
}

/** A claim by its whole name, which may be a URL, or else by a path such as `realm_access.roles`. */
function claimAt(claims: JWTPayload, path: string): unknown {
  if (Object.hasOwn(claims, path)) return claims[path]
  const step = (value: unknown, name: string) => (Object.hasOwn(Object(value), name) ? Object(value)[name] : undefined)
  return path.split('.').reduce(step, claims)
}
