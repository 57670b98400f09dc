import { z } from 'zod'
import { hashKey, KEY_HASH } from '../../http/access/api-keys.ts'
import { checkSecret, PUBLIC_KEY_ALGORITHMS, SECRET_ALGORITHMS } from '../../http/access/jwt.ts'
import { checkKeySetUrl } from '../../http/access/key-set.ts'
import { description, mapping } from '../files/yaml-file.ts'
import { label, listOf, parsable, text } from './settings.ts'

export const HEIMDALL =
  'Ledge cannot check tokens with Heimdall. Replace heimdallUrl with auth.jwt (jwksUrl, issuer and audience) or ' +
  'auth.apiKeys; auth.userGroups stays as it is. Removing auth altogether leaves the API open to everyone'

const filled = z.string().regex(/\S/, 'must not be empty')
const name = label.pipe(filled)
/** `$NAME` would be taken as it stands, and let in anyone who guessed it. */
const secret = filled.refine(
  (value) => !/^\$(?:[A-Z_]+|[a-z]+(?:_[a-z]+)+)\d*$/.test(value),
  `a variable is written with braces: "\${NAME}"`,
)

function parseKeyHash(hash: string): void {
  if (!KEY_HASH.test(hash)) throw new RangeError("keyHash must be the key's SHA-256: 64 hexadecimal digits")
}

const apiKey = mapping({
  user: name,
  key: secret.optional(),
  keyHash: parsable(parseKeyHash).optional(),
  roles: listOf(name).optional(),
  attributes: z.record(z.string(), z.json()).optional(),
}).refine(({ key, keyHash }) => (key === undefined) !== (keyHash === undefined), 'give one of key and keyHash')

const someText = listOf(filled).refine((values) => values.length > 0, 'this list must not be empty')

const jwt = mapping({
  secret: secret.pipe(parsable(checkSecret) as z.ZodType<string, string>).optional(),
  jwksUrl: parsable(checkKeySetUrl).optional(),
  issuer: someText.optional(),
  audience: someText.optional(),
  algorithms: someText.optional(),
  nameClaim: text.optional(),
  rolesClaim: text.optional(),
  requireExpiry: z.boolean().optional(),
}).superRefine(({ secret, jwksUrl, algorithms }, context) => {
  const [key, fitting] = secret === undefined ? ['jwksUrl', PUBLIC_KEY_ALGORITHMS] : ['secret', SECRET_ALGORITHMS]
  if ((secret === undefined) === (jwksUrl === undefined)) context.addIssue('give one of secret and jwksUrl')
  else if (algorithms?.some((algorithm) => !fitting.includes(algorithm))) {
    const message = `with ${key}, the algorithms are ${fitting.join(', ')}`
    context.addIssue({ code: 'custom', path: ['algorithms'], message })
  }
})

const members = listOf(
  z.string().regex(/^(?:\*|(?:users|roles):id:[^*]+)$/, 'must each be "*", users:id:NAME or roles:id:ROLE'),
)

const userGroup = mapping({ name, description, includes: members, excludes: members.optional() })

export const auth = mapping({
  apiKeys: z.array(apiKey).optional(),
  jwt: jwt.optional(),
  userGroups: z.array(userGroup).optional(),
}).superRefine(({ apiKeys = [], jwt, userGroups = [] }, context) => {
  const refuseRepeats = (list: string, values: readonly string[], message: string) => {
    for (const [index, value] of values.entries()) {
      if (values.indexOf(value) !== index) context.addIssue({ code: 'custom', path: [list, index], message })
    }
  }
  if (apiKeys.length === 0 && !jwt) context.addIssue('auth needs apiKeys or jwt, or nobody could call the API')
  const hashes = apiKeys.map(({ key = '', keyHash }) => keyHash?.toLowerCase() ?? hashKey(key))
  refuseRepeats('apiKeys', hashes, 'an earlier entry has the same key')
  const names = userGroups.map((group) => group.name)
  refuseRepeats('userGroups', names, 'an earlier group has the same name')
})
