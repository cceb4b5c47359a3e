import fc from 'fast-check';
import { expect } from 'vitest';
import { counting } from '../support/database.js';
import { createDatabase, test, testWith } from '../support/fixtures.js';
import { ago, named, openLibrary, range, themedFilms } from '../support/library.js';

const USERS = ['ada', 'ben', 'cleo', 'dev'];
const RATINGS = ['G', 'PG', 'R', 'Family night'];

const PUBLIC_TABLES = `
  SELECT relname::text AS name, array_agg(attname::text ORDER BY attnum) AS columns,
         array_agg(format_type(atttypid, NULL) ORDER BY attnum) AS types
  FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0 AND NOT attisdropped
  WHERE relnamespace = 'taste'::regnamespace AND relkind = 'r' AND relname NOT IN ('_migrations', 'runs')
  GROUP BY relname ORDER BY relname`;

/** A server in which every public table has rows that show in the lists. */
async function furnish(library, domain = 'video') {
  const { db } = library;
  await library.configure('domain', domain);
  await db.query("INSERT INTO taste.ratings VALUES ('Family night', 6) ON CONFLICT DO NOTHING");
  await library.add(
    themedFilms(7).map((film, at) => ({
      ...film,
      official_rating: RATINGS[at % 4],
      library_id: `shelf${at % 3}`,
      tags: [`tag${at % 5}`],
      people: [`Person ${at % 6}`],
      production_year: 1980 + at,
      community_rating: at % 10,
      metadata: { sale: at % 9 === 0 },
    })),
  );
  await library.addSeries('show', 3, { genres: ['space'], official_rating: 'G' });
  await library.insert('event_kinds', [{ kind: 'peek', weight: 0.4, consumes: false }]);
  for (const [at, user] of USERS.entries()) {
    await library.play(user, [...named('western', 2, at), ...named('space', 2), `show/${at % 3}`], { daysAgo: 10 * at + 3 });
  }
  await library.insert('sessions', [{ user_id: 'ada', item_id: 'horror1', kind: 'peek', ended_at: ago(2) }]);
  await library.feedback('ben', 'like', 'comedy1');
  await library.user('cleo', { max_rating: 'Family night', blocked_tags: ['tag4'] });
  await library.user('dev', { language: 'de' });
  await library.insert('curation', [{ item_id: 'comedy3', boost: 1 }]);
  await library.insert('boosts', [
    { name: 'sale', filter: { 'metadata.sale': true }, strength: 2 },
    { name: 'good', filter: { community_rating: { $gt: 7 } }, strength: 1 },
    { name: 'family', filter: { official_rating: { $lte: 'Family night' } }, strength: 1 },
  ]);
  await library.insert(
    'impressions',
    range(4, 2).flatMap((day) => named('space', 3, 2).map((item_id) => ({ user_id: 'ada', item_id, shown_at: ago(day) }))),
  );
  await library.query(
    "INSERT INTO taste.server_templates SELECT DISTINCT $1::int, language, key, 'Our pick' FROM taste.templates WHERE language = 'de'",
  );
  await library.refresh();
}

const lists = (library) => Promise.all(USERS.map((user) => library.recommend(user)));

/** The lists as they are made when nothing is stored for them, neither lists nor histories. */
async function liveLists(library) {
  await library.db.query('BEGIN; DELETE FROM _taste.lists; UPDATE _taste.viewers SET config_hash = 0');
  return lists(library).finally(() => library.db.query('ROLLBACK'));
}

const SAMPLES = {
  text: ['PG', 'fr', 'popular', 'Series', 'hide', 'space3', 'ben', '', "%s {titles} '", 'x'.repeat(300)],
  'text[]': ['{}', '{space}', '{shelf0,tag1}', '{NULL}'],
  integer: ['0', '1', '17', '2147483647'],
  'double precision': ['0', '-1', '0.5', '9', 'NaN', '1e-300'],
  boolean: ['true', 'false'],
  jsonb: ['{}', '{"sale": true}', '{"genres": "horror"}', '{"Tmdb": "7"}', 'null'],
  'timestamp with time zone': [ago(1).toISOString(), ago(200).toISOString(), ago(-30).toISOString(), 'infinity'],
  vector: [JSON.stringify(range(16)), JSON.stringify(range(16).fill(0))],
};

/** One statement. A new value is another row's, a sample of the column's type, or NULL. */
function statement({ name, columns, types }, place, { verb, source, pick, rows }) {
  const [table, column, type] = [`taste.${name}`, columns[place], types[place]];
  const some = (count) =>
    `SELECT ctid FROM ${table} t ORDER BY md5((to_jsonb(t) - 'session_id' - 'created_at' - 'added_at' - 'ended_at' - 'shown_at' - 'until')::text || ${pick}) LIMIT ${count}`;
  const sample = SAMPLES[type][pick % SAMPLES[type].length];
  const value = {
    other: `(SELECT ${column} FROM ${table} WHERE ctid = (${some(1)} OFFSET 1))`,
    sample: `$sample$${sample}$sample$::${type}`,
    none: `NULL::${type}`,
  }[source];
  const chosen = `ctid IN (${some(rows)})`;
  const copied = columns.map((each) => (each === column ? value : each === 'session_id' ? 'NULL' : each));
  return {
    INSERT: `INSERT INTO ${table} SELECT ${copied} FROM ${table} WHERE ${chosen} ON CONFLICT DO NOTHING`,
    UPDATE: `UPDATE ${table} SET ${column} = ${value} WHERE ${chosen}`,
    DELETE: `DELETE FROM ${table} WHERE ${chosen}`,
    TRUNCATE: `TRUNCATE ${table}`,
  }[verb];
}

