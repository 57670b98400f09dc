import { randomUUID } from 'node:crypto'
import {
  type BigIntStats,
  closeSync,
  fstatSync,
  openSync,
  read,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { constants, link, mkdir, readdir, rename, rm, rmdir, stat, writeFile } from 'node:fs/promises'
import { homedir } from 'node:os'
import { basename, dirname, join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { pause } from '../../engine/abort.ts'
import { type Download, type Driver, failure, resolveRange } from './driver.ts'
import type { GetOptions, ListOptions, ListPage, ObjectInfo, ObjectStore, PutOptions } from './object-store.ts'
import type { StoreSettings } from './open-store.ts'
import { ReliableStore } from './reliable-store.ts'
import { borrowBuffer, type Loan } from './spare-buffers.ts'
import type { StorageFault } from './storage-error.ts'

/** Files that a write makes beside its target start with this, and are never listed. */
export const WORKING = '.ledge-writing-'
/** A lock is held for one rename. One this old, in milliseconds, was left by a process that died. A write waits longer. */
const ABANDONED_LOCK = 8000

const readInto = promisify(read)

const FAULTS: Readonly<Record<string, StorageFault>> = {
  ENOENT: 'missing',
  ENOTDIR: 'missing',
  EISDIR: 'missing',
  ELOOP: 'missing',
  EACCES: 'denied',
  EPERM: 'denied',
  EROFS: 'denied',
  ENAMETOOLONG: 'invalid',
  ENOSPC: 'invalid',
}

/** A local folder, which need not exist yet. Symbolic links in it are followed: whoever made them owns the data. */
export function openFsStore({ path }: { readonly path: string }, settings: StoreSettings = {}): ObjectStore {
  return new ReliableStore(new FsDriver(localPath(path, settings.directory)), settings.retry)
}

/** The absolute path that a source's `url` means. */
export function localPath(url: string, directory = '.'): string {
  if (/^file:\/\//i.test(url)) return fileURLToPath(url)
  return /^~(\/|$)/.test(url) ? join(homedir(), url.slice(1)) : resolve(directory, url)
}

class FsDriver implements Driver {
  readonly path: string

  constructor(path: string) {
    this.path = path
  }

  /** Only the read goes to the thread pool: each other call takes less time than its trip there would. */
  get(key: string, options: GetOptions): Promise<Download> {
    return explaining(key, async () => {
      // Opening a named pipe would otherwise wait for a writer.
      const file = openSync(join(this.path, key), constants.O_RDONLY | constants.O_NONBLOCK)
      try {
        const before = fstatSync(file, { bigint: true })
        if (!before.isFile()) throw failure('missing', key)
        const { etag, size } = describe(key, before)
        const range = resolveRange(options.range, size)
        const length = range.end - range.start
        const { bytes, giveBack }: Loan = options.borrows
          ? borrowBuffer(length)
          : { bytes: Buffer.allocUnsafeSlow(length) }
        const { bytesRead } = await readInto(file, bytes, 0, length, range.start)
        const after = fstatSync(file, { bigint: true })
        if (after.mtimeNs !== before.mtimeNs || after.size !== before.size) {
          throw failure('unavailable', key, 'the file is being written')
        }
        return { etag, size, range, body: [bytes.subarray(0, bytesRead)], giveBack }
      } finally {
        closeSync(file)
      }
    })
  }

  list({ prefix = '', shallow }: ListOptions): Promise<ListPage> {
    const objects: ObjectInfo[] = []
    const folders: string[] = []
    const visit = async (folder: string, ancestors: readonly string[]): Promise<void> => {
      const names = (await unlessMissing(readdir(join(this.path, folder)))) ?? []
      const keys = names.filter((name) => !name.startsWith(WORKING)).map((name) => folder + name)
      const visits = keys
        .filter((key) => key.startsWith(prefix))
        .map(async (key) => {
          const stats = await unlessMissing(stat(join(this.path, key), { bigint: true }))
          if (stats?.isFile()) objects.push(describe(key, stats))
          if (!stats?.isDirectory()) return
          if (shallow) folders.push(`${key}/`)
          else if (!ancestors.includes(identify(stats))) await visit(`${key}/`, [...ancestors, identify(stats)])
        })
      await Promise.all(visits)
    }
    return explaining(prefix, async () => {
      const folder = prefix.slice(0, prefix.lastIndexOf('/') + 1)
      const top = await unlessMissing(stat(join(this.path, folder), { bigint: true }))
      if (top) await visit(folder, [identify(top)])
      return { objects: objects.sort((left, right) => (left.key < right.key ? -1 : 1)), folders: folders.sort() }
    })
  }

  /** The bytes are written aside and moved into place, so that a reader never sees half a file. */
  put(key: string, bytes: Uint8Array, options: PutOptions): Promise<string> {
    const target = join(this.path, key)
    const draft = join(dirname(target), WORKING + randomUUID())
    return explaining(key, async () => {
      try {
        await writeDraft(key, draft, bytes)
        if (options.ifAbsent) {
          await link(draft, target).catch((error) => {
            throw codeOf(error) === 'EEXIST' ? failure('changed', key) : error
          })
        } else if (options.ifMatch === undefined) await rename(draft, target)
        else await replaceVersion(key, draft, target, options)
      } finally {
        await rm(draft, { force: true })
      }
      return describe(key, await stat(target, { bigint: true })).etag
    })
  }

  /** As in a bucket, a folder goes with its last file. */
  async delete(key: string): Promise<void> {
    await explaining(key, () => rm(join(this.path, key), { force: true }))
    try {
      for (let folder = dirname(key); folder !== '.'; folder = dirname(folder)) await rmdir(join(this.path, folder))
    } catch {
      // It has other files.
    }
  }
}

async function writeDraft(key: string, draft: string, bytes: Uint8Array): Promise<void> {
  try {
    await mkdir(dirname(draft), { recursive: true })
    await writeFile(draft, bytes, { flush: true })
  } catch (error) {
    throw codeOf(error) === 'ENOENT' ? failure('unavailable', key, 'its folder was removed meanwhile') : error
  }
}

/** Nothing is awaited while the lock is held, so that a process seldom dies with it. */
async function replaceVersion(
  key: string,
  draft: string,
  target: string,
  { ifMatch, signal }: PutOptions,
): Promise<void> {
  const lock = join(dirname(target), `${WORKING}${basename(target)}.lock`)
  while (!tryLock(lock)) {
    await pause(5)
    signal?.throwIfAborted()
  }
  try {
    const current = statSync(target, { bigint: true, throwIfNoEntry: false })
    if (!current || describe(key, current).etag !== ifMatch) throw failure('changed', key)
    renameSync(draft, target)
  } finally {
    rmSync(lock, { force: true })
  }
}

function tryLock(lock: string): boolean {
  try {
    writeFileSync(lock, '', { flag: 'wx' })
    return true
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error
  }
  const held = statSync(lock, { throwIfNoEntry: false })
  if (held && Date.now() - held.mtimeMs > ABANDONED_LOCK) rmSync(lock, { force: true })
  return false
}

/** The time of the last change is there because copying tools put the time of modification back. */
function describe(key: string, { ino, size, mtimeNs, ctimeNs }: BigIntStats): ObjectInfo {
  return { key, size: Number(size), etag: [ino, size, mtimeNs, ctimeNs].map((part) => part.toString(36)).join('-') }
}

function identify({ dev, ino }: BigIntStats): string {
  return `${dev}:${ino}`
}

function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? ''
}

function unlessMissing<Result>(operation: Promise<Result>): Promise<Result | undefined> {
  return operation.catch((error) => (FAULTS[codeOf(error)] === 'missing' ? undefined : Promise.reject(error)))
}

/** Node's own messages hold absolute paths. */
export function explaining<Result>(key: string, operation: () => Promise<Result>): Promise<Result> {
  return operation().catch((error) => {
    const fault = FAULTS[codeOf(error)]
    throw fault ? failure(fault, key, fault === 'missing' ? undefined : codeOf(error)) : error
  })
}
