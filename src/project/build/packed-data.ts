import { copyFile, mkdir, rm } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { PACKED_FOLDER } from '../../runtime/lambda.ts'
import { type LocalFile, localFiles } from '../local/sources.ts'
import type { Project } from '../project.ts'

/** Lambda takes 250 MB unzipped, code included. */
export const PACKED_LIMIT = 200e6

/** The local sources' files, or nothing where they are too large to go beside a Lambda bundle. */
export async function packableFiles(project: Project): Promise<LocalFile[] | undefined> {
  const files = await localFiles(project)
  return files.reduce((bytes, { size }) => bytes + size, 0) > PACKED_LIMIT ? undefined : files
}

/** Copies the packable files beside a Lambda bundle, and gives them. */
export async function packData(project: Project, folder: string): Promise<LocalFile[] | undefined> {
  const root = join(folder, PACKED_FOLDER)
  await rm(root, { recursive: true, force: true })
  const files = await packableFiles(project)
  for (const { key, path } of files ?? []) {
    await mkdir(dirname(join(root, key)), { recursive: true })
    await copyFile(path, join(root, key))
  }
  return files
}
