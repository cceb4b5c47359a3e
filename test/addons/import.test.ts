import { expect } from 'vitest';
import { folderOf, psql } from '../support/commands.js';
import { test, testWith } from '../support/fixtures.js';
import { expectRefusal } from '../support/matchers.js';

const PLAIN = 'item_id,type,name,genres,community_rating,official_rating\n007,Movie,"Amélie, ou l’été",Drama|Crime,7.5,PG\n';
const EUROPEAN =
  'Item ID;Type;Name;Genres;Community rating;Official rating\r\n007; MOVIE ;Amélie, ou l’été;Drama | Crime;7,5; pg \r\n;;;;;\r\n';
const windows1252 = (text) => Buffer.from(text.replace('’', '\x92'), 'latin1');

function load(library, bytes, options) {
  const cwd = folderOf({ 'items.csv': bytes });
  const script = `SET ROLE taste_writer;
    CREATE TEMP TABLE sheet (a text, b text, c text, d text, e text, f text);
    \\copy sheet FROM 'items.csv' (FORMAT csv, ${options})
    SELECT taste.import_sheet('sheet', 'items', ${library.server});`;
  return psql(library.db.url, script, { cwd });
}

testWith('psql')('a writer may import users and events, whose values are checked against other tables', async ({ library }) => {
  await library.configure('domain', 'shop');
  const script = `SET ROLE taste_writer;
    CREATE TEMP TABLE people AS VALUES ('user_id', 'max_rating', 'language'), ('kid', 'Rated PG', 'de');
    CREATE TEMP TABLE events AS VALUES ('user_id', 'item_id', 'kind'), ('kid', 'kite', 'view');
    SELECT taste.import_sheet('people', 'users', ${library.server}), taste.import_sheet('events', 'sessions', ${library.server});`;
  expect(await psql(library.db.url, script)).toBe('1|1\n');
});

for (const [form, bytes, options] of [
  ['plain UTF-8', PLAIN, "ENCODING 'UTF8'"],
  ['a byte-order mark and CRLF', `\ufeff${PLAIN.replaceAll('\n', '\r\n')}`, "ENCODING 'UTF8'"],
  ['semicolons, decimal commas and Windows-1252', windows1252(EUROPEAN), "DELIMITER ';', ENCODING 'WIN1252'"],
]) {
  testWith('psql')(`a file with ${form} loads`, async ({ library }) => {
    expect(await load(library, bytes, options)).toBe('1\n');
    await library.user('kid', { max_rating: 'PG-13' });

    const filter = { genres: ['Drama', 'Crime'], community_rating: 7.5 };
    expect(await library.recommend('kid', { item_type: 'Movie', filter })).toMatchObject([{ item_id: '007', name: 'Amélie, ou l’été' }]);
  });
}

testWith('psql')('the wrong encoding is refused either way', async ({ library }) => {
  await expect(load(library, PLAIN, "ENCODING 'WIN1252'")).rejects.toThrow(/row 2.*read as Windows-1252/s);
  await expect(load(library, windows1252(PLAIN), "ENCODING 'UTF8'")).rejects.toThrow(/invalid byte sequence.*line 2/s);
});

async function importRows(library, target, rows, options = {}) {
  await library.db.query(`DROP TABLE IF EXISTS sheet; CREATE TABLE sheet (${rows[0].map((_, at) => `c${at} text`)})`);
  for (const row of rows) await library.db.query(`INSERT INTO sheet VALUES (${row.map((_, at) => `$${at + 1}`)})`, ...row);
  return library.call('import_sheet', { sheet: 'sheet', target, ...options });
}
const withCell = (heading, cell) => [
  ['item_id', 'type', 'name', heading],
  ['a', 'Movie', 'A', null],
  ['b', 'Movie', 'B', cell],
];

