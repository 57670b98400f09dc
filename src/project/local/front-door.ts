import { once } from 'node:events'
import { Agent, createServer, type IncomingMessage, request, type ServerResponse } from 'node:http'
import { type AddressInfo, Socket, type TcpNetConnectOpts } from 'node:net'
import { pipeline } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'

/** How long requests under way may hold up a restart. */
const GRACE_MILLISECONDS = 5000
/** Sooner than workerd closes an idle connection, or a request could be sent on one that is closing. */
const IDLE_MILLISECONDS = 2000
/** `/doc` waits here for news of the next build, and asks again when it is cut off. */
const LONG_POLL = '/doc/build'

/** A Worker may answer, as with 413, and hang up on the rest of the body. A failed write would lose that answer. */
class WorkerSocket extends Socket {
  override _write(chunk: unknown, encoding: BufferEncoding, done: () => void): void {
    super._write(chunk, encoding, () => done())
  }

  override _writev(chunks: { chunk: unknown; encoding: BufferEncoding }[], done: () => void): void {
    super._writev?.(chunks, () => done())
  }
}

class WorkerAgent extends Agent {
  override createConnection(options: object): Socket {
    return new WorkerSocket().setNoDelay().connect(options as TcpNetConnectOpts)
  }
}

/** Keeps `ledge dev`'s port open while the Worker behind it restarts. Requests that come meanwhile wait. */
export class FrontDoor {
  readonly #server = createServer((incoming, outgoing) => this.#pass(incoming, outgoing))
  readonly #agent = new WorkerAgent({ keepAlive: true, timeout: IDLE_MILLISECONDS })
  readonly #underWay = new Set<Promise<unknown>>()
  #worker: URL | undefined
  #change: Promise<void> | undefined

  /** Listens on loopback, and gives the origin. Requests wait for the `first` Worker. */
  async open(port: number, first: () => Promise<URL>): Promise<string> {
    await once(this.#server.listen(port, '127.0.0.1'), 'listening')
    await this.switchTo(first)
    return `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}`
  }

  /**
   * Holds new requests until `next` gives the Worker's address; if it fails, they go to the old one.
   * It should wait for `drained` before it stops that.
   */
  async switchTo(next: (drained: () => Promise<unknown>) => Promise<URL>): Promise<void> {
    const drained = () => Promise.race([Promise.all(this.#underWay), sleep(GRACE_MILLISECONDS, 0, { ref: false })])
    const change = next(drained).then((worker) => {
      this.#agent.destroy()
      this.#worker = worker
    })
    this.#change = change.catch(() => {})
    try {
      await change
    } finally {
      this.#change = undefined
    }
  }

  close(): void {
    this.#server.close().closeAllConnections()
    this.#agent.destroy()
  }

  async #pass(incoming: IncomingMessage, outgoing: ServerResponse): Promise<void> {
    if (this.#change) await this.#change
    if (!this.#worker || outgoing.destroyed) return void outgoing.destroy()
    const { method, url: path } = incoming
    const { connection, expect, ...headers } = incoming.headers
    // workerd drops a connection whose body it has not read, and does not say so.
    if (method !== 'GET') Object.assign(headers, { connection: 'close' })
    const onward = request(this.#worker, { method, path, headers, agent: this.#agent }, (answer) => {
      const { connection, ...headers } = answer.headers
      outgoing.writeHead(answer.statusCode as number, headers)
      pipeline(answer, outgoing, () => {})
    })
    onward.on('error', () => outgoing.headersSent || outgoing.destroy())
    incoming.pipe(onward)
    const closed = new Promise((resolve) => outgoing.once('close', resolve))
    if (path !== LONG_POLL) this.#underWay.add(closed)
    await closed
    this.#underWay.delete(closed)
    // What is left of the body is in the way of the client's next request.
    incoming.unpipe().resume()
    if (!(outgoing.writableFinished && onward.writableFinished)) onward.destroy()
  }
}
