import type { DataType, Field, TypeKind } from '../types/data-type.ts'
import type { Value } from '../types/value.ts'
import type { Pointer } from '../vector/arena.ts'
import type { Region } from '../vector/region.ts'
import type { FlatVector, Vector } from '../vector/vector.ts'

/** What a function may know of the query that calls it. */
export interface Environment {
  /** When the query began, in microseconds since 1970 UTC. */
  readonly now: bigint
  /** The IANA zone in which timestamptz values are read and written. */
  readonly timeZone: string
}

/** The arguments of one call in a query, after the casts that its signature asks for. */
export interface Arguments {
  readonly types: readonly DataType[]
  /** The value of each argument that is the same for all rows; `undefined` for the rest. */
  readonly constants: readonly (Value | undefined)[]
}

export interface Call extends Arguments {
  readonly returns: DataType
  readonly environment: Environment
  /** Memory that lasts as long as the query: for a compiled pattern, say, or an aggregate's state. */
  readonly region: Region
}

export interface Signature {
  /**
   * The binder casts each argument to its parameter's kind. `decimal` keeps an argument's precision and scale, and
   * takes integers at scale 0. `any` takes an argument as it is; all `same` arguments are cast to their common type.
   * `json` takes jsonb, arrays and rows as they are. All `array` and `element` arguments come to agree on the type of
   * the elements, unless an array is plain json, as a file's lists are.
   */
  readonly parameters: readonly (Exclude<TypeKind, 'unknown'> | 'any' | 'same' | 'jsonb' | 'array' | 'element')[]
  /** The last parameter may be repeated, or left out. */
  readonly variadic?: boolean
  /** A function gives `undefined` to decline the call, which leaves it to the next best signature. */
  readonly returns: DataType | ((given: Arguments) => DataType | undefined)
}

/** A SQL function or operator. Definitions in different families may share a name, and their overloads then compete. */
export interface Definition<Overload extends Signature> {
  /** Lower case. An operator's name is its symbol. */
  readonly name: string
  readonly aliases?: readonly string[]
  /** One sentence, for the SQL reference. */
  readonly description: string
  readonly overloads: readonly Overload[]
}

/**
 * Computes `count` results, at least one, into `region`. An integer input has any layout that holds its values,
 * so look at `layout` or `convert` it. The result may share memory with the inputs, which must not be changed.
 */
export type Evaluate = (inputs: readonly FlatVector[], count: number, region: Region) => FlatVector

export interface ScalarOverload extends Signature {
  /** Unless this is set, a row with a NULL argument is NULL and never reaches the function. */
  readonly takesNulls?: boolean
  /** `stable` results depend on the `Environment`; `volatile` ones differ from row to row. */
  readonly volatility?: 'stable' | 'volatile'
  /** No argument makes it fail, so the optimizer may run it on rows that the query would have dropped. */
  readonly infallible?: boolean
  /** Runs once a query, when the first row reaches the call. */
  prepare(call: Call): Evaluate
}

/** The running state of one aggregate, for groups that are numbered from 0. */
export interface Accumulator {
  /** Makes room for this many groups in all. New groups have seen no row. */
  reserve(groupCount: number): void
  /** Adds `count` rows, at least one. `groups` holds an int32 for each, or is 0 when all belong to group 0. */
  update(inputs: readonly FlatVector[], groups: Pointer, count: number, region: Region): void
  /** Adds the rows of one group to another. With this, a window's moving frames need not be taken row by row. */
  merge?(source: number, target: number): void
  /** The results of `count` groups from `first`. It leaves the state as it is, so more rows may follow. */
  finish(first: number, count: number, region: Region): FlatVector
}

export type MergingAccumulator = Required<Accumulator>

export interface AggregateOverload extends Signature {
  /** Unless this is set, a row with a NULL argument never reaches the accumulator. */
  readonly takesNulls?: boolean
  /** Called as `f(direct) WITHIN GROUP (ORDER BY x)`: `x` is the last argument, and rows arrive in that order. */
  readonly withinGroup?: boolean
  accumulator(call: Call): Accumulator
  /** With `withinGroup`: an accumulator that takes the rows unsorted, where this call allows one. */
  unsorted?(call: Call, descending: boolean): Accumulator | undefined
}

/** A function that exists only over a window. The window operator implements each by name. */
export type WindowOverload = Signature

/** Some of the rows that a table function gives for a batch of calls. It is valid until the next is asked for. */
export interface Expansion {
  readonly count: number
  /** An int32 for each row: the input row that it came from. They never descend. */
  readonly sources: Pointer
  readonly columns: readonly Vector[]
}

/** A function that gives rows. `returns` is the type of its first column. A NULL argument gives no rows. */
export interface TableOverload extends Signature {
  /** Its columns, where they are not a single one named after the function. */
  readonly fields?: readonly Field[]
  /** Each expansion has at most `BATCH_SIZE` rows. `region` is the function's own, to reset between them. */
  prepare(call: Call): (inputs: readonly FlatVector[], count: number, region: Region) => Iterable<Expansion>
}

export type ScalarFunction = Definition<ScalarOverload>
export type AggregateFunction = Definition<AggregateOverload>
export type WindowFunction = Definition<WindowOverload>
export type TableFunction = Definition<TableOverload>

/** A conversion between two types. Its `prepare` is called with the source as the only argument. */
export interface Cast extends Pick<ScalarOverload, 'prepare' | 'volatility' | 'infallible'> {
  /** Where it applies unasked, as in PostgreSQL: anywhere, only on INSERT and UPDATE, or never. */
  readonly context: 'implicit' | 'assignment' | 'explicit'
}

/** One family's casts: the conversion between two different types, if the family has it. */
export type CastFamily = (from: DataType, to: DataType) => Cast | undefined
