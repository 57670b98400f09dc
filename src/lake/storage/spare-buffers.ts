/** Smaller buffers come from the allocator's own pools anyway. */
const SMALLEST = 16 * 1024
/** An idle process keeps no buffer for longer than this. */
const KEPT_MILLISECONDS = 5000

/** Bytes that belong to their taker until `giveBack`, which may be called once or never. */
export interface Loan {
  readonly bytes: Uint8Array
  giveBack?(): void
}

/** By size, a power of two. */
const spares = new Map<number, Buffer[]>()
let expiry: NodeJS.Timeout | undefined

/**
 * Room for `length` bytes, not cleared. A new buffer costs a page fault for each 4 KB, and a few dozen megabytes of
 * them set off a full collection, which together take longer than reading a cached file does.
 */
export function borrowBuffer(length: number): Loan {
  const size = 2 ** Math.ceil(Math.log2(Math.max(length, SMALLEST)))
  const buffer = spares.get(size)?.pop() ?? Buffer.allocUnsafeSlow(size)
  return { bytes: new Uint8Array(buffer.buffer, 0, length), giveBack: () => keep(buffer) }
}

function keep(buffer: Buffer): void {
  const stack = spares.get(buffer.length) ?? []
  stack.push(buffer)
  spares.set(buffer.length, stack)
  expiry = expiry?.refresh() ?? setTimeout(() => spares.clear(), KEPT_MILLISECONDS).unref()
}
