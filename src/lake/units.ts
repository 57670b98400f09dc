const BYTES: Readonly<Record<string, number>> = { b: 1, kb: 2 ** 10, mb: 2 ** 20, gb: 2 ** 30, tb: 2 ** 40 }
const MILLISECONDS: Readonly<Record<string, number>> = { ms: 1, s: 1e3, m: 6e4, min: 6e4, h: 36e5, d: 864e5 }
const UNIT_WORD = /(?<=\d ?)(s(?=ec)|m(?=in)|h(?=our|r)|d(?=ay))(?:ec(?:ond)?|in(?:ute)?|our|r|ay)s?$/i

/** The bytes in `80MB` or `1.5GiB`; a megabyte is 2^20 either way. A number is bytes. Throws a RangeError. */
export function parseBytes(size: string | number): number {
  const bytes = measure(typeof size === 'string' ? size.replace(/(?<=[kmgt])i(?=b)/i, '') : size, BYTES)
  if (bytes === undefined) throw new RangeError(`"${size}" is not a size; write one like 80MB or 1GB`)
  return bytes
}

/** The milliseconds in `250ms`, `5s`, `5m`, `2 hours` or `1d`. A number is milliseconds. Throws a RangeError. */
export function parseDuration(duration: string | number): number {
  const milliseconds = measure(
    typeof duration === 'string' ? duration.replace(UNIT_WORD, '$1') : duration,
    MILLISECONDS,
  )
  if (milliseconds === undefined)
    throw new RangeError(`"${duration}" is not a duration; write one like 500ms, 5s or 2m`)
  return milliseconds
}

/** Elsewhere 0 means no limit; here it would stop every query. */
export function parseTimeout(duration: string | number): number {
  const milliseconds = parseDuration(duration)
  if (milliseconds === 0) throw new RangeError('a timeout must be more than 0; for no limit to speak of, write 1d')
  return milliseconds
}

function measure(quantity: string | number, units: Readonly<Record<string, number>>): number | undefined {
  if (typeof quantity === 'number') return quantity >= 0 && Number.isFinite(quantity) ? quantity : undefined
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([a-z]+)$/.exec(String(quantity).trim().toLowerCase()) ?? []
  return Object.hasOwn(units, unit) ? Math.round(Number(amount) * units[unit]) : undefined
}
