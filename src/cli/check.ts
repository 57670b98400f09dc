import { readFile } from 'node:fs/promises'
import { resolve } from 'node:path'
import { counted } from '../engine/counted.ts'
import { messageOf } from '../engine/errors.ts'
import { decodeText } from '../project/files/text-file.ts'
import { readProjectChecks } from '../project/quality/checks-file.ts'
import { importScan, recordResults, runLocalChecks } from '../project/quality/local-checks.ts'
import { flattenScan } from '../project/quality/soda-scan.ts'
import { Workbench } from '../project/workbench.ts'
import { OUTCOMES, tallyOf, worstOf } from '../quality/check.ts'
import { HISTORY_TABLE } from '../quality/history.ts'
import { checksAsJson, checksAsText } from './print-checks.ts'

export interface CheckOptions {
  readonly project: string
  readonly format?: 'table' | 'json'
  readonly import?: string
  readonly history?: boolean
}

/** Gives the exit status. Nothing may escape as the usual 1, which here means a warning. */
export async function check(options: CheckOptions): Promise<number> {
  try {
    const workbench = await Workbench.open(resolve(options.project))
    return await (options.import === undefined ? run(workbench, options) : importFile(options.import, workbench))
  } catch (error) {
    console.error(messageOf(error))
    return OUTCOMES.indexOf('error')
  }
}

async function run(workbench: Workbench, { format, history = true }: CheckOptions): Promise<number> {
  const checks = await readProjectChecks(workbench.project)
  if (checks.length === 0) throw new Error('there are no checks; write some in checks/*.yaml')
  const run = { id: crypto.randomUUID(), job: 'check', time: Date.now() }
  const results = await runLocalChecks(checks, workbench)
  console.log(format === 'json' ? checksAsJson(run, results) : `${checksAsText(results)}\n\n${tallyOf(results)}`)
  for (const { check, error } of results) {
    const { file, line, column } = check.location
    // At a terminal, the table has just said the same.
    if (error && (format === 'json' || !process.stdout.isTTY))
      console.error(`${file}:${line}:${column} ${error.message}`)
  }
  if (history) await recordResults(run, results, workbench, { warn: (text) => console.error(`warning: ${text}`) })
  return OUTCOMES.indexOf(worstOf(results))
}

async function importFile(file: string, workbench: Workbench): Promise<number> {
  const bytes = await readFile(file).catch((error) => {
    throw error.code === 'ENOENT' ? new Error(`there is no file ${file}`) : error
  })
  const scan = flattenScan(file, decodeText(file, bytes))
  const { length } = scan.rows
  const isNew = await importScan(scan, workbench)
  console.log(isNew ? `${HISTORY_TABLE}: ${counted(length, 'row')}` : `${file} has been imported before`)
  return 0
}
