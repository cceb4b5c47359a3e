import { connect } from '../support/database.js';
import { range } from '../support/library.js';
import { duration, median, megabytes, progress, sample, simulate, times, watched, withSimulation } from './measure.js';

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
    const turns = { 2: [], 3: [] };
    for (const turn of range(10)) turns[2 + (turn % 2)].push(...(await sample(20, (n) => list(2 + (turn % 2), n))));
    report(`With a pack, ${label}`, duration(median(turns[3])), `${times(median(turns[3]) / median(turns[2]))} without`);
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
