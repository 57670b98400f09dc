import { didYouMean } from '../../engine/suggest.ts'
import { type Field, isNumber } from '../../engine/types/data-type.ts'
import { SourceError } from '../../template/errors.ts'
import { endsInList } from '../../template/lists.ts'
import type { Row } from '../../template/query.ts'
import { codeOf } from '../../template/sql-context.ts'
import type { Statement } from '../../template/statement.ts'
import { ANY_VALUE } from './probes.ts'

/** Made-up rows for a template's `req` queries, which notice how the template uses them. */
export class SampleRows {
  readonly #rows = new WeakSet<object>()
  readonly #columns = new Set<string>()
  readonly #read = new Set<string>()

  /** With no fields, the query could not be described, and anything may be read of it. */
  make(fields: readonly Field[]): Row {
    if (fields.length === 0) return {}
    for (const { name } of fields) this.#columns.add(name)
    const row = new Proxy(Object.fromEntries(fields.map((field) => [field.name, sampleOf(field)])), {
      getOwnPropertyDescriptor: (values, name) => {
        this.#read.add(String(name))
        return Object.getOwnPropertyDescriptor(values, name)
      },
    })
    this.#rows.add(row)
    return row
  }

  /** Warnings of names that were read of a row, and that no query has. They bind NULL. */
  slips(file: string): string[] {
    const columns = [...this.#columns]
    return [...this.#read]
      .filter((name) => name !== ANY_VALUE && !columns.includes(name))
      .map((name) => `${file} reads "${name}" of a req's row, which has no such column${didYouMean(name, columns)}`)
  }

  /** Warnings of whole rows in `in (…)`, where they match nothing. */
  misplacedIn({ sql, spans }: Statement): string[] {
    return spans.flatMap(({ start, piece }) => {
      const isRow = piece.kind === 'value' && this.#rows.has(Object([piece.value].flat()[0]))
      const problem = 'these are whole rows, which equal no value; write in {{ x }} for the req x'
      return isRow && endsInList(codeOf(sql.slice(0, start))) ? new SourceError(piece.site, problem).message : []
    })
  }
}

function sampleOf({ type }: Field): unknown {
  return isNumber(type) ? 1 : type.kind === 'boolean' ? true : ANY_VALUE
}
