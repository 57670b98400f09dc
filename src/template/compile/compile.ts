import { posix } from 'node:path'
import nunjucks from 'nunjucks/src/compiler.js'
import { SourceError } from '../errors.ts'
import type { RenderFunction, Template } from '../template.ts'
import { Flow } from './flow.ts'
import { lint } from './lint.ts'
import { parse } from './parse.ts'
import { type ParsedFile, Rewriter } from './rewrite.ts'
import { contextKey, descendants, isSymbol, keyOf, literalValue, type Node, nameOf } from './syntax.ts'

/** Gives the text of a file by its path from the project's folder, if it is there. */
export type ReadFile = (file: string) => string | undefined

export interface Compilation {
  readonly template: Template
  /** `template` as a JavaScript expression, for a bundle. */
  readonly code: string
  /** Each parameter that the template reads, with the constants that its conditions test it against. */
  readonly parameters: ReadonlyMap<string, readonly unknown[]>
  /** The names that it reads of `context.user.attr`. */
  readonly attributes: readonly string[]
  /** The names of the validators that it uses, before rendering or during it. */
  readonly validators: readonly string[]
  /** The names that it compares `context.user.userGroup` with. */
  readonly groups: readonly string[]
}

export function compileTemplate(file: string, read: ReadFile): Compilation {
  const files = parseWithLinks(file, read)
  const flow = new Flow(files.map(({ root }) => root))
  lint(files, flow)
  const rewriter = new Rewriter(flow)
  const functions = files.map((parsed) => [parsed.file, generate(parsed.file, rewriter.rewriteFile(parsed))])
  const all = files.flatMap(({ root }) => [...descendants(root)])

  const data = { file, sites: rewriter.sites, validations: rewriter.validations, ...contextUses(all) }
  const filesCode = `{${functions.map(([name, code]) => `${JSON.stringify(name)}: ${code}`).join(',\n')}}`
  const compiled: Record<string, RenderFunction> = new Function(`return ${filesCode}`)()
  return {
    template: { ...data, files: compiled },
    code: `{...${JSON.stringify(data)}, files: ${filesCode}}`,
    parameters: parametersOf(all, flow),
    attributes: attributesOf(all),
    validators: [...rewriter.validators],
    groups: groupsOf(all),
  }
}

/** A file, and all that it includes or imports. */
export function parseWithLinks(entry: string, read: ReadFile): ParsedFile[] {
  const files = new Map<string, ParsedFile>()
  const visit = (file: string) => {
    if (files.has(file)) return
    const source = read(file) ?? ''
    const links = new Map<Node, string>()
    const root = parse(file, source)
    files.set(file, { file, source, root, links })
    for (const node of descendants(root)) {
      const target = ['Include', 'Import', 'FromImport'].includes(node.typename) && resolve(file, node, read)
      if (!target) continue
      links.set(node, target)
      visit(target)
    }
  }
  visit(entry)
  return [...files.values()]
}

function resolve(from: string, link: Node, read: ReadFile): string | undefined {
  const at = { file: from, line: link.lineno + 1, column: link.colno + 1 }
  const name = literalValue(link.template)
  if (typeof name !== 'string') throw new SourceError(at, 'the name of the file must be written out, in quotes')
  const found = [posix.dirname(from), 'apis', '.']
    .map((folder) => posix.join(folder, name))
    .find((file) => !file.startsWith('..') && read(file) !== undefined)
  if (found || link.ignoreMissing) return found
  throw new SourceError(at, `there is no "${name}" beside this file, in apis/ or in the project's folder`)
}

/** Nunjucks's code generator, for a tree from the `Rewriter`. */
class Generator extends nunjucks.Compiler {
  compileOutput(node: Node, frame: unknown): void {
    for (const child of node.children) {
      this._emit(`${this.buffer} += `)
      this.compile(child, frame)
      this._emit(';\n')
    }
  }

  compileFilter(node: Node, frame: unknown): void {
    const method = nameOf(node.name)
    const scope = method === 'include' || method === 'module' ? 'context, frame, ' : ''
    this._compileAggregate(node.args, frame, `env.${method}(${scope}`, ')')
  }
}

function generate(file: string, root: Node): string {
  const generator = new Generator(file)
  try {
    generator.compile(root)
    const code = `(function () {\n${generator.getCode()}\n})().root`
    new Function(code)
    return code
  } catch (error) {
    const { message, lineno = 1, colno = 1 } = error as Error & { lineno?: number; colno?: number }
    throw new SourceError({ file, line: lineno, column: colno }, message)
  }
}

/** Where `context` or `context.headers` is handed on whole, anything in it may be read. */
function contextUses(all: readonly Node[]): Pick<Template, 'headers' | 'readsUser'> {
  const parts = all.flatMap((node) => (keyOf(node) && isSymbol(node.target, 'context') ? [keyOf(node)] : []))
  const isHandedOn = all.filter((node) => isSymbol(node, 'context')).length > parts.length
  const names = all.flatMap((node) => contextKey(node, 'headers')?.toLowerCase() ?? [])
  const readsAny = isHandedOn || parts.filter((part) => part === 'headers').length > names.length
  return { headers: readsAny ? ['*'] : [...new Set(names)], readsUser: isHandedOn || parts.includes('user') }
}

function attributesOf(all: readonly Node[]): string[] {
  return all.flatMap((node) => (keyOf(node) && contextKey(node.target, 'user') === 'attr' ? (keyOf(node) ?? []) : []))
}

function groupsOf(all: readonly Node[]): string[] {
  return all.flatMap((node) => {
    const sides =
      node.typename === 'Compare'
        ? [node.expr, node.ops[0].expr]
        : node.typename === 'In'
          ? [node.left, node.right]
          : []
    if (!sides.some((side) => contextKey(side, 'user') === 'userGroup')) return []
    return sides.flatMap(literalValue).filter((name): name is string => typeof name === 'string' && name !== '')
  })
}

function parametersOf(all: readonly Node[], flow: Flow): Map<string, unknown[]> {
  const parameters = new Map<string, unknown[]>()
  for (const name of all.map((node) => contextKey(node, 'params'))) if (name !== undefined) parameters.set(name, [])
  for (const node of all) {
    const isTest = ['Compare', 'In'].includes(node.typename) || (node.val && keyOf(node) === undefined)
    const tested =
      node.typename === 'Switch' ? [node.expr, ...node.cases.map(({ cond }) => cond)] : isTest ? [node] : []
    const reached = tested.flatMap((each) => [...flow.reach(each)])
    const keys = new Set(reached.map((each) => each.val))
    const constants = reached.flatMap((each) => {
      if (each.typename === 'Dict') return each.children.map((pair) => pair.key.value)
      return keys.has(each) ? [] : (literalValue(each) ?? [])
    })
    for (const name of tested.flatMap((each) => flow.originsOf(each))) parameters.get(name)?.push(...constants)
  }
  return parameters
}
