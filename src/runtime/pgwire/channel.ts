import type { Socket } from 'node:net'
import { type SecureContext, TLSSocket } from 'node:tls'
import { onAbort, type Signal } from '../../engine/abort.ts'
import { disconnected, malformed } from './errors.ts'
import { BUFFER_BYTES, MAX_STARTUP_BYTES } from './limits.ts'
import { int32, Message } from './message.ts'

/** How long a client has to read the last message. Closing sooner could reset the connection and lose it. */
const LINGER_MILLISECONDS = 1000
const NOTHING: Buffer = Buffer.alloc(0)

/** Messages to and from one client. Neither side can make the other hold more than a message and a buffer. */
export class Channel {
  readonly address: string
  readonly #closing = new AbortController()
  #socket: Socket
  /** Bytes are only ever added after `#end`, so a message that has been given out stays as it is. */
  #input = NOTHING
  #start = 0
  #end = 0
  #wanted = 0
  #wake: (() => void) | undefined
  #output: Uint8Array[] = []
  #outputBytes = 0

  constructor(socket: Socket) {
    this.address = socket.remoteAddress ?? 'unknown'
    this.#socket = socket
    this.#listen()
  }

  /** Aborts when either side has closed. */
  get closed(): AbortSignal {
    return this.#closing.signal
  }

  get isSecure(): boolean {
    return this.#socket instanceof TLSSocket
  }

  /** Whether the client is being waited for, to send or to read. */
  get isWaiting(): boolean {
    return this.#wanted > 0 || this.#socket.writableNeedDrain
  }

  /** Agrees to the client's request for TLS. */
  secure(secureContext: SecureContext): void {
    // They would pass for having come under TLS, though anyone on the way could have added them.
    if (this.#end > this.#start) throw malformed('unencrypted bytes came after the request for TLS')
    this.#socket.off('data', this.#receive).write('S')
    this.#socket = new TLSSocket(this.#socket, { isServer: true, secureContext })
    this.#listen()
  }

  /** Calls `react` whenever no byte has moved for so long. It is told whether the client has stopped reading. */
  onSilence(milliseconds: number, react: (isStalled: boolean) => void): void {
    this.#socket.setTimeout(milliseconds).on('timeout', () => react(this.#socket.writableNeedDrain))
  }

  async readStartup(): Promise<Message> {
    return new Message('start-up', await this.#readBody(0, MAX_STARTUP_BYTES))
  }

  /** If `signal` aborts first, nothing has been taken. */
  async read(limit: number, signal?: Signal): Promise<Message> {
    await this.#fill(1, signal)
    const type = String.fromCharCode(this.#input[this.#start])
    return new Message(type, await this.#readBody(1, limit, signal))
  }

  send(type: string, ...fields: Uint8Array[]): void {
    const length = fields.reduce((total, field) => total + field.length, 4)
    this.sendBytes(Buffer.concat([Buffer.from(type), int32(length), ...fields]))
  }

  sendBytes(bytes: Uint8Array): void {
    this.#output.push(bytes)
    this.#outputBytes += bytes.length
  }

  get isFull(): boolean {
    return this.#outputBytes >= BUFFER_BYTES
  }

  /** Resolves once the client is ready for more. */
  async flush(): Promise<void> {
    this.closed.throwIfAborted()
    if (this.#outputBytes === 0 || this.#socket.write(this.#takeOutput())) return
    await new Promise<void>((resolve) => {
      const unwatch = onAbort(this.closed, resolve)
      this.#socket.once('drain', () => {
        unwatch()
        resolve()
      })
    })
    this.closed.throwIfAborted()
  }

  /** Sends what is waiting, and hangs up. */
  close(): void {
    if (this.closed.aborted) return
    this.#socket.end(this.#takeOutput()).resume()
    this.#onClose()
  }

  #listen(): void {
    this.#socket.on('data', this.#receive)
    for (const event of ['end', 'close', 'error']) this.#socket.on(event, this.#onClose)
  }

  readonly #onClose = (): void => {
    if (this.closed.aborted) return
    this.#closing.abort(disconnected())
    this.#wake?.()
    setTimeout(() => this.#socket.destroy(), LINGER_MILLISECONDS).unref()
  }

  readonly #receive = (chunk: Buffer): void => {
    if (this.closed.aborted) return
    if (this.#end + chunk.length > this.#input.length) {
      const held = this.#input.subarray(this.#start, this.#end)
      this.#input = Buffer.allocUnsafe(2 * held.length + chunk.length)
      this.#end = held.copy(this.#input)
      this.#start = 0
    }
    this.#end += chunk.copy(this.#input, this.#end)
    if (this.#end - this.#start < this.#wanted) return
    // Reading goes on while a query runs, since that is how a client's going is noticed.
    if (this.#end - this.#start >= BUFFER_BYTES) this.#socket.pause()
    this.#wake?.()
  }

  async #fill(length: number, signal?: Signal): Promise<void> {
    for (;;) {
      this.closed.throwIfAborted()
      signal?.throwIfAborted()
      if (this.#end - this.#start >= length) return
      this.#wanted = length
      this.#socket.resume()
      const unwatch = onAbort(signal, () => this.#wake?.())
      await new Promise<void>((resolve) => {
        this.#wake = resolve
      })
      unwatch()
      this.#wanted = 0
    }
  }

  /** What follows a length, which stands at `offset` and counts itself. */
  async #readBody(offset: number, limit: number, signal?: Signal): Promise<Buffer> {
    await this.#fill(offset + 4, signal)
    const length = this.#input.readUInt32BE(this.#start + offset)
    if (length < 4) throw malformed(`a message cannot be ${length} bytes long`)
    if (length > limit) throw malformed(`a message has ${length} bytes, and the limit is ${limit}`)
    await this.#fill(offset + length, signal)
    const body = this.#input.subarray(this.#start + offset + 4, this.#start + offset + length)
    this.#start += offset + length
    if (this.#start === this.#end) [this.#input, this.#start, this.#end] = [NOTHING, 0, 0]
    else if (this.#end - this.#start < BUFFER_BYTES) this.#socket.resume()
    return body
  }

  #takeOutput(): Buffer {
    const bytes = Buffer.concat(this.#output, this.#outputBytes)
    this.#output = []
    this.#outputBytes = 0
    return bytes
  }
}
