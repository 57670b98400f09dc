// Statements that act on the connection, so that the engine never sees them.
import { SqlError, SqlState } from '../../engine/errors.ts'
import { quoteName, quoteText } from '../../engine/sql/quote.ts'
import type { TokenStream } from '../../engine/sql/token-stream.ts'

export type Command =
  /** Without a name, these are of all. */
  | { readonly kind: 'deallocate' | 'close'; readonly name?: string }
  | { readonly kind: 'declare'; readonly name: string; readonly withHold: boolean }
  | { readonly kind: 'fetch' | 'move'; readonly name: string; readonly count: number }
  | { readonly kind: 'discard' | 'unlisten' }

/** Reads a command, if one is next: all of it, or of DECLARE all but the query. */
export function readCommand(tokens: TokenStream): Command | undefined {
  const kind = tokens.acceptOneOf('deallocate', 'close', 'declare', 'fetch', 'move', 'discard', 'unlisten')
  switch (kind) {
    case undefined:
      return undefined
    case 'deallocate':
    case 'close':
      if (kind === 'deallocate') tokens.accept('prepare')
      return { kind, name: tokens.accept('all') ? undefined : tokens.name().text }
    case 'declare':
      return readDeclaration(tokens)
    case 'fetch':
    case 'move': {
      const count = readCount(tokens)
      tokens.acceptOneOf('from', 'in')
      return { kind, count, name: tokens.name().text }
    }
    case 'discard':
      if (tokens.accept('all')) return { kind }
      throw new SqlError(SqlState.featureNotSupported, 'only DISCARD ALL is supported', tokens.peek(-1))
    case 'unlisten':
      if (!tokens.accept('*')) tokens.name()
      return { kind }
  }
}

export function tagOf(command: Command): string {
  if (command.kind === 'discard') return 'DISCARD ALL'
  const tag = command.kind.toUpperCase() + (command.kind === 'declare' || command.kind === 'close' ? ' CURSOR' : '')
  return 'name' in command && command.name === undefined ? `${tag} ALL` : tag
}

function readDeclaration(tokens: TokenStream): Command {
  const name = tokens.name().text
  while (tokens.acceptOneOf('asensitive', 'insensitive', 'scroll') || tokens.accept('no', 'scroll'));
  if (tokens.at('binary')) throw tokens.unsupported('a binary cursor')
  tokens.expect('cursor')
  const withHold = !tokens.accept('without', 'hold') && tokens.accept('with', 'hold')
  tokens.expect('for')
  return { kind: 'declare', name, withHold }
}

function readCount(tokens: TokenStream): number {
  if (tokens.accept('next')) return 1
  tokens.accept('forward')
  if (tokens.accept('all')) return Infinity
  const { kind, text } = tokens.peek()
  const goesBack = ['prior', 'first', 'last', 'absolute', 'relative', 'backward', '-'].includes(tokens.key())
  if (goesBack || (kind === 'number' && !/^0*[1-9]\d*$/.test(text))) {
    const message = 'a cursor only goes forward: give NEXT, ALL or a number of rows'
    throw new SqlError(SqlState.featureNotSupported, message, tokens.peek())
  }
  return kind === 'number' ? Number(tokens.next().text) : 1
}

/** `SELECT set_config('name', 'value', false)`, as drivers write SET: that SET, and a query for the answer. */
export function readSetConfig(tokens: TokenStream): { set: string; query: string } | undefined {
  const openings = [
    ['select', 'set_config', '('],
    ['select', 'pg_catalog', '.', 'set_config', '('],
  ]
  if (!openings.some((keys) => tokens.accept(...keys))) return undefined
  const text = (): string => {
    if (tokens.peek().kind !== 'string') throw tokens.unsupported('set_config of anything but text in quotes')
    const value = tokens.next().text
    tokens.expect(',')
    return value
  }
  const [name, value, isLocal] = [text(), text(), tokens.expectOneOf('true', 'false')]
  tokens.expect(')')
  return {
    set: `set ${isLocal === 'true' ? 'local' : 'session'} ${quoteName(name)} to ${quoteText(value)}`,
    // Outside a transaction, a local value is gone by the next statement.
    query: `select ${isLocal === 'true' ? quoteText(value) : `current_setting(${quoteText(name)})`} as set_config`,
  }
}
