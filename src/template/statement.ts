import type { Parameter } from '../engine/database.ts'
import { invalidParameter, SourceError } from './errors.ts'
import type { CacheBlock, InlinePiece, Piece, ValuePiece } from './fragment.ts'
import { Input } from './input.ts'
import { asArrayLiteral, endsInList, MAX_LIST_LENGTH } from './lists.ts'
import { codeOf, contextAfter, type SqlContext } from './sql-context.ts'
import { advance, type Location } from './template.ts'

/** What a template comes to for one request. */
export interface Statement {
  readonly sql: string
  readonly parameters: readonly Parameter[]
  /** For each of `parameters`, the request parameters that it came from. */
  readonly origins: readonly (readonly string[])[]
  /** Where in `sql` each piece starts, in order. */
  readonly spans: readonly Span[]
  /** The `{% cache %}` block that it is, or that is part of it. */
  readonly cache?: CacheBlock
}

export interface Span {
  readonly start: number
  readonly piece: Piece
}

/** Joins pieces into SQL, with `$n` for each value. */
export function assemble(pieces: readonly Piece[]): Statement {
  const builder = new StatementBuilder()
  for (let index = 0; index < pieces.length; index++) {
    const piece = pieces[index]
    if (piece.kind === 'text') builder.write(piece, piece.text)
    else if (piece.kind === 'value') builder.bind(piece, pieces[index + 1])
    else builder.inline(piece)
  }
  builder.cache = cacheBlockOf(pieces)
  return builder
}

/** A result is kept for a statement as a whole, so a block that asks for that must be all of one. */
function cacheBlockOf(pieces: readonly Piece[]): CacheBlock | undefined {
  const block = (pieces.find(({ cache }) => cache?.seconds) ?? pieces.find(({ cache }) => cache))?.cache
  const isOutside = (piece: Piece) =>
    piece.cache !== block && (piece.kind === 'value' || /[^\s;()]/.test(codeOf(piece.text ?? '')))
  if (!block?.seconds || !pieces.some(isOutside)) return block
  throw new SourceError(
    block.site,
    `{% cache ${block.seconds} %} keeps a query's result, so it must hold all of the query`,
  )
}

/** A statement that reads another as a subquery. `rest` follows that, and calls `bind` for each of its placeholders. */
export function selectFrom(inner: Statement, columns: string, rest: (bind: Bind) => string): Statement {
  const parameters = [...inner.parameters]
  const origins = [...inner.origins]
  const bind: Bind = (value, origin) => {
    origins.push([origin])
    return `$${parameters.push(value)}`
  }
  const code = codeOf(inner.sql).trimEnd()
  const query = code.endsWith(';') ? inner.sql.slice(0, code.indexOf(';')) : inner.sql
  const opening = `select ${columns} from (`
  const spans = inner.spans.map(({ start, piece }) => ({ start: start + opening.length, piece }))
  // The line break ends a trailing comment.
  return { sql: `${opening}${query}\n) ${rest(bind)}`, parameters, origins, spans, cache: inner.cache }
}

/** Gives the placeholder for a value that comes from the request parameter `origin`. */
export type Bind = (value: Parameter, origin: string) => string

export function spanAt({ spans }: Statement, offset: number): Span | undefined {
  return spans.findLast(({ start }) => start <= offset)
}

/** What `identifier` or `raw` put into the name at `offset`, as in `sales_{{ year | is_integer | raw }}`. */
export function inlinedAt(statement: Statement, offset: number | undefined): InlinePiece | undefined {
  if (offset === undefined) return undefined
  const end = offset + (/^[\w$]*/.exec(statement.sql.slice(offset))?.[0].length ?? 0)
  const within = statement.spans.filter(({ start }) => start > offset && start < end)
  return [spanAt(statement, offset), ...within]
    .map((span) => span?.piece)
    .find((piece) => piece?.kind === 'identifier' || piece?.kind === 'raw') as InlinePiece | undefined
}

/** The place in a template that gave the SQL at `offset`. */
export function locate(statement: Statement, offset: number): Location | undefined {
  const span = spanAt(statement, offset)
  if (!span) return undefined
  const { site } = span.piece
  return site.text === undefined ? site : advance(site, site.text, offset - span.start)
}

const WORD = /[\w$\u0080-\uffff]/
const NULL_TEST = /^\s*(?:::\s*\w+\s+)?is\s+(?:not\s+)?null\b/i

class StatementBuilder implements Statement {
  sql = ''
  readonly parameters: Parameter[] = []
  readonly origins: (readonly string[])[] = []
  readonly spans: Span[] = []
  cache: CacheBlock | undefined
  readonly #numbers = new Map<string, number>()
  /** The SQL since the last placeholder. It starts in code, so it alone settles the context. */
  #tail = ''
  #dropsComma = false

