import type { Fragment, Piece } from './fragment.ts'
import { codeOf } from './sql-context.ts'
import { assemble, blanked, type Statement } from './statement.ts'
import type { Site } from './template.ts'

export type Row = Readonly<Record<string, unknown>>

/** What `{% req x %}` defines. It runs only if its rows are asked for, and then once. */
export class Query {
  readonly site: Site
  readonly #sql: Fragment
  readonly #run: (statement: Statement) => readonly Row[]
  #rows: readonly Row[] | undefined

  constructor(site: Site, sql: Fragment, run: (statement: Statement) => readonly Row[]) {
    this.site = site
    this.#sql = sql
    this.#run = run
  }

  rows(): readonly Row[] {
    // A copy, since a template may change the list and is rendered again from the same answer.
    this.#rows ??= [...this.#run(assemble(this.#sql.pieces))]
    return this.#rows
  }

  /** `{{ x }}`: the query in parentheses, without its final semicolon. */
  subquery(): readonly Piece[] {
    const statement = assemble(this.#sql.pieces)
    const code = codeOf(statement.sql).trimEnd()
    const last = code.endsWith(';') ? statement.spans.findLast(({ start }) => start < code.length) : undefined
    const pieces = this.#sql.pieces.map((piece): Piece => {
      if (piece !== last?.piece || piece.kind !== 'text') return piece
      return { ...piece, text: blanked(piece.text, code.length - 1 - last.start) }
    })
    // The line break ends a trailing comment.
    return [{ kind: 'text', site: this.site, text: '(' }, ...pieces, { kind: 'text', site: this.site, text: '\n)' }]
  }
}
