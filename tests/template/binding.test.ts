import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { tokenize } from '../../src/engine/sql/lexer.ts'
import { contextAfter } from '../../src/template/sql-context.ts'
import { compile, render } from './render.ts'

const files = {
  'apis/part.sql': '{{ context.params.x }}',
  'apis/macros.sql': "{% set table = 'orders' %}{% macro equals(value) %}a = {{ value }}{% endmacro %}",
}

describe('binding', () => {
  test.each([
    ["a like {{ '%' + context.params.q + '%' }}", 'q=b', 'a like $1', ['%b%']],
    ["a like {{ '%' ~ context.params.q }}", '', 'a like $1', [null]],
    ['{{ context.params.x }}', '', '$1', [null]],
    ['{{ context.params.x | upper | trim }}', '', '$1', [null]],
    ['{{ context.params.x * 2 }}', '', '$1', [null]],
    ["{{ context.params.x | upper | default('z') }}", '', '$1', ['z']],
    ['{{ context.params.x or 10 }}', 'x=', '$1', [10]],
    ['{{ 2 * 3 % 4 + 1 }}', '', '$1', [3]],
    ['f({{ context.params.x }}) group by f({{ context.params.x }})', 'x=1', 'f($1) group by f($1)', ['1']],
    ['{{ context.params.x }}, {{ context.params.y }}', 'x=1&y=1', '$1, $2', ['1', '1']],
    ['= any({{ context.params.x }})', 'x=a"&x=b\\', '= any($1)', ['{"a\\"","b\\\\"}']],
    ['<> all ( {{ context.params.x }}::int[])', 'x=1', '<> all ( $1::int[])', ['{"1"}']],
    ['= any({{ context.params.x }})', 'x={1,2}', '= any($1)', ['{1,2}']],
    ['= any({{ context.params.x }})', '', '= any($1)', [null]],
    ['{{ context.params.x is none }}', '', '$1', [true]],
    ["{{ '\\d\\\\d\\'\\n' }}", '', '$1', ["\\d\\d'\n"]],
    ['limit{{ 1 }}0', '', 'limit $1 0', [1]],
    ['in ({{ context.params.x }})', 'x=1', 'in ($1)', ['1']],
    ['in ({{ context.params.x }})', 'x=1&x=2', 'in ($1, $2)', ['1', '2']],
    ["IN ( 'a)', f(1), {{ [1, 2, 2] | unique }})", '', "IN ( 'a)', f(1), $1, $2)", [1, 2]],
    ["in ({{ context.params.x.split(',') }})", 'x=1,2', 'in ($1, $2)', ['1', '2']],
    [
      '{{ context.params.x }} is null or a in ({{ context.params.x }})',
      'x=1&x=2',
      '$1 is null or a in ($1, $2)',
      ['1', '2'],
    ],
    ['{{ [1, { a: context.params.x }] }}', 'x=b', '$1', [[1, { a: 'b' }]]],
    ['{% for x in context.params.x %}{{ x }};{% endfor %}', 'x=ab', '$1;', ['ab']],
    ['{% for x in context.params.x %}{{ x }}{% else %}none{% endfor %}', '', 'none', []],
    ["{{ context.params.x | join('|') }}", 'x=a&x=b', '$1', ['a|b']],
    ["{% for r in [{ n: 1 }, { n: 1 }] | unique(by='n') %}{{ r.n }};{% endfor %}", '', '$1;', [1]],
    ['{% set a = [] %}{{ a.push(7) | void }}{{ a[0] }}', '', '$1', [7]],
    ["{% if not context.params.x == 'a' %}yes{% endif %}", 'x=b', 'yes', []],
    ['{% if context.params.x in [1, 2] %}yes{% endif %}', 'x=2', 'yes', []],
    ['{% if context.params.x is defined %}yes{% endif %}', 'x=', 'yes', []],
    ['{% if context.params.x %}yes{% else %}no{% endif %}', 'x=', 'no', []],
    ["{% switch context.params.x %}{% case 'a' %}one{% default %}other{% endswitch %}", 'x=a', 'one', []],
    ["'--' = {{ 1 }} and '00:04' = \"it's\"", '', "'--' = $1 and '00:04' = \"it's\"", [1]],
    ["-- it's {{ context.params.x }}\n{{ 2 }}", 'x=1', "-- it's $1", [2]],
    ['/* /* */ {{ context.params.x }} */ {{ 2 }}', 'x=1', '/* /* */ */ $1', [2]],
    ["E'\\'' || $q$'$q$ || {{ 1 }}", '', "E'\\'' || $q$'$q$ || $1", [1]],
    ['{{ context.params.x | identifier }}', 'x=a"b', '"a""b"', []],
    ['5-{{ context.params.x | is_integer | raw }}', 'x=-1e1', '5- -10', []],
    ["interval '{{ context.params.x | is_integer | raw }} days'", 'x=3', "interval '3 days'", []],
    ['{% from "macros.sql" import table %}{{ table | raw }}', '', 'orders', []],
    ["{% set c %}a = {{ 1 }}{% endset %}{{ [c, c] | join(' and ') }}", '', 'a = $1 and a = $1', [1]],
  ])('%s with ?%s', async (source, query, sql, values) => {
    expect(await render(source, query, { files })).toMatchObject({ sql, values })
  })

  test.each(['sql', 'format', 'constructor', '__proto__', 'toString', 'length'])(
    'a parameter named %s',
    async (name) => {
      const source = `{{ context.params.${name} }}`
      expect((await render(source, `${name}=a`)).values).toEqual(['a'])
      expect((await render(source)).values).toEqual([null])
    },
  )

  test('headers are found in any letter case', async () => {
    const { values } = await render("{{ context.headers['X-Region'] }}", '', { headers: { 'x-region': 'EU' } })
    expect(values).toEqual(['EU'])
  })

  test.each([
    ['a = {{ context.params.x }}', 'x=1&x=2', 'a single value'],
    ['greatest({{ context.params.x }})', 'x=1&x=2', 'a single value'],
    ['in ({{ context.params.x }})', 'x=1&'.repeat(1001), 'at most 1000 values'],
    ['{{ context.params.x * 2 }}', 'x=abc', 'number type'],
    ['{{ context.params.x | identifier }}', '', 'required'],
  ])('%s refuses what does not fit', async (source, query, expected) => {
    const message = `The input parameter is invalid, it should be ${expected}`
    await expect(render(source, query)).rejects.toMatchObject({ message, parameter: 'x' })
  })

  test.each([
    ["a like '%{{ context.params.q }}%'", /t\.sql:1:\d+ .*inside a SQL string.*'%' \+ context\.params\.q \+ '%'/],
    ['$$ {{ 1 }} $$', /inside a SQL string/],
    ['"{{ context.params.q }}"', /quoted name.*\| identifier/],
    ["'{{ context.params.q | identifier }}'", /inside a SQL string/],
  ])('%s is a misplaced placeholder', async (source, message) => {
    await expect(render(source, 'q=1')).rejects.toThrow(message)
  })
})

