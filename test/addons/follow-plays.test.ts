import { expect } from 'vitest';
import { test as base, createDatabase } from '../support/fixtures.js';
import { range } from '../support/library.js';

const test = base.extend({
  app: async ({ closing }, use) => {
    const db = closing(await createDatabase());
    await db.query('CREATE TABLE play (id int, who text, film int, seconds text)');
    await db.query(`CALL taste.follow('sessions', 'SELECT 1 AS server_id, id AS session_id, who AS user_id, film AS item_id,
                      seconds AS played_seconds FROM play', '{"play": "id"}')`);
    await db.query("INSERT INTO play VALUES (1, 'ada', 10, '60')");
    await use({
      ...db,
      state: () =>
        db.row(`SELECT ARRAY(SELECT concat_ws(':', split_part(session_id, '@', 1), user_id, item_id) FROM taste.sessions ORDER BY 1) AS plays,
                       row_count::int AS followed, skipped::int FROM taste.follows`),
    });
  },
});

test.for([
  ['a new one', "(2, 'ben', 11, '60')", { plays: ['1:ada:10', '2:ben:11'], followed: 2, skipped: 0 }],
  ['two at once', "(2, 'ben', 11, '60'), (3, 'ben', 12, '60')", { plays: ['1:ada:10', '2:ben:11', '3:ben:12'], followed: 3, skipped: 0 }],
  ['a value that cannot be cast', "(2, 'ben', 11, 'long')", { plays: ['1:ada:10'], followed: 1, skipped: 1 }],
  ['a value that is refused', "(2, 'ben', 11, '-5')", { plays: ['1:ada:10'], followed: 1, skipped: 1 }],
  ['a guest’s', "(2, NULL, 11, '60')", { plays: ['1:ada:10', '2:11'], followed: 2, skipped: 0 }],
  ['no film', "(2, 'ben', NULL, '60')", { plays: ['1:ada:10'], followed: 1, skipped: 1 }],
  ['an empty user', "(2, '', 11, '60')", { plays: ['1:ada:10'], followed: 1, skipped: 1 }],
  ['a repeated id', "(1, 'ben', 11, '60')", { plays: ['1:ada:10'], followed: 1, skipped: 1 }],
])('an inserted play is copied at once as a refresh would copy it: %s', async ([, rows, expected], { app }) => {
  await app.query(`INSERT INTO play VALUES ${rows}`);
  expect(await app.state()).toEqual(expected);
  await app.query('CALL taste.refresh()');
  expect(await app.state()).toEqual(expected);
});

test('a play that was also written here is not counted twice', async ({ app }) => {
  await app.query("INSERT INTO taste.sessions (server_id, session_id, user_id, item_id) VALUES (1, '2', 'ben', '11')");
  await app.query("INSERT INTO play VALUES (2, 'ben', 11, '60')");
  expect(await app.state()).toEqual({ plays: ['1:ada:10', '2:ben:11'], followed: 2, skipped: 0 });
});

test('a forgotten user’s new play is not copied', async ({ app }) => {
  await app.query("SELECT taste.forget_user('ada', 1); INSERT INTO play VALUES (2, 'ada', 11, '60')");
  expect((await app.state()).plays).toEqual([]);
});

test('a transaction of many one-row plays is a bulk load, whose rest waits for the refresh', async ({ app }) => {
  await app.query(
    range(120)
      .map((n) => `INSERT INTO play VALUES (${n + 2}, 'ben', ${n}, '60');`)
      .join(''),
  );
  expect((await app.state()).followed).toBe(101);
  await app.query('CALL taste.refresh()');
  expect((await app.state()).followed).toBe(121);
});

test('a follow that has no index to find its rows leaves new plays to the refresh', async ({ app }) => {
  await app.query("INSERT INTO _taste.follow_scans SELECT follow_id FROM _taste.follows; INSERT INTO play VALUES (2, 'ben', 11, '60')");
  expect((await app.state()).followed).toBe(1);
  await app.query('CALL taste.refresh()');
  expect((await app.state()).followed).toBe(2);
});
