import { pause } from '../engine/abort.ts'
import { ConflictError, type TableTransaction } from '../engine/transaction.ts'
import type { LakeCatalog } from '../lake/tables/catalog.ts'
import { destinationSink } from './destinations/destination-sink.ts'
import { DisconnectedError, PipelineError } from './errors.ts'
import type { Gate, Sink } from './load/delivery.ts'
import { lakeSink } from './load/lake-sink.ts'
import { tableName } from './normalize/names.ts'
import { TypeHints } from './normalize/type-hints.ts'
import { isDestination, type Pipeline, type SourceKind, sourceKindOf } from './pipeline.ts'
import { ResourceRun, type RunSettings } from './resource-run.ts'
import type { Progress, Resource, SourceHost, SourceOpener } from './source.ts'

/** How often a resource is read again after another writer won a race, and the longest pause before, in milliseconds. */
const ATTEMPTS = 30
const LONGEST_PAUSE = 1000
/** How long an endless resource waits for a source that has gone away. */
const RECONNECT_PAUSE = 3000

export interface PipelineHost extends SourceHost {
  /** The sources that this build can read, each loaded when it is first used. */
  readonly sources: { readonly [Kind in SourceKind]?: () => Promise<{ readonly openSource: SourceOpener }> }
  catalog(source: string): LakeCatalog
  /** The check that a pipeline with `gate: true` must pass. */
  gateFor?(pipeline: Pipeline, host: PipelineHost): Gate
  /** Is called before the commit that creates a table. */
  onCreate?(source: string, table: string, transaction: TableTransaction): Promise<void>
}

export interface RunOptions {
  /** Stops the run. What has been committed stays, and the rest is dropped. */
  readonly signal?: AbortSignal
  /** Are read in place of the pipeline's source. */
  readonly resources?: readonly Resource[]
  onProgress?(progress: Progress): void
}

export interface RunReport {
  /** The rows written, by table. */
  readonly rows: Record<string, number>
  /** What the schema contract left out. */
  readonly discarded: { rows: number; values: number }
  /** The rows that the cursor counted as loaded already. */
  passedOver: number
  /** That of the last load. */
  loadId?: string
}

/** Loads what is new in a pipeline's source. The pipeline has a value for each `${NAME}`. */
export async function runPipeline(
  pipeline: Pipeline,
  host: PipelineHost,
  options: RunOptions = {},
): Promise<RunReport> {
  const { signal = new AbortController().signal, onProgress } = options
  const { primaryKey, incrementalKey, typeHints } = pipeline.source.options
  const { incrementalStrategy = 'append', schemaContract = 'evolve' } = pipeline.sink.options
  const sink = await openSink(pipeline, host, signal)
  const resources = options.resources ?? (await openResources(pipeline, host))
  const report: RunReport = { rows: Object.create(null), discarded: { rows: 0, values: 0 }, passedOver: 0 }
  const progress: { rows: number; fraction?: number } = { rows: 0 }
  const hints = new TypeHints(typeHints)
  const notices = new Set<string>()
  let hasMadeTable = false
  const settings: RunSettings = {
    pipeline: pipeline.name,
    sink,
    signal,
    arena: host.arena,
    incrementalKey,
    contract: schemaContract,
    hint: (name) => hints.typeOf(name),
    complete: (target) => ({
      table: tableName(target.table),
      strategy: target.strategy ?? incrementalStrategy,
      primaryKey: target.primaryKey ?? primaryKey,
      columns: target.columns,
    }),
    onRows(count) {
      progress.rows += count
      onProgress?.(progress)
    },
    onPassOver(count) {
      report.passedOver += count
    },
    onAdvance(fraction) {
      progress.fraction = fraction
      onProgress?.(progress)
    },
    onCommit({ id, rows, discarded, ...load }) {
      for (const notice of load.notices) {
        if (!notices.has(notice)) host.warn(notice)
        notices.add(notice)
      }
      hasMadeTable ||= load.isFirst
      report.loadId = id
      for (const [table, count] of rows) report.rows[table] = (report.rows[table] ?? 0) + count
      report.discarded.rows += discarded.rows
      report.discarded.values += discarded.values
    },
  }
  for (const resource of resources) await runResource(resource, settings, host)
  // Later loads may well lack a column.
  if (hasMadeTable) for (const warning of hints.unused()) host.warn(warning)
  await sink.finish?.(report.rows)
  return report
}

async function runResource(resource: Resource, settings: RunSettings, host: PipelineHost): Promise<void> {
  const { isEndless } = resource
  for (let attempt = 1; ; attempt++) {
    let delay = Math.min(20 * 2 ** attempt, LONGEST_PAUSE) * Math.random()
    try {
      return await new ResourceRun(resource, settings).run()
    } catch (error) {
      if (isEndless && error instanceof DisconnectedError) {
        host.warn(`${error.message}; connecting again`)
        delay = RECONNECT_PAUSE
      } else if (!(error instanceof ConflictError) || (attempt === ATTEMPTS && !isEndless)) throw error
    }
    await pause(delay, settings.signal)
    if (settings.signal.aborted && isEndless) return
    settings.signal.throwIfAborted()
  }
}

async function openResources(pipeline: Pipeline, host: PipelineHost): Promise<readonly Resource[]> {
  const kind = sourceKindOf(pipeline.source.address)
  if (kind === 'push') {
    throw new PipelineError(
      `pipeline ${pipeline.name} has nothing to fetch: send rows to POST /ingest/${pipeline.name}`,
    )
  }
  const source = kind && (await host.sources[kind]?.())
  if (!source) throw new PipelineError(`pipeline ${pipeline.name}: this build has no source for its address`)
  return source.openSource(pipeline, host)
}

async function openSink(pipeline: Pipeline, host: PipelineHost, signal: AbortSignal): Promise<Sink> {
  const { address, lake, options } = pipeline.sink
  if (options.gate && !host.gateFor) {
    throw new PipelineError(`pipeline ${pipeline.name} has a gate, and this build has no checks`)
  }
  const sink = lakeSink(host.catalog(lake), {
    gate: options.gate ? host.gateFor?.(pipeline, host) : undefined,
    onCreate: host.onCreate?.bind(host, lake),
  })
  return isDestination(address) ? destinationSink(pipeline, sink, host, signal) : sink
}
