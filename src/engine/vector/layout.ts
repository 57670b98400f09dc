import type { DataType } from '../types/data-type.ts'

/** How one value lies in memory. `kernels/shared/layout.ts` has the same numbers. */
export const Layout = {
  Int8: 0,
  Int16: 1,
  Int32: 2,
  Int64: 3,
  Int128: 4,
  /** Also `real`, whose values are rounded to single precision. */
  Float64: 5,
  /** A uint32 pointer, then a uint32 length: UTF-8 text, json, binary, or a numeric in its sortable encoding. */
  Slice: 6,
  /** An int64 of microseconds, an int32 of days, an int32 of months. */
  Interval: 7,
} as const

export type Layout = (typeof Layout)[keyof typeof Layout]

const WIDTHS = [1, 2, 4, 8, 16, 8, 8, 16]

export function widthOf(layout: Layout): number {
  return WIDTHS[layout]
}

export function isIntegerLayout(layout: Layout): boolean {
  return layout <= Layout.Int128
}

/** The layout that holds every value of a type. A vector of integers may have any other that holds its own values. */
export function layoutOf(type: DataType): Layout {
  switch (type.kind) {
    case 'boolean':
      return Layout.Int8
    case 'smallint':
      return Layout.Int16
    case 'integer':
    case 'date':
      return Layout.Int32
    case 'bigint':
    case 'time':
    case 'timestamp':
    case 'timestamptz':
      return Layout.Int64
    case 'decimal':
      return type.precision <= 18 ? Layout.Int64 : Layout.Int128
    case 'real':
    case 'double':
      return Layout.Float64
    case 'interval':
      return Layout.Interval
    case 'numeric':
    case 'text':
    case 'binary':
    case 'json':
    case 'unknown':
      return Layout.Slice
  }
}

/** Whether each value of the type is one integer or float of at most 64 bits. */
export function fitsWord(type: DataType): boolean {
  const layout = layoutOf(type)
  return layout <= Layout.Int64 || layout === Layout.Float64
}

/** The narrowest layout that is sure to hold integers within these bounds, which past 2^53 are only approximate. */
export function narrowestLayout(min: number, max: number): Layout {
  const reach = Math.max(-min - 1, max)
  if (reach < 2 ** 7) return Layout.Int8
  if (reach < 2 ** 15) return Layout.Int16
  if (reach < 2 ** 31) return Layout.Int32
  return reach < 2 ** 63 - 2 ** 20 ? Layout.Int64 : Layout.Int128
}

export function widerLayout(left: Layout, right: Layout): Layout {
  return left > right ? left : right
}
