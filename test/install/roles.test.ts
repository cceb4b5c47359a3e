import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { named } from '../support/library.js';

const READER = [
  'goes_with',
  'recommend',
  'recommend_from',
  'recommend_group',
  'search',
  'search_scores',
  'shelves',
  'similar_items',
  'trending',
];
const WRITER = [
  'changes',
  'claim_embeddings',
  'fail_embedding',
  'forget_user',
  'forgotten_at',
  'import_sheet',
  'match_titles',
  'merge_users',
  'record_impressions',
  'release_embedding',
  'store_embedding',
  'upsert',
];
const VIEWER = ['my_feedback', 'my_goes_with', 'my_play', 'my_recommendations', 'my_search', 'my_shelves', 'my_similar_items'];
// An import runs these, which only read.
const WRITER_HELPERS = ['is_forgotten', 'is_shop_server', 'stricter'];
// It reads age_ratings, event_kinds, ratings and templates to check the rows of an import.
const APP_TABLES = [
  'age_ratings',
  'event_kinds',
  'feedback',
  'impressions',
  'items',
  'ratings',
  'servers',
  'sessions',
  'templates',
  'users',
];
const OURS = "(pronamespace IN ('taste'::regnamespace, '_taste'::regnamespace) OR prorettype = 'taste.recommendation'::regtype)";

async function reachOf(db, role) {
  const routines = await db.query(
    `SELECT DISTINCT proname, prosecdef, pronamespace = '_taste'::regnamespace AS is_private FROM pg_proc WHERE ${OURS} AND has_function_privilege($1, oid, 'EXECUTE') ORDER BY 1`,
    role,
  );
  return {
    routines: [...new Set(routines.filter(({ is_private }) => !is_private).map(({ proname }) => proname))],
    privateDefiners: routines.filter(({ is_private, prosecdef }) => is_private && prosecdef).map(({ proname }) => proname),
    relations: await db.column(
      `SELECT relname FROM pg_class WHERE relnamespace IN ('taste'::regnamespace, '_taste'::regnamespace) AND relkind IN ('r', 'v', 'S')
         AND has_table_privilege($1, oid, 'SELECT, INSERT, UPDATE, DELETE, TRUNCATE, REFERENCES, TRIGGER') ORDER BY 1`,
      role,
    ),
  };
}

async function as(db, role, work) {
  await db.query(`SET ROLE ${role}`);
  try {
    return await work();
  } finally {
    await db.query('RESET ROLE');
  }
}

test('every object is granted to its role and no other', async ({ db }) => {
  expect(await db.column(`SELECT proname FROM pg_proc WHERE ${OURS} AND has_function_privilege('public', oid, 'EXECUTE')`)).toEqual([]);
  expect((await reachOf(db, 'public')).relations).toEqual([]);
  for (const schema of ['taste', '_taste'])
    expect(await db.value("SELECT has_schema_privilege('public', $1, 'USAGE, CREATE')", schema)).toBe(false);
  expect(await reachOf(db, 'taste_viewer')).toEqual({ routines: VIEWER, privateDefiners: [], relations: [] });
  expect(await reachOf(db, 'taste_reader')).toEqual({ routines: READER, privateDefiners: [], relations: [] });
  expect(await reachOf(db, 'taste_writer')).toEqual({ routines: WRITER, privateDefiners: WRITER_HELPERS, relations: APP_TABLES });

  const [admin, owner] = [await reachOf(db, 'taste_admin'), await reachOf(db, await db.value('SELECT current_user'))];
  expect(admin.routines).toEqual(owner.routines);
  expect(admin.relations.filter((name) => name !== 'age_ratings')).toEqual(
    await db.column(
      "SELECT relname FROM pg_class WHERE relnamespace = 'taste'::regnamespace AND relkind IN ('r', 'v') AND relname <> '_migrations' ORDER BY 1",
    ),
  );
});

