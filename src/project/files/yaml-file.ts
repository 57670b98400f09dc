import {
  type Alias,
  type Document,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  visit,
} from 'yaml'
import { z } from 'zod'
import { didYouMean } from '../../engine/suggest.ts'
import { SourceError } from '../../template/errors.ts'
import type { Location } from '../../template/template.ts'
import { BuildError } from '../errors.ts'
import { readText } from './text-file.ts'

type Path = readonly PropertyKey[]

const kinds: Readonly<Record<string, string>> = {
  string: 'text',
  boolean: 'true or false',
  array: 'a list',
  object: 'a mapping',
  record: 'a mapping',
}

/** What a line that does not parse may show, where the parser's own message would not lead to it. */
const SLIPS: readonly (readonly [RegExp, string])[] = [
  [/[[{].*(?<!["'])\$\{/, `inside { } or [ ], write "\${NAME}" in quotes`],
  [/(?:^ *-|[:[,]) *\*(?![\w-])/, 'write a value that starts with * in quotes'],
  [/^```/, 'remove the Markdown code fence (```) around the file'],
  [
    /(?:^[ -]*|:)\u00a0/,
    'this line has a no-break space, as text copied from a web page does; type a space in its place',
  ],
]

/** A mapping with no keys but these. `refused` gives the reason for those that are known and cannot be honoured. */
export function mapping<Shape extends z.ZodRawShape>(shape: Shape, refused: Readonly<Record<string, string>> = {}) {
  const known = Object.keys(shape)
  const problemWith = (key: string) => {
    if (Object.hasOwn(refused, key)) return refused[key]
    const hint = didYouMean(key, [...known, ...Object.keys(refused)]) || `; the keys here are ${known.join(', ')}`
    return `unknown key "${key}"${hint}`
  }
  return z.strictObject(shape, {
    error(issue) {
      // One issue stands for all the strange keys, so its message has a line for each.
      if (issue.code === 'unrecognized_keys') return issue.keys.map(problemWith).join('\0')
      const isOtherKind = issue.code === 'invalid_type' && issue.input !== undefined && known.length > 0
      return isOtherKind ? `must be a mapping; its keys are ${known.join(', ')}` : undefined
    },
  })
}

/** Words for readers, which may be left blank. */
export const description = z
  .string()
  .nullish()
  .transform((text) => text ?? undefined)
  .optional()

/** The one file that is there under any of these names. */
export function openYaml(directory: string, names: readonly string[]): YamlFile | undefined {
  const [file, twin] = names.filter((name) => readText(directory, name) !== undefined)
  if (twin) throw new SourceError({ file: twin, line: 1, column: 1 }, `${file} is there too; keep one of them`)
  return file === undefined ? undefined : new YamlFile(file, readText(directory, file) ?? '')
}

/** Some of a file that has been parsed. */
interface Excerpt {
  readonly of: YamlFile
  readonly path: Path
  readonly contents: unknown
}

/** A YAML file, or a part of one, that knows where each of its values stands. */
export class YamlFile {
  readonly #file: string
  readonly #lines: LineCounter
  readonly #document: Document
  readonly #excerpt: Excerpt | undefined

  constructor(file: string, text: string | Excerpt) {
    this.#file = file
    if (typeof text !== 'string') {
      this.#excerpt = text
      this.#lines = text.of.#lines
      this.#document = text.of.#document
      return
    }
    this.#lines = new LineCounter()
    this.#document = parseDocument(text, { lineCounter: this.#lines, prettyErrors: false, merge: true })
    const error = this.#document.errors[0] ?? unresolvedAlias(this.#document)
    if (!error) return
    const place = this.#placeOf(error.pos[0])
    const line = text.split('\n')[place.line - 1]
    throw new SourceError(place, SLIPS.find(([slip]) => slip.test(line))?.[1] ?? error.message)
  }

  /** The contents, if they fit the schema. An empty file is an empty mapping. */
  read<Schema extends z.ZodType>(schema: Schema): z.output<Schema> {
    const result = schema.safeParse(this.#contents() ?? {}, { error: describeIssue })
    if (result.success) return result.data
    const problems = result.error.issues.flatMap((issue) => this.#problemsOf(issue, []))
    throw new BuildError(problems.map(({ message }) => message))
  }

  /** The value at `path`, less the keys in `without`, to be read as a file of its own. */
  within(path: Path, without: readonly string[] = []): YamlFile {
    const value = this.#valueAt(path)
    const entries = without.length > 0 && Object.entries(value ?? {}).filter(([key]) => !without.includes(key))
    const contents = entries ? Object.fromEntries(entries) : value
    return new YamlFile(this.#file, { of: this, path: [...(this.#excerpt?.path ?? []), ...path], contents })
  }

  /** Throws for a `${` that starts no `${NAME}`. As plain text it could be a key that anyone can guess. */
  checkVariables(path: Path = [], value = this.#valueAt(path)): void {
    if (typeof value === 'string' && /\$\{(?![A-Za-z_]\w*\})/.test(value))
      throw this.error(path, `a variable is written "\${NAME}": letters, digits and _, with no default`)
    if (typeof value !== 'object' || value === null) return
    for (const [key, inner] of Array.isArray(value) ? value.entries() : Object.entries(value))
      this.checkVariables([...path, key], inner ?? null)
  }

  /** Where the key at the end of `path` is, or else the nearest thing around it. */
  locate(path: Path): Location {
    return this.#placeOf(this.#find(path).offset)
  }

  /** The line of a character of the text at `path`, which is exact where that text is a `|` block. */
  locateIn(path: Path, offset: number): Location {
    const { node } = this.#find(path)
    const start = this.locate(path)
    if (!isScalar(node) || node.type !== 'BLOCK_LITERAL') return start
    return { ...start, line: start.line + String(node.value).slice(0, offset).split('\n').length }
  }

  /** A value as it is written, before YAML makes a number of `007` or rounds a long one. */
  spelling(path: Path): string {
    const { node } = this.#find(path)
    return (isScalar(node) ? node.source : undefined) ?? String(this.#valueAt(path))
  }

  error(path: Path, problem: string): SourceError {
    return new SourceError(this.locate(path), problem)
  }

  #valueAt(path: Path): unknown {
    return path.reduce(
      (value, step) => (Object.hasOwn(Object(value), step) ? Object(value)[step] : undefined),
      this.#contents(),
    )
  }

  #find(path: Path): { node: unknown; offset: number } {
    let node: unknown = this.#document.contents
    let offset = 0
    for (const step of [...(this.#excerpt?.path ?? []), ...path]) {
      if (isAlias(node)) node = node.resolve(this.#document)
      const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && `${key.value}` === step) : undefined
      node = isSeq(node) ? node.items[step as number] : pair?.value
      const mark = pair ? pair.key : node
      if (isNode(mark) && mark.range) offset = mark.range[0]
    }
    return { node, offset }
  }

  #contents(): unknown {
    if (this.#excerpt) return this.#excerpt.contents
    try {
      return this.#document.toJS()
    } catch (error) {
      throw this.error([], (error as Error).message)
    }
  }

  #problemsOf(issue: z.core.$ZodIssue, base: Path): SourceError[] {
    const path = [...base, ...issue.path]
    if (issue.code === 'unrecognized_keys') {
      return issue.message.split('\0').map((problem, index) => this.error([...path, issue.keys[index]], problem))
    }
    // Of a union's forms, the one that the author meant is the one whose kind fits.
    const meant = issue.code === 'invalid_union' && issue.errors.find(([first]) => !isWrongKind(first))
    if (meant) return meant.flatMap((inner) => this.#problemsOf(inner, path))
    const name = path.findLast((step) => typeof step === 'string') ?? 'the file'
    const subject =
      typeof path.at(-1) === 'number' && issue.message.startsWith('must be a mapping') ? `an entry of ${name}` : name
    return [this.error(path, issue.code === 'custom' ? issue.message : `${subject} ${issue.message}`)]
  }

  #placeOf(offset: number): Location {
    const { line, col } = this.#lines.linePos(offset)
    return { file: this.#file, line: Math.max(line, 1), column: col }
  }
}

/** `*.csv` parses, as an alias, and fails only when it is read, with no place. One within its own anchor has no end. */
function unresolvedAlias(document: Document): { pos: [number]; message: string } | undefined {
  let found: Alias | undefined
  visit(document, {
    Alias(_key, alias, around) {
      const target = alias.resolve(document)
      if (!target || around.includes(target)) found ??= alias
    },
  })
  return found && { pos: [found.range?.[0] ?? 0], message: `no value marked &${found.source} ends before this` }
}

function isWrongKind(issue: z.core.$ZodIssue): issue is z.core.$ZodIssueInvalidType {
  return issue.code === 'invalid_type' && issue.path.length === 0
}

/** Never quotes the value, which may be a secret. */
function describeIssue(issue: z.core.$ZodRawIssue): string | undefined {
  const kindOf = (expected: string) => kinds[expected] ?? `a ${expected}`
  if (issue.input === undefined) return 'is missing'
  switch (issue.code) {
    case 'invalid_type':
      return `must be ${kindOf(issue.expected)}`
    case 'invalid_value':
      return `must be one of ${issue.values.join(', ')}`
    case 'invalid_union':
      return `must be ${issue.errors.flatMap(([first]) => (isWrongKind(first) ? kindOf(first.expected) : [])).join(' or ')}`
    case 'too_small':
      return 'must not be empty'
    default:
      return undefined
  }
}
