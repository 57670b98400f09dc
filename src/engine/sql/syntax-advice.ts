/**
 * Syntax of other dialects, with what PostgreSQL writes in its place. Each pattern is for the last keywords and symbols
 * up to the one that is unexpected, where `_` stands for a value, a quoted name or the end.
 */
const EQUIVALENTS: readonly (readonly [RegExp, string])[] = [
  [/select top (?:_|\()$/, 'write LIMIT n at the end of the query'],
  [/limit _ ,$/, 'write LIMIT n OFFSET m'],
  [/group by all \S+$/, 'list the keys, as in GROUP BY 1, 2'],
  [/\bqualify(?: \S+)?$/, 'compute the window function in a subquery, and filter that with WHERE'],
  [/\* (?:exclude|except \( \w+)$/, 'list the columns that are wanted'],
  [/\b(?:try|safe)_cast \(.* as$/, "write CASE WHEN pg_input_is_valid(x, 'integer') THEN x::integer END"],
  [/(?:=|<|>|,|\(|like|limit) (?:\? \S+|:)$/, 'bound values are written $1, $2, …'],
  [/\b(?:regexp|rlike)$/, 'write x ~ pattern'],
  [/\bminus select$/, 'write EXCEPT'],
  [/, from$/, 'remove the comma before it'],
  [/\bin \( \)$/, 'a list needs at least one value; = ANY (array) also takes none'],
]

/** How many keywords and symbols `syntaxAdvice` looks at. */
export const ADVICE_LENGTH = 6

export function syntaxAdvice(keys: readonly string[]): string | undefined {
  const text = keys.map((key) => key || '_').join(' ')
  return EQUIVALENTS.find(([pattern]) => pattern.test(text))?.[1]
}
