import { expect } from 'vitest';
import { readRelease, sqlFilesIn } from '../../scripts/install/release.js';
import { test, testWith } from '../support/fixtures.js';

test('every public object has a comment', async ({ db }) => {
  const bare = await db.column(`
    SELECT proname FROM pg_proc WHERE (pronamespace = 'taste'::regnamespace OR proname = 'recommend') AND proname !~ '^_' AND obj_description(oid, 'pg_proc') IS NULL
    UNION ALL
    SELECT relname FROM pg_class WHERE relnamespace = 'taste'::regnamespace AND relkind IN ('r', 'v', 'c') AND relname !~ '^_'
      AND coalesce(obj_description(oid, 'pg_class'), obj_description(reltype, 'pg_type')) IS NULL`);
  expect(bare).toEqual([]);
});

test('every private function is used', async ({ db }) => {
  const { definitions, migrations } = readRelease();
  const source = [
    ...definitions.filter(({ name }) => !name.endsWith('grants.sql')),
    ...migrations,
    ...sqlFilesIn('sql/addons/import/session'),
  ]
    .map(({ text }) => text.replaceAll('taste._', '_taste.'))
    .join();
  const names = await db.column("SELECT proname FROM pg_proc WHERE pronamespace = '_taste'::regnamespace");

  // One that is written from a template is named only where it is used.
  const isUsed = (name) => source.match(new RegExp(`(?<!(FUNCTION|PROCEDURE) )_taste\\.${name}\\b|EXECUTE FUNCTION _taste\\.${name}\\b|'${name}'`));
  expect(names.filter((name) => !isUsed(name))).toEqual([]);
});

testWith('plpgsql_check')('plpgsql_check finds nothing', async ({ db }) => {
  await db.query('CREATE EXTENSION plpgsql_check');
  // A trigger function is checked against a table that it serves.
  const findings = await db.column(`
    SELECT DISTINCT format('%s:%s %s', proname, lineno, message)
    FROM pg_proc p JOIN pg_language l ON l.oid = prolang AND lanname = 'plpgsql'
    LEFT JOIN pg_trigger t ON t.tgfoid = p.oid,
    plpgsql_check_function_tb(p.oid, coalesce(t.tgrelid, 0), oldtable => 'old_rows', newtable => 'new_rows', extra_warnings => false)
    WHERE pronamespace IN ('taste'::regnamespace, '_taste'::regnamespace) AND tgrelid IS NOT NULL
    UNION ALL
    SELECT format('%s:%s %s', proname, lineno, message)
    FROM pg_proc p JOIN pg_language l ON l.oid = prolang AND lanname = 'plpgsql', plpgsql_check_function_tb(p.oid, extra_warnings => false)
    WHERE pronamespace IN ('taste'::regnamespace, '_taste'::regnamespace) AND prorettype <> 'trigger'::regtype`);
  expect(findings).toEqual([]);
});

test('no string depends on standard_conforming_strings', () => {
  const tokens = /--.*|\$re\$.*?\$re\$|\bE'(?:[^'\\]|\\.|'')*'|'(?:[^']|'')*'/g;
  const plain = readRelease().definitions.flatMap(({ text }) => text.match(tokens) ?? []);
  expect(plain.filter((token) => token.startsWith("'") && token.includes('\\'))).toEqual([]);
});