// Bad input may be refused, but only as such: a data exception, a broken constraint or a bad argument.
const REFUSAL = /^2[23]/;
const errorOf = (work) =>
  work.then(
    () => null,
    (error) => error,
  );

test.for(['video', 'shop'])(
  'in a %s catalogue, stored lists equal live ones after any statement and a refresh',
  async (domain, { closing }) => {
    const db = closing(await createDatabase());
    const library = await openLibrary(db);
    await furnish(library, domain);
    const tables = await db.query(PUBLIC_TABLES);
    const how = (...verbs) =>
      fc.record({
        verb: fc.constantFrom(...verbs),
        source: fc.constantFrom('other', 'sample', 'sample', 'none'),
        pick: fc.nat(1000),
        rows: fc.constantFrom(1, 3, 1000),
      });
    let seed = domain.length * 1000;
    const draw = (...verbs) => fc.sample(how(...verbs), { seed: seed++, numRuns: 1, unbiased: true })[0];
    // Every column of every table has its turn, and every table a statement of each kind.
    const statements = tables.flatMap((table) => [
      ...table.columns.map((_, place) => statement(table, place, draw('UPDATE'))),
      ...['INSERT', 'INSERT', 'DELETE', 'TRUNCATE'].map((verb) => statement(table, seed % table.columns.length, draw(verb))),
    ]);

    const before = await lists(library);
    let changes = 0;
    for (const text of statements) {
      await db.query('BEGIN');
      const refusal = await errorOf(db.query(text));
      if (refusal) expect(refusal.code, `${text}: ${refusal.message}`).toMatch(REFUSAL);
      else if (await db.value('SELECT count(*) > 0 FROM taste.servers WHERE server_id = $1', library.server)) {
        const failure = await errorOf(lists(library).then(() => library.refresh()));
        expect(failure?.message, text).toBeUndefined();
        const stored = await lists(library);
        await db.query('DELETE FROM _taste.lists; UPDATE _taste.viewers SET config_hash = 0');
        expect.soft(stored, text).toEqual(await lists(library));
        changes += Number(JSON.stringify(stored) !== JSON.stringify(before));
      }
      await db.query('ROLLBACK');
    }
    expect(changes).toBeGreaterThan(statements.length / 4);
  },
  300_000,
);

test('every public table has a trigger for every kind of statement', async ({ db }) => {
  const unwatched = await db.column(`
    SELECT name || ' ' || event FROM (${PUBLIC_TABLES}) tables, unnest('{INSERT,UPDATE,DELETE,TRUNCATE}'::text[]) event
    WHERE NOT EXISTS (
      SELECT FROM pg_trigger WHERE tgrelid = ('taste.' || name)::regclass
        AND pg_get_triggerdef(oid) ~ (event || ' ON .* FOR EACH STATEMENT EXECUTE FUNCTION _taste[.]\\w+_(written|inserted)'))`);
  expect(unwatched).toEqual([]);
});

test.for([
  "UPDATE taste.items SET metadata = '{\"sale\": true}' WHERE server_id = $1 AND item_id = 'horror6'",
  "UPDATE taste.items SET community_rating = 9 WHERE server_id = $1 AND item_id = 'horror4'",
  "UPDATE taste.boosts SET strength = -5 WHERE server_id = $1 AND name = 'sale'",
  "UPDATE taste.curation SET until = now() - interval '1 day' WHERE server_id = $1",
  "UPDATE taste.event_kinds SET weight = -3 WHERE server_id = $1 AND kind = 'peek'",
  "UPDATE taste.server_templates SET template = 'For you' WHERE server_id = $1",
  'DELETE FROM taste.impressions WHERE server_id = $1',
])('with no refresh, the next call shows: %s', async (text, { library }) => {
  await furnish(library);
  const before = await lists(library);
  await library.query(text);

  const after = await lists(library);
  expect(after).not.toEqual(before);
  expect(after).toEqual(await liveLists(library));
});

