import fc from 'fast-check'
import Joi from 'joi'
import { expect, test } from 'vitest'
import { plain } from '../../src/template/input.ts'
import { createValidator } from '../../src/template/validators.ts'

// VulcanSQL validates with Joi, so a project that moves over must get Joi's verdicts.

const joined = (...parts) => fc.tuple(...parts).map((each) => each.join(''))
const anyOf = fc.constantFrom
const digits = fc.oneof(anyOf('', '0', '1', '007', '10', '9007199254740991', '9007199254740992'), fc.nat().map(String))
const space = anyOf('', '', '', ' ', '\n', '\u00a0', 'x')
const numbers = joined(
  space,
  anyOf('', '', '-', '+', '--', '0x'),
  digits,
  anyOf('', '', '.', '.0', '.5', '.50', '.000000000000000001', ',000'),
  anyOf('', '', '', 'e', 'e0', 'E3', 'e+1', 'e-1', 'e-7', 'e21', 'e999', 'e-999'),
  space,
)
/** Joi calls `.0` unsafe, though it takes `0.0` and `.5e1`. */
const integers = numbers.filter((typed) => !/^\s*[+-]?\.0\s*$/.test(typed))
const booleans = joined(space, anyOf('true', 'False', 'TRUE', '1', '0', '01', 'yes', ''), space)
const separator = anyOf('-', '-', '-', '-', '', ':')
const uuids = joined(
  anyOf('', '', '', '{', '[', '('),
  ...[anyOf('9b1deb4d', '9B1DEB4D', '9b1deb4'), separator, anyOf('3b7d'), separator],
  ...[anyOf('4bad', '4bad', '1bad'), separator, anyOf('9bdd', 'Bbdd', 'cbdd'), separator],
  anyOf('2b0d7b3dcb6d', '2b0d7b3dcb6d', '2b0d7b3dcb6g'),
  anyOf('', '', '', '}', ']', ')', '\n'),
)
const texts = fc.string({ unit: anyOf('a', 'B', ' ', '😀'), maxLength: 4 })

test.each([
  ['integer', {}, Joi.number().integer(), integers],
  ['integer', { min: '-1', less: 10 }, Joi.number().integer().min(-1).less(10), integers],
  ['number', {}, Joi.number().unsafe(), numbers],
  ['number', { greater: 0, max: 10.5 }, Joi.number().unsafe().greater(0).max(10.5), numbers],
  ['boolean', {}, Joi.boolean().truthy('1').falsy('0'), booleans],
  ['uuid', {}, Joi.string().guid(), uuids],
  ['uuid', { version: 'uuid_v4' }, Joi.string().guid({ version: 'uuidv4' }), uuids],
  ['string', { min: 0, max: 2 }, Joi.string().min(0).max(2), texts],
  ['string', { min: 0, format: '[a-z]' }, Joi.string().min(0).pattern(/[a-z]/), texts],
  ['string', { length: 2 }, Joi.string().length(2), texts],
  ['string', { min: 2 }, Joi.string().min(2), texts],
])('%s with %j agrees with Joi', (name, args, schema, values) => {
  const validate = createValidator({ name, args })
  const verdicts = fc.sample(values, { seed: 1, numRuns: 600 }).map((typed) => {
    const { error, value } = schema.validate(typed)
    if (error) expect(() => validate(typed), typed).toThrow('The input parameter is invalid')
    else expect(plain(validate(typed)), typed).toBe(value)
    return error === undefined
  })
  expect(new Set(verdicts).size).toBe(2)
})

test.each([
  ['integer', { min: 'few' }, '"min" must be a number'],
  ['integer', { max: null }, '"max" must be a number'],
  ['integer', { least: 1 }, '"least" is not allowed'],
  ['string', { length: -1 }, '"length" must be an integer, 0 or more'],
  ['date', { format: '' }, '"format" is not allowed to be empty'],
  ['uuid', { version: 'uuidv9' }, '"version" must be one of uuidv1 to uuidv8'],
  ['enum', { items: [] }, '"items" must contain at least 1 item'],
  ['enum', { items: 'a' }, '"items" must be an array'],
  ['required', { disallow: [null] }, '"disallow" must hold only text'],
])('%s refuses the arguments %j', (name, args, message) => {
  expect(() => createValidator({ name, args })).toThrow(message)
})
