import type { Located, Name, Syntax } from '../../sql/syntax.ts'
import { named } from '../../sql/walk.ts'
import { didYouMean } from '../../suggest.ts'
import { TEXT } from '../../types/data-type.ts'
import { and, constant, isNull, when } from '../build.ts'
import type { Expression } from '../expression.ts'
import type { Context } from './context.ts'
import { fault } from './fault.ts'
import { afterGrouping, noteMention } from './grouped.ts'
import { callFunction } from './overloads.ts'
import { findColumn, findSource, type NamedColumn, type Source } from './scope.ts'

/** What a name means, and the level of the query whose FROM has it. */
export interface Resolved {
  readonly owner: Context
  readonly target: NamedColumn | Source
}

/** The innermost meaning of `column`, `table.column` or `schema.table.column`; or of `table`, as a whole row. */
export function lookUp(parts: readonly Name[], context: Context): Resolved | undefined {
  const name = parts[parts.length - 1]
  const qualifier = parts.at(-2)
  if (qualifier) {
    const { owner, target } = requireSource(qualifier, context)
    context.binder.search(target.columns)
    const column = findColumn(target, name)
    return column && { owner, target: column }
  }
  for (let owner: Context | undefined = context; owner; owner = owner.outer) {
    context.binder.search(owner.scope.columns)
    const target = findColumn(owner.scope, name)
    if (target) return { owner, target }
  }
  return lookUpSource(name, context)
}

export function bindResolved({ owner, target }: Resolved, at: Syntax, context: Context): Expression {
  const expression = 'columns' in target ? wholeRow(target, at, context) : target.expression
  noteMention(expression, at, owner)
  return owner === context ? expression : afterGrouping(expression, owner)
}

/** The columns of `*` or `table.*`. */
export function expandStar(star: Syntax & { parts: readonly Name[] }, context: Context): NamedColumn[] {
  const qualifier = star.parts.at(-1)
  if (!qualifier && context.scope.sources.length === 0) throw fault('syntaxError', 'SELECT * needs a FROM clause', star)
  const { owner, target } = qualifier ? requireSource(qualifier, context) : { owner: context, target: context.scope }
  return target.columns.map((column) => ({
    name: column.name,
    expression: bindResolved({ owner, target: column }, star, context),
  }))
}

export function requireSource(name: Name, context: Context): Resolved & { target: Source } {
  const found = lookUpSource(name, context)
  if (found) return found
  const scopes = contextsAround(context).map(({ scope }) => scope)
  const names = scopes.flatMap(({ sources }) => sources.map((source) => source.name))
  const columns = scopes.flatMap((scope) => named(name, scope.columns, (column) => column.name))
  const advice = columns.some(({ expression }) => expression.type.kind === 'json')
    ? `; for a field of that column, write ${name.text} ->> 'field'`
    : didYouMean(name.text, names) || (names.length === 1 && names[0] ? `; did you mean "${names[0]}"?` : '')
  throw fault('undefinedTable', `no table named "${name.text}" is in sight here${advice}`, name)
}

export function unknownColumn(parts: readonly Name[], context: Context): Error {
  const name = parts[parts.length - 1]
  const qualifier = parts.at(-2)
  const columns = qualifier
    ? requireSource(qualifier, context).target.columns
    : contextsAround(context).flatMap(({ scope }) => scope.columns)
  const names = columns.map((column) => column.name)
  // Of `Unit price` without its quotes, the first word is read as a column and the second as its label.
  const longer = names.find((each) => each.toLowerCase().startsWith(`${name.text} `))
  const isAlias = !qualifier && named(name, context.aliases ?? [], (alias) => alias.text).length > 0
  const advice =
    (isAlias ? `; ${context.clause} cannot use an alias, so repeat its expression` : '') ||
    (longer ? `; did you mean "${longer}", in double quotes?` : didYouMean(name.text, names)) ||
    (name.quoted && !qualifier ? '; if this is text, write it in single quotes' : '')
  return fault(
    'undefinedColumn',
    `unknown column "${qualifier ? `${qualifier.text}.` : ''}${name.text}"${advice}`,
    parts[0],
  )
}

/** A row as a value. It is kept as a JSON object. */
export function rowObject(columns: readonly NamedColumn[], at: Located, context: Context): Expression {
  const operands = columns.flatMap(({ name, expression }) => [constant(name, TEXT), expression])
  context.binder.grow(operands.length)
  return callFunction('row of', operands, at, context)
}

function wholeRow({ columns, scalar, optional }: Source, at: Syntax, context: Context): Expression {
  if (scalar) return columns[0].expression
  const object = rowObject(columns, at, context)
  if (!optional) return object
  return when(and(columns.map(({ expression }) => isNull(expression))), constant(null, object.type), object)
}

function lookUpSource(name: Name, context: Context): (Resolved & { target: Source }) | undefined {
  for (const owner of contextsAround(context)) {
    const target = findSource(owner.scope, name)
    if (target) return { owner, target }
  }
  return undefined
}

/** Innermost first. */
export function contextsAround(context: Context): Context[] {
  const contexts: Context[] = []
  for (let each: Context | undefined = context; each; each = each.outer) contexts.push(each)
  return contexts
}
