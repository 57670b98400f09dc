import lexer from 'nunjucks/src/lexer.js'
import parser from 'nunjucks/src/parser.js'
import { quoteName } from '../../engine/sql/quote.ts'
import { SourceError } from '../errors.ts'
import { advance } from '../template.ts'
import { isNode, keyOf, literalValue, make, type Node, nameOf } from './syntax.ts'

interface Token {
  readonly type: string
  readonly value: string
  readonly lineno: number
  readonly colno: number
}

interface Parser {
  nextToken(): Token
  peekToken(): Token | null
  skipSymbol(name: string): boolean
  parsePrimary(withoutPostfix: boolean): Node
  parseExpression(): Node
  parseUntilBlocks(name: string): Node
  advanceAfterBlockEnd(name?: string): void
  fail(message: string, line?: number, column?: number): never
}

/** Our tags parse to filters whose names no template can spell. */
export const QUERY = '% req'
export const FAIL = '% error'
export const MASK = '% masking'
export const CACHE = '% cache'

/** Every later pass recurses over the tree. */
const MAX_DEPTH = 400
const TOO_DEEP = `tags and expressions may nest at most ${MAX_DEPTH} deep`

function filterCall(name: string, at: Token, operands: Node[]): Node {
  return make('Filter', at, make('Symbol', at, name), make('NodeList', at, operands))
}

const tags: Record<string, (parser: Parser, tag: Token) => Node> = {
  req(parser, tag) {
    const name = parser.parsePrimary(true)
    if (name.typename !== 'Symbol') parser.fail('req takes a name without quotes', tag.lineno, tag.colno)
    const isMain = parser.skipSymbol('main')
    return defineQuery(name, parseBody(parser, tag), isMain, tag)
  },
  error(parser, tag) {
    const code = parser.parseExpression()
    parser.advanceAfterBlockEnd(tag.value)
    return make('Output', tag, [filterCall(FAIL, tag, [code])])
  },
  masking(parser, tag) {
    const column = columnOf(parser.parsePrimary(false))
    const call = isAtEnd(parser) ? undefined : parser.parsePrimary(false)
    const operands = call?.typename === 'FunCall' && call.name.value === 'partial' ? call.args.children : []
    const [leading, padding, trailing] = operands.map(literalValue)
    if (!column || operands.length !== 3 || !isCount(leading) || typeof padding !== 'string' || !isCount(trailing)) {
      parser.fail("write {% masking column partial(2, 'xxx', 1) %}, with whole numbers and text", tag.lineno, tag.colno)
    }
    parser.advanceAfterBlockEnd(tag.value)
    return make('Output', tag, [filterCall(MASK, tag, [make('Literal', tag, column), ...operands])])
  },
  /** As in VulcanSQL, a name makes the block a `req`. */
  cache(parser, tag) {
    const name = parser.peekToken()?.type === 'symbol' ? parser.parsePrimary(true) : undefined
    const isMain = parser.skipSymbol('main')
    const seconds = isAtEnd(parser) ? 0 : literalValue(parser.parseExpression())
    if (!isCount(seconds)) parser.fail('cache takes a whole number of seconds', tag.lineno, tag.colno)
    const block = filterCall(CACHE, tag, [parseBody(parser, tag), make('Literal', tag, seconds)])
    return name ? defineQuery(name, block, isMain, tag) : make('Output', tag, [block])
  },
}

/** From the end of an opening tag to the end of its closing one. */
function parseBody(parser: Parser, tag: Token): Node {
  parser.advanceAfterBlockEnd(tag.value)
  const body = make('Capture', tag, parser.parseUntilBlocks(`end${tag.value}`))
  if (!parser.peekToken()) parser.fail(`this ${tag.value} has no {% end${tag.value} %}`, tag.lineno, tag.colno)
  parser.advanceAfterBlockEnd()
  return body
}

function defineQuery(name: Node, sql: Node, isMain: boolean, tag: Token): Node {
  return make('Set', tag, [name], filterCall(QUERY, tag, [sql, make('Literal', tag, isMain)]))
}

