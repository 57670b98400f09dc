import { existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { checkRows } from './answers.ts'
import { duckRows, openDuckDb } from './duckdb.ts'
import { FLIGHTS_MODEL, MODEL_QUERIES } from './model-queries.ts'
import type { Options } from './options.ts'
import { ROOT, WORK } from './paths.ts'
import { ratio, summary, table } from './report.ts'
import { DATA, TABLES } from './shapes.ts'
import { race } from './timing.ts'

const FOLDER = join(WORK, 'models')
const EVENTS_FILE = join(FOLDER, 'data', 'events.parquet')
const STEPS = ['view', 'cart', 'buy']
const WINDOW_DAYS = 7

/** 1M events of 100,000 users in 90 days, in no order. Each is one of the steps, so the funnel must hold them all. */
const EVENTS = `select md5((hash(n) % 100000)::text) as user_id,
    timestamp '2024-01-01' + to_minutes((hash(n, 1) % 129600)::int) as happened_at,
    ['view', 'view', 'view', 'cart', 'cart', 'buy'][1 + (hash(n, 2) % 6)::int] as kind
  from range(1000000) events(n)`

const EVENTS_MODEL = `
  - name: events
    sql_table: events
    data_source: events
    mappings: { user_id: user_id, event_timestamp: happened_at }
    dimensions:
      - { name: user_id, type: string, sql: user_id }
      - { name: happened_at, type: time, sql: happened_at }
      - { name: kind, type: string, sql: kind }`

/** The funnel as one would write it in SQL: the earliest next step after each start. */
const FUNNEL_SQL = `with chains as (
    select views.user_id, views.happened_at + interval ${WINDOW_DAYS} day as deadline, carts.happened_at as cart, buys.happened_at as buy
    from (from events where kind = 'view') views
    asof left join (from events where kind = 'cart') carts on carts.user_id = views.user_id and carts.happened_at >= views.happened_at
    asof left join (from events where kind = 'buy') buys on buys.user_id = views.user_id and buys.happened_at >= carts.happened_at)
  select unnest([1, 2, 3]), unnest([count(distinct user_id), count(distinct user_id) filter (cart <= deadline),
    count(distinct user_id) filter (cart is not null and buy <= deadline)]) from chains`

type Call = (path: string, body?: object) => Promise<unknown>

/** The semantic layer through the app in this process, in 80 MB. */
export async function models(options: Options): Promise<void> {
  const call = await serveProject()
  await beside(call, options)
  if (options.only.test('funnel')) await funnel(call, options)
}

async function beside(call: Call, { rounds, only }: Options): Promise<void> {
  const row = table('Model queries beside hand-written templates (ms)', ['Query', 'template', 'model', 'ratio'])
  const ratios: number[] = []
  for (const [index, { name, query }] of MODEL_QUERIES.entries()) {
    if (!only.test(name)) continue
    const miles = (round: number) => 400 + ((round * 130) % 900)
    const sides = [
      async (round: number) => (await call(`/api/q${index}?miles=${miles(round)}`)) as object[],
      async (round: number) =>
        ((await call('/lens/v2/load', { query: query(miles(round)) })) as { data: object[] }).data,
    ]
    // A model's row repeats its bucket at the end, and writes a time with its milliseconds.
    const cellsOf = (rows: object[], width?: number) =>
      rows.map((each) =>
        Object.values(each)
          .slice(0, width)
          .map((cell) => (typeof cell === 'string' ? cell.replace(/\.000$/, '') : cell)),
      )
    const check = (rows: object[], expected: object[]) =>
      checkRows(cellsOf(rows, Object.keys(expected[0]).length), cellsOf(expected))
    const [written, modelled] = await race(sides, { rounds, warmUps: 2, check })
    ratios.push(modelled / written)
    row(name, written, modelled, ratio(modelled / written))
  }
  if (ratios.length > 0) console.log(`\n${summary('Model over template', ratios)}`)
}

async function funnel(call: Call, { rounds }: Options): Promise<void> {
  const duck = await openDuckDb({ events: EVENTS_FILE })
  const expected = plainFunnel(await duckRows(duck, 'select user_id, epoch(happened_at), kind from events'))
  const steps = STEPS.map((value) => ({
    dataset: 'events',
    filters: [{ dimension: 'kind', operator: 'equals', value }],
  }))
  const body = { type: 'funnel', report: { steps, window: { value: WINDOW_DAYS, type: 'day' } } }
  const sides = [
    async () => expected,
    () => duckRows(duck, FUNNEL_SQL),
    async () => ((await call('/lens/v2/report', body)) as { rows: unknown[][] }).rows,
  ]
  const [, theirs, ours] = await race(sides, { rounds, warmUps: 1, check: checkRows })
  duck.closeSync()
  const row = table('A three-step funnel over 1M events, in 80 MB (ms)', [
    'Users at each step',
    'DuckDB',
    'Ledge',
    'ratio',
  ])
  row(expected.map(([, users]) => users).join(', '), theirs, ours, ratio(ours / theirs))
}

/** Tries every view as the start. The steps are of different kinds, so no event can serve twice. */
function plainFunnel(events: unknown[][]): unknown[][] {
  const users = new Map<string, number[][]>()
  for (const [user, second, kind] of events as [string, number, string][]) {
    if (!users.has(user)) users.set(user, [[], [], []])
    users.get(user)?.[STEPS.indexOf(kind)].push(second)
  }
  const depths = [...users.values()].map((times) => {
    const from = (step: number, after: number, deadline: number): number =>
      Math.max(
        step,
        ...(times[step] ?? []).filter((at) => at >= after && at <= deadline).map((at) => from(step + 1, at, deadline)),
      )
    return Math.max(0, ...times[0].map((start) => from(1, start, start + WINDOW_DAYS * 86_400)))
  })
  return STEPS.map((_, index) => [index + 1, depths.filter((depth) => depth > index).length])
}

async function serveProject(): Promise<Call> {
  const sources = [
    { name: 'flights', url: DATA, tables: TABLES },
    { name: 'events', url: './data' },
  ]
  const files = {
    'config.yaml': JSON.stringify({ sources, logLevel: 'error', engine: { memory: '80MB' } }),
    'model/tables/all.yaml': FLIGHTS_MODEL + EVENTS_MODEL,
    ...Object.fromEntries(MODEL_QUERIES.map(({ sql }, index) => [`apis/q${index}.sql`, sql])),
  }
  for (const [file, text] of Object.entries(files)) {
    mkdirSync(dirname(join(FOLDER, file)), { recursive: true })
    writeFileSync(join(FOLDER, file), text)
  }
  if (!existsSync(EVENTS_FILE)) {
    mkdirSync(dirname(EVENTS_FILE), { recursive: true })
    const duck = await openDuckDb({})
    await duck.run(`copy (${EVENTS}) to '${EVENTS_FILE.replaceAll("'", "''")}.part' (format parquet)`)
    duck.closeSync()
    renameSync(`${EVENTS_FILE}.part`, EVENTS_FILE)
  }

  // The built modules, as the other parts measure them.
  const built = (module: string) => import(pathToFileURL(join(ROOT, 'dist', `${module}.js`)).href)
  const { loadProject, manifestOf }: typeof import('../src/project/project.ts') = await built('project/project')
  const { createApplication }: typeof import('../src/runtime/application.ts') = await built('runtime/application')
  const { nodePlatform }: typeof import('../src/runtime/node.ts') = await built('runtime/node')
  const project = await loadProject(FOLDER)
  const app = createApplication(await manifestOf(project), nodePlatform(FOLDER, project.environment))
  return async (path, body) => {
    const json = body && Buffer.from(JSON.stringify(body))
    const response = await app.request(
      path,
      json && { method: 'POST', body: json, headers: { 'content-length': String(json.length) } },
    )
    if (!response.ok) throw new Error(`${path}: ${response.status} ${await response.text()}`)
    return response.json()
  }
}
