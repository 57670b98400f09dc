#!/usr/bin/env node
import { describeFailure } from './failure.ts'
import { program } from './program.ts'

// A reader such as `head` has had enough.
process.stdout.on('error', (error: NodeJS.ErrnoException) => process.exit(error.code === 'EPIPE' ? 0 : 1))

try {
  // SQL that opens with a comment would pass for an option.
  await program.parseAsync(process.argv.map((argument) => (/^--\s.*\n/.test(argument) ? ` ${argument}` : argument)))
} catch (error) {
  console.error(describeFailure(error))
  process.exitCode = 1
}
