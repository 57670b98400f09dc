import { SqlError, SqlState } from '../../engine/errors.ts'
import type { Field } from '../../engine/types/data-type.ts'
import { keyPosition } from '../../http/endpoints/keyset.ts'
import { chosenName, StatementError } from '../../template/blame.ts'
import { RenderError, SourceError } from '../../template/errors.ts'
import type { Piece } from '../../template/fragment.ts'
import { Renderer } from '../../template/renderer.ts'
import { codeOf } from '../../template/sql-context.ts'
import type { Statement } from '../../template/statement.ts'
import type { Site } from '../../template/template.ts'
import type { CheckedSource } from '../features/feature.ts'
import type { ProjectEndpoint } from '../project.ts'
import { checkCacheTables } from './check-cache.ts'
import { constantKeys, explained, parameterSlips, refuseMisuse, repeatedColumns } from './endpoint-slips.ts'
import { ANY_VALUE, type Probe, probesFor, relaxed, sampleUser } from './probes.ts'
import { type ResultField, uniteFields } from './result-fields.ts'
import { SampleRows } from './sample-rows.ts'

/** Outcomes to impose on conditions, by their numbers. */
type Overrides = ReadonlyMap<number, boolean>

interface Trial {
  readonly probe: Probe
  readonly overrides: Overrides
}

interface Failure extends Trial {
  readonly statement: Statement
  readonly error: SqlError
}

export type { ResultField }

export interface CheckedEndpoint {
  readonly warnings: readonly string[]
  /** Those of every statement that it may answer with. Empty where none could be described. */
  readonly fields: readonly ResultField[]
}

/** The database could not be asked. That says nothing of the template, and ends the check. */
class Unreadable {
  readonly error: unknown

  constructor(error: unknown) {
    this.error = error
  }
}

/**
 * Renders a template for made-up requests, and has the database describe each statement. Branches that no request
 * reaches, such as those that hang on a query's rows, are then entered by force. Throws the first fault.
 * Where a source's `hasTables` is false, what the tables would have told is passed over.
 */
export async function checkEndpoint(
  endpoint: ProjectEndpoint,
  open: (source: string) => CheckedSource,
): Promise<CheckedEndpoint> {
  return new EndpointCheck(endpoint, open(endpoint.endpoint.source), await checkCacheTables(endpoint, open)).run()
}

class EndpointCheck {
  readonly #endpoint: ProjectEndpoint
  readonly #source: CheckedSource
  /** What `cache` blocks query. */
  readonly #cache: CheckedSource
  readonly #renderer: Renderer
  /** For each outcome of each condition, the first trial that came to it. */
  readonly #reached = new Map<string, Trial & { readonly condition: number; readonly outcome: boolean }>()
  readonly #described = new Map<string, Promise<readonly Field[]>>()
  /** Text that was part of a statement that passed. */
  readonly #proven = new Set<Site>()
  readonly #failures: Failure[] = []
  readonly #results = new Set<readonly Field[]>()
  readonly #slips = new Set<string>()
  readonly #rows = new SampleRows()
  #renderError: unknown
  #hasStatement = false

