import { existsSync, readdirSync } from 'node:fs'
import type { Database } from '../../engine/database.ts'
import type { NamedSource } from '../../http/config.ts'
import { isWorkbookName } from '../../lake/formats/registry.ts'
import { readRows } from '../../quality/measure.ts'
import { asLocal } from '../local/sources.ts'
import type { Project } from '../project.ts'

const MOST_LISTED = 20

/** Why a source may lack a table. None is a fault by itself: a first load makes the folder, and may read the workbook. */
export async function whyTablesAreMissing(
  source: NamedSource,
  database: Database,
  project: Project,
): Promise<string[]> {
  if (source.type !== undefined) return []
  const folder = asLocal(source, project)?.folder
  const subject = `source ${source.name}`
  if (folder && !existsSync(folder)) return [`${subject} has no tables, since there is no folder ${folder}`]
  const workbooks = folder ? readdirSync(folder).filter(isWorkbookName) : []
  if (workbooks.length > 0)
    return workbooks.map((file) => `${file} is no table: load a workbook with a pipeline, or save it as CSV`)
  const names = (await readRows(database, 'show tables')).rows.map(([name]) => name)
  const more = names.length > MOST_LISTED ? ` and ${names.length - MOST_LISTED} more` : ''
  if (names.length > 0) return [`the tables of ${subject} are ${names.slice(0, MOST_LISTED).join(', ')}${more}`]
  if (/^https?:/i.test(source.url))
    return [`${subject} has no tables: an HTTP server lists no files, so name them under tables`]
  return [`${subject} has no tables: each file or folder directly below its url is one, and patterns go under tables`]
}
