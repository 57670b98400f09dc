/** Functions and operators of other dialects, with what PostgreSQL writes in their place. */
const EQUIVALENTS: readonly (readonly [RegExp, string])[] = [
  [/^==$/, '='],
  [/^(year|quarter|month|week|day|hour|minute|second)$/, 'extract($1 from x)'],
  [/^(?:strftime|date_format)$/, "to_char(x, 'YYYY-MM-DD')"],
  [/^(?:strptime|str_to_date)$/, "to_timestamp(x, 'YYYY-MM-DD')"],
  [/^date_?diff$/, 'later - earlier'],
  [/^date_?add$/, "x + interval '1 day'"],
  [/^date_sub$/, "x - interval '1 day'"],
  [/^(?:getdate|sysdate)$/, 'now()'],
  [/^count_?if$/, 'count(*) filter (where x)'],
  [/^(?:list|collect_list)$/, 'array_agg(x)'],
  [/^(?:first|last)$/, 'arg_min(x, order_key) or arg_max(x, order_key)'],
  [/^(?:approx_)?(?:quantile|quantile_cont|percentile)$/, 'percentile_cont(0.5) within group (order by x)'],
  [/^(?:iif|iff)$/, 'case when x then y else z end'],
  [/^len$/, 'length(x)'],
  [/^(?:split|string_split)$/, "string_to_array(x, ',')"],
  [/^regexp_extract$/, 'substring(x from pattern)'],
  [/^json_extract(?:_string|_scalar)?$/, "x ->> 'key'"],
  [/^(?:group_concat|listagg)$/, "string_agg(x, ',')"],
  [/^(?:nvl|isnull)$/, 'coalesce(x, y)'],
  [/^read_(?:csv|json|parquet)(?:_auto)?$/, "the table's name: the file sales.csv is the table sales"],
]

/** The end of a message about an unknown function or operator: `; write extract(year from x)`, or nothing. */
export function dialectAdvice(name: string): string {
  const found = EQUIVALENTS.find(([pattern]) => pattern.test(name))
  return found ? `; write ${name.replace(...found)}` : ''
}
