import { MissingVariableError } from '../runtime/variables.ts'

interface SystemError extends NodeJS.ErrnoException {
  readonly address?: string
  readonly port?: number
  /** The one that set the port. */
  readonly option?: string
}

const FILE_PROBLEMS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file or folder',
  EISDIR: 'this is a folder, and a file is needed',
  ENOTDIR: 'part of this path is a file, and a folder is needed',
  EEXIST: 'a file is already there',
  EACCES: 'access was denied',
  EPERM: 'access was denied',
  EROFS: 'the disk is read-only',
  ENOSPC: 'the disk is full',
}

/** A failure in words for the terminal, where Node's own name a system call and a code. */
export function describeFailure(error: unknown): string {
  if (!(error instanceof Error)) return String(error)
  if (error instanceof MissingVariableError) return `${error.message}; set it, or add it to the project's .env`
  const { code = '', syscall, path, address, port, option = '--port' } = error as SystemError
  if (syscall === 'listen') {
    if (code === 'EADDRINUSE') return `port ${port} is in use; choose another with ${option}`
    if (code === 'EACCES') return `this user may not listen on port ${port}; choose one above 1023`
    if (code === 'EADDRNOTAVAIL') return `${address} is not an address of this machine; give --host one that is`
  }
  return syscall && path && code in FILE_PROBLEMS ? `${path}: ${FILE_PROBLEMS[code]}` : error.message
}
