import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import iconv from 'iconv-lite';
import { expect } from 'vitest';
import { ZipFile } from 'yazl';
import { cli, scratch } from '../support/commands.js';
import { test } from '../support/fixtures.js';
import { CATALOGUE, EXPORTS } from './exports.js';
import { historyOf, load } from './importing.js';

for (const [name, { files, history }] of Object.entries(EXPORTS)) {
  test(`${name} is matched to the catalogue, and a second import adds nothing`, async ({ library }) => {
    await library.add(CATALOGUE);
    expect(await load(library, files)).toContain('plays were loaded');
    expect(await historyOf(library)).toEqual(history);
    expect(await load(library, files)).not.toContain('were loaded');
    expect(await historyOf(library)).toEqual(history);

    await library.refresh();
    expect((await library.ids('me')).filter((id) => id.startsWith('import:'))).toEqual([]);
    expect(JSON.stringify(await library.query('SELECT to_jsonb(i) FROM taste.items i WHERE server_id = $1'))).not.toContain('192.0.2.7');
  });
}

test('a title that the server gains takes over its plays at the next import', async ({ library }) => {
  await library.add(CATALOGUE);
  await load(library, EXPORTS.IMDb.files);
  await library.add({ item_id: 'shore', name: 'Far Shore', production_year: 1990 });
  await load(library, EXPORTS.IMDb.files);
  expect(await historyOf(library)).toEqual(['dark 1 x2', 'matrix 1 5*', 'shore 1 1.5*']);
});

test('a title of an earlier export is listed once MovieLens brings it', async ({ library }) => {
  const diary = { 'watched.csv': 'Date,Name,Year,Letterboxd URI\n2024-01-31,Unwatched,1990,a\n2024-01-31,Elsewhere,2020,b\n' };
  await load(library, diary);
  await load(library, EXPORTS.MovieLens.files, { user: undefined });
  await load(library, EXPORTS.MovieLens.files, { user: undefined });
  expect(await load(library, diary)).not.toContain('were loaded');
  expect(
    await library.query(`
      SELECT name, genres, deleted_at IS NULL AS is_listed FROM taste.items
      WHERE server_id = $1 AND name IN ('Unwatched', 'Elsewhere') ORDER BY name`),
  ).toEqual([
    { name: 'Elsewhere', genres: [], is_listed: false },
    { name: 'Unwatched', genres: ['Drama'], is_listed: true },
  ]);
});

test('MovieLens brings its own catalogue and users to an empty server, from a ZIP, and a dry run does not', async ({ db }) => {
  const zip = new ZipFile();
  for (const [name, text] of Object.entries(EXPORTS.MovieLens.files)) zip.addBuffer(Buffer.from(text), `ml/${name}`);
  zip.end();
  const path = join(scratch(), 'ml.zip');
  await pipeline(zip.outputStream, createWriteStream(path));

  expect((await cli(db.url, ['import', path, '--server', '900', '--dry-run'])).output).toMatch(/4 titles were added[\s\S]*dry run/);
  expect(await db.query('SELECT FROM taste.servers WHERE server_id = 900')).toEqual([]);
  expect(await cli(db.url, ['import', path, '--server', '900'])).toMatchObject({ code: 0 });
  const { output } = await cli(db.url, ['recommend', '9', '--server', '900']);
  expect(output).toContain('Unwatched');
  expect(output).not.toMatch(/│ (Die Matrix|The Shore)/);
});

test('a row may lack its empty last cells, and a footer is no play', async ({ library }) => {
  const diary = 'Date,Name,Year,Letterboxd URI,Rating,Rewatch,Tags,Watched Date\n2024-03-01,Lost Reel,1995,d1\nExported on Monday\n';
  await load(library, { 'diary.csv': diary });
  expect(await historyOf(library)).toEqual(['gone:Lost Reel 1']);
});

const ITEMS =
  'item_id,type,name,genres,runtime_seconds,added_at\na,Movie,Amélie,Comedy|Romance,7320,2024-01-31\nb,Movie,"Heat, again",Crime,10200,2024-02-01\n';
