import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { readRelease, root } from '../../scripts/install/release.js';
import { test, testWith } from '../support/fixtures.js';

test('every public object has a comment', async ({ db }) => {
  const bare = await db.column(`
    SELECT proname FROM pg_proc WHERE (pronamespace = 'taste'::regnamespace OR proname = 'recommend') AND proname !~ '^_' AND obj_description(oid, 'pg_proc') IS NULL
    UNION ALL
    SELECT relname FROM pg_class WHERE relnamespace = 'taste'::regnamespace AND relkind IN ('r', 'v', 'c') AND relname !~ '^_'
      AND coalesce(obj_description(oid, 'pg_class'), obj_description(reltype, 'pg_type')) IS NULL`);
  expect(bare).toEqual([]);
});

/** The SQL without what only names a routine: comments, grants, and the heads of definitions. */
const uses = (text) =>
  text
    .replace(/('(?:[^']|'')*')|--.*/g, '$1')
    .replace(/^\s*(CALL _taste\.grant\(|GRANT |REVOKE |COMMENT ON )('(?:[^']|'')*'|[^;'])*;/gm, '')
    .replace(/\b(?:CREATE|CREATE OR REPLACE|DROP|ALTER) (?:FUNCTION|PROCEDURE) [\w.]+/g, '');

/** A routine is called by its full name, or is named in a string of its own: an add-on's step, or a trigger's handler. */
const unusedIn = (source, names) => names.filter((name) => !new RegExp(`_taste\\.${name}\\b|'${name}(\\([\\w, ]*\\))?'`).test(source));

test('a comment, a grant or its own definition is no use of a function', () => {
  const source = `
    CREATE OR REPLACE FUNCTION _taste.idle() RETURNS int RETURN _taste.busy(); -- unlike _taste.idle, it's called
    CALL _taste.grant('{}', 'EXECUTE ON ROUTINE
      _taste.idle');
    COMMENT ON FUNCTION _taste.idle IS 'Does nothing; see _taste.idle.';`;
  expect(unusedIn(uses(source), ['idle', 'busy'])).toEqual(['idle']);
});

test('every private function is used', async ({ db }) => {
  const textsIn = (folder, suffix) =>
    readdirSync(join(root, folder), { recursive: true })
      .filter((name) => name.endsWith(suffix))
      .map((name) => readFileSync(join(root, folder, name), 'utf8'));
  // Constraints and indexes call what migrations define.
  const inTables = await db.column(`
    SELECT refobjid::regproc::text FROM pg_depend
    WHERE refclassid = 'pg_proc'::regclass AND classid IN ('pg_constraint'::regclass, 'pg_class'::regclass)`);
  const source = [
    ...[...textsIn('sql', '.sql'), ...textsIn('migrations', '.sql')].map(uses),
    ...textsIn('scripts', '.ts').flatMap((text) => text.replace(/^\s*(\/\/|\/?\*).*/gm, '').match(/_taste\.\w+/g) ?? []),
    ...inTables,
  ].join('\n');
  // Every statement that calls _taste.grant is a grant.
  const names = await db.column("SELECT proname FROM pg_proc WHERE pronamespace = '_taste'::regnamespace AND proname <> 'grant'");

  expect(unusedIn(source, names)).toEqual([]);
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
