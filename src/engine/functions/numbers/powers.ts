import { DOUBLE, NUMERIC } from '../../types/data-type.ts'
import { numericOf } from '../../types/numeric.ts'
import {
  checkLogarithm,
  checkPower,
  exponential,
  logarithm,
  naturalLogarithm,
  negativeRoot,
  power,
  squareRoot,
} from '../../types/numeric-powers.ts'
import type { Numeric } from '../../types/value.ts'
import type { Kernels, Pointer } from '../../vector/arena.ts'
import type { Evaluate, ScalarFunction, ScalarOverload } from '../definition.ts'
import { perValue } from '../per-value.ts'
import { onDoubles, writeFloats } from './floats.ts'
import { overflow, underflow } from './kernel-calls.ts'

const TEN = numericOf(10n)

function onNumerics(compute: (first: Numeric, second: Numeric) => Numeric): ScalarOverload {
  return { parameters: Array(compute.length).fill('numeric'), returns: NUMERIC, prepare: perValue(compute) }
}

function ofPositive(compute: (value: number) => number): ScalarOverload {
  return onDoubles((value) => {
    checkLogarithm(value)
    return compute(value)
  })
}

/** An overload on doubles by a kernel. `review` sees each result that is zero or not finite, to mend or refuse it. */
function reviewed(
  arity: number,
  compute: (kernels: Kernels, first: Pointer, second: Pointer, count: number, output: Pointer) => void,
  review: (result: number, first: number, second: number) => number,
): ScalarOverload {
  const evaluate: Evaluate = ([first, second = first], count, region) =>
    writeFloats(count, region, (output) => {
      const { kernels, float64 } = region.arena
      compute(kernels, first.data, second.data, count, output)
      for (let row = 0; row < count; row++) {
        const result = float64[(output >> 3) + row]
        if (result !== 0 && Number.isFinite(result)) continue
        float64[(output >> 3) + row] = review(
          result,
          float64[(first.data >> 3) + row],
          float64[(second.data >> 3) + row],
        )
      }
    })
  return { parameters: Array(arity).fill('double'), returns: DOUBLE, prepare: () => evaluate }
}

const floatPower = reviewed(
  2,
  (kernels, bases, exponents, count, output) => kernels.floatPowers(bases, exponents, count, output),
  (result, base, exponent) => {
    if (base === 1 || (base === -1 && Math.abs(exponent) === Infinity)) return 1
    if (Number.isNaN(base) || Number.isNaN(exponent)) return result
    checkPower(base, exponent, Math.floor(exponent) === exponent)
    if (base === 0 || !Number.isFinite(base) || !Number.isFinite(exponent)) return result
    throw result === 0 ? underflow() : overflow(DOUBLE)
  },
)

const floatExponential = reviewed(
  1,
  (kernels, data, _, count, output) => kernels.floatExponentials(data, count, output),
  (result, value) => {
    if (!Number.isFinite(value)) return result
    throw result === 0 ? underflow() : overflow(DOUBLE)
  },
)

const floatLogarithm = reviewed(
  1,
  (kernels, data, _, count, output) => kernels.floatLogarithms(data, count, output),
  (result, value) => {
    checkLogarithm(value)
    return result
  },
)

const floatRoot: ScalarOverload = {
  parameters: ['double'],
  returns: DOUBLE,
  prepare:
    () =>
    ([input], count, region) =>
      writeFloats(count, region, (output) => {
        if (!region.arena.kernels.squareRoots(input.data, count, output)) throw negativeRoot()
      }),
}

const commonLogarithms = [ofPositive(Math.log10), onNumerics((value) => logarithm(TEN, value))]

export const powerFunctions: readonly ScalarFunction[] = [
  {
    name: 'power',
    aliases: ['pow', '^'],
    description: 'The first number raised to the power of the second.',
    overloads: [floatPower, onNumerics(power)],
  },
  { name: 'sqrt', description: 'The square root.', overloads: [floatRoot, onNumerics((value) => squareRoot(value))] },
  { name: '|/', description: 'The square root, as a double.', overloads: [floatRoot] },
  { name: 'cbrt', aliases: ['||/'], description: 'The cube root.', overloads: [onDoubles(Math.cbrt)] },
  {
    name: 'exp',
    description: 'e raised to a power.',
    overloads: [floatExponential, onNumerics(exponential)],
  },
  {
    name: 'ln',
    description: 'The natural logarithm.',
    overloads: [floatLogarithm, onNumerics(naturalLogarithm)],
  },
  {
    name: 'log',
    description: 'The logarithm to base 10, or of the second number to the base of the first.',
    overloads: [...commonLogarithms, onNumerics(logarithm)],
  },
  { name: 'log10', description: 'The logarithm to base 10.', overloads: commonLogarithms },
  { name: 'log2', description: 'The logarithm to base 2.', overloads: [ofPositive(Math.log2)] },
]
