import { duration, inTurns, playSomething, progress, sample, simulate, times, withSimulation } from './measure.js';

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
      const [long, short] = await inTurns(quick ? 1 : 5, ['tv', 'u1'], async (user) => {
        await db.query('BEGIN');
        await write(user);
        return sample(10, () => call(user)).finally(() => db.query('ROLLBACK'));
      });
      report(`5,000 episodes: ${label}`, duration(long), `${times(long / short)} 100 titles`);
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
