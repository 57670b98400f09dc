import { SourceError } from '../errors.ts'
import { methodNames } from '../members.ts'
import { globalNames } from '../scope.ts'
import type { Flow } from './flow.ts'
import { QUERY } from './parse.ts'
import type { ParsedFile } from './rewrite.ts'
import { unknownName } from './rules.ts'
import { contextKey, descendants, isSymbol, keyOf, type Node, nameOf } from './syntax.ts'

const unsupportedTags: Readonly<Record<string, string>> = {
  Extends: 'extends',
  Block: 'block',
  IfAsync: 'ifAsync',
  AsyncEach: 'asyncEach',
  AsyncAll: 'asyncAll',
}
const CONTEXT_KEYS = ['params', 'headers', 'user']
const USER_KEYS = ['name', 'userGroup', 'roles', 'attr']

/** Refuses what would otherwise bind NULL, or do nothing, without a word. */
export function lint(files: readonly ParsedFile[], flow: Flow): void {
  const all = files.flatMap(({ root }) => [...descendants(root)])
  const variables = ['context', 'caller', ...globalNames, ...flow.variables, ...all.flatMap(optionalVariable)]
  const queries = new Set<string>()
  let hasMain = false

  const problemOf = (node: Node): string | undefined => {
    if (node.typename in unsupportedTags) return `{% ${unsupportedTags[node.typename]} %} is not supported`
    const slip = slipIn(node, all, variables)
    if (slip) return slip
    const key = keyOf(node)
    if (key !== undefined && isSymbol(node.target, 'context') && !CONTEXT_KEYS.includes(key)) {
      return unknownName('member of context', key, CONTEXT_KEYS)
    }
    const ofUser = contextKey(node, 'user')
    if (ofUser !== undefined && !USER_KEYS.includes(ofUser)) {
      return `${unknownName('member of context.user', ofUser, USER_KEYS)} (an attribute is context.user.attr.${ofUser})`
    }
    if (node.typename === 'Symbol' && !variables.includes(nameOf(node))) {
      const name = nameOf(node)
      if (CONTEXT_KEYS.includes(name)) return `unknown variable "${name}"; did you mean context.${name}?`
      if (/^(?:True|False|None|NULL)$/.test(name)) return `write ${name.toLowerCase()}, in small letters`
      return `${unknownName('variable', name, variables)} (a parameter is context.params.${name})`
    }
    const method = node.typename === 'FunCall' ? keyOf(node.name) : undefined
    if (method !== undefined && ![...methodNames, 'value', ...variables].includes(method)) {
      return unknownName('method', method, [...methodNames, 'value'])
    }
    if (node.typename !== 'Set') return undefined
    if (node.targets.some((target) => target.typename !== 'Symbol' || target.value === 'context')) {
      return 'set takes the name of a variable, other than context'
    }
    const value = node.value as Node | null
    if (value?.name?.value !== QUERY) return undefined
    const name = nameOf(node.targets[0])
    const isMain = value.args.children[1].value === true
    if (queries.has(name)) return `there is already a req named ${name}`
    if (isMain && hasMain) return 'only one req can be main'
    queries.add(name)
    hasMain ||= isMain
    return undefined
  }

  for (const { file, root } of files) {
    for (const node of descendants(root)) {
      const problem = problemOf(node)
      if (problem) throw new SourceError({ file, line: node.lineno + 1, column: node.colno + 1 }, problem)
    }
  }
}

/** Habits from templates whose output is pasted into the SQL, and from other languages. */
function slipIn(node: Node, all: readonly Node[], variables: readonly string[]): string | undefined {
  if (node.typename === 'Sub' && node.right.typename === 'Symbol' && !variables.includes(nameOf(node.right))) {
    const part = (['params', 'headers'] as const).find((each) => contextKey(node.left, each))
    return part && `a name with a dash is written context.${part}['${keyOf(node.left)}-${nameOf(node.right)}']`
  }
  if (node.typename !== 'Filter' || nameOf(node.name) !== 'join') return undefined
  const [list, separator] = node.args.children
  // Its Output node stands between it and the text before it.
  const before = all[all.indexOf(node) - 2]
  const isInList = before?.typename === 'TemplateData' && /\bin\s*\(\s*$/i.test(nameOf(before))
  if (!isInList || !contextKey(list, 'params') || !String(separator?.value).includes(',')) return undefined
  return 'join would make one value of the list in "in (…)"; leave it out, and each is bound by itself'
}

/** A shared file may ask whether its user has set a variable. */
function optionalVariable(node: Node): string[] {
  const hasDefault = node.typename === 'Filter' && ['default', 'd'].includes(nameOf(node.name))
  const tested = hasDefault ? node.args.children[0] : node.typename === 'Is' ? node.left : undefined
  return tested?.typename === 'Symbol' ? [nameOf(tested)] : []
}
