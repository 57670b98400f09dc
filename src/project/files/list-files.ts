import { openFsStore } from '../../lake/storage/fs-store.ts'
import type { ObjectInfo } from '../../lake/storage/object-store.ts'

/** The files in `directory` whose paths start with `prefix`, less the hidden ones. */
export async function listFiles(directory: string, prefix: string): Promise<ObjectInfo[]> {
  const { objects } = await openFsStore({ path: directory }).list({ prefix })
  return objects.filter(({ key }) => !/(?:^|\/)\./.test(key.slice(prefix.lastIndexOf('/') + 1)))
}
