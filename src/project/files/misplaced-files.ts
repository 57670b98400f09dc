import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { listFiles } from './list-files.ts'

/** Folders that are never read, by the name of the one that is. */
const NEAR_MISSES: Readonly<Record<string, string>> = {
  apis: 'api',
  model: 'models',
  pipelines: 'pipeline',
  checks: 'check',
}

/** Warnings of files that look meant for the project, and that nothing reads. */
export async function misplacedFiles(directory: string): Promise<string[]> {
  const filesIn = async (folder: string, pattern: RegExp) => {
    const files = existsSync(join(directory, folder)) ? await listFiles(directory, `${folder}/`) : []
    return files.map(({ key }) => key).filter((file) => pattern.test(file))
  }
  const warnings = (await filesIn('apis', /\.(?:sql|ya?ml)\.txt$/i)).map(
    (file) => `${file} is not read: remove the .txt from its name`,
  )
  for (const [folder, miss] of Object.entries(NEAR_MISSES)) {
    const [file] = (await filesIn(folder, /./)).length > 0 ? [] : await filesIn(miss, /\.(?:sql|ya?ml)$/i)
    if (file) warnings.push(`${file} is not read: the folder's name is ${folder}, not ${miss}`)
  }
  return warnings
}
