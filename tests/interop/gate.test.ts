import { testGates } from '../support/gate.ts'

testGates(['workerd', 'lambda'])
