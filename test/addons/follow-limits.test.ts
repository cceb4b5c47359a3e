import { expect } from 'vitest';
import { test as base, createDatabase } from '../support/fixtures.js';
import { openLibrary } from '../support/library.js';

const test = base.extend({
  family: async ({ closing }, use) => {
    const library = await openLibrary(closing(await createDatabase()), 1);
    await library.add(
      { item_id: 'mild', official_rating: 'G', library_id: 'kids' },
      { item_id: 'harsh', official_rating: 'R', library_id: 'adults' },
    );
    await library.db.query(
      "CREATE TABLE account (id text PRIMARY KEY, cap text, folders text, blocked text, language text, age text DEFAULT '9')",
    );
    await library.db.query(`CALL taste.follow('users', 'SELECT 1 AS server_id, id AS user_id, cap AS max_rating, folders AS libraries,
      blocked AS blocked_tags, language, age::int AS name FROM account', '{"account": "id"}')`);
    await use({ ...library, sql: library.db.query });
  },
});

test.for([
  ["(id, cap, language) VALUES ('kid', 'PG', 'ja')", ['mild']],
  ["(id, folders, language) VALUES ('kid', '{kids}', '')", ['mild']],
  ["(id, cap) VALUES ('kid', 'Kids')", []],
  ["(id, folders) VALUES ('kid', 'kids')", []],
  ["(id, blocked) VALUES ('kid', 'gore')", []],
  ["(id, cap, age) VALUES ('kid', 'PG', 'nine')", []],
])('the account %s sees %j, and is reported', async ([row, visible], { family }) => {
  await family.sql(`INSERT INTO account ${row}`);
  expect(await family.ids('kid')).toEqual(visible);
  expect(await family.db.value('SELECT problem FROM taste.follows')).toContain("'kid'");
});

test('an unknown limit counts as soon as the admin names its age', async ({ family }) => {
  await family.sql("INSERT INTO account (id, cap) VALUES ('kid', 'Kids'); INSERT INTO taste.ratings VALUES ('Kids', 6)");
  expect(await family.ids('kid')).toEqual(['mild']);
});

test.for(["SELECT taste.forget_user('kid', 1)", 'DELETE FROM account', 'TRUNCATE account'])(
  'a child keeps their limit after %s',
  async (loss, { family }) => {
    await family.sql(`INSERT INTO account (id, cap) VALUES ('kid', 'PG'); ${loss}`);
    await family.refresh();
    expect(await family.sql('SELECT user_id, name, max_rating FROM taste.users')).toEqual([
      { user_id: 'kid', name: null, max_rating: 'PG' },
    ]);
    expect(await family.ids('kid')).toEqual(['mild']);
  },
);

test('a row that the admin wrote is never deleted', async ({ family }) => {
  await family.user('kid', { method: 'popular' });
  await family.sql("INSERT INTO account (id, cap) VALUES ('kid', 'PG'); DELETE FROM account");
  expect(await family.sql('SELECT method, max_rating FROM taste.users')).toEqual([{ method: 'popular', max_rating: 'PG' }]);
});
