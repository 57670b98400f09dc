/** Launchers such as npm pass on a signal that their whole group got, so one that comes this soon is the same one. */
const ECHO_MILLISECONDS = 500

/** The first signal lets work finish. A second does not wait. Gives a function that stops watching. */
export function onStopSignal(stop: () => unknown): () => void {
  let signalledAt: number | undefined
  const onSignal = () => {
    if (signalledAt === undefined) {
      signalledAt = Date.now()
      stop()
    } else if (Date.now() - signalledAt > ECHO_MILLISECONDS) process.exit(1)
  }
  process.on('SIGINT', onSignal).on('SIGTERM', onSignal)
  return () => void process.off('SIGINT', onSignal).off('SIGTERM', onSignal)
}

/** For work that leaves files behind if it is cut short. A signal that comes meanwhile ends the process after it. */
export async function seeThrough(work: () => Promise<void>): Promise<void> {
  let isStopped = false
  const unwatch = onStopSignal(() => {
    isStopped = true
    console.error('Finishing this statement first; a second Ctrl-C does not wait')
  })
  await work().finally(unwatch)
  if (isStopped) process.exit(1)
}