  constructor(endpoint: ProjectEndpoint, source: CheckedSource, cache: CheckedSource) {
    const { template } = endpoint.compilation
    this.#endpoint = endpoint
    this.#source = source
    this.#cache = cache
    this.#renderer = new Renderer(
      { ...template, validations: template.validations.map(relaxed) },
      endpoint.endpoint.validations.map(relaxed),
    )
  }

  async run(): Promise<CheckedEndpoint> {
    for (const probe of probesFor(this.#endpoint)) await this.#try({ probe, overrides: new Map() })
    // The map grows as forced branches lead to more conditions.
    for (const { condition, outcome, probe, overrides } of this.#reached.values()) {
      if (this.#reached.has(`${condition} ${!outcome}`)) continue
      await this.#try({ probe, overrides: new Map([...overrides, [condition, !outcome]]) })
    }
    const { file } = this.#endpoint.compilation.template
    return {
      warnings: [...this.#verdict(), ...this.#slips, ...this.#rows.slips(file), ...parameterSlips(this.#endpoint)],
      fields: uniteFields([...this.#results]),
    }
  }

  async #try(trial: Trial): Promise<void> {
    const decide = (condition: number, natural: boolean) => {
      const outcome = trial.overrides.get(condition) ?? natural
      const key = `${condition} ${outcome}`
      if (!this.#reached.has(key)) this.#reached.set(key, { ...trial, condition, outcome })
      return outcome
    }
    const rowsOf = async (statement: Statement) => [this.#rows.make(await this.#describe(statement, trial))]
    try {
      const request = { parameters: trial.probe, headers: [], user: sampleUser(this.#endpoint) }
      const statement = await this.#renderer.render(request, { decide, rowsOf })
      if (/^[\s;]*$/.test(codeOf(statement.sql))) return
      this.#hasStatement = true
      const fields = await this.#describe(statement, trial)
      if (fields.length === 0) return
      this.#results.add(fields)
      for (const slip of repeatedColumns(fields, this.#endpoint)) this.#slips.add(slip)
      checkKeyName(this.#endpoint, fields)
    } catch (error) {
      if (error instanceof Unreadable) throw error.error
      if (error instanceof SourceError && !(error instanceof RenderError)) throw error
      // Made-up values may well be refused, or be of no use to a filter.
      this.#renderError ??= error
    }
  }

  /** A statement that fails has no fields, so the rest of the template is still tried. */
  #describe(statement: Statement, trial: Trial): Promise<readonly Field[]> {
    const describe = async () => {
      try {
        refuseMisuse(statement)
        for (const slip of [...constantKeys(statement), ...this.#rows.misplacedIn(statement)]) this.#slips.add(slip)
        const { fields } = await this.#sourceOf(statement).database.describe(statement.sql, statement.parameters, {
          readOnly: true,
        })
        for (const { piece } of statement.spans) this.#proven.add(piece.site)
        return fields
      } catch (error) {
        if (!(error instanceof SqlError)) throw new Unreadable(error)
        if (!this.#isExcused(error, statement)) this.#failures.push({ ...trial, statement, error })
        else for (const { piece } of statement.spans) this.#proven.add(piece.site)
        return []
      }
    }
    const key = `${Boolean(statement.cache)}\0${statement.sql}\0${statement.parameters.map((value) => value?.constructor.name)}`
    const fields = this.#described.get(key) ?? describe()
    this.#described.set(key, fields)
    return fields
  }

  #sourceOf({ cache }: Statement): CheckedSource {
    return cache ? this.#cache : this.#source
  }

  /** Whether a failure comes of the made-up values, or is one that a caller would be told of as theirs. */
  #isExcused(error: SqlError, statement: Statement): boolean {
    if (error.code === SqlState.undefinedTable && !this.#sourceOf(statement).hasTables) return true
    if (this.#sourceOf(statement).awaitsTable?.(error)) return true
    if (error.parameter !== undefined && error.code.startsWith('22')) return true
    const at = chosenName(error, statement)
    if (!at) return false
    const rules = [...this.#endpoint.endpoint.validations, ...this.#endpoint.compilation.template.validations]
    const isListed = (name: string) => rules.some((rule) => rule.name === 'enum' && rule.parameter === name)
    return at.text === `"${ANY_VALUE}"` || !(at.site.origins ?? []).every(isListed)
  }

  /**
   * Where each part of a failed statement passes in another, the fault is in the combination. A forced one may never
   * come about. A real one that leaves a gap in the SQL is a parameter that is needed and not marked so.
   */
  #verdict(): string[] {
    const { file } = this.#endpoint.compilation.template
    const warnings: string[] = []
    for (const { statement, error, probe, overrides } of this.#failures) {
      const fault = new StatementError(explained(error, statement, this.#endpoint), statement, file)
      const isNew = statement.spans.some(({ piece }) => hasCode(piece) && !this.#proven.has(piece.site))
      const isGap = error.code === SqlState.syntaxError
      if (isNew || (overrides.size === 0 && !isGap)) throw fault
      const lacksRaw = statement.spans.some(({ piece }) => piece.kind === 'raw' && piece.text === undefined)
      const given = probe.length > 0 ? `only ${probe.map(([name]) => name).join(', ')}` : 'no parameter'
      if (overrides.size === 0 && !lacksRaw) warnings.push(`${fault.message}, when given ${given}`)
    }
    if (this.#hasStatement) return warnings.slice(0, 1)
    if (this.#renderError === undefined) {
      throw new SourceError(
        { file, line: 1, column: 1 },
        'there is no query to answer with: write one, or mark a req as main',
      )
    }
    return [`${file} was not checked: ${(this.#renderError as Error).message}. Give it sample.parameters in its YAML`]
  }
}

function checkKeyName({ endpoint: { pagination }, locate }: ProjectEndpoint, fields: readonly Field[]): void {
  try {
    if (pagination?.mode === 'keyset') keyPosition(fields, pagination.keyName)
  } catch (error) {
    throw new SourceError(locate('pagination', 'keyName'), (error as Error).message)
  }
}

function hasCode(piece: Piece): boolean {
  return piece.kind === 'text' && codeOf(piece.text).trim() !== ''
}
