import type { ScanRequest } from '../../../engine/table.ts'
import { sameType } from '../../../engine/types/data-type.ts'
import type { MayHold, Sieve } from '../../formats/format.ts'
import type { ByteRange } from '../../storage/object-store.ts'
import { FileSource } from '../file-source.ts'
import { mapConcurrently, QueryStore } from '../query-store.ts'
import type { TablePart } from '../table-part.ts'
import { canStretch, type FileRange, totalLength } from './ranges.ts'
import type { ScannedTable } from './scanned-table.ts'

/** Sieves take a round trip of their own, which pays only if they may save this many bytes. */
const LEAST_SAVING = 256 * 1024
/** Six of these may be on the heap at once. */
const LARGEST_REQUEST = 2 ** 20

/** A part that would be ruled out if these sieves, by the table's field, denied the values that the scan wants. */
interface Candidate {
  readonly part: TablePart
  readonly sieves: ReadonlyMap<number, Sieve>
}

/** Sieves that one request fetches. */
interface Fetch extends FileRange {
  end: number
  readonly candidates: Candidate[]
}

/** The parts whose Bloom filters show that the scan wants none of their rows. */
export async function sift(
  table: ScannedTable,
  request: ScanRequest,
  fieldsToRead: (part: TablePart) => readonly number[] | undefined,
): Promise<Set<TablePart>> {
  const { sieves: known, cache, wholeFiles } = table.resources
  const ruledOut = new Set<TablePart>()
  const judge = ({ part, sieves }: Candidate, testOf: (sieve: Sieve) => MayHold | undefined): void => {
    const tests = new Map([...sieves].map(([field, sieve]) => [field, testOf(sieve)]))
    if (!request.mayMatch((field) => ({ ...part.rangeOf(field), mayHold: tests.get(field) }))) ruledOut.add(part)
  }

  const unread: Candidate[] = []
  let saving = 0
  for (const candidate of table.parts.flatMap((part) => candidateOf(part, table, request) ?? [])) {
    const { part, sieves } = candidate
    if ([...sieves.values()].every((sieve) => known.get(sieve))) {
      judge(candidate, (sieve) => known.get(sieve))
      continue
    }
    const cost = totalLength([spanOf(candidate)])
    const bytes = totalLength(part.part.layout.plan(fieldsToRead(part) ?? []))
    if (cost > bytes / 2 || cost > 4 * LARGEST_REQUEST || wholeFiles.get(part.file)) continue
    unread.push(candidate)
    saving += bytes
  }
  if (saving < LEAST_SAVING) return ruledOut

  const store = new QueryStore(table.store, request)
  await mapConcurrently(merge(unread), async ({ file, candidates, ...range }) => {
    const bytes = await new FileSource(file, store).read(range)
    const read = (sieve: Sieve): MayHold => {
      const test = sieve.read(bytes.subarray(sieve.range.start - range.start, sieve.range.end - range.start))
      if (cache) known.set(sieve, test, totalLength([sieve.range]) + 512)
      return test
    }
    for (const candidate of candidates) judge(candidate, read)
  })
  return ruledOut
}

/** Tries the scan's conditions on made-up sieves, to learn which it would ask: an OR goes on after a no, an AND after a yes. */
function candidateOf(part: TablePart, { fields }: ScannedTable, request: ScanRequest): Candidate | undefined {
  const { sieveOf } = part.part.layout
  if (!sieveOf) return undefined
  const sieves = new Map<number, Sieve>()
  const mayMatchIf = (answer: boolean): boolean =>
    request.mayMatch((field) => {
      const source = part.sources[field]
      const sieve = source.kind === 'stored' && sameType(source.type, fields[field].type) && sieveOf(source.field)
      if (!sieve) return part.rangeOf(field)
      const mayHold = (): boolean => {
        sieves.set(field, sieve)
        return answer
      }
      return { ...part.rangeOf(field), mayHold }
    })
  return mayMatchIf(true) && !mayMatchIf(false) ? { part, sieves } : undefined
}

function spanOf({ sieves }: Candidate): ByteRange {
  const ranges = [...sieves.values()].map(({ range }) => range)
  return { start: Math.min(...ranges.map(({ start }) => start)), end: Math.max(...ranges.map(({ end }) => end)) }
}

function merge(candidates: readonly Candidate[]): Fetch[] {
  const fetches: Fetch[] = []
  for (const candidate of candidates) {
    const next = { file: candidate.part.file, ...spanOf(candidate), candidates: [candidate] }
    const last = fetches.at(-1)
    if (last && canStretch(last, next, LARGEST_REQUEST)) {
      last.end = Math.max(last.end, next.end)
      last.candidates.push(candidate)
    } else fetches.push(next)
  }
  return fetches
}
