import type { Journal } from '../bundle/journal.ts'
import { nextTurn, phaseAt, type Schedule, type Turn } from '../bundle/schedule.ts'
import { type BundleState, newState } from '../bundle/state.ts'
import { pause } from '../engine/abort.ts'
import { messageOf } from '../engine/errors.ts'
import { type BundleOptions, Deployment } from '../project/apply/deployment.ts'
import { ChecksFailed } from '../quality/check.ts'
import { onWait, removeBelongings } from './delete.ts'
import { particularsOf } from './print-checks.ts'
import { printable } from './print-rows.ts'
import { onStopSignal } from './signals.ts'

export interface ApplyOptions extends BundleOptions {
  readonly dryRun?: boolean
  readonly watch?: boolean
  readonly yes?: boolean
}

type Stoppable = ApplyOptions & { readonly signal: AbortSignal }

/** A timer cannot be set for a month, and a sleeping machine's runs late. */
const LONGEST_SLEEP = 60_000

/** Gives the exit status. */
export async function apply(given: ApplyOptions): Promise<number> {
  const stop = new AbortController()
  const unwatch = onStopSignal(() => stop.abort(new Error('stopped; the next apply goes on from here')))
  return applyAndFollow({ ...given, signal: stop.signal }).finally(unwatch)
}

async function applyAndFollow(options: Stoppable): Promise<number> {
  const deployment = await Deployment.open(options)
  const { schedule } = deployment.read()
  if (options.watch && !schedule) throw new Error(`bundle ${deployment.name} has no schedule for --watch to follow`)
  // Taken first, so that a turn which comes during the work is not missed.
  const next = schedule && nextTurn(schedule, new Date())
  const status = await applyOnce(deployment, options)
  announce(next)
  return schedule && next && options.watch && !options.dryRun ? follow(schedule, next, options) : status
}

/** Applies at each turn, until it is stopped or the schedule ends. A turn that fails is no reason to miss the next. */
async function follow(first: Schedule, turn: Turn, options: Stoppable): Promise<number> {
  const { signal } = options
  let schedule: Schedule | undefined = first
  let status = 0
  for (let next: Turn | undefined = turn; next; announce(next)) {
    if (!(await sleepUntil(next.at, signal))) return 0
    const now = new Date()
    try {
      const deployment = await Deployment.open(options)
      schedule = deployment.read().schedule
      status = await applyOnce(deployment, options)
    } catch (error) {
      signal.throwIfAborted()
      console.error(messageOf(error))
      status = 1
    }
    next = schedule && nextTurn(schedule, now)
  }
  return status
}

/** False where it was stopped first. */
async function sleepUntil(time: Date, signal: AbortSignal): Promise<boolean> {
  const left = () => time.getTime() - Date.now()
  while (left() > 0 && !signal.aborted) await pause(Math.min(left(), LONGEST_SLEEP), signal)
  return !signal.aborted
}

function announce(next: Turn | undefined): void {
  if (next) console.log(`Next on the schedule: ${next.phase} at ${next.at.toISOString()}`)
}

async function applyOnce(deployment: Deployment, options: Stoppable): Promise<number> {
  const { signal, dryRun } = options
  if (dryRun) return converge(deployment, (await deployment.state()) ?? newState(), undefined, options)
  return deployment.holding({ signal, onWait }, (journal) => converge(deployment, journal.state, journal, options))
}

async function converge(
  deployment: Deployment,
  state: BundleState,
  journal: Journal | undefined,
  { signal, yes }: Stoppable,
): Promise<number> {
  const { schedule, resources } = deployment.read()
  if (schedule && phaseAt(schedule, new Date(state.since), new Date()) === 'delete') {
    console.log(`By its schedule, bundle ${deployment.name} is down now`)
    return !journal || (await removeBelongings(deployment, journal, yes)) ? 0 : 1
  }
  const width = Math.max(...resources.map(({ id }) => id.length))
  const warn = (message: string) => console.error(`warning: ${message}`)
  let status = 0
  for await (const { resource, outcome, note, error } of deployment.apply(state, { journal, signal, warn })) {
    const summary = outcome === 'failed' ? '' : printable(note)
    console.log(`${resource.id.padEnd(width)}  ${resource.type.padEnd(8)}  ${outcome.padEnd(9)}  ${summary}`.trimEnd())
    if (outcome !== 'failed') continue
    console.error([note, ...(error instanceof ChecksFailed ? particularsOf(error.results) : [])].join('\n'))
    status = 1
  }
  return status
}
