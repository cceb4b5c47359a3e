import { connect } from '../support/database.js';
import { idsOf, range } from '../support/library.js';
import {
  duration,
  median,
  megabytes,
  playSomething,
  progress,
  quantile,
  sample,
  simulate,
  time,
  times,
  watched,
  withSimulation,
} from './measure.js';

const recommend = (db, user) => db.sql`SELECT * FROM recommend(${user}, 1, 'Movie', 20)`;

const reference = (db, user) => db.sql`
  SELECT item_id, name FROM taste.items
  WHERE server_id = 1 AND type = 'Movie' AND item_id NOT IN (SELECT item_id FROM taste.sessions WHERE server_id = 1 AND user_id = ${user})
  ORDER BY (1 - (embedding <=> (SELECT embedding FROM bench.profiles WHERE user_id = ${user})))
           * CASE WHEN added_at >= (SELECT date_trunc('day', now(), 'UTC') - interval '13 days') THEN 1.1 ELSE 1 END DESC LIMIT 20`;

const hnsw = (db, user) => db.sql`
  SELECT item_id, name FROM bench.indexed
  WHERE item_id NOT IN (SELECT item_id FROM taste.sessions WHERE server_id = 1 AND user_id = ${user})
  ORDER BY embedding <=> (SELECT embedding::halfvec FROM bench.profiles WHERE user_id = ${user}) LIMIT 20`;

const precomputed = (db, user) => db.sql`SELECT * FROM bench.precomputed WHERE user_id = ${user} ORDER BY rank`;

async function prepareRivals(db) {
  await db.query(`
    CREATE TABLE bench.profiles AS SELECT user_id, embedding FROM taste.profiles;
    CREATE UNIQUE INDEX ON bench.profiles (user_id);
    CREATE TABLE bench.precomputed AS SELECT p.user_id, r.* FROM bench.profiles p, recommend(p.user_id, 1, 'Movie', 20) r;
    CREATE UNIQUE INDEX ON bench.precomputed (user_id, rank);
    CREATE TABLE bench.indexed (item_id text, name text, embedding halfvec(1536));
    ALTER TABLE bench.indexed ALTER embedding SET STORAGE PLAIN;
    INSERT INTO bench.indexed SELECT item_id, name, embedding FROM taste.items WHERE type = 'Movie';
    SET maintenance_work_mem = '1GB';
    CREATE INDEX ON bench.indexed USING hnsw (embedding halfvec_cosine_ops);
    SET hnsw.iterative_scan = relaxed_order`);
  await db.query('VACUUM ANALYZE');
}

/** The share of the exact lists' titles that the quick ones hold. */
async function recallOf(db, users, list) {
  const lists = async () => {
    const all = [];
    for (const [n, user] of users.entries()) all.push(idsOf(await list(user, n)));
    return all;
  };
  const quick = await lists();
  await db.query("BEGIN; SELECT taste.configure('exact_scoring', true)");
  const exact = await lists();
  await db.query('ROLLBACK');
  return (exact.flatMap((ids, n) => ids.filter((id) => quick[n].includes(id))).length / exact.flat().length).toFixed(3);
}

