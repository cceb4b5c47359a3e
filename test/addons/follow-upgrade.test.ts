import { expect } from 'vitest';
import { migrate } from '../../scripts/install/migrate.js';
import { restore } from '../compatibility/frozen.js';
import { createDatabase, test, testWith, uniqueName } from '../support/fixtures.js';
import { openLibrary } from '../support/library.js';

const TABLES = `CREATE SCHEMA app; CREATE TABLE app.copy (id int PRIMARY KEY, film text); CREATE TABLE app.loan (id int PRIMARY KEY, copy int, day text);
                INSERT INTO app.copy VALUES (1, 'first'); INSERT INTO app.loan VALUES (1, 1, '01/02/2020')`;
const DECLARE = `CALL taste.follow('sessions', $$SELECT 5 AS server_id, loan.id AS session_id, current_user AS user_id, film AS item_id,
  day AS ended_at FROM loan JOIN copy ON copy.id = loan.copy$$, '{"loan": "id", "copy": "SELECT (id) FROM loan WHERE copy = changed.id -- its loans"}')`;

async function oldDatabase(release, closing) {
  const db = closing(await createDatabase({ empty: true }));
  await restore(db, release);
  return db;
}

for (const release of ['0.2.0', '0.4.8'])
  testWith('a real server')(`a follow of ${release} keeps its role, settings and watches through two upgrades`, async ({ closing }) => {
    const db = await oldDatabase(release, closing);
    const declarer = uniqueName();
    await db.query(`${TABLES}; CREATE ROLE ${declarer} IN ROLE taste_admin; GRANT USAGE ON SCHEMA app, taste TO ${declarer};
                    GRANT SELECT, TRIGGER ON ALL TABLES IN SCHEMA app TO ${declarer}; GRANT ALL ON SCHEMA taste_follow TO taste_admin;
                    GRANT EXECUTE ON ALL ROUTINES IN SCHEMA taste TO taste_admin;
                    SET ROLE ${declarer}; SET search_path = app; SET DateStyle = 'ISO, DMY'; SET TimeZone = 'UTC'`);
    await db.query(DECLARE);
    await db.query('RESET ROLE; RESET ALL');

    for (const [at, film] of ['second', 'third'].entries()) {
      await migrate(db.url);
      await db.query(`UPDATE app.copy SET film = '${film}'; INSERT INTO app.loan VALUES (${at + 2}, 1, '01/02/2020')`);
      expect(await db.query('SELECT user_id, item_id, ended_at FROM taste.sessions WHERE server_id = 5')).toEqual(
        Array(at + 2).fill({ user_id: declarer, item_id: film, ended_at: new Date('2020-02-01Z') }),
      );
    }
    expect(await db.column('SELECT problem FROM taste.follows')).toEqual([null]);
  });

test('a follow that is broken during an upgrade says so, and recovers by itself', async ({ closing }) => {
  const db = await oldDatabase('0.4.8', closing);
  await db.query(`${TABLES}; SET search_path = app`);
  await db.query(DECLARE);
  await db.query('RESET ALL; ALTER TABLE app.copy RENAME film TO movie');

  await migrate(db.url);
  await db.query("INSERT INTO app.loan VALUES (2, 1, '01/02/2020')");
  expect(await db.value('SELECT problem FROM taste.follows')).toContain('app.copy.film');

  await db.query('ALTER TABLE app.copy RENAME movie TO film');
  await db.query('CALL taste.refresh(5)');
  await db.query("INSERT INTO app.loan VALUES (3, 1, '01/02/2020')");
  expect(await db.row('SELECT row_count::int, problem FROM taste.follows')).toEqual({ row_count: 3, problem: null });
});

test('limits that 0.4.8 kept under a hash hold after the upgrade, and pass to the user’s next row', async ({ closing }) => {
  const db = await oldDatabase('0.4.8', closing);
  const library = await openLibrary(db, 5);
  await db.query(`
    INSERT INTO taste.items (server_id, item_id, type, name, official_rating) SELECT 5, r, 'Movie', r, r FROM unnest('{G,R}'::text[]) r;
    INSERT INTO taste.users (server_id, user_id, max_rating) VALUES (5, 'gone', 'G'), (5, 'back', 'G'), (5, 'grown', 'G');
    SELECT taste.forget_user(unnest('{gone,back,grown}'::text[]), 5);
    INSERT INTO taste.sessions (server_id, user_id, item_id) VALUES (5, 'back', 'other');
    INSERT INTO taste.users (server_id, user_id) VALUES (5, 'grown')`);

  await migrate(db.url);

  const seen = () => Promise.all(['gone', 'back', 'grown'].map(async (user) => (await library.ids(user)).sort().join()));
  expect(await seen()).toEqual(['G', 'G', 'G,R']);
  await db.query(
    "INSERT INTO taste.users (server_id, user_id, name) VALUES (5, 'gone', 'Kim'); UPDATE taste.users SET max_rating = 'R' WHERE user_id = 'back'",
  );
  expect(await seen()).toEqual(['G', 'G,R', 'G,R']);
  expect(await db.column('SELECT user_id FROM taste.users WHERE server_id = 5 ORDER BY 1')).toEqual(['back', 'gone', 'grown']);
});
