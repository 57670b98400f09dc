import type { ModelCatalog } from './catalog.ts'
import { columnsUnder, plainColumn, subqueryColumnsUnder } from './masked-columns.ts'
import type { Audience, Definition, Dimension, Formula, Mask, Segment, Table } from './model.ts'

export const REDACTED = '--redact--'

/** What one caller may not see. */
export class Policy {
  /** Hides nothing. Joins, keys and row filters are worked out under it. */
  static readonly NONE = new Policy(() => false)

  readonly #appliesTo: (audience: Audience) => boolean

  constructor(appliesTo: (audience: Audience) => boolean) {
    this.#appliesTo = appliesTo
  }

  /** A caller with no group is among `*`, and in no other list. */
  static of(userGroup: string | undefined): Policy {
    const lists = (groups: readonly string[]) => groups.some((group) => group === '*' || group === userGroup)
    return new Policy(({ includes, excludes }) => lists(includes) && !lists(excludes))
  }

  /** A dimension that is just a column takes the mask of any other that covers that column. */
  maskOf(dimension: Dimension, catalog: ModelCatalog): Mask['func'] | undefined {
    const own = this.#ownMask(dimension)
    if (!own) return this.maskOfColumn(dimension.sql, catalog)
    if (own === 'redact' || plainColumn(dimension.sql)) return own
    // The hash of an expression would let a caller confirm a guess at what is redacted under it.
    const columns = [...columnsUnder(dimension.sql, catalog), ...subqueryColumnsUnder(dimension, catalog)]
    const maskers = columns.flatMap((column) => catalog.maskers.get(column) ?? [])
    return maskers.some((each) => this.#ownMask(each) === 'redact') ? 'redact' : own
  }

  /** The hash of one part of a value is easier to undo than that of the whole, so the parts are redacted. */
  maskOfColumn(formula: Formula, catalog: ModelCatalog): Mask['func'] | undefined {
    const masker = this.maskerOf(formula, catalog)
    return masker && (plainColumn(masker.sql) ? this.#ownMask(masker) : 'redact')
  }

  /** The masked dimension that covers `formula`, where that is just a column. */
  maskerOf(formula: Formula, catalog: ModelCatalog): Dimension | undefined {
    return catalog.maskers.get(plainColumn(formula) ?? '')?.find((each) => this.#ownMask(each))
  }

  /** A masked dimension whose column a subquery of this member may read. */
  maskerInSubquery({ subqueryColumns }: Definition, catalog: ModelCatalog): Dimension | undefined {
    return subqueryColumns?.flatMap((column) => catalog.maskers.get(column) ?? []).find((each) => this.#ownMask(each))
  }

  rowFilters({ members }: Table): Segment[] {
    return members.filter(
      (each): each is Segment =>
        each.kind === 'segment' && each.forcedOn !== undefined && this.#appliesTo(each.forcedOn),
    )
  }

  #ownMask({ mask }: Dimension): Mask['func'] | undefined {
    return mask && this.#appliesTo(mask.audience) ? mask.func : undefined
  }
}
