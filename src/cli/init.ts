import { existsSync } from 'node:fs'
import { mkdir, writeFile } from 'node:fs/promises'
import { basename, dirname, join, relative, resolve } from 'node:path'
import { resourceName } from '../project/build/workers-settings.ts'
import { starterFiles } from '../project/starter.ts'

/** A folder may have these for reasons of its own, and keeps them. */
const OPTIONAL = ['.gitignore', 'wrangler.toml', 'model/.gitkeep', 'pipelines/.gitkeep']

export async function init(folder: string): Promise<void> {
  const directory = resolve(folder)
  const files = Object.entries(starterFiles(resourceName(basename(directory))))
  const present = files.map(([file]) => file).filter((file) => existsSync(join(directory, file)))
  const clash = present.find((file) => !OPTIONAL.includes(file))
  if (clash) throw new Error(`${join(folder, clash)} is already there, so nothing was written`)

  for (const [file, contents] of files.filter(([file]) => !present.includes(file))) {
    await mkdir(dirname(join(directory, file)), { recursive: true })
    await writeFile(join(directory, file), contents, { flag: 'wx' })
    console.error(`wrote ${join(folder, file)}`)
  }
  if (present.includes('.gitignore')) console.error('kept your .gitignore: it should list .env, .ledge/ and .wrangler/')
  const where = relative('.', directory)
  console.log(
    `Run it: npx ledge dev${where && ` --project ${/^[\w./-]+$/.test(where) ? where : JSON.stringify(where)}`}`,
  )
}