export async function measureLookups(db, { titles, users, calls }, report) {
  progress('building the rivals');
  await prepareRivals(db);
  const userAt = (n) => `u${1 + ((n * 7) % users)}`;
  // Misses come several to a user, so among a few users one of them moves recall by 0.01.
  const someUsers = range(Math.ceil(calls * 2.5)).map(userAt);
  const { sql } = db;

  progress('lookups');
  // A machine's speed drifts, so whatever is compared is timed in turns.
  const measure = async (label, call, before = async (_n) => {}) => {
    const rival = [];
    const ms = median(
      await sample(
        calls,
        (n) => call(userAt(n), n),
        async (n) => {
          if (n % 10 === 5) rival.push(await time(() => reference(db, userAt(n))));
          await before(n);
        },
      ),
    );
    report(label, duration(ms), `${times(median(rival) / ms)} faster than the reference`, ms);
    return ms;
  };
  const turns = { base: [], all: [], heavy: [], limited: [], indexed: [], floor: [] };
  for (const turn of range(calls / 4)) {
    const from = (call) => (n) => call(db, userAt(turn * 100 + n));
    turns.base.push(await time(() => reference(db, userAt(turn))));
    turns.all.push(...(await sample(94, from(recommend))));
    turns.heavy.push(...(await sample(10, () => recommend(db, 'heavy'))));
    turns.limited.push(...(await sample(10, () => recommend(db, 'kid'))));
    turns.indexed.push(...(await sample(94, from(hnsw))));
    turns.floor.push(...(await sample(94, from(precomputed))));
  }
  const [base, ours, floor] = [turns.base, turns.all, turns.floor].map(median);
  const ofOurs = (label, ms, bar?) => report(label, duration(ms), `${times(ms / ours)} recommend`, bar && ms);
  report('The reference query', duration(base), '', base);
  report('recommend', duration(ours), `${times(base / ours)} faster than the reference`, ours);
  ofOurs('recommend, p99', quantile(turns.all, 0.99));
  ofOurs('A user with 5,000 titles', median(turns.heavy));
  ofOurs('A user with a rating limit', median(turns.limited));
  ofOurs('One HNSW query', median(turns.indexed), true);
  report('A read by key', duration(floor), `recommend takes ${times(ours / floor)}`, floor);

  const firstCalls = [];
  for (const user of someUsers) {
    const fresh = connect(db.url);
    await fresh.query('SELECT 1');
    firstCalls.push(await time(() => recommend(fresh, user)));
    await fresh.end();
  }
  ofOurs('The first call on a connection', median(firstCalls));

  for (const [share, filter] of [
    ['1%', { tags: 'rare' }],
    ['1%', { production_year: 1990 }],
    ['1%', { 'metadata.studio': 7 }],
    ['8%', { genres: 'Genre 5' }],
    ['99%', { tags: { $ne: 'rare' } }],
  ]) {
    await measure(
      `A filter that keeps ${share}, on ${Object.keys(filter)}`,
      (user) => sql`SELECT * FROM recommend(${user}, 1, 'Movie', 20, filter => ${JSON.stringify(filter)}::text::jsonb)`,
    );
  }
  await measure('Page 20', (user) => sql`SELECT * FROM recommend(${user}, 1, 'Movie', 20, 380)`);

  await db.query("BEGIN; UPDATE taste.items SET library_id = 'moved' WHERE item_id = 't1'");
  await measure('recommend, right after an edit of the catalogue', (user) => recommend(db, user));
  await db.query('ROLLBACK');

  const names = await db.column("SELECT name FROM taste.items WHERE type = 'Movie' ORDER BY hashtext(item_id) LIMIT 200");
  const vectors = await db.column('SELECT embedding::text FROM bench.profiles LIMIT 20');
  const lists = [
    await measure('similar_items', (_, n) => sql`SELECT * FROM taste.similar_items(${`t${n}`}, 1)`),
    await measure(
      'recommend_from, 3 titles',
      (_, n) => sql`SELECT * FROM taste.recommend_from(${[n, n + 50, n + 170].map((at) => `t${at}`)}, 1)`,
    ),
    await measure(
      'recommend_group, 3 people',
      (user, n) => sql`SELECT * FROM taste.recommend_group(${[user, userAt(n + 1), userAt(n + 2)]}, 1)`,
    ),
    await measure('trending', () => sql`SELECT * FROM taste.trending(1, within => '30 days')`),
    await measure('search, by words', (user, n) => sql`SELECT * FROM taste.search(${names[n % 200]}, 1, user_id => ${user})`),
    await measure('search, by vector', (_, n) => sql`SELECT * FROM taste.search(NULL, 1, embedding => ${vectors[n % vectors.length]})`),
  ];
  const farDown = await db.value("SELECT item_id FROM recommend('u1', 1, 'all', 1, least(5000, $1::int / 2))", titles);
  await measure('explain, of a title far down', () => sql`SELECT * FROM taste.explain('u1', 1, ${farDown})`);
  await measure('similar_users', (user) => sql`SELECT * FROM taste.similar_users(${user}, 1)`);
  const shelves = await measure('shelves', (user) => sql`SELECT * FROM taste.shelves(${user}, 1)`);
  report('shelves, in single lists', `${times(shelves / lists[0])} similar_items`, `${times(shelves / ours)} a stored recommend`);

  const byTaste = (user) => sql`SELECT item_id FROM recommend(${user}, 1, 'Movie', 20, method => 'taste')`;
  await measure("method => 'taste'", byTaste);

  progress('recall');
  for (const [label, list] of Object.entries({
    'a stored list': (user) => recommend(db, user),
    'a live list': (user) => sql`SELECT item_id FROM recommend(${user}, 1, 'Movie', 20, played => '(,)')`,
    'a filter': (user) => sql`SELECT item_id FROM recommend(${user}, 1, 'Movie', 20, filter => '{"tags": "rare"}')`,
    taste: byTaste,
  }))
    report(`Recall@20, ${label}`, await recallOf(db, someUsers, list));
  // Scored exactly, these take seconds a call on a large catalogue.
  const fewUsers = someUsers.slice(0, calls / 2);
  for (const [label, list] of Object.entries({
    similar_items: (_, n) => sql`SELECT item_id FROM taste.similar_items(${`t${n * 11}`}, 1)`,
    shelves: (user) => sql`SELECT item_id FROM taste.shelves(${user}, 1)`,
  }))
    report(`Recall@20, ${label}`, await recallOf(db, fewUsers, list));

  const dropList = (n) => sql`DELETE FROM _taste.lists WHERE server_id = 1 AND user_id = ${userAt(n)}`;
  await db.query('BEGIN');
  await measure('A user with no stored list', (user) => recommend(db, user), dropList);
  await db.query('ROLLBACK');
  await measure(
    'recommend, right after a play',
    (user) => recommend(db, user),
    (n) => playSomething(db, userAt(n), titles),
  );
  await measure(
    'The same, for a title that they had played before',
    (user) => recommend(db, user),
    (n) => sql`INSERT INTO taste.sessions (server_id, user_id, item_id)
               SELECT 1, user_id, min(item_id) FROM taste.sessions WHERE server_id = 1 AND user_id = ${userAt(n)} GROUP BY user_id`,
  );
  await playSomething(db, 'kid', titles);
  await measure('The same, with a rating limit', () => recommend(db, 'kid'));
  for (const user of someUsers) await playSomething(db, user, titles);
  report('Recall@20, right after a play', await recallOf(db, someUsers, (user) => recommend(db, user)));
  await db.query('CALL taste.refresh()');
}

