import { expect, test } from 'vitest'
import { YamlFile } from '../../src/project/files/yaml-file.ts'

test('an alias within its own anchor is refused', () => {
  expect(() => new YamlFile('config.yaml', 'a: &a { b: *a }')).toThrow('1:12 no value marked &a ends before this')
})

test.each([
  ['```yaml\nname: a\n```\n', 'code fence'],
  ['name:\u00a0a\nengine: {}\n', 'no-break space'],
])('%j is refused with its cause', (text, cause) => {
  expect(() => new YamlFile('config.yaml', text)).toThrow(new RegExp(`config.yaml:1:1 .*${cause}`))
})
