import { expect, test } from 'vitest'
import { shopFiles } from './shop.ts'
import { serveModel } from './support.ts'

const shop = await serveModel(shopFiles)
const by = (granularity, dateRange?) => [{ dimension: 'orders.placed_at', granularity, dateRange }]

test.each(['day', 'week', 'month'])('with no range, buckets of a %s span the data', async (granularity) => {
  const days = await shop.rows({ timeDimensions: by('day') })
  const span = days.flatMap(([day]) => day?.slice(0, 10) ?? [])
  const measures = ['revenue_week', 'revenue_so_far', 'buyers_week', 'average_around'].map((name) => `orders.${name}`)
  const ranged = await shop.rows({ measures, timeDimensions: by(granularity, [span[0], span.at(-1)]) })
  expect(ranged.length).toBeGreaterThan(2)
  expect(await shop.rows({ measures, timeDimensions: by(granularity) })).toEqual(ranged)
})

test('with no range and no rows there are no buckets', async () => {
  const filters = [{ member: 'orders.status', operator: 'equals', values: ['lost'] }]
  expect(await shop.rows({ measures: ['orders.revenue_week'], timeDimensions: by('day'), filters })).toEqual([])
})

test('a rolling sum reads its table once', async () => {
  const { sql } = await shop.post('sql', { measures: ['orders.revenue_week'], timeDimensions: by('day') })
  expect(sql.sql[0].match(/from orders/g)).toHaveLength(1)
})

test('a row is in each window that has it once, wherever calendar units end', async () => {
  const [HOUR, START] = [3_600_000, Date.UTC(2023, 11, 1)]
  const times = Array.from({ length: 300 }, (_, index) => START + index * 7 * HOUR)
  // Trailing and leading hours, which are listed under hours, days, weeks, months and years, and under none.
  const windows = [
    [3, 0],
    [30, 5],
    [-24, 72],
    [168, 0],
    [900, -48],
    [9000, 0],
    [50_000, 0],
  ].flatMap((ends) =>
    ['start', 'end'].flatMap((offset) => ['count', 'count_distinct'].map((type) => ({ ends, offset, type }))),
  )
  const measures = windows.map(({ ends: [trailing, leading], offset, type }, index) => ({
    name: `m${index}`,
    type,
    sql: 'at',
    rolling_window: { trailing: `${trailing} hour`, leading: `${leading} hour`, offset },
  }))
  const table = { name: 't', sql_table: 't', dimensions: [{ name: 'at', type: 'time', sql: 'at' }], measures }
  const { rows } = await serveModel({
    'data/t.csv': ['at', ...times.map((time) => new Date(time).toISOString())].join('\n'),
    'model/tables/t.yaml': JSON.stringify({ tables: [table] }),
  })
  for (const [
    index,
    {
      ends: [trailing, leading],
      offset,
    },
  ] of windows.entries()) {
    const found = await rows({ measures: [`t.m${index}`], timeDimensions: [{ dimension: 't.at', granularity: 'day' }] })
    const expected = Array.from({ length: 88 }, (_, day) => {
      const edge = START + (offset === 'end' ? day + 1 : day) * 24 * HOUR
      return times.filter((time) => time >= edge - trailing * HOUR && time < edge + leading * HOUR).length
    })
    expect([index, found.map(([, count]) => count)]).toEqual([index, expected])
  }
})
