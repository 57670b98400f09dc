import { parseWithLinks, type ReadFile } from '../../template/compile/compile.ts'
import { Flow } from '../../template/compile/flow.ts'
import { contextKey, descendants, literalValue, type Node, nameOf, ungrouped } from '../../template/compile/syntax.ts'

/** What a template's use of its parameters says of them, beyond their validators. */
export interface Usage {
  /** Those that it loops over, or puts in `in (…)` or `any(…)`. */
  readonly lists: ReadonlySet<string>
  /** The constant of a `default` filter, or undefined where several disagree. */
  readonly defaults: ReadonlyMap<string, unknown>
}

const LIST_FILTERS = ['join', 'unique']

export function usageOf(file: string, read: ReadFile): Usage {
  const roots = parseWithLinks(file, read).map(({ root }) => root)
  const flow = new Flow(roots)
  const lists = new Set<string>()
  const defaults = new Map<string, unknown>()
  /** `q.split(',')` is a list, but `q` is not. */
  const noteList = (node: Node) => {
    const isComputed = [...flow.reach(node)].some(({ typename }) => typename === 'FunCall' || typename === 'Array')
    if (!isComputed) for (const name of flow.originsOf(node)) lists.add(name)
  }

  let textBefore = ''
  for (const node of roots.flatMap((root) => [...descendants(root)])) {
    if (node.typename === 'For') noteList(node.arr)
    for (const child of node.typename === 'Output' ? node.children : []) {
      const isText = child.typename === 'TemplateData'
      if (!isText && /\b(?:in|any|all|some)\s*\(\s*$/i.test(textBefore)) noteList(child)
      textBefore = isText ? nameOf(child) : ''
    }
    if (node.typename !== 'Filter') continue
    const [subject, argument] = node.args.children
    if (LIST_FILTERS.includes(nameOf(node.name))) noteList(subject)
    const name = nameOf(node.name) === 'default' && argument ? parameterUnder(subject) : undefined
    if (name === undefined) continue
    const value = literalValue(argument)
    defaults.set(name, defaults.has(name) && defaults.get(name) !== value ? undefined : value)
  }
  return { lists, defaults }
}

/** The parameter that an expression is, with at most validators applied. */
function parameterUnder(expression: Node): string | undefined {
  const node = ungrouped(expression)
  const isValidated = node.typename === 'Filter' && nameOf(node.name).startsWith('is_')
  return isValidated ? parameterUnder(node.args.children[0]) : contextKey(node, 'params')
}
