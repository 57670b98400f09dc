import { manifestOf } from '../project/project.ts'
import { nodePlatform } from '../runtime/node.ts'
import { startServer } from '../runtime/node-server.ts'
import { announce, loadChecked } from './prepare.ts'
import { onStopSignal } from './signals.ts'

export interface ServeOptions {
  readonly project: string
  readonly port: number
  readonly pgPort?: number
  /** `true` is `--host` with no address. */
  readonly host: string | true
}

export async function serve({ project: folder, port, pgPort, host }: ServeOptions): Promise<void> {
  const project = await loadChecked(folder)
  const platform = nodePlatform(project.directory, project.environment)
  const address = { port, pgPort, host: host === true ? '0.0.0.0' : host }
  const server = await startServer(await manifestOf(project), platform, address).catch((error) => {
    throw pgPort && error.port === pgPort ? Object.assign(error, { option: '--pg-port' }) : error
  })
  onStopSignal(async () => process.exit((await server.stop()) ? 0 : 1))
  if (server.postgres) {
    const note = project.config.auth
      ? 'the password is an API key'
      : 'with no auth, on loopback only and with no password'
    console.error(`PostgreSQL protocol on ${server.postgres.address} port ${server.postgres.port} (${note})`)
  }
  announce(project, server.origin)
}
