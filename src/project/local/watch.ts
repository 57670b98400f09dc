import { statSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { BUNDLE_FILES } from '../apply/bundle-file.ts'
import { CONFIG_FILES } from '../config/config.ts'
import { listFiles } from '../files/list-files.ts'
import type { Project } from '../project.ts'
import { localFiles } from './sources.ts'

const FOLDERS = ['apis/', 'model/', 'pipelines/', 'connectors/', 'checks/']
/** What commits write, going by the name alone: a new table's data is there before its metadata. */
const COMMITTED = /^[^/]+\/(?:.+\/(?:data|metadata)\/|_ledge\.catalog$)/
const SHORTEST_PAUSE = 200

/** Texts that change whenever some of a project's files do. */
export interface Fingerprint {
  /** Templates, settings, code and plain data files. */
  readonly files: string
  /** Tables with commits, which a running Worker follows by itself. */
  readonly commits: string
}

export async function fingerprint(project: Project): Promise<Fingerprint> {
  const { directory, endpoints } = project
  const templates = endpoints.flatMap(({ compilation }) => Object.keys(compilation.template.files))
  const linked = templates.filter((file) => !file.startsWith('apis/'))
  const single = [...CONFIG_FILES, ...BUNDLE_FILES, '.env', ...linked].map(
    (file) => statSync(join(directory, file), { throwIfNoEntry: false })?.ctimeMs,
  )
  const lists = await Promise.all(FOLDERS.map((folder) => listFiles(directory, folder).catch(() => [])))
  const data = await localFiles(project).catch(() => [])
  return {
    files: JSON.stringify([single, lists, data.filter(({ key }) => !COMMITTED.test(key))]),
    commits: JSON.stringify(data.filter(({ key }) => COMMITTED.test(key))),
  }
}

/**
 * Gives the fingerprint once one of these `parts` is no longer as `known`, and has settled. Polling sees through symbolic
 * links, mounts and editors that replace files, where `fs.watch` does not; its pauses grow with the project, to keep it cheap.
 */
export async function nextChange(
  project: Project,
  known: Fingerprint,
  parts: readonly (keyof Fingerprint)[],
): Promise<Fingerprint> {
  for (let previous = known; ; ) {
    const started = performance.now()
    const current = await fingerprint(project)
    const isSameAs = (other: Fingerprint) => parts.every((part) => current[part] === other[part])
    if (!isSameAs(known) && isSameAs(previous)) return current
    previous = current
    await setTimeout(Math.max(SHORTEST_PAUSE, 10 * (performance.now() - started)))
  }
}