export async function measureDefaultSettings(db, { users, calls }, report) {
  const userAt = (n) => `u${1 + (n % users)}`;
  const base = median(await sample(Math.ceil(calls / 4), (n) => reference(db, userAt(n))));
  const ours = median(await sample(calls * 25, (n) => recommend(db, userAt(n))));
  report('recommend, on default settings', duration(ours), `${times(base / ours)} faster than the reference there`);
}

/** The widest filters that are accepted, each on a connection of its own. */
export function measureWideFilters(cluster, _, report) {
  const many = (count, condition) => range(count).map(condition);
  const filters = [
    { tags: { $all: many(250, (n) => `t${n}`) } },
    { $or: many(250, (n) => ({ [`metadata.a${n}.b.c.d.e.f.g.h.i.j.k.l.m.n.o.p`]: null })) },
    { $or: many(250, (n) => ({ 'metadata.a': { b: `${n}`.repeat(25) } })) },
    { $and: many(250, (n) => ({ genres: { $nin: many(12, (m) => `g${n + m}`) } })) },
    { 'metadata.a': { $in: many(9000, (n) => n) } },
  ];
  return withSimulation(cluster, async (db) => {
    await simulate(db, { titles: 2000, users: 10 });
    await db.query('CALL taste.refresh()');
    const runs = [];
    for (const filter of filters) {
      const fresh = connect(db.url);
      runs.push(await watched(fresh, `SELECT * FROM taste.shelves('u1', 1, filter => '${JSON.stringify(filter)}')`));
      await fresh.end();
    }
    const worst = (key) => Math.max(...runs.map((run) => run[key]));
    report('shelves under the widest filters', duration(worst('ms')), `${megabytes(worst('peak'))} at the peak`);
  });
}
