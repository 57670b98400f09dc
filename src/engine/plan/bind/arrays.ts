import { tableFunctions } from '../../functions/registry.ts'
import type { Located, Syntax, SyntaxOf } from '../../sql/syntax.ts'
import { named } from '../../sql/walk.ts'
import { didYouMean } from '../../suggest.ts'
import { parseArrayLiteral } from '../../types/array-text.ts'
import {
  type DataType,
  INTEGER,
  JSON_TYPE,
  listAsArray,
  listAsJson,
  sameType,
  shapeOf,
  TEXT,
  typeName,
} from '../../types/data-type.ts'
import { bindType } from '../../types/type-names.ts'
import { cast, constant, when } from '../build.ts'
import type { Expression } from '../expression.ts'
import type { Expand } from '../plan.ts'
import { convert } from './casts.ts'
import { assign, coerce, mayBeArrayText, resolve, unify } from './coerce.ts'
import { comparison } from './comparisons.ts'
import { bind, type Context } from './context.ts'
import { fault } from './fault.ts'
import { callFunction, choose } from './overloads.ts'

const LAST_SUBSCRIPT = 2 ** 31 - 1

/** The elements of an array that is spelt out: `ARRAY[1, 2]`, `'{1,2}'`, or a cast of either. */
export function elementsOf(syntax: Syntax): readonly Syntax[] | undefined {
  if (syntax.kind === 'array') return syntax.operands
  if (syntax.kind === 'string') return /^\s*\{.*\}\s*$/s.test(syntax.text) ? splitArray(syntax.text, syntax) : undefined
  if (syntax.kind !== 'cast' || !syntax.type.array) return undefined
  const type = { ...syntax.type, array: false }
  return elementsOf(syntax.operand)?.map((operand) => ({
    ...syntax,
    operand,
    type: operand.kind === 'array' ? syntax.type : type,
  }))
}

function splitArray(text: string, { offset }: Located): Syntax[] {
  return parseArrayLiteral(text, offset).map((element) =>
    element === null ? { kind: 'null', offset } : { kind: 'string', text: element, offset },
  )
}

/** `ARRAY[…]`, or a cast to an array. */
export function bindArray(syntax: SyntaxOf<'array'> | SyntaxOf<'cast'>, context: Context): Expression {
  const elements = elementsOf(syntax)?.map((element) => bind(element, context))
  if (syntax.kind === 'cast' && !elements?.length) {
    const type = bindType(syntax.type)
    return elements ? constant('[]', type) : convert(bind(syntax.operand, context), type, syntax, context)
  }
  return callFunction('array of', unify(elements ?? [], 'ARRAY', syntax, context), syntax, context)
}

function bindContainer(syntax: SyntaxOf<'subscript'> | SyntaxOf<'slice'>, context: Context): Expression {
  const container = bind(syntax.operand, context)
  if (container.type.kind === 'json' && !shapeOf(container.type).fields) {
    return coerce(container, listAsArray(container.type), syntax, context)
  }
  throw fault('datatypeMismatch', 'only arrays and json take a subscript', syntax)
}

function asSubscript(given: Expression, at: Located, context: Context): Expression {
  return assign(given, { name: 'a subscript', type: INTEGER }, at, context)
}

/** Positions count from 1, but from 0 in jsonb. Text picks a member of an object. */
export function bindSubscript(syntax: SyntaxOf<'subscript'>, context: Context): Expression {
  const array = bindContainer(syntax, context)
  const given = bind(syntax.index, context)
  const { elements, normal } = shapeOf(array.type)
  const call = (name: string, ...operands: Expression[]) => callFunction(name, operands, syntax, context)
  if (!elements && resolve(given).type.kind === 'text') return call('->', array, resolve(given))
  const index = asSubscript(given, syntax.index, context)
  if (normal) return call('->', array, index)
  if (elements?.kind === 'json' || elements?.kind === 'binary') return call('part at', array, index)
  const one = constant(1, INTEGER)
  const isPositive = comparison('>=', context.binder.repeat(index), one, syntax, context)
  const position = when(isPositive, call('-', index, one), constant(null, INTEGER))
  return cast(call(elements ? '->>' : '->', array, position), elements ?? JSON_TYPE, syntax.offset)
}

