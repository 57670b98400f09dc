import { setMaxListeners } from 'node:events'
import { expect, onTestFinished, test, vi } from 'vitest'
import { Engine } from '../../../src/engine/engine.ts'
import { Admission } from '../../../src/engine/run/admission.ts'
import { testEngine } from '../../support/engine.ts'

const ENDLESS = 'select count(*) from generate_series(1, 1000000000000)'
const distinct = (rows) => `select count(distinct n * 7919::bigint) from generate_series(1, ${rows}) n`

test('a query that cannot fit is refused by name, and the next one is right', async () => {
  const { query, arena } = testEngine({ megabytes: 4 })
  await expect(query(distinct(1e6))).rejects.toMatchObject({
    limit: 'memory',
    message: expect.stringContaining('engine.memory'),
  })
  expect(arena.used).toBe(0)
  expect(await query(distinct(1000))).toEqual([[1000]])
})

test('queries that do not fit together take turns', async () => {
  const { query, arena } = testEngine({ megabytes: 32 })
  const answers = await Promise.all(Array.from({ length: 6 }, () => query(distinct(400_000))))
  expect(answers).toEqual(Array(6).fill([[400_000]]))
  expect(arena.used).toBe(0)
})

test('a top-N holds little more than its rows', async () => {
  const { query } = testEngine({ megabytes: 2 })
  expect(await query('select n from generate_series(1, 2000000) n order by n desc limit 2 offset 1')).toEqual([
    [1999999],
    [1999998],
  ])
})

test("= ANY of each row's array holds no rows", async () => {
  const { query } = testEngine({ megabytes: 2 })
  expect(await query('select count(*) from generate_series(1, 50000) n where 7 = any (array[n] || n / 2)')).toEqual([
    [3],
  ])
})

test('a query past its time is stopped', async () => {
  const { query, arena } = testEngine({ timeout: 50 })
  await expect(query(ENDLESS)).rejects.toMatchObject({
    name: 'LimitError',
    message: expect.stringContaining('engine.timeout'),
  })
  expect(arena.used).toBe(0)
})

test('a long query lets a short one through, and can be cancelled', async () => {
  const { query, arena } = testEngine()
  const controller = new AbortController()
  const long = query(ENDLESS, [], { signal: controller.signal })
  await new Promise((resolve) => setTimeout(resolve, 20))
  expect(await query('select 1')).toEqual([[1]])
  controller.abort()
  await expect(long).rejects.toMatchObject({ code: '57014' })
  expect(arena.used).toBe(0)
})

test('under overload long queries wait, quick ones go ahead, and newcomers are refused', async () => {
  const { query, arena } = testEngine({ timeout: 600_000 })
  // With no batch, it never looks at the clock, and so counts as quick on any machine.
  const quick = 'select 1 where false'
  await query(quick)
  const controller = new AbortController()
  onTestFinished(() => controller.abort())
  setMaxListeners(50, controller.signal)
  const long = Array.from({ length: 40 }, () =>
    query(ENDLESS, [], { signal: controller.signal }).catch(({ code }) => code),
  )
  await new Promise((resolve) => setTimeout(resolve, 0))
  expect(Admission.of(arena).size).toBeLessThan(20)
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() })
  onTestFinished(() => void vi.useRealTimers())
  const impatient = new Engine({ arena, timeout: 2000 })
  vi.setSystemTime(Date.now() + 1100)
  await expect(impatient.open(ENDLESS)).rejects.toMatchObject({ limit: 'queue' })
  expect(await query(quick)).toEqual([])
  controller.abort()
  expect(await Promise.all(long)).toEqual(Array(40).fill('57014'))
  expect(arena.used).toBe(0)
})

test('a few endless queries do not shut out one that has never run', async () => {
  const { query } = testEngine()
  const controller = new AbortController()
  const long = Array.from({ length: 5 }, () => query(ENDLESS, [], { signal: controller.signal }))
  await new Promise((resolve) => setTimeout(resolve, 20))
  expect(await query('select 2')).toEqual([[2]])
  controller.abort()
  await Promise.allSettled(long)
})

test('a cursor that nobody reads gives up its memory when it is aborted, and then gives no rows', async () => {
  const { engine, arena } = testEngine()
  const controller = new AbortController()
  const cursor = await engine.open('select n from generate_series(1, 100000) n order by n desc', [], {
    signal: controller.signal,
  })
  expect(arena.used).toBeGreaterThan(0)
  controller.abort()
  expect(arena.used).toBe(0)
  await expect(cursor[Symbol.asyncIterator]().next()).rejects.toMatchObject({ code: '57014' })
})

test('a cursor that was abandoned makes way for a query that needs its memory', async () => {
  const { engine, query } = testEngine({ megabytes: 16, timeout: 60_000 })
  await engine.open('select n from generate_series(1, 600000) n order by n desc')
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 61_000 })
  onTestFinished(() => void vi.useRealTimers())
  expect(await query('select n from generate_series(1, 600000) n order by n desc offset 599999')).toEqual([[1]])
})

test('approx_count_distinct is exact for small groups and close for large ones', async () => {
  const { query } = testEngine()
  const rows = await query(
    'select n % 2, approx_count_distinct(case when n % 2 = 0 then n % 100 else n end) from generate_series(1, 400000) n group by 1 order by 1',
  )
  expect(rows[0]).toEqual([0, 50])
  expect(Math.abs(rows[1][1] / 200_000 - 1)).toBeLessThan(0.03)
})
