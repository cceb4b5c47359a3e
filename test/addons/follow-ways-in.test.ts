import fc from 'fast-check';
import { expect } from 'vitest';
import { readSql } from '../../scripts/install/release.js';
import { createDatabase, test } from '../support/fixtures.js';
import { idsOf, openLibrary } from '../support/library.js';
import { load } from './importing.js';

const RATINGS = ['G', 'PG', 'R'];
const TITLES = RATINGS.flatMap((official_rating) =>
  ['kids', 'films'].flatMap((library_id) =>
    ['gore', 'song'].map((tag) => ({
      item_id: `${official_rating} ${library_id} ${tag}`,
      official_rating,
      library_id,
      tags: [tag],
      genres: ['Drama'],
    })),
  ),
);
const NO_LIMIT = { max_rating: null, libraries: null, blocked_tags: null };

const allowedBy = ({ max_rating, libraries, blocked_tags }) =>
  idsOf(
    TITLES.filter(
      ({ official_rating, library_id, tags }) =>
        RATINGS.indexOf(official_rating) <= RATINGS.indexOf(max_rating ?? 'R') &&
        [null, `{${library_id}}`].includes(libraries) &&
        blocked_tags !== `{${tags}}`,
    ),
  );

const step = fc.record({
  way: fc.constantFrom('sql', 'upsert', 'import', 'companion', 'follow', 'follow', 'follow', 'erasure', 'reload', 'refresh'),
  level: fc.constantFrom('READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE'),
  limit: fc.record({
    max_rating: fc.constantFrom('G', 'PG', null),
    libraries: fc.constantFrom('{kids}', null),
    blocked_tags: fc.constantFrom('{gore}', null),
  }),
  fault: fc.option(fc.constantFrom('max_rating', 'libraries', 'blocked_tags', 'age'), { freq: 2 }),
  emptying: fc.constantFrom('DELETE FROM account', 'TRUNCATE account'),
});

// One child's limits come from a followed table, and the other's by every other way.
test('whichever way limits change, no list shows more than the last readable ones allow', { timeout: 300_000 }, async ({ closing }) => {
  const db = closing(await createDatabase());
  const library = await openLibrary(db, 1);
  await library.add(TITLES, { item_id: 'seen', genres: ['Drama'], official_rating: 'G', library_id: 'kids' });
  await library.play(['ada', 'ben', 'cleo'], idsOf(TITLES));
  await db.query('CREATE TABLE account (user_id text PRIMARY KEY, max_rating text, libraries text, blocked_tags text, age text)');
  await db.query(`CALL taste.follow('users', 'SELECT 1 AS server_id, user_id, max_rating, libraries, blocked_tags, age::int AS name
                    FROM account', '{"account": "user_id"}')`);
  for (const name of ['tables', 'catalogue', 'people']) await db.query(readSql(`examples/companion/sql/${name}.sql`).text);
  await db.query("INSERT INTO taste_companion.servers (server_id, kind, remote_id) VALUES (1, 'jellyfin', 'home')");
  const last = { followed: NO_LIMIT, direct: NO_LIMIT };
  // A user who comes back in a write that is only queued also keeps the limits that they left with, until a refresh.
  let isReturning = false;
  const giveHistory = () =>
    db.query("INSERT INTO taste.sessions (server_id, user_id, item_id) VALUES (1, 'followed', 'seen'), (1, 'direct', 'seen')");
  await giveHistory();

  const literals = (row) => Object.values(row).map((value) => (value === null ? 'NULL' : `'${value}'`));
  const write = (table, key, row) => `INSERT INTO ${table} (${Object.keys(row)}) VALUES (${literals(row)})
                                      ON CONFLICT (${key}) DO UPDATE SET (${Object.keys(row)}) = (${literals(row)})`;
  const inTransaction = (level, statement) => db.query(`SET TRANSACTION ISOLATION LEVEL ${level}; ${statement}`);
  const cell = (value) => (value ?? '').replace(/[{}]/g, '');

  /** Takes a step. Returns the child, if any, whose list must now be exactly what their limits allow. */
  async function take({ way, level, limit, fault, emptying }) {
    const given = fault && fault !== 'age' ? { ...limit, [fault]: '#REF!' } : limit;
    if (way === 'follow') {
      await inTransaction(level, write('account', 'user_id', { user_id: 'followed', ...given, age: fault === 'age' ? 'nine' : '9' }));
      if (fault) {
        expect(await library.ids('followed')).toEqual([]);
        return null;
      }
      last.followed = limit;
      return isReturning ? null : 'followed';
    }
    if (way === 'companion') {
      // A media server tells of a rating and tags, or else of a person whose rights cannot be read.
      const limits = { max_rating: limit.max_rating, blocked_tags: limit.blocked_tags ? [cell(limit.blocked_tags)] : [] };
      const person = fault ? { id: 'direct' } : { id: 'direct', isShutOut: false, seesEveryLibrary: true, limits };
      await db.query('SELECT taste_companion.store_people(1, $1::text::jsonb)', JSON.stringify([person]));
      if (!fault) last.direct = { ...limit, libraries: null };
      return fault ? null : 'direct';
    }
    if (way === 'refresh' || way === 'reload') isReturning = way === 'reload' && level !== 'READ COMMITTED';
    if (way === 'erasure') await db.query("SELECT taste.forget_user(unnest('{followed,direct}'::text[]), 1)").then(giveHistory);
    else if (way === 'refresh') await library.refresh();
    else if (way === 'reload') {
      await inTransaction(level, `CREATE TEMP TABLE saved AS TABLE account; ${emptying}`);
      await library.refresh();
      await expectWithinLimits();
      await inTransaction(level, 'INSERT INTO account TABLE saved; DROP TABLE saved');
    } else {
      const row = { user_id: 'direct', ...given };
      const writing = {
        sql: () => inTransaction(level, write('taste.users', 'server_id, user_id', { server_id: 1, ...row })),
        upsert: () => db.query("SELECT taste.upsert('users', 1, $1::text::jsonb)", JSON.stringify(row)),
        import: () => load(library, { 'users.csv': `${Object.keys(row)}\n${Object.values(row).map(cell)}\n` }, { user: undefined }),
      }[way]();
      if (given !== limit) await writing.catch((error) => expect(error.message).toContain('#REF!'));
      else {
        await writing;
        last.direct = limit;
        return way === 'import' ? null : 'direct';
      }
    }
    return null;
  }

  async function expectWithinLimits() {
    for (const [child, limit] of Object.entries(last)) {
      const shown = await db.column(
        `SELECT item_id FROM recommend($1, 1) UNION SELECT item_id FROM recommend($1, 1, filter => '{"type": "Movie"}')
         UNION SELECT item_id FROM taste.search('film', 1, user_id => $1) UNION SELECT item_id FROM taste.trending(1, user_id => $1)
         UNION SELECT item_id FROM taste.similar_items('seen', 1, user_id => $1) UNION SELECT item_id FROM taste.shelves($1, 1)
         UNION SELECT item_id FROM taste.recommend_group(ARRAY[$1, 'newcomer'], 1) EXCEPT SELECT 'seen'`,
        child,
      );
      expect(allowedBy(limit)).toEqual(expect.arrayContaining(shown));
    }
  }

  const property = fc.asyncProperty(fc.array(step, { minLength: 25, maxLength: 25 }), async (steps) => {
    for (const one of steps) {
      const child = await take(one);
      if (child) expect((await library.ids(child)).sort()).toEqual(allowedBy(last[child]).sort());
      await expectWithinLimits();
    }
  });
  await fc.assert(property, { seed: 39, numRuns: 4, endOnFailure: true });
});