test('each role can do its job, and a reader cannot read a history', async ({ db, library }) => {
  await as(db, 'taste_writer', async () => {
    await library.stock(4);
    await library.update('horror0', { provider_ids: { Tmdb: '1' }, overview: 'Edited.' });
    await library.play('ada', named('space', 3));
    await library.user('ada', { max_rating: 'R' });
    await library.query('DELETE FROM taste.users WHERE server_id = $1');
    expect(await library.call('claim_embeddings')).toHaveLength(1);
    await expect(library.refresh()).rejects.toMatchObject({ code: '42501' });
  });
  await as(db, 'taste_admin', async () => {
    await library.configure('diversity', 0);
    await library.insert('curation', [{ item_id: 'comedy0', boost: -1 }]);
    await library.refresh();
    for (const view of ['status', 'profiles', 'weights', 'settings'])
      expect(await library.query(`SELECT FROM taste.${view} WHERE server_id = $1`)).not.toEqual([]);
  });
  await as(db, 'taste_reader', async () => {
    expect(await library.query("SELECT item_id FROM recommend('ada', $1, 'all', 1)")).toEqual([{ item_id: 'space3' }]);
    for (const attempt of [
      () => library.history('ada'),
      () => library.explain('ada', 'space0'),
      () => library.profile('ada'),
      () => db.query('TABLE taste.sessions'),
    ]) {
      await expect(attempt()).rejects.toMatchObject({ code: '42501' });
    }
  });
});

test('whatever runs as the owner pins its search_path, with temporary tables last', async ({ db }) => {
  // A private table is written only by routines that have pinned it already.
  const paths = await db.column(`
    SELECT DISTINCT (SELECT setting FROM unnest(proconfig) setting WHERE setting LIKE 'search_path=%')
    FROM pg_proc p WHERE ${OURS} AND (prosecdef OR EXISTS (
      SELECT FROM pg_trigger JOIN pg_class c ON c.oid = tgrelid WHERE tgfoid = p.oid AND relnamespace <> '_taste'::regnamespace))`);
  expect(paths).toEqual(['search_path=pg_catalog, public, pg_temp']);
});

test('functions, operators and tables that shadow ours are never used', async ({ db, library, onTestFinished }) => {
  await db.query(`
    CREATE SCHEMA trap;
    CREATE FUNCTION trap.sprung() RETURNS boolean LANGUAGE plpgsql AS $$ BEGIN RAISE 'hijacked'; END $$;
    CREATE FUNCTION trap.cardinality(anyarray) RETURNS int LANGUAGE sql AS 'SELECT trap.sprung()::int';
    CREATE FUNCTION trap.lower(text) RETURNS text RETURN trap.sprung()::text;
    CREATE FUNCTION trap.l2_normalize(vector) RETURNS vector RETURN ARRAY[trap.sprung()::int]::vector;
    CREATE FUNCTION trap.differs(text, text) RETURNS boolean RETURN trap.sprung();
    CREATE OPERATOR trap.<> (FUNCTION = trap.differs, LEFTARG = text, RIGHTARG = text);
    CREATE OPERATOR trap.= (FUNCTION = trap.differs, LEFTARG = text, RIGHTARG = text);
    CREATE TEMP VIEW items AS SELECT trap.sprung(); CREATE TEMP VIEW new_rows AS SELECT trap.sprung();
    CREATE TEMP VIEW pg_class AS SELECT trap.sprung(); CREATE TEMP TABLE vector ();
    SET search_path = pg_temp, trap, pg_catalog, public`);
  onTestFinished(() => db.query('RESET search_path; DISCARD TEMP'));
  await expect(db.query("SELECT lower('X'::text)")).rejects.toThrow('hijacked');

  await library.stock(4);
  await library.play('ada', named('space', 3));
  await library.refresh();
  expect((await library.ids('ada'))[0]).toBe('space3');
  expect(await library.call('search', { query: 'space' })).toHaveLength(4);
  expect(await library.status()).toMatchObject({ profiles: 1 });
});
