import { expect } from 'vitest';
import { testWith } from '../support/fixtures.js';
import { ago, range, seeded, THEMES } from '../support/library.js';

const test = testWith('a real server');

test('PostgreSQL plans a worker for each routine that is shared', async ({ another }) => {
  const db = another();
  await db.query('SET max_parallel_workers_per_gather = 2');
  const routines = ['features', 'read_viewers', 'build_profiles', 'build_lists', 'trials', 'learn_sequence', 'learn_links'];
  const calls = await db.column(
    `SELECT format('SELECT FROM %s(%s)', oid::regproc, (
       SELECT string_agg(format('(SELECT NULL::%s)', type::regtype), ', ') FROM unnest(proargtypes) type))
     FROM pg_proc WHERE pronamespace = 'taste'::regnamespace AND proname = ANY ($1)`,
    routines,
  );

  expect(calls).toHaveLength(routines.length);
  for (const call of calls) expect((await db.column(`EXPLAIN ${call} UNION ALL ${call}`)).join(), call).toContain('Parallel Append');
});

test('a refresh derives the same with workers and without', async ({ library, another }) => {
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
  const derived = async (workers) => {
    const db = another();
    await db.query(`SET max_parallel_workers = ${workers}`);
    await db.query('CALL taste.refresh(rebuild => true)');
    const [row] = await library.query(`SELECT
      (SELECT fitted FROM _taste.models WHERE server_id = $1),
      (SELECT md5(string_agg(vector::text, '' ORDER BY item_id)) FROM _taste.item_vectors WHERE server_id = $1) AS vectors,
      (SELECT md5(string_agg((linked_keys, weights)::text, '' ORDER BY title_key)) FROM _taste.links WHERE server_id = $1) AS links,
      (SELECT jsonb_object_agg(user_id, md5(first_rows::text)) FROM _taste.lists WHERE server_id = $1) AS lists`);
    return row;
  };
  const shared = await derived(2);

  expect(shared.fitted.users).toBeGreaterThan(200);
  expect(Object.keys(shared.lists)).toHaveLength(220);
  expect(await derived(0)).toEqual(shared);
});
