import { resolve } from 'node:path'
import { Presets, SingleBar } from 'cli-progress'
import { didYouMean } from '../engine/suggest.ts'
import type { RunReport } from '../ingest/run-pipeline.ts'
import type { Progress } from '../ingest/source.ts'
import { DEFAULT_SOURCE, readConfig } from '../project/config/config.ts'
import { readEnvironment } from '../project/config/environment.ts'
import { runLocally } from '../project/pipelines/local-host.ts'
import { pipelineNames, readPipelineFile } from '../project/pipelines/pipeline-file.ts'
import { ChecksFailed } from '../quality/check.ts'
import { particularsOf } from './print-checks.ts'
import { onStopSignal } from './signals.ts'

/** Reads nothing of the project but the one pipeline, since endpoints may be waiting for the table that it makes. */
export async function ingest(
  name: string,
  options: { readonly project: string; readonly once?: boolean },
): Promise<void> {
  const directory = resolve(options.project)
  const config = readConfig(directory) ?? { sources: [DEFAULT_SOURCE] }
  const project = { directory, config, environment: readEnvironment(directory) }
  const names = await pipelineNames(project)
  if (!names.includes(name)) {
    const others = names.length > 0 ? `; the pipelines are ${names.join(', ')}` : ''
    throw new Error(`there is no pipelines/${name}.yaml${didYouMean(name, names) || others}`)
  }
  const { pipeline } = await readPipelineFile(name, project)
  const stop = new AbortController()
  const unwatch = onStopSignal(() => stop.abort(new Error('stopped; the next run loads what was not committed')))
  const bar = progressBar(name)
  const warn = (message: string) => console.error(`${process.stderr.isTTY ? '\r\x1b[K' : ''}warning: ${message}`)
  try {
    const report = await runLocally({ ...pipeline, once: options.once }, project, {
      signal: stop.signal,
      onProgress: bar.show,
      warn,
    })
    bar.show({ fraction: 1 })
    bar.stop()
    console.log(summaryOf(report))
  } catch (error) {
    if (error instanceof ChecksFailed) error.message = [error.message, ...particularsOf(error.results)].join('\n\n')
    throw error
  } finally {
    bar.stop()
    unwatch()
  }
}

/** Redraws itself on a terminal, and elsewhere adds a line now and then. */
function progressBar(name: string) {
  let latest: Progress = { rows: 0 }
  const bar = new SingleBar(
    {
      noTTYOutput: true,
      notTTYSchedule: 5000,
      linewrap: true,
      format({ barCompleteString = '', barIncompleteString = '' }, { startTime }) {
        const { rows, fraction } = latest
        const filled = Math.round((fraction ?? 0) * 30)
        const drawn = barCompleteString.slice(0, filled) + barIncompleteString.slice(0, 30 - filled)
        const share = fraction === undefined ? '' : ` ${drawn} ${Math.floor(fraction * 100)}%`
        return `${name}${share} ${counted(rows, 'row')} read, ${Math.round((Date.now() - startTime) / 1000)}s`
      },
    },
    Presets.shades_classic,
  )
  bar.start(1, 0)
  return {
    show(progress: Partial<Progress>): void {
      latest = { ...latest, ...progress }
      // A load may not let timers run for long, and this redraws no more often than they would.
      if (process.stderr.isTTY) bar.update(latest.fraction ?? 0)
    },
    stop: () => bar.stop(),
  }
}

function summaryOf({ rows, discarded }: RunReport): string {
  const written = Object.entries(rows).filter(([, count]) => count > 0)
  const lines = written.map(([table, count]) => `${table}: ${counted(count, 'row')}`)
  if (lines.length === 0) lines.push('no new rows')
  if (discarded.rows > 0) lines.push(`the schema-contract discarded ${counted(discarded.rows, 'row')}`)
  if (discarded.values > 0) lines.push(`the schema-contract discarded ${counted(discarded.values, 'value')}`)
  return lines.join('\n')
}

function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`
}
