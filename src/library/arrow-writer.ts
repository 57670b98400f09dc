import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'

// apache-arrow takes longer to load than all the rest of the library, and most programs never ask for Arrow. Yet
// `Result.arrow` cannot wait for an import, so this defers it only where Node can `require` an ES module.

type ArrowWriter = typeof import('../lake/formats/arrow/write.ts')

const COMPILED = fileURLToPath(new URL('../lake/formats/arrow/write.js', import.meta.url))
let loaded: ArrowWriter | undefined

/** Must have settled before `arrowWriter` is called. */
export async function prepareArrowWriter(): Promise<void> {
  const canDefer = 'require_module' in process.features && process.features.require_module && existsSync(COMPILED)
  if (!canDefer) loaded ??= await import('../lake/formats/arrow/write.ts')
}

export function arrowWriter(): ArrowWriter {
  loaded ??= createRequire(import.meta.url)(COMPILED) as ArrowWriter
  return loaded
}
