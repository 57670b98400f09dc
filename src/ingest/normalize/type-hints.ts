import { didYouMean } from '../../engine/suggest.ts'
import type { DataType } from '../../engine/types/data-type.ts'
import { hintedType } from './column-types.ts'
import { namesMeantBy } from './names.ts'

/** A pipeline's `type-hints`. It notes which names a run asks about, since a misspelt hint would pass unseen. */
export class TypeHints {
  readonly #keys: readonly string[]
  readonly #types: ReadonlyMap<string, DataType>
  readonly #asked = new Set<string>()

  constructor(hints: Readonly<Record<string, string>> = {}) {
    this.#keys = Object.keys(hints)
    this.#types = new Map(this.#keys.flatMap((key) => namesMeantBy(key).map((name) => [name, hintedType(hints[key])])))
  }

  /** `name` is as `nameOfPath` spells it. */
  typeOf(name: string): DataType | undefined {
    if (this.#keys.length > 0) this.#asked.add(name)
    return this.#types.get(name)
  }

  /** A warning for each hint that has met no column. */
  unused(): string[] {
    return this.#keys
      .filter((key) => !namesMeantBy(key).some((name) => this.#asked.has(name)))
      .map((key) => `no row has ${key}, which type-hints names${didYouMean(key, this.#asked)}`)
  }
}