export function bindSlice(syntax: SyntaxOf<'slice'>, context: Context): Expression {
  const array = bindContainer(syntax, context)
  if (shapeOf(array.type).normal) throw fault('datatypeMismatch', 'jsonb does not take a slice', syntax)
  const bound = (given: Syntax | undefined, otherwise: number) =>
    given ? asSubscript(bind(given, context), given, context) : constant(otherwise, INTEGER)
  return callFunction('slice of', [array, bound(syntax.first, 1), bound(syntax.last, LAST_SUBSCRIPT)], syntax, context)
}

/** `(row).name`. A file's structs are plain json, and so are their fields. */
export function bindField({ operand, name }: SyntaxOf<'field'>, context: Context): Expression {
  const row = bind(operand, context)
  if (!name) return row
  const { fields, elements, normal } = shapeOf(row.type)
  if (row.type.kind !== 'json' || elements || normal)
    throw fault('wrongObjectType', `${typeName(row.type)} is not a row, so it has no field "${name.text}"`, name)
  if (!fields) return callFunction('->', [row, constant(name.text, TEXT)], name, context)
  const [field] = named(name, fields, (each) => each.name)
  if (field) return fieldAt(row, fields.indexOf(field), name, context)
  const names = fields.map((each) => each.name)
  throw fault('undefinedColumn', `unknown field "${name.text}"${didYouMean(name.text, names)}`, name)
}

/** A row that is spelt out still has its values, and among them JSON's null is not yet the same as NULL. */
function fieldAt(row: Expression, index: number, at: Located, context: Context): Expression {
  if (row.kind === 'call' && row.name === 'row of') return row.operands[2 * index + 1]
  return callFunction('part at', [row, constant(index + 1, INTEGER)], at, context)
}

/** Which function `||` is where an operand is an array. What is untyped is then an array too. */
export function arrayJoiner(operands: readonly Expression[]): string | undefined {
  const [left, right] = operands.map(({ type }, index) => (takesList(operands[1 - index]) ? listAsArray(type) : type))
  if (isElementOf(left, right)) return 'array_append'
  if (isElementOf(right, left)) return 'array_prepend'
  return shapeOf(left).elements || shapeOf(right).elements ? 'array_cat' : undefined
}

/** Whether a file's list is an array beside this operand. Beside JSON, it is JSON. */
function takesList(operand: Expression): boolean {
  const { type } = operand
  if (type.kind === 'unknown') return mayBeArrayText(operand)
  return type.kind !== 'json' || shapeOf(listAsArray(type)).elements !== undefined
}

/** Plain json may be a file's list. Beside text, though, it is joined as text. */
function isElementOf(array: DataType, value: DataType): boolean {
  const { elements } = shapeOf(array)
  if (value.kind === 'unknown') return false
  if (!elements) return sameType(listAsJson(array), JSON_TYPE) && value.kind !== 'json' && value.kind !== 'text'
  return value.kind !== 'json' || (elements.kind === 'json' && dimensionsOf(value) === dimensionsOf(elements))
}

function dimensionsOf(type: DataType): number {
  const { elements } = shapeOf(type)
  return elements ? 1 + dimensionsOf(elements) : 0
}

/** The rows of an array's elements, and their value: as `type`, unless the array has a type of its own. */
export function expandArray(
  array: Expression,
  type: DataType,
  at: Located,
  context: Context,
): { expansion: Omit<Expand, 'input'>; value: Expression } {
  const isTyped = shapeOf(listAsArray(array.type)).elements !== undefined
  const name = isTyped || type.kind === 'json' ? 'unnest' : 'json_array_elements_text'
  const { overload, operands, type: given } = choose(name, tableFunctions.get(name) ?? [], [array], at, context)
  const column = context.binder.column('unnest', given)
  return {
    expansion: { kind: 'expand', name, overload, operands, columns: [column] },
    value: name === 'unnest' ? column : cast(column, type, at.offset),
  }
}
