import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { idsOf, named, openLibrary } from '../support/library.js';

async function tablesWhere(db, condition, column?) {
  const tables = await db.column(
    `SELECT oid::regclass::text FROM pg_class WHERE relnamespace IN ('taste'::regnamespace, '_taste'::regnamespace) AND relkind = 'r'
       AND ($1::text IS NULL OR oid IN (SELECT attrelid FROM pg_attribute WHERE attname = $1))`,
    column ?? null,
  );
  return db.column(tables.map((table) => `SELECT '${table}' WHERE EXISTS (SELECT FROM ${table} t WHERE ${condition})`).join(' UNION ALL '));
}

async function watchedByThree(library) {
  await library.stock(6);
  await library.user('zebulon', { name: 'Z' });
  await library.play(['ada', 'ben', 'cleo', 'zebulon'], named('western', 3));
  await library.play(['ada', 'ben', 'zebulon'], 'horror0');
  await library.play('zebulon', ['space0', 'space1']);
  await library.feedback('zebulon', 'like', 'comedy0');
  await library.refresh();
}

test('a forgotten user is in no table and no signal', async ({ db, library }) => {
  await watchedByThree(library);
  expect(await tablesWhere(db, "t::text LIKE '%zebulon%'")).toContain('_taste.viewers');
  expect(idsOf(await library.call('trending'))).toContain('horror0');

  await library.call('forget_user', { user_id: 'zebulon' });
  await library.refresh();

  expect(await tablesWhere(db, "t::text LIKE '%zebulon%'")).toEqual([]);
  expect(idsOf(await library.call('trending'))).toEqual(named('western', 3));
  const crowdShares = (await library.explain('cleo', 'space0')).filter(({ signal }) => /^(links|sequence|popular|trending)$/.test(signal));
  expect(crowdShares.map(({ share }) => share)).toEqual([0, 0, 0, 0]);
});

test('deleting a server erases all of it, and nothing of another', async ({ db, library }) => {
  const other = await openLibrary(db);
  for (const each of [library, other]) await watchedByThree(each);
  await library.configure('diversity', 0);
  const before = await other.recommend('ada');

  await library.query('DELETE FROM taste.servers WHERE server_id = $1');

  expect(await tablesWhere(db, `server_id = ${library.server}`, 'server_id')).toEqual([]);
  expect(await other.recommend('ada')).toEqual(before);
  await db.query('TRUNCATE taste.servers');
  expect(await tablesWhere(db, 'server_id IS NOT NULL', 'server_id')).toEqual([]);
});
