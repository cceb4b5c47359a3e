import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { ago, named, openLibrary, range, seeded } from '../support/library.js';
import { closeTo } from '../support/matchers.js';

const vectors = (texts) => texts.map((text) => JSON.parse(text));

test('a context is the fading sum of the cues before a play', async ({ db }) => {
  // One history: title 1 in full, title 2 by half, title 3 in full. Their cues are 1, 10 and 100 throughout.
  const sums = async (backwards) => {
    const found = await db.column(
      `SELECT unnest(sums)::text FROM _taste.sum_contexts(
         ('{1,2,3}', '{1,0.5,1}', '{1,1,1}', '{3}', '{1,0.5,1}'), ARRAY[_taste.filled(1, 64), _taste.filled(10, 64), _taste.filled(100, 64)], 2, $1, NULL)`,
      backwards,
    );
    return vectors(found).map(([first]) => first);
  };
  const [one, two] = [Math.exp(-1 / 2), Math.exp(-2 / 2)];

  expect(await sums(false)).toEqual(closeTo([0, 0.5 * one, two + 5 * one]));
  expect(await sums(true)).toEqual(closeTo([5 * one + 100 * two, 0.5 * 100 * one, 0]));
});

test('plays with equal times get the mean of their contexts over every order', async ({ db }) => {
  // Title 1, then 2, 3 and 4 at one time, then 5. Title 3 is watched by half.
  const sums = async (titles, tied, backwards) => {
    const found = await db.column(
      `SELECT unnest(sums)::text FROM _taste.sum_contexts(($1::int[], $2::real[], $3::int[], '{5}', NULL),
         ARRAY(SELECT _taste.filled(3 ^ n, 64) FROM generate_series(1, 5) n), 2, $4, NULL)`,
      titles,
      titles.map((title) => (title === 3 ? 0.5 : 1)),
      tied,
      backwards,
    );
    return vectors(found).map(([first]) => first / 100);
  };
  const orders = ['234', '243', '324', '342', '423', '432'].map((order) => [1, ...[...order].map(Number), 5]);

  for (const backwards of [false, true]) {
    const each = await Promise.all(orders.map((order) => sums(order, [1, 1, 1, 1, 1], backwards)));
    const mean = range(5).map((title) => each.reduce((sum, one) => sum + one[title], 0) / orders.length);
    expect(await sums(orders[0], [1, 3, 3, 3, 1], backwards)).toEqual(closeTo(mean));
  }
});

test('a system is solved with its ridge, and a direction with no variance is left out', async ({ db }) => {
  const solved = await db.column(`SELECT unnest(_taste.solve('{"[3,1]","[1,2]"}', 1, '{"[6,7]"}'))::text`);
  expect(vectors(solved)).toEqual([closeTo([1, 2])]);
  expect(vectors(await db.column(`SELECT unnest(_taste.whitener('{"[4,4]","[4,4]"}', 0))::text`))).toEqual([
    closeTo([0.5, 0]),
    closeTo([0, 0]),
  ]);
});

/** Simulated viewers who each walk a stretch of one long chain of titles, none of which has a vector or a genre. */
async function walkChain(library) {
  const random = seeded(1);
  await library.add(named('t', 120).map((item_id) => ({ item_id, name: 'Untitled' })));
  const plays = range(150).flatMap((user) => {
    const start = Math.floor(random() * 110);
    return range(10).map((step) => ({ user_id: `u${user}`, item_id: `t${start + step}`, ended_at: ago(200 - user - step / 20) }));
  });
  await library.insert('sessions', plays);
  await library.play('ada', named('t', 5, 50));
  for (const signal of ['links', 'trending', 'popular']) await library.configure(`weight_${signal}`, 0);
  await library.refresh();
}

test('the model alone, with no vectors, continues a history, and the same plays give the same model', async ({ db, library }) => {
  const twin = await openLibrary(db);
  for (const each of [library, twin]) await walkChain(each);
  const model = (each) => each.query('SELECT cue::text, target::text FROM _taste.crowd_titles WHERE server_id = $1 ORDER BY title_key');

  for (const id of await library.ids('ada', { max_results: 3 })) expect(named('t', 5, 55)).toContain(id);
  expect((await model(library)).length).toBeGreaterThan(100);
  expect(await model(twin)).toEqual(await model(library));
});

test('a new most watched title leaves the model of the others much as it was', async ({ library }) => {
  await walkChain(library);
  const cues = () => library.query('SELECT title_key, cue::text FROM _taste.crowd_titles WHERE server_id = $1');
  const before = await cues();
  for (const visitor of named('v', 30)) await library.play(visitor, 't119');
  await library.query('CALL taste.refresh($1, rebuild => true)');
  const after = new Map((await cues()).map(({ title_key, cue }) => [title_key, cue]));
  const cosine = (a, b) => a.reduce((sum, value, at) => sum + value * b[at], 0) / Math.hypot(...a) / Math.hypot(...b);
  const likeness = before.map(({ title_key, cue }) => cosine(...vectors([cue, after.get(title_key)])));

  expect(after.size).toBe(before.length + 1);
  expect(likeness.reduce((sum, value) => sum + value) / likeness.length).toBeGreaterThan(0.9);
});

// In floating point, the sum of these shares depends on their order.
test.for(['xy', 'yx'])('equally watched titles are numbered by id, however their shares round: %s', async ([up, down], { library }) => {
  await library.add({ item_id: 'x' }, { item_id: 'y' });
  for (const [at, user] of ['ada', 'ben', 'cleo', 'dev'].entries()) {
    await library.play(user, up, { seconds: 3600 + 300 * at });
    await library.play(user, down, { seconds: 4500 - 300 * at });
  }
  await library.refresh();
  const numbered = await library.query(`
    SELECT item_id FROM _taste.titles, _taste.read_crowd($1, NULL, _taste.config($1)) crowd
    WHERE server_id = $1 AND title_key = ANY (crowd.keys) ORDER BY array_position(crowd.keys, title_key)`);

  expect(numbered).toEqual([{ item_id: 'x' }, { item_id: 'y' }]);
});
