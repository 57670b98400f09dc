import type { Parameter } from '../database.ts'
import { SqlError, SqlState } from '../errors.ts'
import type { Batches } from '../exec/context.ts'
import { evaluateConstant } from '../exec/evaluate.ts'
import { type Execution, execute } from '../exec/execute.ts'
import { parameterValue } from '../plan/bind/parameters.ts'
import { column, constant } from '../plan/build.ts'
import { explain } from '../plan/explain.ts'
import { columnsOf, type Plan } from '../plan/plan.ts'
import { specialize } from '../plan/specialize.ts'
import { TEXT } from '../types/data-type.ts'
import type { Output } from './cursor.ts'
import { environmentOf, type Planned } from './planner.ts'
import { Profile } from './profile.ts'
import type { RunningQuery } from './running-query.ts'

/** Starts a planned statement. A command has run to its end when this resolves. */
export async function runStatement(
  planned: Planned,
  parameters: readonly Parameter[],
  timeZone: string,
  running: RunningQuery,
): Promise<Output> {
  const { fields, version, repeatable } = planned
  const { plan, execution } = withValues(planned, parameters, timeZone, running)
  if (planned.kind === 'command') return { fields, affectedRows: await planned.apply(plan && execute(plan, execution)) }
  if (!plan || planned.kind === 'query')
    return { fields, version, repeatable, batches: plan && execute(plan, execution) }
  return { fields, batches: linesOf(planned.analyze ? await analyze(plan, execution) : explain(plan), execution) }
}

/** The plan as it is for this run, and what runs it. */
export function withValues(
  planned: Planned,
  parameters: readonly Parameter[],
  timeZone: string,
  running: RunningQuery,
): { plan: Plan | undefined; execution: Execution } {
  const { region, pace, counters, signal } = running
  const environment = environmentOf(timeZone)
  const execution: Execution = { environment, region, pace, counters, signal }
  const expected = planned.query?.parameterTypes.length ?? 0
  if (parameters.length < expected) {
    throw new SqlError(
      SqlState.undefinedParameter,
      `the statement refers to $${expected}, but ${parameters.length} values were given`,
    )
  }
  const plan =
    planned.plan &&
    specialize(planned.plan, {
      timeZone,
      parameter: ({ index, type }) => parameterValue(parameters[index], index, type, timeZone),
      evaluate: (expression) => evaluateConstant(expression, environment, region),
    })
  return { plan, execution }
}

async function analyze(plan: Plan, execution: Execution): Promise<string[]> {
  const profile = new Profile()
  const width = columnsOf(plan).length
  const began = performance.now()
  for await (const batch of execute(plan, { ...execution, observe: (node, start) => profile.observe(node, start) })) {
    for (let index = 0; index < width; index++) batch.column(index)
  }
  const time = `Execution time: ${(performance.now() - began).toFixed(2)}ms`
  profile.addTo(execution.counters)
  return [...explain(plan, (node) => profile.annotate(node)), time]
}

export function linesOf(lines: readonly string[], execution: Execution): Batches {
  const rows = lines.map((line) => [constant(line, TEXT)])
  return execute({ kind: 'values', columns: [column(0, 'line', TEXT)], rows }, execution)
}
