import { stat } from 'node:fs/promises'
import { basename, dirname, parse } from 'node:path'
import { Engine } from '../engine/engine.ts'
import { systemCatalog } from '../engine/system/system-catalog.ts'
import { Arena } from '../engine/vector/arena.ts'
import { copyHost } from '../lake/copy/copy-host.ts'
import { localAccess } from '../lake/copy/local-access.ts'
import { allFormats } from '../lake/formats/all-formats.ts'
import { formatOfName, withoutExtension } from '../lake/formats/registry.ts'
import { createLake } from '../lake/lake.ts'
import type { SourceConfig } from '../lake/source.ts'
import { localPath } from '../lake/storage/fs-store.ts'
import { parseLocation } from '../lake/storage/location.ts'
import { nodeStores } from '../lake/storage/node-stores.ts'
import { StorageError } from '../lake/storage/storage-error.ts'
import { lakeWriter } from '../lake/tables/iceberg/write/begin.ts'
import { parseBytes, parseTimeout } from '../lake/units.ts'
import { loadKernels } from '../runtime/node-kernels.ts'
import { prepareArrowWriter } from './arrow-writer.ts'
import type { Connection } from './connection.ts'
import { DatabaseConnection } from './database-connection.ts'
import { type ConnectOptions, checkOptions } from './options.ts'

/** Starts an engine of its own over a source's files, or over nothing but memory. */
export async function connect(options: ConnectOptions = {}): Promise<Connection> {
  checkOptions(options)
  const { url, memory = '1GB', cache, timeout, ...keys } = options
  const source = url === undefined ? undefined : await locate({ ...keys, url })
  await prepareArrowWriter()
  const arena = new Arena(loadKernels(), parseBytes(memory))
  const lake = createLake({ arena, cache, stores: nodeStores, formats: allFormats })
  const catalog = source && lake.catalog(source)
  return new DatabaseConnection(
    new Engine({
      arena,
      catalog,
      writer: catalog && lakeWriter(catalog),
      copy: copyHost(localAccess(lake.catalog, keys)),
      system: systemCatalog,
      timeout: timeout === undefined ? undefined : parseTimeout(timeout),
    }),
  )
}

/** A local path is checked at once, and fixed, so that it does not move with the working directory. */
async function locate(source: SourceConfig): Promise<SourceConfig> {
  if (parseLocation(source.url).kind !== 'fs') return source
  const url = localPath(source.url)
  const stats = await stat(url).catch(({ code }: NodeJS.ErrnoException) => {
    if (code === 'EACCES') throw new StorageError('denied', `${source.url}: access was denied`)
    throw new StorageError('missing', `${source.url}: there is no such folder or file`)
  })
  if (stats.isDirectory()) return { ...source, url }
  if (source.tables)
    throw new StorageError('invalid', `${source.url}: with tables, the url is the folder that they are in`)
  const file = basename(url)
  return {
    ...source,
    url: dirname(url),
    tables: { [formatOfName(file) ? withoutExtension(file) : parse(file).name]: file },
  }
}
