import { setTimeout } from 'node:timers/promises'
import { fetch, type Miniflare } from 'miniflare'

/** For a Worker whose heap will be watched. */
export const INSPECTED = { name: 'ledge', inspectorPort: 0 }

/** A collection that is asked for while the isolate is idle may not come until the next request. */
const PATIENCE_MILLISECONDS = 1000

export interface HeapUse {
  readonly most: number
  readonly mostWithBuffers: number
}

export interface HeapWatch {
  /** What has been seen since the last call. */
  take(): HeapUse
  stop(): void
}

/**
 * Asks the isolate's inspector for its heap, again and again. Local workerd has no memory limit to prompt a collection,
 * so only with `collects`, which forces one first, does that show what is in use.
 */
export async function watchHeap(
  miniflare: Miniflare,
  { collects, everyMilliseconds }: { collects: boolean; everyMilliseconds: number },
): Promise<HeapWatch> {
  const inspector = (await miniflare.getInspectorURL()).href.replace('ws:', 'http:')
  const { webSocket } = await fetch(new URL(`/core:user:${INSPECTED.name}`, inspector), {
    headers: { Upgrade: 'websocket' },
  })
  if (!webSocket) throw new Error("workerd's inspector did not answer")
  webSocket.accept()
  type Sample = { usedSize: number; backingStorageSize: number }
  const waiting = new Map<number, (result: Sample) => void>()
  webSocket.addEventListener('message', ({ data }) => {
    const { id, result } = JSON.parse(String(data))
    waiting.get(id)?.(result)
  })
  const ask = (method: string): Promise<Sample | undefined> => {
    const id = waiting.size + 1
    webSocket.send(JSON.stringify({ id, method }))
    return Promise.race([
      new Promise<Sample>((resolve) => waiting.set(id, resolve)),
      setTimeout(PATIENCE_MILLISECONDS, undefined),
    ])
  }

  let samples: Sample[] = []
  let isWatching = true
  const watch = async (): Promise<void> => {
    for (; isWatching; await setTimeout(everyMilliseconds)) {
      const isReady = !collects || (await ask('HeapProfiler.collectGarbage'))
      const sample = isReady && isWatching && (await ask('Runtime.getHeapUsage'))
      if (sample) samples.push(sample)
    }
  }
  void watch()
  return {
    take() {
      if (samples.length === 0) throw new Error("workerd's inspector gave no heap size")
      const taken = samples
      samples = []
      return {
        most: Math.max(...taken.map(({ usedSize }) => usedSize)),
        mostWithBuffers: Math.max(...taken.map(({ usedSize, backingStorageSize }) => usedSize + backingStorageSize)),
      }
    },
    stop() {
      if (isWatching) webSocket.close()
      isWatching = false
    },
  }
}
