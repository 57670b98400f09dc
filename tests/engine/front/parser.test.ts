import { expect, test } from 'vitest'
import { parse } from '../../../src/engine/sql/parser.ts'
import { fingerprint, tablesIn } from '../../../src/engine/sql/walk.ts'

test.each([
  ['select a or b and not c = d', 'select a or (b and (not (c = d)))'],
  ['select a = b is null', 'select (a = b) is null'],
  ['select a || b like c || d = e', 'select ((a || b) like (c || d)) = e'],
  ['select a - b - c * d ^ e', 'select (a - b) - (c * (d ^ e))'],
  ['select -a::int ^ 2', 'select (-(a::int)) ^ 2'],
  ["select a + b at time zone 'UTC'", "select a + (b at time zone 'UTC')"],
  ['select a between b and c and d', 'select (a between b and c) and d'],
  ['select a not in (1)', 'select not (a in (1))'],
  ['select a in (select 1)', 'select a = any (select 1)'],
  ['select 1 year, 2 desc', 'select 1 as year, 2 as "desc"'],
  ["select date '2020-01-01', date", 'select \'2020-01-01\'::date, "date"'],
  ['select * from a, b join c on x', 'select * from a cross join (b join c on x)'],
  ['select * from ((select 1) a join b on x)', 'select * from (select 1) a join b on x'],
  ['((select 1)) order by 1', 'select 1 order by 1'],
  ['select 1 offset 2 fetch next 3 rows only', 'select 1 fetch first 3 row only offset 2'],
])('%s', (sql, spelledOut) => {
  expect(fingerprint(parse(sql))).toBe(fingerprint(parse(spelledOut)))
})

test('INTERSECT binds tighter than UNION, whose chains are flat', () => {
  const [{ body }] = parse('select 1 union all select 2 intersect select 3 union all select 4')
  expect(body.operands.map(({ kind }) => kind)).toEqual(['select', 'intersect', 'select'])
})

test('semicolons separate statements', () => {
  expect(parse(";select ';';; show tables; -- done").map(({ kind }) => kind)).toEqual(['query', 'showTables'])
})

test('a common table hides a table only where it is in sight', () => {
  const [statement] = parse('with a as (select * from a), b as (table a) select (table c) from a, b, s.b')
  expect(
    tablesIn(statement)
      .map(({ name }) => name.text)
      .sort(),
  ).toEqual(['a', 'b', 'c'])
})

test.each([
  ['selct 1', 0, 'syntax error at "selct"; expected SELECT'],
  ['select a, from t', 10, 'syntax error at "from"; remove the comma before it'],
  ['select (1', 9, 'syntax error at the end of the statement; expected ")"'],
  ['select 1 from order', 14, 'only in quotes: "order"'],
  ['select 1 from a join b', 22, 'expected ON or USING'],
  ['select $0', 7, 'numbered from $1'],
  ['grant all on t to u', 0, 'GRANT is not supported'],
  ['create table t (a int check (a > 0))', 22, 'a CHECK constraint is not supported'],
])('refuses %s', (sql, offset, message) => {
  expect(() => parse(sql)).toThrow(expect.objectContaining({ offset, message: expect.stringContaining(message) }))
})
