import { compareValues } from '../engine/types/compare.ts'
import { type DataType, isNumber, NUMERIC, TEXT, TIMESTAMPTZ } from '../engine/types/data-type.ts'
import { parseValue } from '../engine/types/text-form.ts'
import type { Value } from '../engine/types/value.ts'
import { digestOf } from './digest.ts'
import { IngestError } from './errors.ts'
import { convert, exactOf, instantOf, textOf } from './normalize/convert.ts'
import { fieldReader } from './normalize/record-field.ts'
import { isNested, isNull, MAX_DEPTH, Typed, tooDeep, typedOf } from './normalize/typed.ts'
import type { SourceRecord } from './source.ts'

export interface StoredCursor {
  readonly key: string
  readonly type: DataType
  readonly text: string
  /** A digest of each loaded row that has this very value. */
  readonly rows: readonly string[]
}

/** Values of the key are compared as one of these, which the first of them settles. */
type Scale = 'number' | 'instant' | 'text'

/** A value of the key, and its place on the scale. */
interface Mark {
  readonly typed: Typed
  readonly rank: Value
}

/** Drops the rows that earlier runs loaded, and follows the greatest value of the incremental key. */
export class Incremental {
  readonly key: string
  passedOver = 0
  readonly #keyOf: (record: SourceRecord) => unknown
  readonly #identify: (record: SourceRecord) => unknown
  readonly #columnType: DataType | undefined
  readonly #start: Mark | undefined
  readonly #loaded: ReadonlySet<string>
  #scale: Scale | undefined
  #greatest: Mark | undefined
  #atGreatest: Set<string>

  /** Rows that share the cursor's value are told apart by `identity`, or by all their values where they lack any of it. */
  constructor(key: string, identity: readonly string[] | undefined, type: DataType | undefined, stored?: StoredCursor) {
    const readers = identity?.map(fieldReader)
    const last = stored?.key === key ? stored : undefined
    this.key = key
    this.#keyOf = fieldReader(key)
    this.#identify = (record) => {
      const values = readers?.map((read) => read(record))
      return !values || values.some(isNull) ? record : values
    }
    this.#columnType = type
    this.#start = this.#greatest = last && this.#markOf(new Typed(last.type, storedValue(last)))
    this.#loaded = new Set(last?.rows)
    this.#atGreatest = new Set(last?.rows)
  }

  get start(): Typed | undefined {
    return this.#start?.typed
  }

  get stored(): StoredCursor | undefined {
    if (!this.#greatest) return undefined
    const { type, value } = this.#greatest.typed
    return { key: this.key, type, text: textOf(new Typed(type, value)), rows: [...this.#atGreatest] }
  }

  /** The numbers of the rows that are new. */
  select(count: number, keyAt: (row: number) => unknown, recordAt: (row: number) => SourceRecord): number[] {
    const digestAt = (row: number): string => digestOf(canonical(this.#identify(recordAt(row))))
    const selected: number[] = []
    let greatestRows: number[] = []
    for (let row = 0; row < count; row++) {
      const mark = this.#markOf(keyAt(row))
      const fromStart = this.#start ? compareMarks(mark, this.#start) : 1
      if (fromStart < 0 || (fromStart === 0 && this.#loaded.has(digestAt(row)))) continue
      selected.push(row)
      const fromGreatest = this.#greatest ? compareMarks(mark, this.#greatest) : 1
      if (fromGreatest > 0) {
        this.#greatest = mark
        if (this.#atGreatest.size > 0) this.#atGreatest = new Set()
        greatestRows = []
      }
      if (fromGreatest >= 0) greatestRows.push(row)
    }
    for (const row of greatestRows) this.#atGreatest.add(digestAt(row))
    this.passedOver += count - selected.length
    return selected
  }

  selectRecords(count: number, recordAt: (row: number) => SourceRecord): number[] {
    return this.select(count, (row) => this.#keyOf(recordAt(row)), recordAt)
  }

  #markOf(value: unknown): Mark {
    if (isNull(value)) {
      throw new IngestError(`a row has no ${this.key}, so the incremental-key cannot tell whether it is new`)
    }
    const given = typedOf(value)
    const type = this.#columnType
    const converted = type && type.kind !== 'text' ? convert(given, type) : undefined
    const typed = type && converted !== undefined ? new Typed(type, converted) : given
    this.#scale ??= isNumber(typed.type) ? 'number' : instantOf(typed) === undefined ? 'text' : 'instant'
    const rank =
      this.#scale === 'number' ? exactOf(typed) : this.#scale === 'instant' ? instantOf(typed) : textOf(typed)
    if (rank !== undefined) return { typed, rank }
    const others = this.#scale === 'number' ? 'numbers' : 'dates and times'
    throw new IngestError(`the incremental-key ${this.key} has ${others}, and a value that is none`)
  }
}

function storedValue({ type, text }: StoredCursor): Value {
  return type.kind === 'binary' ? (convert(new Typed(TEXT, text), type) as Value) : parseValue(text, type)
}

/** Digits in text are ordered as numbers, or the row after "9" would be lost. */
function compareMarks({ rank: left }: Mark, { rank: right }: Mark): number {
  const areDigits = typeof left === 'string' && /^\d+$/.test(left) && /^\d+$/.test(right as string)
  return areDigits ? compareValues(BigInt(left), BigInt(right as string)) : compareValues(left, right)
}

/** The same for the same values, whatever their keys' order, their spelling or the format that they came in. */
function canonical(value: unknown, depth = 0): string {
  if (isNull(value)) return ''
  if (isNested(value)) {
    if (depth === MAX_DEPTH) throw tooDeep()
    const members = Object.entries(value).filter(([, member]) => !isNull(member))
    return `{${members.map(([key, member]) => JSON.stringify(key) + canonical(member, depth + 1)).sort()}}`
  }
  const typed = typedOf(value)
  const type = isNumber(typed.type) ? NUMERIC : typed.type.kind === 'timestamp' ? TIMESTAMPTZ : typed.type
  const common = convert(typed, type)
  return JSON.stringify(textOf(common === undefined ? typed : new Typed(type, common)))
}
