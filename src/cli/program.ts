import { readFileSync, statSync } from 'node:fs'
import { Command, InvalidArgumentError, Option } from 'commander'

// Each command's module is loaded only when it runs: miniflare and esbuild take long to load.

const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'))

export const program = new Command('ledge')
  .description('SQL templates over files in a bucket, served as an HTTP API')
  .version(version, '-v, --version')
  .option('--project <dir>', "the project's folder", '.')
  .configureHelp({ showGlobalOptions: true })
  .showHelpAfterError('(add --help for the arguments and options)')
  .hook('preAction', (_program, command) => {
    const { project } = program.opts()
    const isFolder = command.name() === 'init' || statSync(project, { throwIfNoEntry: false })?.isDirectory()
    if (!isFolder) command.error(`there is no folder ${project}; --project takes the one that holds config.yaml`)
  })

program
  .command('init')
  .description('start a small project that runs at once')
  .argument('[dir]', 'where to put it')
  .action(async (folder) => (await import('./init.ts')).init(folder ?? program.opts().project))

program
  .command('dev')
  .description('serve the Workers bundle locally, and rebuild it when a file changes')
  .option('--port <number>', 'the port, on loopback', parsePort, 8787)
  .action(async (options) => (await import('./dev.ts')).dev({ ...program.opts(), ...options }))

program
  .command('serve')
  .description('serve the project from Node')
  .option('--port <number>', 'the port', parsePort, 3000)
  .option('--host [address]', 'the address to listen on; every address if none is given', '127.0.0.1')
  .option('--pg-port <number>', "also answer PostgreSQL's clients, on this port", parsePort)
  .action(async (options) => (await import('./serve.ts')).serve({ ...program.opts(), ...options }))

program
  .command('build')
  .description("check every template against the tables' schemas, then bundle")
  .addOption(targetOption())
  .option('--out <dir>', 'where the bundle goes (default: .ledge/<target> in the project)')
  .action(async (options) => (await import('./build.ts')).build({ ...program.opts(), ...options }))

program
  .command('deploy')
  .description('publish to Workers through Wrangler; for Lambda, write a zip and a SAM template')
  .addOption(targetOption())
  .option('--dry-run', 'build and check, and send nothing')
  .option('--bucket <name>', "for Lambda: upload the local sources' changes to the stack's bucket")
  .action(async (options) => (await import('./deploy.ts')).deploy({ ...program.opts(), ...options }))

program
  .command('sql')
  .description('run SQL over the tables; with no query and no file, read it from a prompt')
  .argument('[query]', 'one or more statements')
  .option('--file <path>', 'read the statements from a file')
  .addOption(new Option('--format <format>', 'how to print rows').choices(['table', 'json', 'csv']).default('table'))
  .action(async (query, options) => (await import('./sql.ts')).sql(query, { ...program.opts(), ...options }))

program
  .command('client')
  .description('write a typed TypeScript client for the endpoints')
  .option('--out <file>', 'where it goes (default: stdout)')
  .action(async (options) => (await import('./client.ts')).client({ ...program.opts(), ...options }))

program
  .command('ingest')
  .description('run a pipeline: load what is new in its source')
  .argument('<name>', 'the pipeline in pipelines/<name>.yaml')
  .option('--once', 'end change capture when it has caught up')
  .action(async (name, options) => (await import('./ingest.ts')).ingest(name, { ...program.opts(), ...options }))

program
  .command('check')
  .description('run the quality checks; the exit status is 0 for pass, 1 for warn, 2 for fail and 3 for error')
  .addOption(reportOption())
  .option('--import <file>', "add a Soda scan's JSON to the history, and run nothing")
  .option('--no-history', 'do not add the results to the table quality_checks')
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 3))
  .action(async (options) => exitWith((await import('./check.ts')).check({ ...program.opts(), ...options })))

program
  .command('apply')
  .description("bring up a bundle's resources, in order, doing only what is not yet done")
  .addOption(bundleOption())
  .option('--dry-run', 'show what would be done, and change nothing')
  .option('--watch', "stay, and follow the bundle's schedule")
  .option('-y, --yes', 'delete without asking, when the schedule says so')
  .action(async (options) => exitWith((await import('./apply.ts')).apply({ ...program.opts(), ...options })))

program
  .command('status')
  .description("show the state of each of a bundle's resources")
  .addOption(bundleOption())
  .addOption(reportOption())
  .action(async (options) => (await import('./status.ts')).status({ ...program.opts(), ...options }))

program
  .command('delete')
  .description('remove the tables, views and schemas that a bundle created')
  .addOption(bundleOption())
  .option('-y, --yes', 'do not ask first')
  .action(async (options) => exitWith((await import('./delete.ts')).deleteBundle({ ...program.opts(), ...options })))

async function exitWith(status: Promise<number>): Promise<void> {
  process.exitCode = await status
}

function bundleOption(): Option {
  return new Option('-f, --file <path>', "the bundle (default: the project's bundle.yaml)")
}

function reportOption(): Option {
  return new Option('--format <format>', 'how to print it').choices(['table', 'json']).default('table')
}

function targetOption(): Option {
  return new Option('--target <platform>', 'where it will run').choices(['workers', 'lambda']).default('workers')
}

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65535) throw new InvalidArgumentError('A port is a number up to 65535.')
  return Number(text)
}
