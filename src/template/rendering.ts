import nunjucks, { type Frame } from 'nunjucks/src/runtime.js'
import { LimitError } from '../engine/errors.ts'
import { quoteName } from '../engine/sql/quote.ts'
import { invalidParameter, RenderError, RequestError, SourceError } from './errors.ts'
import { applyFilter, Keywords, testNamed } from './filters.ts'
import { Fragment, type Piece } from './fragment.ts'
import { type Given, Input, isAbsent, plain, spelling, truth } from './input.ts'
import { masked } from './masking.ts'
import { callMethod, listOf, member } from './members.ts'
import { bounded, isForeign, operate } from './operation.ts'
import { Query, type Row } from './query.ts'
import { Scope } from './scope.ts'
import { sharedRuntime } from './shared-runtime.ts'
import { assemble, type Statement } from './statement.ts'
import type { Location, Site, Template } from './template.ts'
import { createValidator } from './validators.ts'

/** Loop turns, macro calls and outputs. Counted, because a Worker's clock stands still while it computes. */
const MAX_STEPS = 100_000
/** Macros and included files within each other. */
const MAX_DEPTH = 200
/** Filters that give SQL when they are given SQL. */
const KEEP_SQL = new Set(['capitalize', 'center', 'indent', 'lower', 'replace', 'string', 'title', 'trim', 'upper'])

/** What one pass over a template works from. */
export interface RenderInput {
  /** The template's `context`. */
  readonly context: {
    readonly params: Readonly<Record<string, Given>>
    readonly headers: object
    readonly user?: object
  }
  /** The outcome of each of the template's validations. */
  readonly validated: readonly unknown[]
  /** Answers `x.value()`. */
  rowsOf(statement: Statement): readonly Row[]
  /** Lets the build see, and overrule, the outcome of each `if`. Equal conditions have one number. */
  decide?(condition: number, outcome: boolean): boolean
}

/**
 * One pass over a template. Compiled code calls the public methods. The text that it builds up is never SQL, only
 * the numbers of pieces, each followed by a comma: first the template's sites, then what this pass has output.
 */
export class Rendering {
  readonly plain = plain
  readonly truth = truth
  readonly #template: Template
  readonly #input: RenderInput
  readonly #outputs: Piece[] = []
  readonly #modules: unknown[] = []
  readonly #runtime: object
  #main: Fragment | undefined
  #steps = 0
  #depth = 0
  /** The last site that was passed. Operators have none of their own. */
  #reached: Location