function isAtEnd(parser: Parser): boolean {
  return parser.peekToken()?.type === 'block-end'
}

function isCount(value: unknown): value is number {
  return typeof value === 'number' && value === (value | 0) && value >= 0
}

/** The SQL of `name`, `table.name` or `"Quoted name"`. */
function columnOf(node: Node): string | undefined {
  if (node.typename === 'Symbol') return nameOf(node)
  if (node.typename === 'Literal') return typeof node.value === 'string' ? quoteName(node.value) : undefined
  const table = keyOf(node) === undefined ? undefined : columnOf(node.target)
  return table && `${table}.${keyOf(node)}`
}

const extension = {
  tags: Object.keys(tags),
  parse(parser: Parser): Node {
    const tag = parser.nextToken()
    return tags[tag.value](parser, tag)
  },
}

/** Advice to follow those of nunjucks's messages that speak of its own tokens. */
const ADVICE: readonly (readonly [RegExp, string])[] = [
  [
    /^expected variable end/,
    '; a placeholder holds one expression, and ends with }}. Put SQL that has {{ in {% raw %}…{% endraw %}',
  ],
  [/^expected block end/, '; a tag ends with %}, and conditions are written with ==, and, or and not'],
  [/^expected symbol, got pipe/, '; write or for a fallback, and + to join text'],
  [/^unexpected token: !/, '; write not'],
  [/^unknown block tag: (?:end\w+|else|elif)/, '; it does not belong to the block that is open here'],
]

export function parse(file: string, source: string): Node {
  const root = parseLoosely(file, source)
  const check = (node: Node, depth: number): void => {
    const problem = depth > MAX_DEPTH ? TOO_DEEP : missingPart(node)
    if (problem) throw new SourceError({ file, line: node.lineno + 1, column: node.colno + 1 }, problem)
    for (const child of Object.values(node).flat().filter(isNode)) check(child, depth + 1)
  }
  check(root, 0)
  return root
}

/** Nunjucks lets `a[]` and `).a` pass, and leaves a hole in the tree. */
function missingPart(node: Node): string | undefined {
  if (node.typename === 'LookupVal' && !node.val) return 'a key is missing between [ and ]'
  const isHeadless = node.typename === 'LookupVal' ? !node.target : node.typename === 'FunCall' && !node.name
  return isHeadless ? 'a value is missing before this' : undefined
}

const ESCAPES: Readonly<Record<string, string>> = { n: '\n', t: '\t', r: '\r', '\\': '\\', "'": "'", '"': '"' }

/** Nunjucks drops a backslash that escapes nothing, so `format='\d+'` would match `ddd`. It is kept, as in Jinja. */
function tokensOf(source: string): object {
  const tokens = lexer.lex(source)
  const skipString = tokens._parseString.bind(tokens)
  tokens._parseString = (quote) => {
    const start = tokens.index + 1
    skipString(quote)
    return source.slice(start, tokens.index - 1).replace(/\\(.)/gs, (written, next) => ESCAPES[next] ?? written)
  }
  return tokens
}

function parseLoosely(file: string, source: string): Node {
  try {
    return Object.assign(new parser.Parser(tokensOf(source)), { extensions: [extension] }).parseAsRoot() as Node
  } catch (error) {
    const { message, lineno, colno } = error as Error & { lineno?: number; colno?: number }
    const end = advance({ file, line: 1, column: 1 }, source, source.trimEnd().length)
    if (error instanceof RangeError) throw new SourceError({ file, line: 1, column: 1 }, TOO_DEEP)
    // At the end of the file, nunjucks trips over the token that is not there.
    const problem = error instanceof TypeError ? 'the file ends inside a tag' : message.replace(/^parse\w+: /, '')
    const advice = ADVICE.find(([pattern]) => pattern.test(problem))?.[1] ?? ''
    throw new SourceError(lineno ? { file, line: lineno, column: colno ?? 1 } : end, problem + advice)
  }
}
