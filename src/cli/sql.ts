import { existsSync, statSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { createInterface } from 'node:readline'
import { buffer } from 'node:stream/consumers'
import { counted } from '../engine/counted.ts'
import type { Cursor, Database } from '../engine/database.ts'
import { SqlError } from '../engine/errors.ts'
import { systemCatalog } from '../engine/system/system-catalog.ts'
import { hasFiles } from '../http/config.ts'
import { copyHost } from '../lake/copy/copy-host.ts'
import { localAccess } from '../lake/copy/local-access.ts'
import type { SourceConfig } from '../lake/source.ts'
import { readConfig } from '../project/config/config.ts'
import { readEnvironment } from '../project/config/environment.ts'
import { decodeText } from '../project/files/text-file.ts'
import { createEngines } from '../runtime/engines.ts'
import { nodePlatform } from '../runtime/node.ts'
import { SourceError } from '../template/errors.ts'
import { codeOf, contextAfter, statementsOf } from '../template/sql-context.ts'
import { advance } from '../template/template.ts'
import { printRows, type RowFormat, write } from './print-rows.ts'
import { seeThrough } from './signals.ts'

export interface SqlOptions {
  readonly project: string
  readonly file?: string
  readonly format: RowFormat
}

interface Script {
  readonly name: string
  readonly text: string
}

const HELP = 'End a statement with a semicolon. "show tables;" lists the tables, and Ctrl-D leaves.'

export async function sql(query: string | undefined, { project, file, format }: SqlOptions): Promise<void> {
  if (query !== undefined && file !== undefined) throw new Error('give a query or --file, not both')
  const database = openDatabase(resolve(project), query !== undefined || file !== undefined)
  if (query !== undefined) return runScript(database, { name: 'query', text: withoutShorthand(query) }, format)
  if (file === undefined && process.stdin.isTTY) return prompt(database, format)
  const name = file ?? 'stdin'
  if (file !== undefined && statSync(file).isDirectory())
    throw new Error(`${file} is a folder; --file takes a file of SQL`)
  const bytes = await (file === undefined ? buffer(process.stdin) : readFile(file))
  return runScript(database, { name, text: decodeText(name, bytes) }, format)
}

/** The project's first source of files. A Worker's limits apply only where the project sets them. */
function openDatabase(directory: string, isInputFree: boolean): Database {
  const config = readConfig(directory)
  const source: SourceConfig = config?.sources.find(hasFiles) ?? {
    url: existsSync(join(directory, 'data')) ? 'data' : '.',
  }
  const platform = nodePlatform(directory, readEnvironment(directory))
  const { catalog, engine } = createEngines({ memory: '1GB', timeout: '1d', ...config?.engine }, platform)
  const streams = { input: isInputFree ? () => process.stdin : undefined, output: write }
  return engine(catalog(source)).session({
    copy: copyHost({ ...localAccess(catalog, source), ...streams }),
    system: systemCatalog,
  })
}

async function runScript(
  database: Database,
  { name, text }: Script,
  format: RowFormat,
  signal?: AbortSignal,
): Promise<void> {
  for (const { sql, start } of statementsOf(text)) {
    try {
      if (/^\s*drop\b/i.test(codeOf(sql))) await seeThrough(async () => (await database.open(sql)).close())
      else await report(await database.open(sql, [], { signal }), format)
    } catch (error) {
      if (!(error instanceof SqlError) || error.offset === undefined) throw error
      throw new SourceError(advance({ file: name, line: 1, column: 1 }, text, start + error.offset), error.message)
    }
  }
}

async function report(cursor: Cursor, format: RowFormat): Promise<void> {
  const { affectedRows } = cursor
  await printRows(cursor, format)
  if (affectedRows !== undefined && format === 'table') console.error(`(${counted(affectedRows, 'row')} affected)`)
}

/** psql's commands to look around, which fingers type by themselves. */
function withoutShorthand(line: string): string {
  const [isShort, table] = /^\s*\\dt?(?:\s+([^;]+?))?\s*;?\s*$/.exec(line) ?? []
  return isShort === undefined ? line : table ? `describe ${table};` : 'show tables;'
}

async function prompt(database: Database, format: RowFormat): Promise<void> {
  const lines = createInterface({ input: process.stdin, output: process.stderr })
  let text = ''
  let running: AbortController | undefined
  const ask = () => {
    lines.setPrompt(text === '' ? 'ledge> ' : '  ...> ')
    lines.prompt()
  }
  lines.on('SIGINT', () => {
    if (running) return running.abort(new Error('cancelled'))
    text = ''
    lines.write(null, { ctrl: true, name: 'u' })
    ask()
  })

  console.error(HELP)
  ask()
  for await (const line of lines) {
    const word = contextAfter(text) === 'code' ? line.trim().toLowerCase().replace(/;$/, '') : ''
    if (word === '\\q' || (text === '' && ['exit', 'quit'].includes(word))) break
    if (text === '' && ['help', '\\?'].includes(word)) console.error(HELP)
    else if (text !== '' || line.trim() !== '') text += `${text === '' ? withoutShorthand(line) : line}\n`
    if (contextAfter(text) === 'code' && codeOf(text).trimEnd().endsWith(';')) {
      running = new AbortController()
      await runScript(database, { name: 'query', text }, format, running.signal).catch((error) =>
        console.error(error.message),
      )
      running = undefined
      text = ''
    }
    ask()
  }
  lines.close()
}
