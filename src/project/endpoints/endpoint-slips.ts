import { SqlError, SqlState } from '../../engine/errors.ts'
import { suggest } from '../../engine/suggest.ts'
import type { Field } from '../../engine/types/data-type.ts'
import type { Config } from '../../http/config.ts'
import { pageParameters } from '../../http/endpoints/endpoint.ts'
import { SourceError } from '../../template/errors.ts'
import { codeOf } from '../../template/sql-context.ts'
import { type Statement, spanAt } from '../../template/statement.ts'
import type { ProjectEndpoint } from '../project-base.ts'
import { allowProblem } from './check-allow.ts'

// Endpoints that are valid, or fail obscurely, and do not do what their author will have meant.

const AS_SQL = 'a placeholder is bound as a value'

/** Warnings about an endpoint's path and the parameters that its template reads. */
export function parameterSlips({ endpoint, compilation }: ProjectEndpoint): string[] {
  const { file } = compilation.template
  const warnings = pageParameters(endpoint.pagination)
    .filter((name) => compilation.parameters.has(name))
    .map((name) => `${file} reads context.params.${name}, which pagination takes and never passes on`)
  if (endpoint.path.startsWith('/api/')) {
    warnings.push(`${file} is served at /api${endpoint.path}, since every path is below /api already`)
  }
  const declared = endpoint.fields.map(({ name }) => name)
  const stray = [...compilation.parameters.keys()].find((name) => !declared.includes(name))
  const unread = endpoint.fields.find((field) => field.in === 'path' && !compilation.parameters.has(field.name))
  if (stray && unread) warnings.push(`${file} reads context.params.${stray}, and never its path's :${unread.name}`)
  for (const { name } of endpoint.fields.filter(
    (field) => field.in !== 'path' && !compilation.parameters.has(field.name),
  )) {
    const near = suggest(
      name,
      [...compilation.parameters.keys()].filter((each) => !declared.includes(each)),
    )
    if (near) warnings.push(`${file} reads context.params.${near}, but its YAML declares ${name}`)
  }
  return warnings
}

/** A misspelt group makes a condition never hold, or always, and with it perhaps a mask. */
export function groupSlips({ compilation }: ProjectEndpoint, config: Config): string[] {
  const problem = config.auth && allowProblem(config, compilation.groups)
  return problem ? [`${compilation.template.file} tests context.user.userGroup, and ${problem}`] : []
}

export function repeatedColumns(fields: readonly Field[], { compilation }: ProjectEndpoint): string[] {
  const names = fields.map(({ name }) => name)
  const advice = 'a JSON reader keeps only the last, so name them apart with AS'
  return names
    .filter((name, index) => names.indexOf(name) < index)
    .map((name) => `${compilation.template.file} has several columns named "${name}"; ${advice}`)
}

/** Warnings of values that stand alone as the first key of ORDER BY or GROUP BY, where every row has the same one. */
export function constantKeys({ sql, spans }: Statement): string[] {
  const keys = codeOf(sql).matchAll(
    /\b(order|group)\s+by\s+(\$\d+)(?=\s*(?:[,;)]|$|(?:asc|desc|nulls|having|order|limit|offset)\b))/dgi,
  )
  return [...keys].flatMap(({ indices, 1: clause }) => {
    const piece = spans.find(({ start }) => start === indices?.[2]?.[0])?.piece
    const verb = /^o/i.test(clause) ? 'sorts' : 'groups by'
    const problem = `${AS_SQL}, so this ${verb} nothing; for a column's name, add | is_enum(items=[…]) | identifier`
    return piece?.kind === 'value' ? new SourceError(piece.site, problem).message : []
  })
}

/** Gives `error`, or one that says more where it comes of a habit from other tools. */
export function explained(error: SqlError, { sql, cache }: Statement, { endpoint }: ProjectEndpoint): SqlError {
  const { offset } = error
  if (offset === undefined) return error
  const advised = (advice: string) => new SqlError(error.code, `${error.message} (${advice})`, { offset })
  if (error.code === SqlState.undefinedTable && endpoint.cache.length > 0) {
    const tables = endpoint.cache.map(({ name }) => name).join(', ')
    return advised(cache ? `a cache block sees only ${tables}` : `only a {% cache %} block sees ${tables}`)
  }
  if (/\bin\s*$/i.test(sql.slice(0, offset)) && sql[offset] === '$') return advised('write in ({{ … }})')
  const rest = codeOf(sql).slice(offset)
  const named = error.code === SqlState.syntaxError && /^[:@]([a-z_]\w*)/i.exec(rest)?.[1]
  if (named) return new SqlError(error.code, `write {{ context.params.${named} }} for a value`, { offset })
  if (!/^(?:[\w.]+\s+)?\$\d/.test(rest) || !/^(?:syntax error|unknown type)/.test(error.message)) return error
  return advised(`${AS_SQL}: a name needs | identifier, and a keyword such as desc | is_enum(items=[…]) | raw`)
}

export function refuseMisuse(statement: Statement): void {
  const code = codeOf(statement.sql)
  const second = /(?<=;[\s;]*)[^\s;]/.exec(code)
  if (second) {
    throw new SqlError(SqlState.featureNotSupported, 'an endpoint runs one statement, and this is a second', {
      offset: second.index,
    })
  }
  for (const { index } of code.matchAll(/(?<![\w$])\$\d/g)) {
    if (spanAt(statement, index)?.piece.kind === 'value') continue
    throw new SqlError(SqlState.undefinedParameter, 'write {{ context.params.name }} for a value', { offset: index })
  }
}
