import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { CATALOGUE, EXPORTS } from './exports.js';
import { load, workbook } from './importing.js';

const HEADINGS = 'user_id,name,max_rating,blocked_tags\n';
const ADULTS = `${HEADINGS}ada,Ada,R,war\nben,Ben,,\n`;

async function household(library) {
  await library.add(
    { item_id: 'mild', official_rating: 'G' },
    { item_id: 'harsh', official_rating: 'R' },
    { item_id: 'gory', official_rating: 'PG', tags: ['gore'] },
  );
  await library.user('kid', { max_rating: 'PG', blocked_tags: ['gore'] });
}

test.for([
  ['cut short', 'kid,Sam', []],
  ['cut to its id', 'kid', []],
  ['cut before its last limit', 'kid,Sam,PG', []],
  ['too long', 'kid,Doe, Sam,PG,gore', []],
  ...['#REF!', '#N/A', '#NAME?', '#BEZUG!', '#¡REF!', 'Err:502', '#####', 'war|#REF!', 'N/A'].map((cell) => [
    cell,
    `kid,Sam,PG,${cell}`,
    [],
  ]),
  ['a broken rating', 'kid,Sam,#VALUE!,gore', []],
  ['followed by an empty one', 'kid,Sam,PG,gore\nkid,Sam,,', ['mild']],
  ['after an empty one', 'kid,Sam,,\nkid,Sam,PG,gore', ['mild']],
  ['split over three', 'kid,,R,gore\nkid,,PG,\nkid,,,war', ['mild']],
  ['right, with a tag that starts with #', 'kid,Sam,PG,gore|#scary!', ['mild']],
])('a user’s row that is %s lifts no limit, and harms nobody else', async ([, rows, allowed], { library }) => {
  await household(library);
  await load(library, { 'users.csv': `${ADULTS}${rows}\n` });
  expect(await library.ids('kid')).toEqual(allowed);
  expect(await library.ids('ben')).toHaveLength(3);

  await load(library, { 'users.csv': `${ADULTS}kid,Sam,,\n` });
  expect(await library.ids('kid')).toHaveLength(3);
});

test('a limit that cannot be read is named', async ({ library }) => {
  expect(await load(library, { 'users.csv': `${ADULTS}kid,Sam\n` })).toMatch(
    /allows nothing.*row 4: cannot read '#MISSING!' as max_rating/s,
  );
});

test('of two files that disagree, the stricter wins', async ({ library }) => {
  await household(library);
  await load(library, { 'a.csv': `${HEADINGS}kid,Sam,PG,gore\n`, 'b.csv': `${HEADINGS}kid,Sam,R,\n` });
  expect(await library.ids('kid')).toEqual(['mild']);
});

test('a workbook’s broken formula is no empty cell', async ({ library }) => {
  await household(library);
  await load(library, {
    'users.xlsx': await workbook([HEADINGS.trim().split(','), ['kid', 'Sam', { error: '#REF!' }, { error: '#N/A' }]]),
  });
  expect(await library.ids('kid')).toEqual([]);
});

test('a title keeps its tags and a user their privacy when the cell is broken', async ({ library }) => {
  await household(library);
  await library.user('shy', { private: true });
  await load(library, {
    'items.csv': 'item_id,type,name,tags\ngory,Movie,Gory,#REF!\nmild,Movie,Mild,\n',
    'users.csv': 'user_id,private\nshy,N/A\n',
  });
  expect(await library.ids('kid')).toEqual(['mild']);
  expect(await library.query('SELECT user_id FROM taste.users WHERE server_id = $1 AND private')).toEqual([{ user_id: 'shy' }]);
});

const activityOf = (library) =>
  library.query(`
    SELECT user_id, item_id FROM taste.sessions WHERE server_id = $1
    UNION ALL SELECT user_id, item_id FROM taste.feedback WHERE server_id = $1 ORDER BY 1, 2`);

test.for(Object.keys(EXPORTS))('an erased user’s %s export brings back nothing', async (name, { library }) => {
  await library.add(CATALOGUE);
  await library.call('forget_user', { user_id: 'me' });
  expect(await load(library, EXPORTS[name].files)).toContain('of an erased user');
  expect(await activityOf(library)).toEqual([]);
  expect(await library.query("SELECT FROM taste.items WHERE server_id = $1 AND item_id LIKE 'import:%'")).toEqual([]);
  expect(await library.query('SELECT FROM taste.users WHERE server_id = $1 AND name IS NOT NULL')).toEqual([]);
});

test('after an erasure, sheets bring only later plays, and limits', async ({ library }) => {
  await household(library);
  await library.call('forget_user', { user_id: 'kid' });
  await load(library, {
    'dated.csv': 'user_id,item_id,ended_at\nkid,harsh,2020-01-31\nkid,gory,2999-01-31\nben,mild,2020-01-31\n',
    'undated.csv': 'user_id,item_id\nkid,mild\n',
    'likes.csv': 'user_id,item_id,kind\nkid,mild,like\n',
    'users.csv': `${HEADINGS}kid,,G,\n`,
  });
  expect(await activityOf(library)).toEqual([
    { user_id: 'ben', item_id: 'mild' },
    { user_id: 'kid', item_id: 'gory' },
  ]);
  expect(await library.query('SELECT max_rating FROM taste.users WHERE server_id = $1')).toEqual([{ max_rating: 'G' }]);
});
