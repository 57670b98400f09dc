import type { ByteRange } from '../../storage/object-store.ts'
import type { DataFile } from '../data-file.ts'

/** Reading a gap of up to this size costs less than another request. */
const LARGEST_GAP = 128 * 1024

export interface FileRange extends ByteRange {
  readonly file: DataFile
}

/** Whether one request, of at most `largest` bytes, had better take `next` as well as `last`. */
export function canStretch(last: FileRange, next: FileRange, largest: number): boolean {
  const isNear = last.file === next.file && next.start >= last.start && next.start - last.end <= LARGEST_GAP
  return isNear && next.end - last.start <= largest
}

export function totalLength(ranges: readonly ByteRange[]): number {
  return ranges.reduce((total, { start, end }) => total + end - start, 0)
}