  constructor(template: Template, input: RenderInput) {
    this.#template = template
    this.#input = input
    this.#reached = { file: template.file, line: 1, column: 1 }
    const capture = (output: string) => this.capture(output)
    this.#runtime = {
      ...sharedRuntime,
      // A macro ends by constructing one of these from its output.
      SafeString: function fragment(output: string) {
        return capture(output)
      },
    }
  }

  statement(): Statement {
    const globals = new Scope()
    globals.setVariable('context', this.#input.context)
    try {
      const output = this.#run(this.#template.file, globals, new nunjucks.Frame())
      return assemble((this.#main ?? this.capture(output)).pieces)
    } catch (error) {
      throw isForeign(error) ? new RenderError(this.#reached, `here or soon after: ${error.message}`) : error
    }
  }

  /** `{{ value }}`. */
  output(site: number, value: unknown): string {
    const pieces = this.#piecesOf(this.#site(site), value)
    this.#spend(pieces.length)
    let numbers = ''
    for (const piece of pieces) numbers += `${this.#template.sites.length + this.#outputs.push(piece) - 1},`
    return numbers
  }

  capture(output: string): Fragment {
    const { sites } = this.#template
    const numbers = output.split(',')
    numbers.pop()
    return new Fragment(
      numbers.map((text): Piece => {
        const number = Number(text)
        if (number >= sites.length) return this.#outputs[number - sites.length]
        return { kind: 'text', site: sites[number], text: sites[number].text ?? '' }
      }),
    )
  }

  include(scope: Scope, frame: Frame, file: string): string {
    return this.#run(file, new Scope(scope), frame.push(true))
  }

  /** The macros and variables that a file defines. */
  module(scope: Scope, frame: Frame, file: string): object {
    const inner = new Scope(scope)
    this.#run(file, inner, frame.push(true))
    const module = inner.exports()
    this.#modules.push(module)
    return module
  }

  query(site: number, sql: Fragment, isMain: boolean): Query {
    if (isMain) this.#main = sql
    return new Query(this.#site(site), sql, this.#input.rowsOf)
  }

  cache(site: number, sql: Fragment, seconds: number): Fragment {
    const cache = { site: this.#site(site), seconds }
    return new Fragment(sql.pieces.map((piece) => ({ ...piece, cache })))
  }

  mask(site: number, column: string, leading: number, padding: string, trailing: number): Fragment {
    return masked(this.#site(site), column, leading, padding, trailing)
  }

  fail(code: unknown): never {
    throw new RequestError(String(code))
  }

  branch(condition: number, value: unknown): boolean {
    const outcome = Boolean(truth(value))
    return this.#input.decide ? this.#input.decide(condition, outcome) : outcome
  }

  /** What a `for` goes through. */
  items(value: unknown): unknown {
    const items = spelling(listOf(value)) ?? []
    if (items instanceof Query) return this.items(items.rows())
    this.#spend(Object.keys(items).length)
    return items
  }

  member(target: unknown, key: unknown): unknown {
    if (target instanceof Query) throw new SourceError(target.site, "a req's rows are read as x.value()[0].column")
    const isHeader = !isAbsent(key) && target === this.#input.context.headers
    return member(target, isHeader ? String(key).toLowerCase() : key)
  }

  call(site: number, callee: unknown, ...operands: unknown[]): unknown {
    if (typeof callee !== 'function') throw new SourceError(this.#site(site), 'this is not a macro')
    return this.#enter(() => callee(...operands))
  }

  method(site: number, target: unknown, name: string, ...operands: unknown[]): unknown {
    if (target instanceof Query && name === 'value') return target.rows()
    // Only an import's macros are called as methods, since the build follows arguments by a macro's name.
    if (this.#modules.includes(target)) return this.call(site, member(target, name), ...operands)
    return operate(this.#site(site), name, [target, ...operands], () => callMethod(target, name, operands))
  }

  test(site: number, name: string, ...operands: unknown[]): boolean {
    return operate(this.#site(site), name, operands, () => testNamed(name)(...operands))
  }

  /** `+`. As in SQL, the result is absent where an operand is. */
  add(left: unknown, right: unknown): unknown {
    const [first, second] = [plain(left), plain(right)]
    if (typeof first === 'bigint' && Number.isInteger(second)) return first + BigInt(second as number)
    return typeof first === 'number' && typeof second === 'number' ? first + second : this.concatenate(left, right)
  }

  concatenate(left: unknown, right: unknown): string | undefined {
    return isAbsent(left) || isAbsent(right) ? undefined : bounded(`${left}${right}`)
  }

  /** `isTrusted` says that the build found `operands` to be constants, which may become SQL. */
  filter(site: number, name: string, isTrusted: boolean, value: unknown, ...operands: unknown[]): unknown {
    const edits = value instanceof Fragment && KEEP_SQL.has(name)
    const joins = name === 'join' && Array.isArray(value) && value.some((item) => item instanceof Fragment)
    const place = this.#site(site)
    const apply = (to: unknown) => operate(place, name, [to, ...operands], () => applyFilter(name, to, operands))
    if (!edits && !joins) return apply(value)
    if (!isTrusted) throw new SourceError(place, `on a block of SQL, ${name} takes only constants as arguments`)
    if (edits) return value.edit(place, apply)
    const separator: Piece = { kind: 'text', site: place, text: String(operands[0] ?? '') }
    return new Fragment((value as unknown[]).flatMap((item) => [separator, ...this.#piecesOf(place, item)]).slice(1))
  }

  /** The build lets only constants and checked values reach this. */
  raw(site: number, value: unknown): Fragment {
    if (value instanceof Fragment) return value
    const text = isAbsent(value) ? undefined : String(plain(value))
    return new Fragment([{ kind: 'raw', site: this.#site(site), text }])
  }

  identifier(site: number, value: unknown): Fragment {
    const place = this.#site(site)
    const names = (Array.isArray(value) ? value : [value]).map((name) => String(name ?? ''))
    const parameter = place.origins?.[0]
    if (isAbsent(value)) throw invalidParameter('required', { parameter })
    if (names.some((name) => name === '' || name.includes('\0'))) throw invalidParameter('a name', { parameter })
    if (Array.isArray(value) && value[0] instanceof Input) throw invalidParameter('a single value', { parameter })
    const text = names.map(quoteName).join(', ')
    return new Fragment([{ kind: 'identifier', site: place, text }])
  }

  discard(): Fragment {
    return new Fragment([])
  }

  /** A validator that ran before rendering. */
  validated(index: number): unknown {
    return this.#input.validated[index]
  }

  /** A validator whose value or arguments are only known now. */
  validate(site: number, name: string, value: unknown, keywords: Keywords = new Keywords()): unknown {
    const { __keywords, ...args } = JSON.parse(JSON.stringify(keywords))
    return createValidator({ name, args })(value, this.#site(site).origins?.[0])
  }

  #piecesOf(site: Site, value: unknown): readonly Piece[] {
    if (value instanceof Fragment) return value.pieces
    if (value instanceof Query) return value.subquery()
    if (typeof value === 'function') throw new SourceError(site, 'a macro is output by calling it: add ()')
    if (!Number.isNaN(value)) return [{ kind: 'value', site, value }]
    // Arithmetic gives NaN for an absent operand, which is NULL, and for text, which is the caller's fault.
    const given = site.origins?.map((name) => this.#input.context.params[name]) ?? []
    const culprit = given.flat().find((input) => input && Number.isNaN(Number(plain(input))))
    if (culprit) throw invalidParameter('number type', { parameter: culprit.parameter })
    return [{ kind: 'value', site, value: null }]
  }

  #run(file: string, scope: Scope, frame: Frame): string {
    let result = ''
    frame.topLevel = true
    this.#enter(() =>
      this.#template.files[file](this, scope, frame, this.#runtime, (error, output) => {
        if (error) throw error
        result = output
      }),
    )
    return result
  }

  /** Nothing within a pass catches an error, so the depth need not be put right after one. */
  #enter<Result>(run: () => Result): Result {
    this.#spend(1)
    if (++this.#depth > MAX_DEPTH)
      throw new LimitError('work', `macros and includes may nest at most ${MAX_DEPTH} deep`)
    const result = run()
    this.#depth--
    return result
  }

  #site(index: number): Site {
    this.#reached = this.#template.sites[index]
    return this.#template.sites[index]
  }

  #spend(steps: number): void {
    this.#steps += steps
    if (this.#steps > MAX_STEPS) throw new LimitError('work', `the template takes more than ${MAX_STEPS} steps`)
  }
}
