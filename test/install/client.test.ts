import { readFileSync } from 'node:fs';
import pg from 'pg';
import postgres from 'postgres';
import { expect } from 'vitest';
import { CALLS, taste } from '../../scripts/client/client.js';
import { test, testWith } from '../support/fixtures.js';
import { ago, idsOf, named } from '../support/library.js';

test('the typed calls have the SQL’s arguments, and cover what an app may call', async ({ db }) => {
  const declared = await db.query(`
    SELECT proname, json_build_array(
             coalesce(json_object_agg(name, format_type(type, NULL)) FILTER (WHERE place <= pronargs - pronargdefaults), '{}'),
             coalesce(json_object_agg(name, format_type(type, NULL)) FILTER (WHERE place > pronargs - pronargdefaults), '{}')) AS arguments
    FROM pg_proc p, unnest(proargnames[:pronargs], proargtypes::oid[]) WITH ORDINALITY a (name, type, place)
    WHERE pronamespace = 'taste'::regnamespace AND proname !~ '^_' AND proname NOT IN ('import_sheet', 'match_titles') AND (
      proname IN ('explain', 'history', 'similar_users') OR EXISTS (
        SELECT FROM unnest('{taste_viewer,taste_reader,taste_writer}'::text[]) role WHERE has_function_privilege(role, p.oid, 'EXECUTE')))
    GROUP BY proname`);
  expect(CALLS).toEqual(Object.fromEntries(declared.map((row) => Object.values(row))));
});

test.for(
  Object.entries({
    Recommendation: "recommend('', 1)",
    ShelfRow: "shelves('', 1)",
    SearchScore: "search_scores('', 1)",
    Explanation: "explain('', 1, '')",
    HistoryRow: "history('', 1)",
    SimilarUser: "similar_users('', 1)",
    Change: 'changes(1)',
    EmbeddingClaim: 'claim_embeddings(1)',
  }),
)('the type %s has the columns of %s', async ([type, call], { db }) => {
  const source = readFileSync(new URL('../../scripts/client/rows.ts', import.meta.url), 'utf8');
  const fieldsOf = (name) => {
    const [, parent, body] = new RegExp(`interface ${name} (?:extends (\\w+) )?{([^}]*)}`).exec(source);
    return [...body.matchAll(/(\w+): (number|string\[]|Date)?/g)]
      .map(([, field, kind = 'string']) => `${field}: ${kind}`)
      .concat(parent ? fieldsOf(parent) : []);
  };
  const { columns } = await db.sql.unsafe(`SELECT * FROM taste.${call} LIMIT 0`);
  const kinds = { 23: 'number', 701: 'number', 25: 'string', 2950: 'string', 1009: 'string[]', 1184: 'Date' };
  expect(fieldsOf(type).sort()).toEqual(columns.map(({ name, type: oid }) => `${name}: ${kinds[oid]}`).sort());
});

for (const driver of ['postgres', 'pg']) {
  testWith('a real server')(`every kind of argument and result passes through ${driver}`, async ({ library, db, closing }) => {
    const pool = new pg.Pool({ connectionString: db.url });
    closing({ end: () => pool.end() });
    const calls = taste(driver === 'pg' ? pool : db.sql);
    const [server_id, odd] = [library.server, 'a "b", {c}\\'];
    await library.stock(5);
    await library.play('ada', named('space', 3));

    expect(await calls.upsert({ target: 'items', server_id, rows: [{ item_id: odd, type: 'Movie', name: 'Odd' }] })).toBe(1);
    const [{ ticket }] = await calls.claim_embeddings({ server_id, lease: '1 minute' });
    const embedding = [0, 1, ...Array(14).fill(0)];
    expect(await calls.store_embedding({ server_id, item_id: odd, ticket, embedding })).toBe(true);
    await library.refresh();

    const filter = { genres: 'space' };
    expect(await calls.recommend({ user_id: 'ada', server_id, filter, played: [ago(1), null], skip: undefined, method: null })).toEqual(
      await library.recommend('ada', { filter }),
    );
    expect(idsOf(await calls.recommend_from({ liked: [odd], server_id, max_results: 1 }))).toEqual([expect.stringMatching(/^horror/)]);
    expect(idsOf(await calls.search({ query: null, server_id, embedding, max_results: 1 }))).toEqual([odd]);
    const found = async (unplayed) => idsOf(await calls.search({ query: 'space', server_id, user_id: 'ada', unplayed })).sort();
    expect([await found(false), await found(true)]).toEqual([named('space', 5), named('space', 2, 3)]);

    const book = { item_id: 'paperback', type: 'Book', name: 'Dune', variant_of: 'dune', collection: 'Dune', part: 1.5 };
    await calls.upsert({ target: 'items', server_id, rows: book });
    await calls.upsert({ target: 'sessions', server_id, rows: { user_id: 'visitor', item_id: 'paperback', quantity: 2 } });
    expect(await calls.merge_users({ from_user_id: 'visitor', into_user_id: 'ben', server_id })).toBeUndefined();
    expect(
      await library.query('SELECT * FROM taste.items JOIN taste.sessions USING (server_id, item_id) WHERE server_id = $1 AND part > 0'),
    ).toMatchObject([{ ...book, user_id: 'ben', quantity: 2 }]);

    expect(await calls.forgotten_at({ user_id: 'ada', server_id })).toBeNull();
    expect(await calls.forget_user({ user_id: 'ada', server_id })).toBeUndefined();
    expect(await calls.forgotten_at({ user_id: 'ada', server_id })).toBeInstanceOf(Date);
    await expect(calls.trending({ server_id, days: 1 })).rejects.toThrow('no argument "days"');
  });
}

testWith('a real server')(
  'through postgres a call is prepared, unless the client was told not to prepare',
  async ({ library, db, closing }) => {
    const prepared = async (options) => {
      const sql = closing(postgres(db.url, { max: 1, ...options }));
      await taste(sql).trending({ server_id: library.server });
      return (await sql`SELECT FROM pg_prepared_statements WHERE starts_with(statement, 'SELECT * FROM taste.trending')`).count;
    };
    expect([await prepared({}), await prepared({ prepare: false })]).toEqual([1, 0]);
  },
);
