import { isKind, type Member } from '../catalog.ts'
import type { Dimension, Measure } from '../model.ts'
import { formatMoment, type Moment, type Period } from '../periods.ts'
import type { Filter, FilterValue, MemberFilter, Test } from '../query.ts'
import { typeSeen } from '../read-filters.ts'
import { connect, type Expression, expression } from './expression.ts'
import type { Scope } from './scope.ts'

/** `measureSql` writes the measures of a filter that is tested after grouping. */
export function filterSql(filter: Filter, scope: Scope, measureSql?: (member: Member<Measure>) => string): Expression {
  if ('filters' in filter) {
    return connect(
      filter.kind,
      filter.filters.map((each) => filterSql(each, scope, measureSql)),
    )
  }
  if (filter.kind === 'rowsOf') {
    scope.admit(filter.member.definition)
    const conditions = filter.member.definition.filters.map((formula) => scope.formula(formula))
    return expression(connect('and', conditions).sql, conditions, [filter.member.path])
  }
  const { member } = filter
  if (isKind(member, 'measure') && measureSql) return expression(testSql(measureSql(member), filter, scope))
  const value = scope.grouping({ member: member as Member<Dimension> })
  return expression(testSql(value.sql, filter, scope), [value])
}

export function rangeFilter(member: Member<Dimension>, range: Period): Filter {
  return { kind: 'member', member, test: { kind: 'during', periods: [range] }, negated: false }
}

function testSql(value: string, { member, test, negated }: MemberFilter, scope: Scope): string {
  const bind = (operand: FilterValue) => scope.bindings.bind(operand, member.name)
  const isNumber = typeSeen(member, scope) === 'number'
  const listed: readonly unknown[] = test.kind === 'compare' ? [] : test.kind === 'during' ? test.periods : test.values
  const hasNull = listed.includes(null)
  const conditions = conditionsOf(value, test, {
    bind,
    operand: (each) => (isNumber && typeof each === 'string' ? `${bind(each)}::numeric` : bind(each)),
  })
  const either = (alternatives: string[]) =>
    alternatives.length > 1 ? `(${alternatives.join(' or ')})` : alternatives[0]
  if (!negated) return either(hasNull ? [...conditions, `${value} is null`] : conditions)
  if (conditions.length === 0) return `${value} is not null`
  const failed = `not (${conditions.join(' or ')})`
  return hasNull ? failed : either([failed, `${value} is null`])
}

interface Placeholders {
  bind(text: string): string
  /** A value of the member's own type. */
  operand(value: FilterValue): string
}

/** One of these holds for each value that passes, NULL apart. */
function conditionsOf(value: string, test: Test, { bind, operand }: Placeholders): string[] {
  switch (test.kind) {
    case 'compare':
      return [`${value} ${test.operator} ${operand(test.value)}`]
    case 'oneOf': {
      const list = present(test.values).map(operand)
      return list.length > 1 ? [`${value} in (${list.join(', ')})`] : list.map((only) => `${value} = ${only}`)
    }
    case 'includes':
      return test.values.map((element) => `to_jsonb(${value}) @> ${bind(JSON.stringify([element]))}::jsonb`)
    case 'during': {
      // The bounds move to UTC and the column stays as it is, so that statistics can prune by it.
      const bound = (operator: string, moment: Moment | undefined) =>
        moment ? [`${value} ${operator} ${bind(`${formatMoment(moment.instant)}Z`)}::timestamptz`] : []
      return present(test.periods).map(({ start, end }) => [...bound('>=', start), ...bound('<', end)].join(' and '))
    }
    default: {
      const [before, after] = [test.kind === 'startsWith' ? '' : '%', test.kind === 'endsWith' ? '' : '%']
      const pattern = (text: string) => before + text.replace(/[\\%_]/g, '\\$&') + after
      return present(test.values).map((text) => `${value}::text ilike ${bind(pattern(text))}`)
    }
  }
}

function present<Value>(values: readonly (Value | null)[]): Value[] {
  return values.filter((value) => value !== null)
}
