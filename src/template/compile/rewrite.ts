import { SourceError } from '../errors.ts'
import { filterNames, testNames } from '../filters.ts'
import { advance, type Location, type Site, type Validation } from '../template.ts'
import { validatorNames } from '../validators.ts'
import type { Flow } from './flow.ts'
import { CACHE, FAIL, MASK, QUERY } from './parse.ts'
import { keywordList, keywordProblem, ruleProblem, unknownName } from './rules.ts'
import {
  contextKey,
  descendants,
  isNode,
  isSymbol,
  keyOf,
  literalValue,
  make,
  type Node,
  nameOf,
  ungrouped,
} from './syntax.ts'

export interface ParsedFile {
  readonly file: string
  readonly source: string
  readonly root: Node
  /** The file that each `include` and `import` names. One that may be missing, and is, has no entry. */
  readonly links: ReadonlyMap<Node, string>
}

const validatorFilters = validatorNames.map((name) => `is_${name}`)
const allFilters = [...filterNames, ...validatorFilters, 'raw', 'identifier', 'void']

/**
 * Rewrites trees so that all output, look-ups, calls and filters go through `Rendering`. In the result, a `Filter`
 * node is a call of the `Rendering` method of its name. The trees that go in are left as they are.
 */
export class Rewriter {
  readonly sites: Site[] = []
  readonly validations: Validation[] = []
  readonly validators = new Set<string>()
  readonly #conditions: string[] = []
  readonly #flow: Flow
  #current!: ParsedFile

  constructor(flow: Flow) {
    this.#flow = flow
  }

  rewriteFile(file: ParsedFile): Node {
    this.#current = file
    return this.#rewrite(file.root)
  }