test.for([
  "UPDATE taste.servers SET name = 'Home' WHERE server_id = $1",
  "UPDATE taste.users SET name = 'Someone' WHERE server_id = $1",
  'UPDATE taste.boosts SET strength = strength WHERE server_id = $1',
  'UPDATE taste.items SET name = name WHERE server_id = $1',
  "DELETE FROM taste.curation WHERE server_id = $1 AND item_id = 'unknown'",
  "SELECT taste.record_impressions('ada', $1, '{space4}')",
  "SELECT taste.configure('outcome_days', 3, $1)",
])('stored lists outlast a harmless statement: %s', async (text, { library }) => {
  await furnish(library);
  await library.query(text);

  expect(await library.status()).toMatchObject({ valid_list_share: 1 });
  expect(await library.refresh()).toMatchObject({ titles: 0, profiles: 0, lists: 0 });
});

test('a change of stock rebuilds nothing on a server with no boosts', async ({ library }) => {
  await library.stock(5);
  await library.play(USERS, named('space', 3));
  await library.refresh();
  await library.update(['space0', 'space4'], { metadata: { stock: 3 }, community_rating: 7 });

  expect(await library.refresh()).toMatchObject({ titles: 0, profiles: 0, lists: 0 });
  expect(await library.status()).toMatchObject({ valid_list_share: 1, stale_titles: 0 });
});

test('on a server too large to learn again for one title, a refresh still puts it in the stored lists', async ({ library }) => {
  await library.stock(10);
  await library.play(named('u', 60), named('space', 3), { daysAgo: 3 });
  await library.play(USERS, named('space', 4));
  await library.refresh();
  // What decides is viewers times titles, which is dear to reach with real rows.
  await library.query(`CREATE TEMP TABLE kept AS SELECT pg_get_functiondef('_taste.crowd_is_due'::regproc) AS definition, $1::int`);
  await library.db.query(
    `CREATE OR REPLACE FUNCTION _taste.crowd_is_due(state _taste.refresh_state, config jsonb) RETURNS boolean RETURN false`,
  );
  await library.add({ ...themedFilms(10).at(-1), item_id: 'arrival', official_rating: 'G' });
  await library.update('space5', { genres: ['horror'], name: 'Renamed' });
  const run = await library.refresh().finally(async () => library.db.query(await library.db.value('SELECT definition FROM kept')));

  expect(run.seconds).not.toHaveProperty('crowd');
  expect(await library.ids('ada')).toContain('arrival');
  expect(await lists(library)).toEqual(await liveLists(library));
});

test('a boost whose rating is deleted rests, and status says so', async ({ db, library }) => {
  await library.stock(8);
  await library.play('ada', named('space', 3));
  await library.refresh();
  const plain = await library.ids('ada');
  await db.query("INSERT INTO taste.ratings VALUES ('Matinee', 6)");
  await library.insert('boosts', [
    { name: 'direct', filter: { official_rating: { $lte: 'Matinee' } }, strength: 1 },
    { name: 'nested', filter: { $or: [{ genres: 'horror' }, { official_rating: { $not: { $gt: 'Matinee' } } }] }, strength: 1 },
  ]);
  await db.query("DELETE FROM taste.ratings WHERE rating = 'Matinee'");

  expect(await library.ids('ada')).toEqual(plain);
  await library.refresh();
  const { state, advice } = await library.status();
  expect([state, advice.filter((line) => /^Boost .*'Matinee'/.test(line)).length]).toEqual(['attention', 2]);
});

test('a refresh merges the stamps, and leaves the version as it was', async ({ db, library }) => {
  await furnish(library);
  for (const strength of range(20, 1)) await library.query('UPDATE taste.boosts SET strength = $2 WHERE server_id = $1', strength);
  await library.refresh();

  expect(await db.value('SELECT count(*)::int FROM _taste.stamps WHERE server_id = $1', library.server)).toBe(2);
  const counter = "SELECT pg_stat_get_xact_numscans('_taste.viewers_pkey'::regclass)::int";
  expect((await counting(db, counter, () => library.recommend('ada'))).count).toBe(0);
  expect(await library.status()).toMatchObject({ valid_list_share: 1 });
});

testWith('a real server')(
  'writers of rules hold up neither each other nor a refresh, and a late commit counts',
  async ({ library, another }) => {
    await furnish(library);
    const [slow, quick] = [another(), another()];
    await slow.query('BEGIN ISOLATION LEVEL REPEATABLE READ');
    await slow.query("UPDATE taste.boosts SET strength = -9 WHERE server_id = $1 AND name = 'sale'", library.server);
    await slow.query("INSERT INTO taste.ratings VALUES ('Slow', 3)");

    await quick.query("SET lock_timeout = '5s'");
    await quick.query("UPDATE taste.boosts SET strength = 3 WHERE server_id = $1 AND name = 'good'", library.server);
    await quick.query("INSERT INTO taste.ratings VALUES ('Quick', 3)");
    await quick.query(`CALL taste.refresh(${library.server})`);
    expect(await library.status()).toMatchObject({ last_error: null, valid_list_share: 1 });

    await slow.query('UPDATE taste.curation SET boost = -1 WHERE server_id = $1', library.server);
    await slow.query('COMMIT');
    expect(await library.status()).toMatchObject({ valid_list_share: 0 });
    expect(await lists(library)).toEqual(await liveLists(library));
  },
);
