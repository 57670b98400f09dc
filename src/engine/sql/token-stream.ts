import { SqlError, SqlState } from '../errors.ts'
import { RESERVED } from './keywords.ts'
import { type Token, tokenize } from './lexer.ts'
import { MAX_DEPTH, tooDeep } from './limits.ts'
import type { Name, Query, Syntax } from './syntax.ts'
import { ADVICE_LENGTH, syntaxAdvice } from './syntax-advice.ts'

/** The rules that the parts of the grammar call one another by, which keeps their imports from forming a cycle. */
export interface Grammar {
  expression(tokens: TokenStream, precedence?: number): Syntax
  query(tokens: TokenStream): Query
}

const AFTER_QUERY = new Set([')', 'union', 'intersect', 'except', 'order', 'limit', 'offset', 'fetch'])

/** A position in some SQL. Keywords and symbols are asked for by their text, and never match a string or a quoted name. */
export class TokenStream {
  readonly #sql: string
  readonly #tokens: readonly Token[]
  readonly #grammar: Grammar
  /** For each opening parenthesis, the position of the one that closes it. */
  #closers: Map<number, number> | undefined
  #position = 0
  #depth = 0
  /** The depth of the lowest leaf under the node that is being parsed. */
  #lowest = 0

  constructor(sql: string, grammar: Grammar) {
    this.#sql = sql
    this.#tokens = tokenize(sql)
    this.#grammar = grammar
  }

  get offset(): number {
    return this.peek().offset
  }

  peek(ahead = 0): Token {
    return this.#tokens[Math.min(this.#position + ahead, this.#tokens.length - 1)]
  }

  /** The keyword or symbol that is next, or nothing. */
  key(ahead = 0): string {
    const { kind, text } = this.peek(ahead)
    return kind === 'word' || kind === 'operator' || kind === 'punctuation' ? text : ''
  }

  next(): Token {
    const token = this.peek()
    this.#position++
    return token
  }

  at(...keys: string[]): boolean {
    return keys.every((key, ahead) => this.key(ahead) === key)
  }

  /** Passes these keys if they all come next. */
  accept(...keys: string[]): boolean {
    if (this.key() !== keys[0] || !this.at(...keys)) return false
    this.#position += keys.length
    return true
  }

  acceptOneOf<const Key extends string>(...keys: Key[]): Key | undefined {
    return keys.includes(this.key() as Key) ? (this.next().text as Key) : undefined
  }

  expect(...keys: string[]): void {
    for (const key of keys) this.expectOneOf(key)
  }

  expectOneOf<const Key extends string>(...keys: Key[]): Key {
    const key = this.acceptOneOf(...keys)
    if (key) return key
    throw this.unexpected(keys.map((each) => (/\w/.test(each) ? each.toUpperCase() : `"${each}"`)).join(' or '))
  }

  atName(ahead = 0): boolean {
    const { kind, text } = this.peek(ahead)
    return kind === 'quoted' || (kind === 'word' && !RESERVED.has(text))
  }

  name(): Name {
    if (this.atName()) return this.label()
    const { kind, text } = this.peek()
    throw this.unexpected(kind === 'word' ? `a name (the keyword is one only in quotes: "${text}")` : 'a name')
  }

  /** A name in a place where even reserved words are names: after AS, or after a dot. */
  label(): Name {
    const { kind, text, offset } = this.peek()
    if (kind !== 'word' && kind !== 'quoted') throw this.unexpected('a name')
    this.#position++
    return { text, quoted: kind === 'quoted', offset }
  }

  /** `(a, b)`, or nothing. */
  optionalNames(): Name[] {
    return this.at('(') ? this.parenthesizedList(() => this.name()) : []
  }

  expression(precedence?: number): Syntax {
    return this.#grammar.expression(this, precedence)
  }

  expressions(): Syntax[] {
    return this.list(() => this.expression())
  }

  query(): Query {
    return this.#grammar.query(this)
  }

  list<Item>(item: () => Item): Item[] {
    const items = [item()]
    while (this.accept(',')) items.push(item())
    return items
  }

  parenthesized<Result>(inner: () => Result): Result {
    this.expect('(')
    const result = inner()
    this.expect(')')
    return result
  }

  parenthesizedList<Item>(item: () => Item): Item[] {
    return this.parenthesized(() => this.list(item))
  }

  /** Whether a query in parentheses comes next: `((SELECT 1) UNION …)` is one, and `((SELECT 1) + 1)` is not. */
  atSubquery(): boolean {
    let count = 0
    while (count <= MAX_DEPTH && this.key(count) === '(') count++
    const first = this.key(count)
    const isQuery = first === 'values' ? this.key(count + 1) === '(' : ['select', 'with', 'table'].includes(first)
    if (count === 0 || !isQuery) return false
    for (let inner = 1; inner < count; inner++) {
      if (!AFTER_QUERY.has(this.key(this.#closerOf(this.#position + inner) + 1 - this.#position))) return false
    }
    return true
  }

  /** Starts a node `levels` below the current one. The result is for `leave`. */
  enter(levels = 1): number {
    const lowest = this.#lowest
    this.#depth += levels
    this.#lowest = this.#depth
    if (this.#depth > MAX_DEPTH) throw tooDeep(this.offset)
    return lowest
  }

  /** Notes that what was parsed since `enter` has become the operand of a new node, as in `a + b + c`. */
  wrap(): void {
    if (++this.#lowest > MAX_DEPTH) throw tooDeep(this.offset)
  }

  leave(entered: number, levels = 1): void {
    this.#depth -= levels
    this.#lowest = Math.max(this.#lowest, entered)
  }

  /** The SQL from `offset` to the end of the last token that was read. */
  textFrom(offset: number): string {
    return this.#sql.slice(offset, this.peek(-1).end)
  }

  unexpected(expected?: string): SqlError {
    const { kind, offset, end } = this.peek()
    const found =
      kind === 'end' ? 'the end of the statement' : `"${this.#sql.slice(offset, Math.min(end, offset + 40))}"`
    const length = Math.min(ADVICE_LENGTH, this.#position + 1)
    const recent = Array.from({ length }, (_, index) => this.key(index + 1 - length))
    const advice = syntaxAdvice(recent) ?? (expected && `expected ${expected}`)
    return new SqlError(SqlState.syntaxError, `syntax error at ${found}${advice ? `; ${advice}` : ''}`, { offset })
  }

  unsupported(feature: string): SqlError {
    return new SqlError(SqlState.featureNotSupported, `${feature} is not supported`, { offset: this.offset })
  }

  #closerOf(opener: number): number {
    if (!this.#closers) {
      this.#closers = new Map()
      const open: number[] = []
      for (const [position, { kind, text }] of this.#tokens.entries()) {
        if (kind !== 'punctuation') continue
        if (text === '(') open.push(position)
        else if (text === ')') this.#closers.set(open.pop() ?? -1, position)
      }
    }
    return this.#closers.get(opener) ?? this.#tokens.length
  }
}
