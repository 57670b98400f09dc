export function mix(value: u64): u64 {
  // 2^64 over the golden ratio, in halves because the linter reads a literal as a float.
  const product = value * (((0x9e3779b9 as u64) << 32) | 0x7f4a7c15)
  return product ^ (product >> 32)
}
