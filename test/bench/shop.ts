import { named } from '../support/library.js';
import { duration, inTurns, progress, sample, time, times, withSimulation } from './measure.js';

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

export async function measureShop(cluster, { quick }, report) {
  progress('a shop');
  const base = quick ? 3000 : 20_000;
  const refreshOf = async (lines, impressions, andThen?) => {
    let ms = 0;
    await withSimulation(cluster, async (db) => {
      await db.query('CALL bench.add_shop($1, $2)', PRODUCTS, lines);
      await db.sql`INSERT INTO taste.impressions (server_id, user_id, item_id, shown_at)
                   SELECT 1, 'u' || n % ${lines / 100}::int, 't' || n % 997, now() - n % 29 * interval '1 day' FROM generate_series(1, ${impressions}::int) n`;
      ms = await time(() => db.query('CALL taste.refresh()'));
      await db.query('VACUUM ANALYZE');
      await andThen?.(db, report);
    });
    return ms;
  };
  const before = await refreshOf(base, base);
  for (const [label, after] of [
    ['order lines', await refreshOf(base * 10, base, measureCalls)],
    ['impressions', await refreshOf(base, base * 10)],
  ])
    report(`Ten times the ${label}`, `${duration(before)} to ${duration(after)}`, times(after / before));
}
