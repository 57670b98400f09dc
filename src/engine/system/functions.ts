// The functions of `pg_catalog`. Their arguments come as they are written, since a table may be a name or a number.
import { quoteIdentifier } from '../functions/text/quoting.ts'
import { BIGINT, BOOLEAN, type DataType, INTEGER, TEXT } from '../types/data-type.ts'
import { parseValue } from '../types/text-form.ts'
import type { Value } from '../types/value.ts'
import { identifierTypes, oidFor, regtype, relationFor } from './identifiers.ts'
import { columnList, type Inventory, indexDefinition, OWNER, type Relation } from './inventory.ts'
import { UTF8 } from './server-tables.ts'
import { type SystemTable, TEXTS } from './system-table.ts'
import { formatType, typeByOid } from './type-oids.ts'

export interface SystemFunction {
  /** The least and the most arguments. */
  readonly arity: readonly [number, number]
  readonly returns: DataType
  readonly needs?: SystemTable['needs']
  readonly takesNulls?: boolean
  compute(inventory: Inventory, ...operands: Value[]): Value
}

type Arity = SystemFunction['arity']

function define(arity: Arity, returns: DataType, compute: SystemFunction['compute']): SystemFunction {
  return { arity, returns, compute }
}

/** A function of a relation, which is NULL for a number that is no relation's. */
function ofRelation(
  most: number,
  returns: DataType,
  compute: (relation: Relation, inventory: Inventory, ...others: Value[]) => Value | undefined,
): SystemFunction {
  const call: SystemFunction['compute'] = (inventory, value, ...others) => {
    const relation = relationFor(value, inventory)
    return (relation && compute(relation, inventory, ...others)) ?? null
  }
  return { ...define([1, most], returns, call), needs: 'relations' }
}

const size = ofRelation(2, BIGINT, ({ bytes = 0 }) => BigInt(bytes))
/** For comments, and for the definitions of things that Ledge has none of. */
const nothing = define([1, 3], TEXT, () => null)

/** Whoever is connected may read everything. The last argument lists privileges, of which any one will do. */
const privilege = define([2, 4], BOOLEAN, ({ namespace }, ...operands) => {
  return namespace.host.readOnlyReason === undefined || /select|usage|connect|execute/i.test(String(operands.at(-1)))
})

function constraintDefinition({ relations }: Inventory, oid: Value): Value {
  const relation = relations.find(({ index }) => index?.constraintOid === Number(oid))
  return relation?.index?.constraint ? `${relation.index.constraint.toUpperCase()} (${columnList(relation)})` : null
}

/** A default is stored as its SQL. For any other text the answer is empty, as in Oxla. */
function expressionText(inventory: Inventory, text: Value, table: Value): Value {
  return relationFor(table, inventory)?.columns.some(({ defaultText }) => defaultText === text) ? text : ''
}

function isTrue(value: Value = false): boolean {
  return parseValue(String(value), BOOLEAN) === true
}

function currentSchemas({ searchPath }: Inventory, withImplicit: Value): Value {
  return JSON.stringify(searchPath.slice(isTrue(withImplicit) ? 0 : 1))
}

function currentSetting({ namespace: { settings } }: Inventory, name: Value, mayBeMissing?: Value): Value {
  const text = String(name).toLowerCase()
  if (isTrue(mayBeMissing) && !settings.list().some(([known]) => known.toLowerCase() === text)) return null
  return settings.get({ text, quoted: false, offset: 0 })
}

const lookUps = [...identifierTypes].map(([name, { needs, find, nameOf }]): [string, SystemFunction] => {
  const compute: SystemFunction['compute'] = (inventory, text) => {
    const oid = find(String(text), inventory)
    return oid === undefined ? null : (nameOf(oid, inventory) ?? null)
  }
  return [`to_${name}`, { ...define([1, 1], TEXT, compute), needs }]
})

export const systemFunctions: ReadonlyMap<string, SystemFunction> = new Map([
  ...lookUps,
  ...Object.entries<SystemFunction>({
    format_type: {
      ...define([2, 2], TEXT, (inventory, type, modifier) =>
        type === null ? null : formatType(oidFor(regtype, type, inventory), Number(modifier ?? -1)),
      ),
      takesNulls: true,
    },
    current_setting: define([1, 2], TEXT, currentSetting),
    current_schemas: { ...define([1, 1], TEXTS, currentSchemas), needs: 'schemas' },
    pg_get_userbyid: define([1, 1], TEXT, ({ namespace }, oid) =>
      Number(oid) === OWNER ? namespace.login.user : `unknown (OID=${oid})`,
    ),
    pg_encoding_to_char: define([1, 1], TEXT, (_, encoding) => (Number(encoding) === UTF8 ? 'UTF8' : '')),
    getdatabaseencoding: define([0, 0], TEXT, () => 'UTF8'),
    pg_is_in_recovery: define([0, 0], BOOLEAN, () => false),
    pg_my_temp_schema: define([0, 0], INTEGER, () => 0),
    pg_is_other_temp_schema: define([1, 1], BOOLEAN, () => false),
    pg_backend_pid: define([0, 0], INTEGER, ({ namespace }) => namespace.login.processId ?? 0),
    pg_type_is_visible: define([1, 1], BOOLEAN, (_, oid) => (typeByOid(Number(oid)) ? true : null)),
    pg_function_is_visible: define([1, 1], BOOLEAN, () => null),
    pg_collation_is_visible: define([1, 1], BOOLEAN, () => null),
    pg_table_is_visible: ofRelation(1, BOOLEAN, (relation, inventory) => inventory.isVisible(relation)),
    pg_relation_is_publishable: define([1, 1], BOOLEAN, () => false),
    pg_get_viewdef: ofRelation(2, TEXT, ({ definition }) => definition),
    pg_get_indexdef: ofRelation(3, TEXT, (relation, inventory, position = 0) => {
      const column = relation.columns[Number(position) - 1]
      return column && relation.index ? quoteIdentifier(column.name) : indexDefinition(relation, inventory)
    }),
    pg_get_constraintdef: { ...define([1, 2], TEXT, constraintDefinition), needs: 'relations' },
    pg_get_expr: { ...define([2, 3], TEXT, expressionText), needs: 'relations' },
    pg_relation_size: size,
    pg_table_size: size,
    pg_total_relation_size: size,
    pg_indexes_size: ofRelation(1, BIGINT, () => 0n),
    pg_database_size: {
      ...define([1, 1], BIGINT, ({ namespace, relations }, name) =>
        name === namespace.login.database ? BigInt(relations.reduce((total, { bytes = 0 }) => total + bytes, 0)) : null,
      ),
      needs: 'relations',
    },
    has_table_privilege: privilege,
    has_column_privilege: privilege,
    has_any_column_privilege: privilege,
    has_database_privilege: privilege,
    has_function_privilege: privilege,
    pg_advisory_unlock_all: define([0, 0], TEXT, () => ''),
    obj_description: nothing,
    col_description: nothing,
    shobj_description: nothing,
    pg_get_serial_sequence: nothing,
    pg_get_partkeydef: nothing,
    pg_get_ruledef: nothing,
    pg_get_triggerdef: nothing,
    pg_get_function_result: nothing,
    pg_get_function_arguments: nothing,
    pg_get_statisticsobjdef_columns: nothing,
    pg_tablespace_location: nothing,
  }),
])