  #rewrite(node: Node): Node {
    const inner = (child: Node) => this.#rewrite(child)
    const plain = (child: Node) => this.#operand(child)
    const truth = (child: Node) => helper('truth', child, inner(child))
    switch (node.typename) {
      case 'Output':
        return copy(node, { children: node.children.map((child) => this.#output(child)) })
      case 'Capture':
        return helper('capture', node, copy(node, { body: inner(node.body) }))
      case 'Set':
        return make('Set', node, node.targets, inner((node.value as Node | null) ?? node.body))
      case 'If':
      case 'InlineIf':
        return copy(node, { cond: this.#condition(node.cond), body: inner(node.body), else_: this.#otherwise(node) })
      case 'For':
        return this.#within(node, (child) => (child === node.arr ? helper('items', node, inner(child)) : inner(child)))
      case 'And':
      case 'Or':
        return copy(node, { left: truth(node.left), right: inner(node.right) })
      case 'Not':
        return copy(node, { target: truth(node.target) })
      case 'Add':
      case 'Concat':
        return helper(node.typename === 'Add' ? 'add' : 'concatenate', node, inner(node.left), inner(node.right))
      case 'Switch':
      case 'Case':
      case 'Compare':
      case 'CompareOperand':
      case 'Sub':
      case 'Mul':
      case 'Div':
      case 'FloorDiv':
      case 'Mod':
      case 'Pow':
      case 'Neg':
      case 'Pos':
        return this.#within(node, plain)
      case 'Is':
        return this.#test(node)
      case 'LookupVal':
        return helper('member', node, inner(node.target), inner(node.val))
      case 'FunCall':
        return this.#call(node)
      case 'Filter':
        return this.#filter(node)
      case 'Include':
      case 'Import':
      case 'FromImport':
        return this.#link(node)
      default:
        return this.#within(node, inner)
    }
  }

  #within(node: Node, change: (child: Node) => Node): Node {
    const changed = (value: unknown): unknown =>
      Array.isArray(value) ? value.map(changed) : isNode(value) ? change(value) : value
    return copy(node, Object.fromEntries(Object.entries(node).map(([key, value]) => [key, changed(value)])))
  }

  /** Nunjucks writes operators out flat and leaves their order to JavaScript, so only what may be boxed is wrapped. */
  #operand(node: Node): Node {
    const mayBeBoxed = ['Symbol', 'LookupVal', 'FunCall', 'Filter', 'Group', 'InlineIf', 'And', 'Or']
    return mayBeBoxed.includes(node.typename) ? helper('plain', node, this.#rewrite(node)) : this.#rewrite(node)
  }

  /** `a if b` with no `else` is absent, where nunjucks has the empty text. */
  #otherwise(node: Node): Node | null {
    if (node.else_) return this.#rewrite(node.else_)
    return node.typename === 'InlineIf' ? make('Literal', node, null) : null
  }

  #output(node: Node): Node {
    if (node.typename !== 'TemplateData') return helper('output', node, this.#site(node), this.#rewrite(node))
    const text = nameOf(node)
    // Trimming by `-%}` moves the text's start, but not the node's.
    const { file, source } = this.#current
    const lineStart = source.split('\n', node.lineno).reduce((length, line) => length + line.length + 1, 0)
    const start = advance({ file, line: 1, column: 1 }, source, source.indexOf(text, lineStart + node.colno))
    return make('Literal', node, text === '' ? '' : `${this.sites.push({ ...start, text }) - 1},`)
  }

  #condition(node: Node): Node {
    // The build never overrules `loop.last` and its kind: SQL is only right where they are.
    if ([...descendants(node)].some((each) => isSymbol(each, 'loop'))) return helper('truth', node, this.#rewrite(node))
    const shape = JSON.stringify([...descendants(node)].map(({ typename, value }) => [typename, String(value)]))
    if (!this.#conditions.includes(shape)) this.#conditions.push(shape)
    return helper('branch', node, this.#conditions.indexOf(shape), this.#rewrite(node))
  }

  #test(node: Node): Node {
    const name = nameOf(node.right.name ?? node.right)
    if (!testNames.includes(name)) this.#fail(node.right, unknownName('test', name, testNames))
    const operands = [node.left, ...(node.right.args?.children ?? [])].map((operand) => this.#rewrite(operand))
    return helper('test', node, this.#site(node), name, ...operands)
  }

  #call(node: Node): Node {
    const operands = node.args.children.map((operand) => this.#rewrite(operand))
    const method = keyOf(node.name)
    return method === undefined
      ? helper('call', node, this.#site(node), this.#rewrite(node.name), ...operands)
      : helper('method', node, this.#site(node), this.#rewrite(node.name.target), method, ...operands)
  }

  #filter(node: Node): Node {
    const name = nameOf(node.name)
    if (validatorFilters.includes(name)) return this.#validator(node)
    const [value, ...rest] = node.args.children
    const operands = node.args.children.map((operand) => this.#rewrite(operand))
    if (name === QUERY) return helper('query', node, this.#site(node), ...operands)
    if (name === MASK) return helper('mask', node, this.#site(node), ...operands)
    if (name === CACHE) return helper('cache', node, this.#site(node), ...operands)
    if (name === FAIL) return helper('fail', node, ...operands)
    if (name === 'void') return helper('discard', node, ...operands)
    if (name === 'raw' && !this.#flow.isTrusted(value)) {
      this.#fail(
        node,
        "raw would let a caller's text become SQL. Put is_enum(items=[…]) or is_integer before it, " +
          'use identifier for a name, or remove it to bind the value',
      )
    }
    if (name === 'raw' || name === 'identifier') return helper(name, node, this.#site(node), operands[0])
    if (!allFilters.includes(name)) this.#fail(node, unknownName('filter', name, allFilters))
    const isTrusted = rest.every((operand) => this.#flow.isTrusted(operand))
    return helper('filter', node, this.#site(node), name, isTrusted, ...operands)
  }

  #validator(node: Node): Node {
    const [value, keywords, ...extra] = node.args.children
    const filter = nameOf(node.name)
    const name = filter.slice('is_'.length)
    this.validators.add(name)
    if (extra.length > 0 || (keywords && keywords.typename !== 'KeywordArgs')) {
      this.#fail(node, `${filter} takes keyword arguments: ${keywordList(name)}`)
    }
    const entries = (keywords?.children ?? []).map((pair) => [nameOf(pair.key), literalValue(pair.value as Node)])
    const args = Object.fromEntries(entries)
    if (keywords?.children.some((pair) => (pair.value as Node).value instanceof RegExp))
      this.#fail(node, `${filter}: write the pattern as text, in quotes`)
    const isLiteral = !Object.values(args).includes(undefined)
    const problem = isLiteral ? ruleProblem({ name, args }) : keywordProblem(name, Object.keys(args))
    if (problem) this.#fail(node, `${filter}: ${problem}`)

    const operand = this.#rewrite(ungrouped(value))
    const earlier = operand.name?.value === 'validated' ? Number(operand.args.children[0].value) : -1
    const parameter = contextKey(ungrouped(value), 'params') ?? this.validations[earlier]?.parameter
    if (isLiteral && parameter !== undefined) {
      return helper('validated', node, this.validations.push({ parameter, name, args }) - 1)
    }
    return helper('validate', node, this.#site(node), name, operand, ...(keywords ? [this.#rewrite(keywords)] : []))
  }

  #link(node: Node): Node {
    const file = this.#current.links.get(node)
    if (node.typename === 'Include') return make('Output', node, file ? [helper('include', node, file)] : [])
    const module = helper('module', node, file)
    if (node.typename === 'Import') return make('Set', node, [node.target], module)
    const assignments = node.names.children.map((name) => {
      const [original, alias] = name.typename === 'Pair' ? [name.key, name.value] : [name, name]
      return make('Set', node, [alias], helper('member', node, module, nameOf(original)))
    })
    return make('NodeList', node, assignments)
  }

  #site(node: Node): number {
    return this.sites.push({ ...this.#locate(node), origins: this.#flow.originsOf(node) }) - 1
  }

  #locate(node: Node): Location {
    return { file: this.#current.file, line: node.lineno + 1, column: node.colno + 1 }
  }

  #fail(node: Node, problem: string): never {
    throw new SourceError(this.#locate(node), problem)
  }
}

function helper(method: string, at: Node, ...operands: unknown[]): Node {
  const nodes = operands.map((operand) => (isNode(operand) ? operand : make('Literal', at, operand)))
  return make('Filter', at, make('Symbol', at, method), make('NodeList', at, nodes))
}

function copy(node: Node, changes: Partial<Node>): Node {
  return Object.assign(Object.create(Object.getPrototypeOf(node)), node, changes)
}
