import { range } from '../support/library.js';
import { duration, median, playSomething, progress, sample, simulate, times, withSimulation } from './measure.js';

const TITLES = 2000;

/** Each call for a viewer of 5,000 episodes, in turns with a user of 100 titles. */
export function measureEpisodes(cluster, { quick }, report) {
  progress('a viewer of many episodes');
  return withSimulation(cluster, async (db) => {
    const { sql } = db;
    await simulate(db, { titles: TITLES, users: 10 });
    await db.query('CALL bench.add_tv_viewer()');
    await db.query('CALL taste.refresh()');
    await db.query('VACUUM ANALYZE');

    const recommend = (user) => sql`SELECT * FROM recommend(${user}, 1)`;
    const measure = async (label, call, write = async (_user) => {}) => {
      const turns = { tv: [], u1: [] };
      for (const turn of range(quick ? 2 : 10)) {
        const user = turn % 2 ? 'u1' : 'tv';
        await db.query('BEGIN');
        await write(user);
        turns[user].push(...(await sample(10, () => call(user))));
        await db.query('ROLLBACK');
      }
      report(`5,000 episodes: ${label}`, duration(median(turns.tv)), `${times(median(turns.tv) / median(turns.u1))} 100 titles`);
    };
    await measure('recommend, after a play', recommend, (user) => playSomething(db, user, TITLES));
    await measure(
      'recommend, after hiding a title',
      recommend,
      (user) => sql`INSERT INTO taste.feedback (server_id, user_id, item_id, kind) VALUES (1, ${user}, 't1', 'hide')`,
    );
    await measure('shelves', (user) => sql`SELECT * FROM taste.shelves(${user}, 1)`);
    await measure('shelves of films', (user) => sql`SELECT * FROM taste.shelves(${user}, 1, 'Movie')`);
  });
}
