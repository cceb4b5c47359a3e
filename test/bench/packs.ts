import { connect } from '../support/database.js';
import { duration, inTurns, megabytes, progress, sample, simulate, times, watched, withSimulation } from './measure.js';

const TITLES = 10_000;

async function learn(db, users) {
  await db.query('TRUNCATE taste.sessions');
  await db.query('INSERT INTO taste.sessions SELECT * FROM bench.plays(1, $1, $2, 100)', TITLES, users);
  const fresh = connect(db.url);
  const measured = await watched(fresh, "CALL taste.learn_pack('simulated', '{1}')");
  await fresh.end();
  return { ...measured, plays: await db.value('SELECT count(*)::int FROM taste.sessions') };
}

/** Two equal households, of which the second borrows. */
async function compareLookups(db, report) {
  for (const server of [2, 3]) await simulate(db, { server, titles: 2000, users: 10 });
  await db.query("SELECT taste.configure('pack', 'simulated', 3)");
  for (const server of [2, 3]) await db.query(`CALL taste.refresh(${server})`);
  await db.query('VACUUM ANALYZE');
  for (const [label, list] of Object.entries({
    'a stored list': (server, n) => db.sql`SELECT * FROM recommend(${`u${1 + (n % 10)}`}, ${server})`,
    'a live list': (server, n) => db.sql`SELECT * FROM recommend(${`u${1 + (n % 10)}`}, ${server}, played => '(,)')`,
    similar_items: (server, n) => db.sql`SELECT * FROM taste.similar_items(${`t${n}`}, ${server})`,
  })) {
    const [without, borrowing] = await inTurns(5, [2, 3], (server) => sample(20, (n) => list(server, n)));
    report(`With a pack, ${label}`, duration(borrowing), `${times(borrowing / without)} without`);
  }
}

export function measurePacks(cluster, { quick }, report) {
  progress('packs');
  return withSimulation(cluster, async (db) => {
    await db.query('CALL bench.add_titles(1, $1)', TITLES);
    const [few, many] = [await learn(db, quick ? 80 : 800), await learn(db, quick ? 800 : 8000)];
    report(
      `Learning a pack from ${many.plays.toLocaleString('en')} plays`,
      duration(many.ms),
      `${times(many.ms / few.ms)} a tenth of them, ${megabytes(many.peak)} at its peak`,
    );
    await compareLookups(db, report);
  });
}