test.for([
  ['added_at', '01/02/2024'],
  ['added_at', '2024-02-30'],
  ['added_at', '45323'],
  ['added_at', 'today'],
  ['added_at', '2024.031'],
  ['tags', '#REF!'],
  ['runtime_seconds', '5.400'],
  ['runtime_seconds', '1:30'],
  ['community_rating', '1,234'],
  ['genres', 'Drama, Crime'],
  ['series_id', '1.23457E+15'],
])('%s of %s is refused by name, and nothing is loaded', async ([heading, cell], { library }) => {
  await expectRefusal(importRows(library, 'items', withCell(heading, cell)), 'row 3', heading, cell);
  expect(await library.ids('ada')).toEqual([]);
});

test.for([
  ['added_at', '01/02/2024 20:00Z', { date_order: 'DMY' }, new Date('2024-02-01T20:00Z')],
  ['added_at', '1/2/2024 8:00 PM UTC', { date_order: 'MDY' }, new Date('2024-01-02T20:00Z')],
  ['genres', 'Drama, Crime', { list_separator: ',' }, ['Drama', 'Crime']],
  ['people', 'Sammy Davis, Jr.', { list_separator: '|' }, ['Sammy Davis, Jr.']],
  ['tags', '["a, b", "c"]', {}, ['a, b', 'c']],
  ['production_year', '1999.0', {}, 1999],
  ['runtime_seconds', '1.0200E+04', {}, 10200],
  ['runtime_seconds', '01:30:13', {}, 5413],
  ['added_at', '1706817600', {}, new Date('2024-02-01T20:00Z')],
  ['added_at', '01/02/24 20:00Z', { date_order: 'DMY' }, new Date('2024-02-01T20:00Z')],
  ['added_at', '1 Feb 2024 20:00 UTC', {}, new Date('2024-02-01T20:00Z')],
  ['added_at', '01-Feb-24 20:00Z', {}, new Date('2024-02-01T20:00Z')],
  ['added_at', 'Thu, Feb 1, 2024 20:00 GMT', {}, new Date('2024-02-01T20:00Z')],
  ['added_at', 'Thu Feb 01 2024 22:00:00 GMT+0200', {}, new Date('2024-02-01T20:00Z')],
  ['added_at', '1. 2. 2024 20:00Z', { date_order: 'DMY' }, new Date('2024-02-01T20:00Z')],
  ['added_at', '01.02.2024, 20:00Z', { date_order: 'DMY' }, new Date('2024-02-01T20:00Z')],
  ['added_at', '2024.02.01 8:00\u202fPM UTC', { date_order: 'DMY' }, new Date('2024-02-01T20:00Z')],
  ['part', '2,5', {}, 2.5],
  ['community_rating', '7,5E+00', {}, 7.5],
])('%s of %s with %j is read', async ([heading, cell, options, expected], { library }) => {
  await importRows(library, 'items', withCell(heading, cell), options);
  expect(await library.query(`SELECT ${heading} AS value FROM taste.items WHERE server_id = $1 AND item_id = 'b'`)).toEqual([
    { value: expected },
  ]);
});

test('headings are checked, keys must not repeat, and a second import updates', async ({ library }) => {
  await expectRefusal(importRows(library, 'items', withCell('colour', 'red')), 'colour');
  await expectRefusal(importRows(library, 'items', [['item_id', 'name']]), 'type');
  await expectRefusal(importRows(library, 'items', [...withCell('tags', 'x'), ['b', 'Movie', 'Again', null]]), '/b');
  await expectRefusal(importRows(library, 'items', [...withCell('tags', 'x'), ['c', 'Movie', ' ', null]]), 'row 4', 'name');
  await expectRefusal(importRows(library, 'runs', withCell('tags', 'x')), 'runs');

  for (const cell of ['old', 'new']) await importRows(library, 'items', withCell('tags', cell));
  await importRows(library, 'sessions', [
    ['user_id', 'item_id'],
    ['ada', 'a'],
    ['ben', 'a'],
  ]);
  expect(await library.ids('ada', { filter: { tags: 'new' } })).toEqual(['b']);
  expect(await library.history('ada')).toMatchObject([{ item_id: 'a' }]);
});
