// Long moving frames in time that does not grow with their length, for aggregates whose groups can be merged.
//
// The rows are cut at every start and end of a frame, and each piece is accumulated once. A frame is then the pieces
// before a pivot, which are merged backwards so that each holds all up to the pivot, and those after it, which are
// merged forwards into one. When the frames' starts pass the pivot, a new one is set.

/** Sorted positions from `start` up to `end`, for one group of an accumulator. */
export type Stretch = readonly [start: number, end: number, group: number]

export interface Merging {
  /** The rows to accumulate. */
  readonly pieces: readonly Stretch[]
  /** What to merge after that, in order. */
  readonly merges: readonly (readonly [source: number, target: number])[]
  readonly groupCount: number
}

/**
 * How to fill the groups of these stretches, using others from `firstFree` on. Within each series, neither starts nor
 * ends may go back; if one does, there is no answer.
 */
export function planMerging(allSeries: readonly (readonly Stretch[])[], firstFree: number): Merging | undefined {
  const pieces: Stretch[] = []
  const merges: [number, number][] = []
  let groupCount = firstFree
  for (const given of allSeries) {
    const series = given.filter(([start, end]) => start < end)
    if (series.some(([start, end], at) => at > 0 && (start < series[at - 1][0] || end < series[at - 1][1]))) return
    const cuts = Int32Array.from(new Set(series.flatMap((stretch) => stretch.slice(0, 2)))).sort()
    const pieceAt = new Map(Array.from(cuts, (cut, index) => [cut, groupCount + index]))
    for (let index = 1; index < cuts.length; index++)
      pieces.push([cuts[index - 1], cuts[index], groupCount + index - 1])
    groupCount += cuts.length

    let [pivot, reached, after] = [0, 0, 0]
    for (const [start, end, group] of series) {
      const [first, last] = [pieceAt.get(start) as number, pieceAt.get(end) as number]
      if (first >= pivot) {
        for (let piece = last - 1; piece > first; piece--) merges.push([piece, piece - 1])
        pivot = reached = last
        after = groupCount++
      }
      while (reached < last) merges.push([reached++, after])
      merges.push([first, group], [after, group])
    }
  }
  return { pieces, merges, groupCount }
}
