import { expect } from 'vitest';
import { testWith } from '../support/fixtures.js';
import { ago, range, seeded, THEMES } from '../support/library.js';

const test = testWith('a real server');

const SHARED = ['build_lists', 'build_profiles', 'features', 'learn_links', 'learn_sequence', 'read_viewers', 'trials'];

test('workers run each routine that is shared, and a refresh derives the same without them', async ({ library, another }) => {
  // Enough titles, users and plays for every step to be shared.
  const random = seeded(5);
  await library.stock(650);
  await library.insert(
    'sessions',
    range(220).flatMap((user) =>
      range(30).map((step) => ({
        user_id: `u${user}`,
        item_id: `${THEMES[user % 4]}${Math.floor(random() ** 2 * 200)}`,
        ended_at: ago(100 - step * 3 - random()),
      })),
    ),
  );
  const refreshWith = async (workers) => {
    const db = another();
    // The leader leaves all of a parallel plan to its workers, so it cannot win a race against them.
    await db.query(`SET max_parallel_workers = ${workers}; SET parallel_leader_participation = off; SET track_functions = 'all'`);
    await db.query('SELECT pg_stat_reset()');
    // A worker reports its calls as it exits, and the leader only once its transaction has ended.
    await db.query('BEGIN; CALL taste.refresh(rebuild => true)');
    const ranInWorkers = await db.column(
      "SELECT funcname FROM pg_stat_user_functions WHERE schemaname = '_taste' AND funcname = ANY ($1) AND calls > 0 ORDER BY 1",
      SHARED,
    );
    await db.query('COMMIT; SELECT pg_stat_force_next_flush()');
    const [row] = await library.query(`SELECT
      (SELECT fitted FROM _taste.models WHERE server_id = $1),
      (SELECT md5(string_agg(vector::text, '' ORDER BY item_id)) FROM _taste.item_vectors WHERE server_id = $1) AS vectors,
      (SELECT md5(string_agg((linked_keys, weights)::text, '' ORDER BY title_key)) FROM _taste.links WHERE server_id = $1) AS links,
      (SELECT jsonb_object_agg(user_id, md5(first_rows::text)) FROM _taste.lists WHERE server_id = $1) AS lists`);
    return { ranInWorkers, derived: row };
  };
  const alone = await refreshWith(0);
  const shared = await refreshWith(2);

  expect([alone.ranInWorkers, shared.ranInWorkers]).toEqual([[], SHARED]);
  expect(shared.derived.fitted.users).toBeGreaterThan(200);
  expect(Object.keys(shared.derived.lists)).toHaveLength(220);
  expect(alone.derived).toEqual(shared.derived);
});
