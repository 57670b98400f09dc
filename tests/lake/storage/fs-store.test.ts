import { utimesSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { openFsStore } from '../../../src/lake/storage/fs-store.ts'
import { DEFAULT_RETRY_POLICY } from '../../../src/lake/storage/retry.ts'
import { folderWith } from '../../support/project.ts'

const LOCK = '.ledge-writing-a.lock'
const textOf = ({ bytes }) => Buffer.from(bytes).toString()

async function lockedStore() {
  const path = folderWith({ a: 'old', [LOCK]: '' })
  const store = openFsStore({ path })
  const { etag } = await store.get('a')
  const age = (milliseconds) => utimesSync(join(path, LOCK), new Date(), new Date(Date.now() - milliseconds))
  return { store, age, replace: (signal) => store.put('a', Buffer.from('new'), { ifMatch: etag, signal }) }
}

test('a lock that a killed process left is broken before a write would time out', async () => {
  const { store, age, replace } = await lockedStore()
  age(DEFAULT_RETRY_POLICY.silence)
  await replace()
  expect(textOf(await store.get('a'))).toBe('new')
})

test('a write that was given up while it waited for the lock is not made later', async () => {
  const { store, age, replace } = await lockedStore()
  await expect(replace(AbortSignal.timeout(50))).rejects.toThrow()
  age(60_000)
  await setTimeout(50)
  expect(textOf(await store.get('a'))).toBe('old')
})

test('borrowed bytes stay as they are until they are given back', async () => {
  const store = openFsStore({ path: folderWith({ a: 'abcdef' }) })
  const borrow = (start) => store.get('a', { range: { start, end: start + 2 }, borrows: true })
  const [first, second] = [await borrow(0), await borrow(2)]
  first.giveBack()
  const third = await borrow(4)
  expect([second, third].map(textOf)).toEqual(['cd', 'ef'])
  expect(third.bytes.buffer).toBe(first.bytes.buffer)
})
