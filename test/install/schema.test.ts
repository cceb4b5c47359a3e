import { expect } from 'vitest';
import { readSql } from '../../scripts/install/release.js';
import { test } from '../support/fixtures.js';
import { tablesSql } from './schema.js';

test('docs/schema.sql shows the tables as they are', async ({ db }) => {
  expect(readSql('docs/schema.sql').text, 'run npm run schema').toBe(await tablesSql(db));
});

test('every table says whether a dump must carry it, and nothing else does', async ({ db }) => {
  const tables = await db.column(`
    SELECT oid::regclass::text FROM pg_class WHERE relnamespace IN ('taste'::regnamespace, '_taste'::regnamespace) AND relkind = 'r'`);
  const declared = await db.column('SELECT name FROM _taste.declared_tables');
  expect(declared.sort(), 'CALL _taste.declare_table').toEqual(tables.sort());
});

test('schema taste holds nothing private but the ledger', async ({ db }) => {
  const names = await db.column(`
    SELECT proname FROM pg_proc WHERE pronamespace = 'taste'::regnamespace
    UNION ALL SELECT relname FROM pg_class WHERE relnamespace = 'taste'::regnamespace AND relkind NOT IN ('i', 'S')
    UNION ALL SELECT collname FROM pg_collation WHERE collnamespace = 'taste'::regnamespace`);
  expect(names.filter((name) => name.startsWith('_'))).toEqual(['_migrations']);
});

test('only configure is overloaded', async ({ db }) => {
  const overloaded = "SELECT proname FROM pg_proc WHERE pronamespace = 'taste'::regnamespace GROUP BY 1 HAVING count(*) > 1";
  expect(await db.column(overloaded)).toEqual(['configure']);
});
