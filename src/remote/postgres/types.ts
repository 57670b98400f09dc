import type { FieldDef } from 'pg'
import { SqlError } from '../../engine/errors.ts'
import * as types from '../../engine/types/data-type.ts'
import { jsonOf } from '../../engine/types/json-form.ts'
import { parseValue } from '../../engine/types/text-form.ts'
import type { Value } from '../../engine/types/value.ts'

/** Each type with its OID, and that of its arrays. Whatever else a server has is read as its text. */
const KNOWN: readonly (readonly [types.DataType, number, number])[] = [
  [types.BOOLEAN, 16, 1000],
  [types.BINARY, 17, 1001],
  [types.BIGINT, 20, 1016],
  [types.SMALLINT, 21, 1005],
  [types.INTEGER, 23, 1007],
  [types.TEXT, 25, 1009],
  [types.JSON_TYPE, 114, 199],
  [types.REAL, 700, 1021],
  [types.DOUBLE, 701, 1022],
  [types.DATE, 1082, 1182],
  [types.TIME, 1083, 1183],
  [types.TIMESTAMP, 1114, 1115],
  [types.TIMESTAMPTZ, 1184, 1185],
  [types.INTERVAL, 1186, 1187],
  [types.NUMERIC, 1700, 1231],
  [types.JSONB, 3802, 3807],
  // name, oid, char(n), varchar and uuid
  [types.TEXT, 19, 1003],
  [types.BIGINT, 26, 1028],
  [types.TEXT, 1042, 1014],
  [types.TEXT, 1043, 1015],
  [types.TEXT, 2950, 2951],
]

const BY_ID = new Map(
  KNOWN.flatMap(([type, id, arrayId]): [number, types.DataType][] => [
    [id, type],
    [arrayId, types.arrayOf(type)],
  ]),
)

/** Leaves a value's type to the server. */
export const UNDECLARED = 0

export function typeOfId(id: number): types.DataType {
  return BY_ID.get(id) ?? types.TEXT
}

/** Whether it is a type that Ledge knows, and neither JSON nor an array. */
export function isScalarId(id: number): boolean {
  return BY_ID.has(id) && typeOfId(id).kind !== 'json'
}

export function idOfType({ kind }: types.DataType): number {
  return KNOWN.find(([type]) => type.kind === kind)?.[1] ?? UNDECLARED
}

export function fieldOf({ name, dataTypeID, dataTypeModifier }: FieldDef): types.Field {
  const type = typeOfId(dataTypeID)
  // A numeric's modifier is its precision and scale in 16 bits each, plus 4.
  const [precision, scale] = [(dataTypeModifier - 4) >> 16, (dataTypeModifier - 4) & 0xffff]
  const isDecimal = type.kind === 'numeric' && precision > 0 && precision <= types.MAX_PRECISION && scale <= precision
  return { name, type: isDecimal ? types.decimal(precision, scale) : type }
}

export function readValue(text: string | null, { name, type }: types.Field): Value {
  if (text === null) return null
  try {
    const { elements } = types.shapeOf(type)
    return elements ? arrayAsJson(text, elements) : parseValue(text, type)
  } catch (error) {
    if (!(error instanceof SqlError)) throw error
    throw new SqlError(
      '0A000',
      `column "${name}" has a value that Ledge cannot hold; cast it to text. ${error.message}`,
    )
  }
}

const ARRAY_PART = /"((?:[^"\\]|\\.)*)"|[^{},]+|[{}]/gs

/** An array of any dimensions. Its bounds, which come first where they do not start at 1, are dropped. */
function arrayAsJson(text: string, elements: types.DataType): string {
  return text.slice(text.indexOf('{')).replace(ARRAY_PART, (part, quoted?: string) => {
    if (part === '{' || part === '}') return part === '{' ? '[' : ']'
    return part === 'NULL' ? 'null' : jsonOf(parseValue(quoted?.replace(/\\(.)/gs, '$1') ?? part, elements), elements)
  })
}
