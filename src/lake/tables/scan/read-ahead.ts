import { Lifetime } from '../../../engine/abort.ts'
import type { ReadContext } from '../../../engine/table.ts'
import { PLANNED_BYTES } from '../../formats/format.ts'
import type { ByteRange, ObjectBytes, ObjectStore } from '../../storage/object-store.ts'
import type { DataFile } from '../data-file.ts'
import { FileSource, isWithin, unwatched } from '../file-source.ts'
import { MAX_REQUESTS, QueryStore } from '../query-store.ts'
import { keepWholeFile, type Resources } from '../resources.ts'
import type { TablePart } from '../table-part.ts'
import { canStretch, type FileRange, totalLength } from './ranges.ts'

/** Ranges are not merged past this size, so that several connections share a long read and decoding starts early. */
const LARGEST_REQUEST = 4 * 2 ** 20
const MOST_FETCHES = 6 * MAX_REQUESTS

export interface ReadAheadPlan {
  readonly parts: readonly TablePart[]
  /** The fields that a later part will have to read; nothing if it is pruned or cached. */
  fieldsToRead(part: TablePart): readonly number[] | undefined
  /** The query stops after about this many rows. */
  readonly limit: number | undefined
}

interface Fetch extends FileRange {
  end: number
  /** The position of the last part that needs it. */
  lastPart: number
  /** Absent until it is sent, and so long it may grow. */
  answer?: Promise<ObjectBytes>
}

/** Fetches the bytes of the part that a scan is at, and of those to come, in few requests and within a budget. */
export class ReadAhead {
  readonly #plan: ReadAheadPlan
  readonly #resources: Resources
  readonly #lifetime = new Lifetime()
  readonly #store: QueryStore
  #fetches: Fetch[] = []
  #heldBytes = 0
  /** The first part that has not been planned. */
  #horizon = 0
  #rowsPlanned = 0
  #rowsReached = 0

  constructor(plan: ReadAheadPlan, store: ObjectStore, context: ReadContext, resources: Resources) {
    this.#plan = plan
    this.#resources = resources
    this.#store = new QueryStore(store, context, this.#lifetime)
  }

  /** A source for reading these fields of the part at `position`. The parts before it are done with. */
  open(position: number, fields: readonly number[]): FileSource {
    const part = this.#plan.parts[position]
    this.#dropBefore(position)
    // Topping up only when half is used leaves runs of parts to merge.
    const runsLow = this.#heldBytes <= this.#resources.readAhead.each / 2
    this.#add(position, this.#rangesOf(part, fields))
    this.#rowsReached += part.rows
    if (position >= this.#horizon) {
      this.#horizon = position + 1
      this.#rowsPlanned = this.#rowsReached
    }
    if (runsLow || position + 1 === this.#horizon) this.#extend()
    for (const fetch of this.#fetches) fetch.answer ??= unwatched(this.#sourceOf(fetch.file).fetch(fetch, true))
    return this.#sourceOf(part.file)
  }

  /** Cancels what is on its way. */
  stop(): void {
    this.#dropBefore(Infinity)
    this.#lifetime.abort()
  }

  #dropBefore(position: number): void {
    for (const { start, end, lastPart, answer } of this.#fetches) {
      if (lastPart >= position) continue
      this.#hold(start - end)
      if (answer) unwatched(answer.then((loan) => loan.giveBack?.()))
    }
    this.#fetches = this.#fetches.filter(({ lastPart }) => lastPart >= position)
  }

  #extend(): void {
    const { parts, fieldsToRead, limit = Infinity } = this.#plan
    const budget = this.#resources.readAhead
    // A scan that has gone past its limit is losing rows to a filter, and may well go as far again.
    const rowsWanted = this.#rowsReached > limit + parts[this.#horizon - 1].rows ? 2 * this.#rowsReached : limit
    for (; this.#horizon < parts.length; this.#horizon++) {
      if (this.#rowsPlanned >= rowsWanted || this.#fetches.length >= MOST_FETCHES) return
      const part = parts[this.#horizon]
      const fields = fieldsToRead(part)
      if (!fields) continue
      const ranges = this.#rangesOf(part, fields)
      if (totalLength(ranges) > Math.min(budget.each - this.#heldBytes, budget.left)) return
      this.#add(this.#horizon, ranges)
      this.#rowsPlanned += part.rows
    }
  }

  /** Ranges outside the file are left for the read to report. */
  #rangesOf({ file, part }: TablePart, fields: readonly number[]): ByteRange[] {
    if (this.#resources.wholeFiles.get(file)) return []
    const all = { start: 0, end: file.size }
    const ranges = part.layout.plan(fields).filter((range) => range.start < range.end && isWithin(range, all))
    return totalLength(ranges) > PLANNED_BYTES ? [] : ranges.sort((left, right) => left.start - right.start)
  }

  #add(position: number, ranges: readonly ByteRange[]): void {
    const { file } = this.#plan.parts[position]
    for (const range of ranges) {
      const fetch = this.#holderOf(file, range) ?? this.#roomFor(file, range)
      fetch.lastPart = Math.max(fetch.lastPart, position)
      this.#hold(Math.max(0, range.end - fetch.end))
      fetch.end = Math.max(fetch.end, range.end)
    }
  }

  #holderOf(file: DataFile, range: ByteRange): Fetch | undefined {
    return this.#fetches.find((fetch) => fetch.file === file && isWithin(range, fetch))
  }

  /** The last fetch, if it can stretch over the range; else a new, empty one. */
  #roomFor(file: DataFile, { start, end }: ByteRange): Fetch {
    const last = this.#fetches.at(-1)
    if (last && !last.answer && canStretch(last, { file, start, end }, LARGEST_REQUEST)) return last
    const fetch = { file, start, end: start, lastPart: 0 }
    this.#fetches.push(fetch)
    return fetch
  }

  #sourceOf(file: DataFile): FileSource {
    const { wholeFiles } = this.#resources
    return new FileSource(
      file,
      this.#store,
      (range) => {
        const fetch = this.#holderOf(file, range)
        if (!fetch) return wholeFiles.get(file)?.subarray(range.start, range.end)
        return fetch.answer?.then(({ bytes }) => bytes.subarray(range.start - fetch.start, range.end - fetch.start))
      },
      (bytes) => keepWholeFile(this.#resources, file, bytes, this.#store.signal),
    )
  }

  #hold(bytes: number): void {
    this.#heldBytes += bytes
    this.#resources.readAhead.left -= bytes
  }
}
