import { spawnSync } from 'node:child_process'
import { parseArgs } from 'node:util'
import { CAP, fuzz } from './supervise.ts'
import { targets } from './targets.ts'

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { inputs: { type: 'string', default: '100000' }, seed: { type: 'string', default: '0' } },
})
const [inputs, seed] = [Number(values.inputs), Number(values.seed)]
const names = [...Object.keys(targets), 'protocol']
if (![inputs, seed].every(Number.isSafeInteger) || positionals.some((name) => !names.includes(name))) {
  console.error(`usage: npm run fuzz -- [${names.join('|')}]… [--inputs N] [--seed N]`)
  process.exit(2)
}

const chosen = positionals.length > 0 ? positionals : names
const jobs = chosen.filter((name) => name in targets).map((target) => ({ target, seed, inputs }))
let shownAt = Date.now()
function showProgress(target, count) {
  if (Date.now() - shownAt < 30_000) return
  shownAt = Date.now()
  console.error(`${target}: ${count} of ${inputs}…`)
}

let spent = process.cpuUsage()
for await (const { target, accepted, refused, faults } of fuzz(jobs, console.log, showProgress)) {
  const seconds = (process.cpuUsage(spent).user / 1e6).toFixed(1)
  spent = process.cpuUsage()
  console.log(`${target}: ${accepted} accepted, ${refused} refused, ${faults} faults, ${seconds} s of work`)
  if (faults > 0) process.exitCode = 1
}

// Protocol messages need a server and sockets, which their own test sets up.
if (chosen.includes('protocol')) {
  const test = ['node_modules/vitest/vitest.mjs', 'run', 'tests/pgwire/mutations.test.ts']
  const cap = `--max-old-space-size=${CAP.heapMegabytes}`
  const env = { ...process.env, FUZZ_INPUTS: String(inputs), FUZZ_SEED: String(seed), NODE_OPTIONS: cap }
  if (spawnSync(process.execPath, test, { env, stdio: 'inherit' }).status !== 0) process.exitCode = 1
}
