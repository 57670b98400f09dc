import { STRING_OR_NUMBER } from '../../engine/output/rows.ts'
import { invalidParameter, RequestError } from '../../template/errors.ts'
import { type Given, Input, NestedInput } from '../../template/input.ts'
import { MAX_LIST_LENGTH } from '../../template/lists.ts'
import { dictionary } from '../../template/members.ts'

const MAX_DEPTH = 16

/** The parameters in a POST's body. Each reads as it would in a query string, so a number keeps every digit. */
export function jsonParameters(body: ArrayBuffer): [name: string, value: Given][] {
  const text = checkedText(body)
  // `JSON.parse` would round a long number, so each passes through it as its position in this list.
  const numbers: string[] = []
  const object: object = JSON.parse(
    text.replace(STRING_OR_NUMBER, (token) => (token[0] === '"' ? token : String(numbers.push(token) - 1))),
  )

  const read = (parameter: string, value: unknown, depth: number): { json: string; input?: Input } => {
    if (value === null) return { json: 'null' }
    if (typeof value !== 'object') {
      const typed = typeof value === 'number' ? numbers[value] : String(value)
      const json = typeof value === 'string' ? JSON.stringify(value) : typed
      return { json, input: new Input(parameter, typed, undefined, true) }
    }
    if (depth > MAX_DEPTH) throw invalidParameter(`nested at most ${MAX_DEPTH} levels deep`, { parameter })
    const keys = Object.keys(value)
    if (keys.length > MAX_LIST_LENGTH) throw invalidParameter(`at most ${MAX_LIST_LENGTH} values`, { parameter })
    const items = Object.values(value).map((item) => read(parameter, item, depth + 1))
    const inputs = items.map(({ input }) => input)
    const json = Array.isArray(value)
      ? `[${items.map((item) => item.json)}]`
      : `{${items.map((item, index) => `${JSON.stringify(keys[index])}:${item.json}`)}}`
    const members = Array.isArray(value)
      ? inputs
      : Object.assign(dictionary(), Object.fromEntries(keys.map((key, index) => [key, inputs[index]])))
    return { json, input: new NestedInput(parameter, json, members) }
  }

  return Object.entries(object).map(([parameter, value]) => {
    const { input } = read(parameter, value, 1)
    if (!Array.isArray(value)) return [parameter, input]
    // A list stands for a repeated key.
    const items = (input as NestedInput).members as Input[]
    if (value.includes(null)) throw invalidParameter('a list without null', { parameter })
    return [parameter, items.length === 1 && !(items[0] instanceof NestedInput) ? items[0] : items]
  })
}

function checkedText(body: ArrayBuffer): string {
  try {
    const text = new TextDecoder('utf-8', { fatal: true }).decode(body).trim() || '{}'
    JSON.parse(text)
    if (text.startsWith('{')) return text
  } catch {
    // The parser's message would quote the body, which may hold a secret.
  }
  throw new RequestError('The body should be a JSON object of parameters, in UTF-8')
}
