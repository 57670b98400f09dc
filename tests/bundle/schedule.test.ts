import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { Journal } from '../../src/bundle/journal.ts'
import { phaseAt } from '../../src/bundle/schedule.ts'
import { openMemoryStore } from '../../src/lake/storage/memory-store.ts'
import { holdClock } from '../support/application.ts'
import { writeFiles } from '../support/project.ts'
import { interrupt, sql, testBundle } from './support.ts'

const FILL = 'create table t (n int); insert into t values (1)'

test('a schedule is followed in its time zone', () => {
  const schedule = { initialState: 'delete', timezone: 'Asia/Kolkata', create: ['0 9 * * *'], delete: ['0 17 * * *'] }
  const at = (time) => phaseAt(schedule, new Date('2025-01-01T00:00Z'), new Date(`2025-01-01T${time}Z`))
  expect(['03:29:59.500', '03:30:00', '11:29', '11:30:00.200'].map(at)).toEqual([
    'delete',
    'create',
    'create',
    'delete',
  ])
})

test('apply takes a bundle down and up as its schedule says', async () => {
  const advance = holdClock()
  const hourIn = (hours) => [{ cron: `0 ${(new Date().getUTCHours() + hours) % 24} * * *` }]
  const bundle = testBundle([sql('a', FILL)], {
    schedule: { initialState: 'create', timezone: 'UTC', delete: hourIn(1), create: hourIn(3) },
  })
  expect((await bundle.apply()).outcomes).toEqual({ a: 'applied' })
  advance(3600)
  expect((await bundle.apply({ yes: true })).stdout).toMatch('deleted table t')
  expect((await bundle.apply()).outcomes).toEqual({})
  advance(7200)
  expect((await bundle.apply()).outcomes).toEqual({ a: 'applied' })
})

test('--watch follows the schedule past a turn that fails, until it is stopped', async () => {
  const advance = holdClock()
  vi.setSystemTime('2025-01-01T00:00:30Z')
  // So that the watch soon sees that the date has been moved. Test files share their modules, so `pause` cannot be mocked.
  const realTimeout = setTimeout
  const timers = vi
    .spyOn(globalThis, 'setTimeout')
    .mockImplementation((wake, delay, ...rest) => realTimeout(wake, Math.min(delay, 50), ...rest))
  onTestFinished(() => timers.mockRestore())
  const resources = [sql('a', FILL)]
  const schedule = {
    initialState: 'create',
    timezone: 'UTC',
    delete: [{ cron: '1 * * * *' }],
    create: [{ cron: '2,3 * * * *' }],
  }
  const bundle = testBundle(resources, { schedule })
  const watching = bundle.apply({ watch: true, yes: true })
  /** Gives whether the table is there once the watch sleeps until this minute. */
  const isUpBefore = async (minute) => {
    await vi.waitFor(() => expect(vi.mocked(console.log).mock.lastCall?.[0]).toMatch(`T${minute}:00`), 30_000)
    return existsSync(join(bundle.project, 'lake/t/metadata/v1.metadata.json'))
  }
  expect(await isUpBefore('00:01')).toBe(true)
  advance(60)
  expect(await isUpBefore('00:02')).toBe(false)
  writeFiles(bundle.project, { 'bundle.yaml': 'name: b' })
  advance(60)
  expect(await isUpBefore('00:03')).toBe(false)
  bundle.define(resources)
  advance(60)
  expect(await isUpBefore('01:01')).toBe(true)
  interrupt()
  expect(await watching).toMatchObject({ status: 0, stderr: 'bundle.yaml:1:1 bundle is missing\n' })
})

test('a command that waits for another can be stopped', async () => {
  const store = openMemoryStore()
  const holder = await Journal.lock(store, 'b')
  const stop = new AbortController()
  const onWait = () => stop.abort(new Error('stopped'))
  await expect(Journal.lock(store, 'b', { signal: stop.signal, onWait })).rejects.toThrow('stopped')
  await holder.erase()
})