  write(piece: Piece, written: string): void {
    const text = this.#dropsComma ? written.replace(',', ' ') : written
    this.#dropsComma = false
    // `$1` followed by `0` would name another value.
    if (this.#tail === '' && this.sql !== '' && WORD.test(text.charAt(0))) this.sql += ' '
    this.spans.push({ start: this.sql.length, piece })
    this.sql += text
    this.#tail += text
  }

  inline(piece: InlinePiece): void {
    const context = contextAfter(this.#tail)
    if (context === 'comment') return
    if (piece.kind === 'identifier' && context !== 'code') throw misplaced(piece, context, this.#tail)
    const text = piece.text ?? ''
    // `5-` and `-1` would open a comment.
    const opensComment = context === 'code' && text.startsWith('-') && this.#tail.endsWith('-')
    this.write(piece, opensComment ? ` ${text}` : text)
  }

  bind(piece: ValuePiece, next: Piece | undefined): void {
    const context = contextAfter(this.#tail)
    if (context === 'comment') return
    if (context !== 'code') throw misplaced(piece, context, this.#tail)
    if (Array.isArray(piece.value) && piece.value.length === 0 && endsInList(codeOf(this.sql))) {
      this.#leaveOut(piece, next)
      return
    }
    const isArray =
      /\b(?:any|all|some)\s*\(\s*$/i.test(this.#tail) && next?.kind === 'text' && /^\s*(?:\)|::)/.test(next.text)
    const value = isArray ? asArrayLiteral(piece.value) : piece.value
    const values = Array.isArray(value) ? this.#spread(piece, value, next) : [value]
    if (this.#tail === '' || WORD.test(this.#tail.slice(-1))) this.sql += ' '
    this.spans.push({ start: this.sql.length, piece })
    this.sql += values.map((value) => `$${this.#number(value, piece)}`).join(', ')
    this.#tail = ''
  }

  /** SQL has no empty `in ()`, and NULL in its place would make `not in` pass no row. */
  #leaveOut(piece: ValuePiece, next: Piece | undefined): void {
    const code = codeOf(this.sql).trimEnd()
    if (code.endsWith(',')) {
      this.sql = blanked(this.sql, code.length - 1)
    } else if (next?.kind === 'text' && next.text.trimStart().startsWith(',')) {
      this.#dropsComma = true
    } else if (code.endsWith('(')) {
      // `x in (null)` is NULL, which the test turns into the right answer. The template closes the last parenthesis.
      const isNegated = /\bnot\s+in\s*\($/i.test(code)
      this.write(piece, isNegated ? 'null) is distinct from (false' : 'null) is not distinct from (true')
    }
  }

  /** A list spreads only where SQL takes a list. Anywhere else a repeated key would let a caller add arguments or columns. */
  #spread({ site }: ValuePiece, list: readonly unknown[], next: Piece | undefined): readonly unknown[] {
    const [first] = list
    const parameter = first instanceof Input ? first.parameter : site.origins?.[0]
    if (list.length > MAX_LIST_LENGTH) throw invalidParameter(`at most ${MAX_LIST_LENGTH} values`, { parameter })
    if (endsInList(codeOf(this.sql))) return list
    if (next?.kind === 'text' && NULL_TEST.test(next.text)) return [first]
    if (first instanceof Input && first.bare) throw invalidParameter('a single value', { parameter })
    return [list]
  }

  /** Equal values of one origin share a number, so that `select f($1) … group by f($1)` is one expression twice. */
  #number(value: unknown, { site }: ValuePiece): number {
    const input = value instanceof Input ? value : undefined
    const origins = input?.parameter === undefined ? (site.origins ?? []) : [input.parameter]
    const parameter = input ? (input.reading?.bound ?? input.typed) : parameterOf(value)
    const key = `${origins}\0${keyOf(parameter)}`
    let number = this.#numbers.get(key)
    if (number === undefined) {
      number = this.parameters.push(parameter)
      this.origins.push(origins)
      this.#numbers.set(key, number)
    }
    return number
  }
}

/** `text` with a space for one character, so that no other moves. */
export function blanked(text: string, position: number): string {
  return `${text.slice(0, position)} ${text.slice(position + 1)}`
}

function parameterOf(value: unknown): Parameter {
  // The round trip opens the boxes inside a list or a dictionary.
  return typeof value === 'object' && value !== null ? JSON.parse(jsonText(value)) : ((value ?? null) as Parameter)
}

function keyOf(parameter: Parameter): string {
  return typeof parameter === 'object' ? jsonText(parameter) : `${typeof parameter} ${parameter}`
}

function jsonText(value: unknown): string {
  return JSON.stringify(value, (_key, member) => (typeof member === 'bigint' ? String(member) : member))
}

function misplaced({ site }: Piece, context: SqlContext, before: string): SourceError {
  const value = site.origins?.length === 1 ? `context.params.${site.origins[0]}` : 'value'
  const other = /\binterval\s*'[^']*$/i.test(before)
    ? `{{ ${value} | is_integer }} * interval '1 day' for a number of days`
    : `{{ '%' + ${value} + '%' }} to add text around it`
  return new SourceError(
    site,
    context === 'name'
      ? `a placeholder cannot stand inside a quoted name; drop the quotes and write {{ ${value} | identifier }}`
      : `a placeholder cannot stand inside a SQL string; drop the quotes and write {{ ${value} }}, or ${other}`,
  )
}
