import { useEffect, useState } from 'preact/hooks'
import type { BuildStatus } from '../discovery/build-status.ts'
import { send } from './session.ts'

export interface Builds {
  /** How many good builds there have been since the page was opened. */
  readonly count: number
  readonly error?: string
}

/** Follows the builds of `ledge dev`. */
export function useBuilds(isOn: boolean): Builds {
  const [builds, setBuilds] = useState<Builds>({ count: 0 })
  useEffect(() => {
    if (isOn) watch(setBuilds)
  }, [isOn])
  return builds
}

/** A hidden tab does not ask: a browser has six connections to a host, and each question holds one. */
async function watch(onChange: (builds: Builds) => void): Promise<never> {
  let question: AbortController | undefined
  document.addEventListener('visibilitychange', () => question?.abort())
  let known: BuildStatus | undefined
  for (let count = 0; ; ) {
    question = new AbortController()
    const status = document.hidden ? undefined : await ask(known, question.signal)
    if (status) {
      if (known && known.build !== status.build) count++
      known = status
      onChange({ count, error: status.error })
    } else await new Promise((resolve) => setTimeout(resolve, 1000))
  }
}

/** Gives nothing where the Worker's restart cuts the question off, as it does for each good build. */
function ask(known: BuildStatus | undefined, signal: AbortSignal): Promise<BuildStatus | undefined> {
  return send('/doc/build', { method: 'POST', body: JSON.stringify(known ?? {}), signal })
    .then((response) => response.json())
    .catch(() => undefined)
}
