// Bounds on what a client can make the server hold.
import { SqlError, SqlState } from '../../engine/errors.ts'
import { MAX_HELD_CHARACTERS } from './limits.ts'

function pastLimit(message: string): SqlError {
  return new SqlError(SqlState.programLimitExceeded, message)
}

/** Makes `count` texts. A few bytes can spell a number of a thousand digits, so their sum is watched as it grows. */
export function limitedTexts<Text extends string | null>(count: number, make: (index: number) => Text): Text[] {
  const texts: Text[] = []
  for (let size = 0; texts.length < count; ) {
    const text = make(texts.length)
    texts.push(text)
    size += text?.length ?? 0
    if (size > MAX_HELD_CHARACTERS) throw pastLimit(`bound values may have ${MAX_HELD_CHARACTERS} characters in all`)
  }
  return texts
}

interface Kind {
  readonly noun: string
  readonly limit: number
  readonly missing: SqlState
  readonly duplicate: SqlState
}

/** A connection's statements, or its portals. The one with no name is replaced by the next. */
export class Held<Item extends { readonly size: number; close?(): void }> {
  readonly #kind: Kind
  readonly #items = new Map<string, Item>()
  #size = 0

  constructor(kind: Kind) {
    this.#kind = kind
  }

  get isEmpty(): boolean {
    return this.#items.size === 0
  }

  entries(): Iterable<[string, Item]> {
    return this.#items.entries()
  }

  get(name: string): Item {
    const item = this.#items.get(name)
    if (item) return item
    throw new SqlError(this.#kind.missing, `${this.#kind.noun} "${name}" does not exist`)
  }

  add(name: string, item: Item): void {
    const { noun, limit, duplicate } = this.#kind
    if (name === '') this.delete(name)
    if (this.#items.has(name)) throw new SqlError(duplicate, `${noun} "${name}" already exists`)
    if (name !== '' && this.#items.size - Number(this.#items.has('')) >= limit)
      throw pastLimit(`a connection may have ${limit} ${noun}s; close some`)
    if (this.#size + name.length + item.size > MAX_HELD_CHARACTERS)
      throw pastLimit(`a connection's ${noun}s may hold ${MAX_HELD_CHARACTERS} characters in all; close some`)
    this.#items.set(name, item)
    this.#size += name.length + item.size
  }

  delete(name: string): void {
    const item = this.#items.get(name)
    if (!item) return
    this.#items.delete(name)
    this.#size -= name.length + item.size
    item.close?.()
  }

  clear(): void {
    for (const name of this.#items.keys()) this.delete(name)
  }
}
