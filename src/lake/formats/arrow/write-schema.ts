import { Binary } from 'apache-arrow/fb/binary'
import { Bool } from 'apache-arrow/fb/bool'
import { Date as DateType } from 'apache-arrow/fb/date'
import { DateUnit } from 'apache-arrow/fb/date-unit'
import { Decimal } from 'apache-arrow/fb/decimal'
import { Field as FieldTable } from 'apache-arrow/fb/field'
import { FloatingPoint } from 'apache-arrow/fb/floating-point'
import { Int } from 'apache-arrow/fb/int'
import { Interval } from 'apache-arrow/fb/interval'
import { IntervalUnit } from 'apache-arrow/fb/interval-unit'
import { KeyValue } from 'apache-arrow/fb/key-value'
import { Precision } from 'apache-arrow/fb/precision'
import { Schema } from 'apache-arrow/fb/schema'
import { Time } from 'apache-arrow/fb/time'
import { TimeUnit } from 'apache-arrow/fb/time-unit'
import { Timestamp } from 'apache-arrow/fb/timestamp'
import { Type } from 'apache-arrow/fb/type'
import { Utf8 } from 'apache-arrow/fb/utf8'
import type { Builder, Offset } from 'flatbuffers'
import type { DataType, Field } from '../../../engine/types/data-type.ts'

// A FlatBuffer is written from its leaves up, and an offset of 0 stands for a member that is absent.

export function writeSchema(builder: Builder, fields: readonly Field[]): Offset {
  const written = fields.map((field) => writeField(builder, field))
  const list = Schema.createFieldsVector(builder, written)
  Schema.startSchema(builder)
  Schema.addFields(builder, list)
  return Schema.endSchema(builder)
}

function writeField(builder: Builder, { name, type }: Field): Offset {
  const label = builder.createString(name)
  const [kind, details] = writeType(builder, type)
  const children = FieldTable.createChildrenVector(builder, [])
  const metadata = type.kind === 'json' ? writeExtension(builder, 'arrow.json') : 0
  FieldTable.startField(builder)
  FieldTable.addName(builder, label)
  FieldTable.addNullable(builder, true)
  FieldTable.addTypeType(builder, kind)
  FieldTable.addType(builder, details)
  FieldTable.addChildren(builder, children)
  FieldTable.addCustomMetadata(builder, metadata)
  return FieldTable.endField(builder)
}

function writeExtension(builder: Builder, name: string): Offset {
  const [key, value] = ['ARROW:extension:name', name].map((text) => builder.createString(text))
  return FieldTable.createCustomMetadataVector(builder, [KeyValue.createKeyValue(builder, key, value)])
}

function writeType(builder: Builder, type: DataType): [Type, Offset] {
  switch (type.kind) {
    case 'boolean':
      return [Type.Bool, Bool.createBool(builder)]
    case 'smallint':
      return [Type.Int, Int.createInt(builder, 16, true)]
    case 'integer':
      return [Type.Int, Int.createInt(builder, 32, true)]
    case 'bigint':
      return [Type.Int, Int.createInt(builder, 64, true)]
    case 'real':
      return [Type.FloatingPoint, FloatingPoint.createFloatingPoint(builder, Precision.SINGLE)]
    // An Arrow decimal has one scale for the whole column, and a numeric has none.
    case 'numeric':
    case 'double':
      return [Type.FloatingPoint, FloatingPoint.createFloatingPoint(builder, Precision.DOUBLE)]
    case 'decimal':
      return [Type.Decimal, Decimal.createDecimal(builder, type.precision, type.scale, 128)]
    case 'date':
      return [Type.Date, DateType.createDate(builder, DateUnit.DAY)]
    case 'time':
      return [Type.Time, Time.createTime(builder, TimeUnit.MICROSECOND, 64)]
    case 'timestamp':
      return [Type.Timestamp, Timestamp.createTimestamp(builder, TimeUnit.MICROSECOND, 0)]
    case 'timestamptz':
      return [Type.Timestamp, Timestamp.createTimestamp(builder, TimeUnit.MICROSECOND, builder.createString('UTC'))]
    case 'interval':
      return [Type.Interval, Interval.createInterval(builder, IntervalUnit.MONTH_DAY_NANO)]
    case 'binary':
      return [Type.Binary, Binary.createBinary(builder)]
    case 'text':
    case 'json':
    case 'unknown':
      return [Type.Utf8, Utf8.createUtf8(builder)]
  }
}
