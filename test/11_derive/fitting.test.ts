import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { ago, named, openLibrary, range, seeded, THEMES } from '../support/library.js';

/** 40 simulated viewers, each with a play every third day for 60 days. */
async function simulate(library, choose) {
  const random = seeded(3);
  await library.stock(40);
  const plays = range(40).flatMap((user) =>
    range(20).map((step) => ({ user_id: `u${user}`, item_id: choose(user, step, random), ended_at: ago(60 - step * 3 - random()) })),
  );
  await library.insert('sessions', plays);
  await library.refresh();
}
const release = (n) => `${THEMES[n % 4]}${Math.floor(n / 4)}`;
const chasingReleases = (_user, step, random) => release(Math.floor(step * 1.5 + random() * 9));
const keepingToNiches = (user, _step, random) => `${THEMES[user % 4]}${Math.floor(random() * 40)}`;

async function weightsOf(library) {
  const rows = await library.query('SELECT signal, weight, origin FROM taste.weights WHERE server_id = $1');
  return { ...Object.fromEntries(rows.map(({ signal, weight }) => [signal, weight])), origin: rows[0].origin };
}

test('fitting follows the data', async ({ db, library }) => {
  const niches = await openLibrary(db);
  await simulate(library, chasingReleases);
  await simulate(niches, keepingToNiches);
  const [chasing, keeping] = [await weightsOf(library), await weightsOf(niches)];

  expect([chasing.origin, keeping.origin]).toEqual(['fitted', 'fitted']);
  expect(chasing.trending).toBeGreaterThan(keeping.trending * 1.5);
  const prior = await db.value("SELECT min(prior) FROM taste.weights WHERE signal = 'trending'");
  expect([chasing.trending > prior, keeping.trending < prior]).toEqual([true, true]);

  await library.play('u0', 'space39');
  await library.refresh();
  expect(await weightsOf(library)).toEqual(chasing);
});

test('one play more moves no fitted weight by a tenth', async ({ db, library }) => {
  const doingBoth = (user, step, random) => (random() < 0.5 ? chasingReleases : keepingToNiches)(user, step, random);
  await simulate(library, doingBoth);
  const { origin, ...fitted } = await weightsOf(library);
  expect(origin).toBe('fitted');

  for (const user of named('u', 4)) {
    const other = await openLibrary(db);
    await other.play(user, 'space39', { daysAgo: 30 });
    await simulate(other, doingBoth);
    const moved = await weightsOf(other);
    expect(Object.keys(fitted).filter((signal) => !(Math.abs(moved[signal] / fitted[signal] - 1) < 0.1))).toEqual([]);
  }
});

test('a household keeps the prior, and an admin can fix a weight', async ({ library }) => {
  await library.stock(5);
  await library.play(['ada', 'ben', 'cleo'], named('western', 3));
  await library.configure('weight_content', 0);
  await library.refresh();

  const rows = await library.query(
    "SELECT signal, weight, origin FROM taste.weights WHERE server_id = $1 AND signal IN ('links', 'content')",
  );
  expect(rows).toEqual([
    { signal: 'content', weight: 0, origin: 'fixed' },
    { signal: 'links', weight: 0.5, origin: 'prior' },
  ]);
  const signals = (await library.explain('ada', 'western3')).map(({ signal }) => signal);
  expect(signals).toContain('traits');
  expect(signals).not.toContain('content');
});

test('evaluate scores every method, and changes nothing that users see', async ({ library }) => {
  await simulate(library, keepingToNiches);
  const seen = () =>
    Promise.all([
      library.recommend('u1'),
      library.call('trending'),
      weightsOf(library),
      library.call('changes').then((rows) => rows.length),
    ]);
  const before = await seen();

  const scores = Object.fromEntries((await library.call('evaluate')).map((row) => [row.method, row]));
  expect(Object.keys(scores)).toEqual(['auto', 'taste', 'neighbors', 'popular', 'trending']);
  expect(scores.auto.users).toBeGreaterThan(25);
  expect(scores.auto.ndcg).toBeGreaterThan(scores.popular.ndcg * 2);
  expect(scores.auto.recall).toBeGreaterThan(0.5);
  expect(scores.auto.coverage).toBeGreaterThan(scores.popular.coverage);
  expect(await seen()).toEqual(before);
});

test('no held-out play leaks into what evaluate scores', async ({ library }) => {
  await library.stock(30);
  await library.play(named('u', 10), named('western', 9), { daysAgo: 9 });
  // Only the held-out plays could point at this title.
  await library.play(named('u', 10), 'space29');
  await library.refresh();

  for (const row of await library.call('evaluate', { max_results: 10 })) expect(row).toMatchObject({ users: 10, ndcg: 0, recall: 0 });
});
