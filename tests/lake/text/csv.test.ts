import { gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { readCsv, tableOf } from './support.ts'

const CLEAN = 'id,name,price,day\n1,Zoë €,1234.5,2024-03-04\n2,"Smith, Bob",0.25,2024-12-25\n'
const TABLE = {
  names: ['id', 'name', 'price', 'day'],
  types: ['bigint', 'text', 'double precision', 'date'],
  rows: [
    [1, 'Zoë €', 1234.5, '2024-03-04'],
    [2, 'Smith, Bob', 0.25, '2024-12-25'],
  ],
}
const delimited = (delimiter) => CLEAN.replace(/,(?! )/g, delimiter)
const dated = (first, second) => CLEAN.replace('2024-03-04', first).replace('2024-12-25', second)
const priced = (price) => delimited(';').replace('1234.5', price).replace('0.25', '0,25')
const utf16 = (text) => Buffer.from(text, 'utf16le')

test.each([
  ['as it is', CLEAN],
  ['a byte-order mark', `\ufeff${CLEAN}`],
  ['UTF-16', utf16(`\ufeff${delimited('\t')}`)],
  ['big-endian UTF-16', utf16(`\ufeff${CLEAN}`).swap16()],
  ['UTF-16 with no mark', utf16(CLEAN)],
  ['Windows-1252', Buffer.from(CLEAN.replace('€', '\x80'), 'latin1')],
  ['gzip', gzipSync(`\ufeff${CLEAN}`)],
  ['gzip in two members', Buffer.concat([gzipSync(CLEAN.slice(0, 25)), gzipSync(CLEAN.slice(25))])],
  ['gzipped UTF-16', gzipSync(utf16(`\ufeff${CLEAN}`))],
  ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['CR', CLEAN.replaceAll('\n', '\r')],
  ['mixed line ends', CLEAN.replace('\n', '\r\n')],
  ['no last line end', CLEAN.trim()],
  ['semicolons', delimited(';')],
  ['tabs', delimited('\t')],
  ['bars', delimited('|')],
  ['a sep= line', `sep=^\r\n${delimited('^')}`],
  ['empty rows', `\n${CLEAN.replaceAll('\n', '\n\n  \n,,,\n')}`],
  ['a title', `Prices\n\n${CLEAN}`],
  ['a title as wide as the table', `Prices,,,\n,,,\n${CLEAN}`],
  ['notes', `# Exported 2025-01-01, by Ana\n# Source: till\n${CLEAN}`],
  ['details above a blank row', `Account,17\nFrom,2024-01-01\nTo,2025-01-01\n\n${CLEAN}`],
  ['a title with a comma above semicolons', `Prices, 2024\n${priced('1234,5')}`],
  ['names of groups of columns', `Item,,Sale,\n${CLEAN}`],
  ['more notes than rows', `One\nTwo\nThree\nFour\n\n${CLEAN}`],
  ['the header again', CLEAN.replace('\n2', '\n\ufeffid,name,price,day\r\n2')],
  ['a padded header', CLEAN.replace('id,name,price,day', ' id ,name ,price\u00a0,day ')],
  ['a space after each comma', delimited(', ')],
  ['trailing delimiters', CLEAN.replaceAll('\n', ',\n')],
  ['a trailing delimiter on the header alone', CLEAN.replace('\n', ',\n')],
  ['padded numbers and dates', CLEAN.replace('0.25,', ' 0.25 , ')],
  ['quotes everywhere', CLEAN.replace(/"[^"]*"|[^,\n]+/g, (field) => (field[0] === '"' ? field : `"${field}"`))],
  ['thousands commas', CLEAN.replace('1234.5', '"1,234.5"')],
  ['decimal commas', priced('1234,5')],
  ['thousands points', priced('1.234,5')],
  ['thousands spaces', priced('1\u00a0234,5')],
  ['thousands apostrophes', CLEAN.replace('1234.5', "1'234.5")],
  ['quoted decimal commas', CLEAN.replace('1234.5', '"1234,5"').replace('0.25', '"0,25"')],
  ['day first', dated('04/03/2024', '25/12/2024')],
  ['month first', dated('3/4/2024', '12/25/2024')],
  ['month first with a short year', dated('3/4/24', '12/25/24')],
  ['dates with points', dated('04.03.2024', '25.12.2024')],
  ['year first with slashes', dated('2024/03/04', '2024/12/25')],
  ['month names', dated('4 Mar 2024', '25-DEC-24')],
  ['month names first', dated('Mar 4 2024', '"December 25, 2024"')],
])('%s gives the clean table', async (_, content) => {
  for (const chunk of [undefined, 1, 7]) expect(await tableOf(readCsv(content, { chunk }))).toEqual(TABLE)
})

describe('fields', () => {
  test('an empty field is NULL; quoted, it is empty text, or NULL in a column of numbers', async () => {
    expect((await readCsv('a,b,c\n,"",x\n"","",y\nz,1,\n')).rows).toEqual([
      [null, null, 'x'],
      ['', null, 'y'],
      ['z', 1, null],
    ])
  })

  test('quotes hold line breaks and doubled quotes, and text keeps its spaces', async () => {
    const { columns } = await readCsv('a,b\n"x\r\n""y""",1\n z ,2\n5" nail,3\n"Al" Y,4\n')
    expect(columns[0]).toEqual(['x\r\n"y"', ' z ', '5" nail', '"Al" Y'])
  })

  test('a field may be longer than the window', async () => {
    const long = 'é\n'.repeat(600_000)
    expect((await readCsv(`a,b\n1,"${long}"\n2,x\n`)).columns[1]).toEqual([long, 'x'])
  })
})

describe('headers', () => {
  test.each([
    ['a,a,,a_1\nw,x,y,z\n', ['a', 'a_2', 'column2', 'a_1'], 1],
    [',a,b\n0,x,y\n', ['column0', 'a', 'b'], 1],
    ['a,,\n1,2,3\n', ['a', 'column1', 'column2'], 1],
    ['a,\nx,y\nz,w\n', ['a', 'column1'], 2],
    ['#id,name\n1,x\n', ['#id', 'name'], 1],
    ['"Unit\nprice",b\n1,2\n', ['Unit price', 'b'], 1],
    ['GDP\n\ncountry,2019,2020\nFR,1.5,2\n', ['country', '2019', '2020'], 1],
    ['1,ana,2.5\n2,bo,3\n', ['column0', 'column1', 'column2'], 2],
    ['note\na;b\nc\nd\n', ['note'], 3],
    ['Title\nid,,id\nx,y,z\n', ['id', 'column1', 'id_1'], 1],
    ['Title,,\n,,\nid,,id\n1,y,z\n', ['id', 'column1', 'id_1'], 1],
    ['word\nword\n', ['word'], 1],
    ['a\n\nx\ny\n', ['a'], 2],
    ['note\na;b\n', ['note'], 1],
    ['a;b\n', ['a', 'b'], 0],
    ['\n \n', [], 0],
    ['\ufeff', [], 0],
  ])('%j', async (content, names, count) => {
    expect(await readCsv(content)).toMatchObject({ names, count })
  })

  test('`header` and `delimiter` overrule what the file looks like', async () => {
    expect((await readCsv('a,b\nc,d\n', { header: false })).count).toBe(2)
    expect((await readCsv('x,1,2\ny,3,4\n', { header: true })).names).toEqual(['x', '1', '2'])
    expect((await readCsv('a,b c\n1,2 3\n', { delimiter: ' ' })).names).toEqual(['a,b', 'c'])
  })

  test('a column without values yields to the type that other files give it', async () => {
    const { metadata } = await readCsv('a,b\n1,\n')
    expect([0, 1].map(metadata.isUntyped)).toEqual([false, true])
  })
})

test.each([
  ['a,b\n1,2\n3\n4,5\n', 'line 3: the row has 1 field, but the table has 2'],
  ['a,b\r\n"x\r\ny",2\r\n\r\n3,4,5\r\n', 'line 5: the row has 3 fields, but the table has 2'],
  ['a,b\nx,y,z\nu,v,w\n', 'line 2: the row has 3 fields'],
  ['a,b,c\nx,y\nu,v\n', 'line 2: the row has 2 fields'],
  ['a,b\n1,2\n3,"x\n4,5\n', 'line 3: a quote is opened here and never closed'],
  ['"a,b\n1,2\n', 'line 1: a quote is opened here and never closed'],
  ['a,b\n1,"x\n2,"y"\n', 'line 2: a quote opened here is not closed at the end of its field'],
  [`a,b\n1,"${'x'.repeat(17 * 2 ** 20)}`, 'line 2: the record is longer than 16MB'],
  [`${'a,'.repeat(5000)}b\n`, 'line 1: there are more than 4096 columns'],
  [gzipSync(CLEAN).subarray(0, -9), 'the gzip data is damaged'],
  [Buffer.from('\n<!DOCTYPE html>\n<title>Sign in</title>\n'), 'this is a web page'],
  [Buffer.from('PK\x03\x04....'), 'this is a ZIP archive or an Excel workbook'],
  [Buffer.concat([Buffer.from('a\né\n'), Buffer.of(0xe9)]), 'line 3 is not valid UTF-8'],
  [utf16('\ufeffa\n1').subarray(0, -1), 'the text is not valid utf-16le'],
])('fault %# is reported with its file and line', async (content, message) => {
  await expect(readCsv(content)).rejects.toThrow(`t.csv: ${message}`)
})

test('a last row of totals is refused, unless its first column is text', async () => {
  const content = `${CLEAN}Total,,1234.75,\n\n`
  await expect(readCsv(content)).rejects.toThrow('the last row holds totals')
  expect((await readCsv(content, { types: { id: 'text' } })).count).toBe(3)
  expect((await readCsv(`${content}4,,,\n`)).count).toBe(4)
})

test('another code page is read only when it is named', async () => {
  const content = Buffer.from('city\n\xcc\xee\xf1\xea\xe2\xe0\n', 'latin1')
  await expect(readCsv(content)).rejects.toThrow(/line 2 is neither UTF-8 nor Windows-1252; set the table's `encoding`/)
  expect((await readCsv(content, { encoding: 'windows-1251' })).rows).toEqual([['Москва']])
})

describe('a file of several parts', () => {
  const ROWS = 150_000
  const body = Array.from({ length: ROWS }, (_, row) => `${row},${row},"line\nof the file, some padding"\r\n`).join('')

  test.each([
    ['plain', (text) => text, 2],
    ['gzipped', (text) => gzipSync(text, { level: 1 }), 1],
    ['Windows-1252', (text) => Buffer.from(text, 'latin1'), 1],
  ])('is typed by its last row too: %s', async (_, save, parts) => {
    const { types, columns, metadata } = await readCsv(save(`a,b,c\r\n${body}0.5,é,z`), { only: ['a', 'b'] })
    expect([types, metadata.parts.length, metadata.rows]).toEqual([['double precision', 'text'], parts, ROWS + 1])
    expect(columns[0].findIndex((value, row) => value !== row)).toBe(ROWS)
    expect(columns.map((column) => column.slice(-2))).toEqual([
      [ROWS - 1, 0.5],
      [`${ROWS - 1}`, 'é'],
    ])
  })

  test('names the line of a value that its declared type refuses', async () => {
    await expect(readCsv(`a,b,c\n${body}x,1,z`, { types: { a: 'integer' }, only: ['a'] })).rejects.toThrow(
      `line ${2 * ROWS + 2}: column "a" holds "x", which is not a valid integer`,
    )
  })
})

test('where every field has quotes, an empty one is NULL', async () => {
  expect((await readCsv('"a","b"\n"1",""\n"2","x"\n')).columns[1]).toEqual([null, 'x'])
  expect((await readCsv('"a","b"\n"1",""\n"2",\n')).columns[1]).toEqual(['', null])
})

test.each([
  [['−3', '4'], 'bigint', [-3n, 4n]],
  [['(3.75)', '2.5-', '−1e2', '(1.00000000000000000001)'], 'double precision', [-3.75, -2.5, -100, -1]],
  [['(1.234,5)', '7'], 'double precision', [-1234.5, 7]],
  [['(1)', '2-'], 'text', ['(1)', '2-']],
  [['1.5', '(-2)', '(nan)', '-'], 'text', ['1.5', '(-2)', '(nan)', '-']],
])('negative numbers: %j', async (cells, type, values) => {
  const { types, columns } = await readCsv(`n;s\n${cells.join(';x\n')};x\n`)
  expect([types[0], columns[0]]).toEqual([type, values])
})
