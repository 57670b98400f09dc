import { type Parameter, ReadParameter } from '../engine/database.ts'
import { LimitError, SqlError, SqlState } from '../engine/errors.ts'
import { parseArrayLiteral } from '../engine/types/array-text.ts'
import { isNumber } from '../engine/types/data-type.ts'
import { invalidParameter, RequestError, SourceError } from './errors.ts'
import type { InlinePiece } from './fragment.ts'
import { inlinedAt, locate, type Statement } from './statement.ts'

const INVALID = 'The input parameter is invalid'

/** Data errors that only certain values cause. With no such value from the caller, the fault is in the data. */
const suspects: Partial<Record<SqlState, (text: string) => boolean>> = {
  [SqlState.divisionByZero]: (text) => Number(text) === 0,
  [SqlState.invalidRowCountInLimit]: (text) => Number(text) < 0,
  [SqlState.invalidRowCountInOffset]: (text) => Number(text) < 0,
  [SqlState.invalidArgumentForLogarithm]: (text) => Number(text) <= 1,
  [SqlState.invalidArgumentForPower]: (text) => !Number.isNaN(Number(text)),
  [SqlState.substringError]: (text) => Number(text) < 0,
  [SqlState.numericValueOutOfRange]: (text) => !Number.isNaN(Number(text)),
  [SqlState.invalidTextRepresentation]: () => false,
  [SqlState.invalidDatetimeFormat]: () => false,
}

/** A statement failed by a fault of the template or the data. It keeps the SQL, for `ledge dev` to show. */
export class StatementError extends SourceError {
  override name = 'StatementError'
  readonly sql: string

  constructor(error: SqlError, statement: Statement, file: string) {
    const place = error.offset === undefined ? undefined : locate(statement, error.offset)
    super(place ?? locate(statement, statement.sql.search(/\S|$/)) ?? { file, line: 1, column: 1 }, error.message)
    this.sql = statement.sql
    this.cause = error
  }
}

/** Says whose fault a statement's failure is: the caller's, as a `RequestError`, or else the template's. */
export function blame(error: unknown, statement: Statement, file: string): unknown {
  if (!(error instanceof SqlError) || error instanceof LimitError) return error
  return callersFault(error, statement) ?? new StatementError(error, statement, file)
}

function callersFault(error: SqlError, statement: Statement): RequestError | undefined {
  if (error.parameter !== undefined) {
    const origins = statement.origins[error.parameter] ?? []
    return origins.length > 0 ? new RequestError(INVALID, { parameter: origins[0], detail: error.message }) : undefined
  }
  if (error.code === SqlState.undefinedFunction) return badNumber(statement)
  return error.code.startsWith('22') ? badValue(error, statement) : badInline(error, statement)
}

/** The build found the function with a small whole number, and there is none for a fraction or a bigint. */
function badNumber({ parameters, origins }: Statement): RequestError | undefined {
  const index = parameters.findIndex(
    (value) =>
      value instanceof ReadParameter && isNumber(value.type) && Number(value.text) !== (Number(value.text) | 0),
  )
  const parameter = origins[index]?.[0]
  return parameter === undefined
    ? undefined
    : invalidParameter('integer type', { parameter, detail: 'must be a whole number of at most 32 bits' })
}

function badValue(error: SqlError, { parameters, origins, spans }: Statement): RequestError | undefined {
  const values = [
    ...parameters.map((value, index) => ({ text: textOf(value), names: origins[index] })),
    ...spans.flatMap(({ piece }) => (piece.kind === 'raw' ? [{ text: piece.text, names: piece.site.origins }] : [])),
  ].flatMap(({ text, names }) => (text !== undefined && names?.length ? [{ text, parameter: names[0] }] : []))

  const isQuoted = (text: string | null) => error.message.includes(`"${text}"`)
  const quoted = values.find(({ text }) => isQuoted(text) || elementsOf(text).some(isQuoted))
  if (quoted) return new RequestError(INVALID, { parameter: quoted.parameter, detail: error.message })
  const culprits = new Set(values.filter(({ text }) => suspects[error.code]?.(text) ?? true).map((v) => v.parameter))
  if (culprits.size === 0) return undefined
  // What a message quotes may be a row's value, which the caller has no right to.
  const detail = error.message.replace(/".*"/s, '"…"')
  return new RequestError(INVALID, { parameter: culprits.size === 1 ? [...culprits][0] : undefined, detail })
}

/** The inlined text that a failure is down to, if it is down to a name. */
export function chosenName({ code, offset }: SqlError, statement: Statement): InlinePiece | undefined {
  const piece = inlinedAt(statement, offset)
  const isUnknown = code === SqlState.undefinedTable || code === SqlState.undefinedColumn
  return piece?.kind === 'identifier' || (isUnknown && piece?.text !== undefined) ? piece : undefined
}

/** A caller chose a name that is not there, or left out what `raw` needed. */
function badInline(error: SqlError, statement: Statement): RequestError | undefined {
  const at = chosenName(error, statement)
  if (at?.site.origins?.length) {
    return invalidParameter('a known name', { parameter: at.site.origins[0] })
  }
  const gap = statement.spans.find(({ piece }) => piece.kind === 'raw' && piece.text === undefined)?.piece.site
  const isMissing = error.code === SqlState.syntaxError && gap?.origins?.length
  return isMissing ? invalidParameter('required', { parameter: gap.origins[0] }) : undefined
}

/** Those of an array's text, as `any(…)` is given. */
function elementsOf(text: string): readonly (string | null)[] {
  try {
    return text.startsWith('{') ? parseArrayLiteral(text) : []
  } catch {
    return []
  }
}

function textOf(value: Parameter): string | undefined {
  if (value instanceof ReadParameter) return value.text
  return typeof value === 'object' || value === undefined ? undefined : String(value)
}
