import { DIGEST_RECIPE } from '../10_api/digest-recipe.js';
import { named } from '../support/library.js';
import { duration, inTurns, median, progress, sample, time, times, withSimulation } from './measure.js';

const PRODUCTS = 3000;

const compare = (...calls) => inTurns(5, calls, (call) => sample(30, call));

async function measureCalls({ sql }, report) {
  const [cart, similar] = await compare(
    (n) => sql`SELECT * FROM taste.goes_with(${[n, n + 50, n + 101].map((at) => `t${at}`)}, 1)`,
    (n) => sql`SELECT * FROM taste.similar_items(${`t${n}`}, 1)`,
  );
  report('goes_with, 3 products', duration(cart), `${times(cart / similar)} similar_items`);

  await sql`CREATE TABLE bench.shown (LIKE taste.impressions INCLUDING DEFAULTS INCLUDING INDEXES)`;
  const page = named('t', 20);
  const [recorded, inserted] = await compare(
    (n) => sql`SELECT taste.record_impressions(${`u${n}`}, 1, ${page}, 'home', 'a')`,
    (n) =>
      sql`INSERT INTO bench.shown SELECT 1, ${`u${n}`}, id, 'home', 'a', rank FROM unnest(${page}::text[]) WITH ORDINALITY p (id, rank)`,
  );
  report('Recording 20 impressions', duration(recorded), `${times(recorded / inserted)} a plain insert`);
}

/** Each adds this many rows to a shop that `bench.add_shop` made. */
const ADDITIONS = {
  impressions: `
    INSERT INTO taste.impressions (server_id, user_id, item_id, shown_at)
    SELECT 1, 'u' || n % 30, 't' || n % 997, now() - n % 89 * interval '1 day' FROM generate_series(1, $1::int) n`,
  'guests’ order lines': `
    INSERT INTO taste.sessions (server_id, item_id, basket_id, quantity, ended_at)
    SELECT 1, 't' || abs(hashint4(n)) % 997, 'g' || n / 5, CASE n % 20 WHEN 0 THEN -1 ELSE 1 END, now() - n / 5 % 365 * interval '1 day'
    FROM generate_series(1, $1::int) n`,
  variants: `
    INSERT INTO taste.items (server_id, item_id, type, name, genres, variant_of)
    SELECT 1, 'v' || n, type, name, genres, item_id
    FROM generate_series(1, $1::int / 2) n JOIN taste.items ON item_id = 't' || n % 200`,
};

const withShop = async (cluster, lines, work) => {
  let result = 0;
  await withSimulation(cluster, async (db) => {
    await db.query('CALL bench.add_shop($1, $2)', PRODUCTS, lines);
    result = await work(db);
  });
  return result;
};

async function timeRefresh(db) {
  const ms = await time(() => db.query('CALL taste.refresh()'));
  const error = await db.value('SELECT max(error) FROM taste.runs');
  if (error) throw new Error(`the refresh failed: ${error}`);
  await db.query('VACUUM ANALYZE');
  return ms;
}

/** One visitor, such as a crawler, was shown one product this many times and viewed it as often. */
async function timeOutcomes(db, count) {
  const rows = "SELECT 1, 'crawler', 't1', now() - n * interval '1 minute'";
  await db.query(`INSERT INTO taste.impressions (server_id, user_id, item_id, shown_at) ${rows} FROM generate_series(1, $1::int) n`, count);
  await db.query(
    `INSERT INTO taste.sessions (server_id, user_id, item_id, ended_at, kind) ${rows}, 'view' FROM generate_series(1, $1::int) n`,
    count,
  );
  return median(await sample(3, () => db.query('SELECT * FROM taste.outcomes')));
}

/** Every subscriber is a customer who has ordered ten products. */
async function timeDigest(db, subscribers) {
  await db.query("UPDATE taste.sessions SET user_id = 'u' || basket_id");
  await db.query(DIGEST_RECIPE);
  await db.query("INSERT INTO subscriber SELECT 'u' || n FROM generate_series(0, $1::int - 1) n", subscribers);
  await timeRefresh(db);
  return time(() => db.query('CALL make_digests(1, current_date)'));
}

export async function measureShop(cluster, { quick }, report) {
  progress('a shop');
  const base = quick ? 3000 : 20_000;
  const reportGrowth = async (label, timeOf) => {
    const [before, after] = [await timeOf(base), await timeOf(base * 10)];
    report(label, `${duration(before)} to ${duration(after)}`, times(after / before));
  };

  await reportGrowth('A refresh, with ten times the order lines', (lines) =>
    withShop(cluster, lines, async (db) => {
      const ms = await timeRefresh(db);
      if (lines > base) await measureCalls(db, report);
      return ms;
    }),
  );
  for (const [label, statement] of Object.entries(ADDITIONS))
    await reportGrowth(`A refresh, with ten times the ${label}`, (count) =>
      withShop(cluster, base, (db) => db.query(statement, count).then(() => timeRefresh(db))),
    );
  await reportGrowth('taste.outcomes, with ten times one visitor’s impressions and views', (count) =>
    withShop(cluster, 10, (db) => timeOutcomes(db, count)),
  );

  const subscribers = quick ? 300 : 10_000;
  const digest = await withShop(cluster, subscribers * 10, (db) => timeDigest(db, subscribers));
  report(`A digest for ${subscribers.toLocaleString('en')} users`, duration(digest), `${duration(digest / subscribers)} each`);
}