describe("a caller's text never becomes SQL", () => {
  const anyText = fc.oneof(
    fc.string({ unit: 'grapheme' }),
    fc.constantFrom("'; drop table t; --", '0,1,', '\u{f0000}', '$2', '{{ 1 }}'),
  )

  test.each([
    ['{{ context.params.x | safe }}', '$1'],
    ['{{ context.params.x | string | safe }}', '$1'],
    ['{% macro m(v) %}f({{ v }}){% endmacro %}{{ m(context.params.x) }}', 'f($1)'],
    ['{% macro m(v=1) %}f({{ v }}){% endmacro %}{{ m(v=m(context.params.x)) | safe }}', 'f(f($1))'],
    ['{% macro m() %}f({{ caller() }}){% endmacro %}{% call m() %}{{ context.params.x }}{% endcall %}', 'f($1)'],
    ['{% set s %}f({{ context.params.x }}){% endset %}{{ s }} + {{ s }}', 'f($1) + f($1)'],
    ['{% set s %}{{ context.params.x }}{% endset %}{{ s + "" }}', '$1'],
    ['{% filter upper %}f({{ context.params.x }}){% endfilter %}', 'F($1)'],
    ['{% filter replace("f", "g") %}f({{ context.params.x }}){% endfilter %}', 'g($1)'],
    ['f({% include "part.sql" %})', 'f($1)'],
    ['{% macro m() %}f({% include "part.sql" %}){% endmacro %}{{ m() }}', 'f($1)'],
    ['{% import "macros.sql" as m %}{{ m.equals(context.params.x) }}', 'a = $1'],
    ['{% from "macros.sql" import equals as e %}{{ e(context.params.x) }}', 'a = $1'],
    ['{% req r main %}f({{ context.params.x }}){% endreq %}', 'f($1)'],
  ])('%s', async (source, sql) => {
    const property = fc.asyncProperty(anyText, async (x) => {
      expect(await render(source, { x }, { files })).toMatchObject({ sql, values: [x] })
    })
    await fc.assert(property, { seed: 1, numRuns: 20 })
  })

  test('a filter block takes no argument from a caller', async () => {
    const source = '{% filter replace("a", context.params.x) %}a{% endfilter %}'
    await expect(render(source, 'x=b')).rejects.toThrow('takes only constants')
  })

  test('a macro cannot be called under a name that the build did not follow', async () => {
    const source = '{% macro m(a) %}{{ a | raw }}{% endmacro %}{{ ({ a: m } | list)[0].value(context.params.x) }}'
    await expect(render(source, 'x=b')).rejects.toThrow('value cannot be applied to an object')
  })

  test('parameters cannot pose as keyword arguments', async () => {
    const source = "{% macro m(all, column='a') %}{{ column | raw }}{% endmacro %}{{ m(context.params) }}"
    expect((await render(source, '__keywords=1&column=b')).sql).toBe('a')
  })

  test.each([
    '{{ context.params.x | raw }}',
    '{{ context.params.x | is_string | raw }}',
    '{{ context.params.x | raw | is_integer }}',
    '{{ context.headers.x | raw }}',
    '{{ context.params.x | is_integer | default(context.params.y) | raw }}',
    '{{ context.params.x | is_enum(items=[context.params.y]) | raw }}',
    "{{ ('a' if false else context.params.x) | raw }}",
    "{% set a = 'a' %}{% for i in [1, 2] %}{{ a | raw }}{% set a = context.params.x %}{% endfor %}",
    '{% for key, value in context.params %}{{ key | raw }}{% endfor %}',
    '{% set s %}{{ context.params.x }}{% endset %}{{ (s ~ "") | raw }}',
    '{% macro m(a) %}{{ a | raw }}{% endmacro %}{{ m(context.params.x) }}',
    '{% macro m(a=1) %}{{ a | raw }}{% endmacro %}{% set f = m %}{{ f(a=context.params.x) }}',
    '{% macro m(a) %}{{ a | raw }}{% endmacro %}{{ [m][0](context.params.x) }}',
    '{% macro m() %}{{ caller(context.params.x) }}{% endmacro %}{% call(a) m() %}{{ a | raw }}{% endcall %}',
    '{% set a = [] %}{{ a.push(context.params.x) | void }}{{ a[0] | raw }}',
    '{% set a = [] %}{% set b = a %}{{ b.push(context.params.x) | void }}{{ a[0] | raw }}',
    '{% req r %}select 1{% endreq %}{{ r.value()[0].a | raw }}',
  ])('%s is a build error', (source) => {
    expect(() => compile(source)).toThrow(/^apis\/t\.sql:1:\d+ raw would let/)
  })

  test.each([
    ["{{ 'a' | raw | upper }}", 'A'],
    ["{% for c in ['a', 'b'] %}{{ c | raw }} {% endfor %}", 'a b'],
    ["{% macro m(c) %}{{ c | raw }}{% endmacro %}{{ m('a') }}", 'a'],
    ["{{ { asc: 'a', desc: 'b' }[context.params.x] | raw }}", 'b'],
    ["{{ context.params.x | is_enum(items=['asc', 'desc']) | upper | raw }}", 'DESC'],
    ["{% set d = context.params.x | is_enum(items=['desc']) %}{{ d | raw }}", 'desc'],
  ])('%s is inlined', async (source, sql) => {
    expect(await render(source, 'x=desc')).toMatchObject({ sql, values: [] })
  })

  test.each(['constructor', '__proto__', 'toString', 'typed'])('no value leads to its %s', async (key) => {
    for (const target of ['context.params.x', '[1]', '{ a: 1 }', 'range', 'context']) {
      expect((await render(`{{ ${target}[context.params.x] }}`, { x: key })).values).toEqual([null])
    }
    expect((await render("{{ [[1]] | join('', context.params.x) }}", { x: key })).values).toEqual([''])
    await expect(render('{{ range[context.params.x]("return 1") }}', { x: key })).rejects.toThrow('not a macro')
  })

  test.each([
    '{% for i in range(context.params.n) %}{% endfor %}',
    '{% set r = range(9000) %}{% for i in r %}{% for j in r %}{% endfor %}{% endfor %}',
    "{{ 'a' | center(context.params.n) }}",
  ])('%s is bounded', async (source) => {
    await expect(render(source, 'n=1e12')).rejects.toMatchObject({ limit: 'work' })
  })
})

test("quoting is followed as the engine's lexer follows it", () => {
  const parts = fc.constantFrom("'", '"', '--', '/*', '*/', '\n', ' ', 'a', " E'", '\\', '$$', ' $t$', '-')
  const property = fc.property(fc.array(parts, { maxLength: 8 }), (chosen) => {
    const sql = `${chosen.join('')} `
    let tokens
    try {
      tokens = tokenize(`${sql}$7`)
    } catch {
      return
    }
    expect(contextAfter(sql) === 'code').toBe(tokens.some(({ kind }) => kind === 'parameter'))
  })
  fc.assert(property, { seed: 1, numRuns: 3000 })
})