const SAVED = {
  'as it is': ITEMS,
  'UTF-16': iconv.encode(ITEMS, 'utf-16'),
  'Windows-1252, with semicolons and the day first': iconv.encode(
    'Item ID;Type;Name;Genres;Runtime seconds;Added at\r\na;Movie;Amélie;Comedy, Romance;7.320;31/01/24\r\nb;Movie;Heat, again;Crime;10.200;01/02/24\r\n',
    'windows-1252',
  ),
  'a title, blank lines and mixed line ends': `My films\n\n${ITEMS.replace('\n', '\r\n   \r')}\n\n`,
  'an extra column and a separator at each end': ITEMS.replace('added_at', 'added_at,notes').replaceAll('\n', ',\n'),
  'a row of units and a total': `${ITEMS.replace('\n', '\n,,,,seconds,date\n')}Total,,,,17520,\n`,
  'lists as Python prints them': ITEMS.replace('Comedy|Romance', `"['Comedy', 'Romance']"`).replace('Crime', "['Crime']"),
  'a garbled name': ITEMS.replace('Amélie', 'AmÃ©lie'),
  'other numbers and times': ITEMS.replace('7320', '02:02:00').replace('10200', '1.0200E+04').replace('2024-01-31', '1706659200'),
};
for (const [form, content] of Object.entries(SAVED)) {
  test(`our own sheet loads: ${form}`, async ({ library }) => {
    await load(library, { 'sheet.csv': content });
    expect(
      await library.query('SELECT name, genres, runtime_seconds, added_at FROM taste.items WHERE server_id = $1 ORDER BY item_id'),
    ).toEqual([
      { name: 'Amélie', genres: ['Comedy', 'Romance'], runtime_seconds: 7320, added_at: new Date('2024-01-31Z') },
      { name: 'Heat, again', genres: ['Crime'], runtime_seconds: 10200, added_at: new Date('2024-02-01Z') },
    ]);
  });
}

test.for([
  ...['Gift voucher £10', 'El niño del año', 'Pokémon', '8½', 'Smørrebrød på Åland', 'Ocean’s Eleven'].map((name) => [
    name,
    'windows-1252',
  ]),
  ['Сталкер', 'windows-1251'],
  ['七人の侍', 'shift_jis'],
  ['Κυνόδοντας', 'windows-1253'],
  ['Amélie', 'utf-16be'],
])('%s is read from a file in %s, however far down it is', async ([name, encoding], { library }) => {
  const padding = `${' '.repeat(999)}\n`.repeat(70);
  await load(library, { 'sheet.csv': iconv.encode(`item_id,type,name\n${padding}a,Movie,${name}\n`, encoding) });
  expect(await library.query('SELECT name FROM taste.items WHERE server_id = $1')).toEqual([{ name }]);
});

for (const [content, options, message, hint] of [
  ['Title,Date\n\nHeat,01/02/2024\n', {}, /row 3: cannot read '01\/02\/2024'/, '--date-order'],
  ['Title,Date\nHeat,2024-01-02\n', { user: undefined }, /whose viewing/, '--user'],
  ['Title,Date\nHeat, again,2024-01-02\n', {}, /row 2: 3 cells/, 'quotes'],
  ['Date,Name,Year,Letterboxd URI\n2024-01-05,Heat,1995,u1\n2024-01-07,Du', { strict: true }, /row 3: 2 cells/, 'cut short'],
  ['userId,movieId,rating,timestamp\n1,1,4,964982703\n', {}, /which films/, 'movies.csv'],
  ['server_id,item_id,type,name\n404,a,Movie,A\n', {}, /server_id is 404/, 'agree'],
  ['item_id,type,name\nq1,Movie,"Open\nq2,Movie,Two\nq3,Movie,"Three"\n', {}, /not closed/, 'Close the quote'],
  [`item_id,type,name\n1,Movie,A${','.repeat(5e6)}\n`, {}, /Max Record Size/, 'quote'],
  [iconv.encode('item_id,type,name\na,Movie,Człowiek z żelaza\n', 'windows-1250'), {}, /"Człowiek z żelaza" in windows-1250/, '--encoding'],
  ['name,user_id,max_rating\nDoe, Jo,kid,PG\nMum,mum,R\nDad,dad,R\n', {}, /row 2: 4 cells/, 'Put quotes'],
  [
    EXPORTS['Playback Reporting'].files['PlaybackReportingBackup.tsv'].replace(/\t200$/, ''),
    { strict: true },
    /row 3: 8 cells/,
    'cut short',
  ],
  ['item_id,type,name,runtime_seconds\na,Movie,A,6.000\n', {}, /row 2: cannot read '6.000'/, '--decimal-mark'],
  ['item_id,type,title\na,Movie,A\n', {}, /lacks name/, 'heading'],
  ['colour,size\nred,2\n', {}, /can be imported/, 'Letterboxd'],
]) {
  test(`what stays unclear is refused with its cure, and nothing is loaded: ${hint}`, async ({ library }) => {
    await expect(load(library, { 'file.csv': content }, options)).rejects.toMatchObject({
      message: expect.stringMatching(message),
      hint: expect.stringContaining(hint),
    });
    expect(await library.query('SELECT FROM taste.items WHERE server_id = $1')).toEqual([]);
  });
}
