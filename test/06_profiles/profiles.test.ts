import fc from 'fast-check';
import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { ago, named, openLibrary, range, seeded } from '../support/library.js';
import { closeTo } from '../support/matchers.js';
import { profileOf, weightOf } from './model.js';

const AXES = [
  { item_id: 'a', embedding: [1, 0, 0] },
  { item_id: 'b', embedding: [0, 1, 0] },
  { item_id: 'c', embedding: [0, 0, 1] },
];

test('the worked example', async ({ library }) => {
  await library.add(AXES);
  await library.play('ada', 'a');
  await library.play('ada', 'b', { daysAgo: 200 });
  await library.play('ada', 'c', { seconds: 300 });
  await library.refresh();

  expect(await library.profile('ada')).toEqual(closeTo([0.865, 0.4295, -0.2595], 4));
});

test('a profile needs three titles with vectors, one of them liked', async ({ library }) => {
  await library.add(AXES, { item_id: 'bare' });
  await library.play('two', ['a', 'b', 'bare']);
  await library.play('sour', ['a', 'b', 'c'], { seconds: 100 });
  await library.play('three', ['a', 'b', 'c']);
  await library.refresh();

  expect(await library.query('SELECT user_id, item_count FROM taste.profiles WHERE server_id = $1')).toEqual([
    { user_id: 'three', item_count: 3 },
  ]);
});

test('someone who deletes every film once watched keeps their profile', async ({ library }) => {
  await library.stock(5);
  await library.play('ada', named('western', 3));
  await library.refresh();
  const before = await library.profile('ada');
  await library.update(named('western', 4), { deleted_at: new Date() });
  await library.refresh();

  expect(await library.profile('ada')).toEqual(closeTo(before, 5));
  expect((await library.ids('ada')).filter((id) => id.startsWith('western'))).toEqual(['western4']);
  expect((await library.ids('ada'))[0]).toBe('western4');
});

test.for(['auto', 'taste', 'neighbors'])('a zero vector and weights that cancel out give %s no NaN', async (method, { library }) => {
  await library.stock(3, { dimensions: 4 });
  await library.add(
    named('same', 4).map((item_id) => ({ item_id, embedding: [1, 1, 0, 0] })),
    { item_id: 'zero', embedding: [0, 0, 0, 0] },
  );
  await library.feedback('ada', 'like', ['same0', 'same1']);
  await library.feedback('ada', 'dislike', ['same2', 'same3']);
  await library.play('ben', ['zero', 'western0', 'western1', 'western2']);
  await library.refresh();

  expect(await library.profile('ada')).toBeUndefined();
  for (const user of ['ada', 'ben']) {
    const rows = await library.recommend(user, { method, max_results: 13 });
    expect(rows).toHaveLength(13);
    expect(rows.flatMap(({ score, similarity }) => [score, similarity ?? 0]).every(Number.isFinite)).toBe(true);
  }
});

test.for([3072, 4096])('vectors of %i dimensions work', async (dimensions, { library }) => {
  await library.stock(5, { dimensions });
  await library.play('ada', named('horror', 3));
  await library.refresh();

  expect(await library.profile('ada')).toHaveLength(dimensions);
  for (const method of ['auto', 'taste', 'neighbors']) {
    expect((await library.ids('ada', { method, max_results: 2 })).sort()).toEqual(['horror3', 'horror4']);
  }
});

test('profiles equal those of an independent implementation, before a refresh and after it', async ({ db }) => {
  const play = fc.record({
    part: fc.nat(6),
    seconds: fc.option(fc.constantFrom(0, 30, 99, 100, 140, 500, 1000, 9000)),
    daysAgo: fc.nat(900),
  });
  const title = fc.record({
    runtime: fc.constantFrom(1000, 1000, null),
    episodes: fc.constantFrom(0, 7),
    plays: fc.uniqueArray(play, { maxLength: 7, selector: ({ daysAgo }) => daysAgo }),
    feedback: fc.constantFrom(null, null, null, 'like', 'dislike', 'hide'),
  });

  const property = fc.asyncProperty(fc.array(title, { minLength: 2, maxLength: 8 }), async (titles) => {
    const library = await openLibrary(db);
    const random = seeded(titles.length);
    const weighed = [];
    const late = [];
    await library.add(range(5).map((axis) => ({ item_id: `axis${axis}`, embedding: range(5).map((at) => Number(at === axis)) })));
    for (const [n, { runtime, episodes, plays, feedback }] of titles.entries()) {
      const vector = n === 5 ? null : range(5).map(() => random() * 4 - 1);
      const own = plays.map((one) => ({ ...one, part: episodes ? `t${n}/${one.part}` : `t${n}` }));
      if (episodes) await library.addSeries(`t${n}`, episodes, { runtime_seconds: runtime, embedding: vector });
      else await library.add({ item_id: `t${n}`, runtime_seconds: runtime, embedding: vector });
      const early = own.slice(0, own.length - (n % 3));
      for (const one of early) await library.play('ada', one.part, one);
      late.push(...own.slice(early.length));
      if (feedback) await library.feedback('ada', feedback, `t${n}`);
      weighed.push({ vector, weight: weightOf({ runtime, episodes }, own, feedback) });
    }
    await library.refresh();
    for (const one of late) await library.play('ada', one.part, one);

    const expected = profileOf(weighed);
    const rows = await library.recommend('ada', { method: 'popular' });
    const cosines = named('axis', 5).map((id) => rows.find(({ item_id }) => item_id === id).similarity);
    expect(cosines).toEqual(expected ? closeTo(expected, 4) : Array(5).fill(null));
    await library.refresh();
    expect(await library.profile('ada')).toEqual(expected && closeTo(expected, 4));
  });
  await fc.assert(property, { seed: 1, numRuns: 25 });
});

test('a profile is gone as soon as a play turns its only liked title into a bounce', async ({ library }) => {
  await library.add(AXES);
  await library.addSeries('show', 2, { embedding: [1, 1, 1] });
  await library.play('ada', ['a', 'b'], { seconds: 300, daysAgo: 1 });
  await library.play('ada', 'show/0', { seconds: 200, daysAgo: 1 });
  await library.refresh();
  expect(await library.recommend('ada')).toMatchObject([{ item_id: 'c', similarity: expect.any(Number) }]);

  await library.play('ada', 'show/1', { seconds: 70 });
  expect(await library.recommend('ada')).toMatchObject([{ item_id: 'c', similarity: null }]);
});

test('after one insert for many users, only a user with many new plays has their whole history read again', async ({ library }) => {
  const users = named('user', 12);
  await library.stock(15);
  await library.play([...users, 'binger'], named('horror', 3), { daysAgo: 2 });
  await library.refresh();
  const plays = [
    ...users.map((user_id, n) => ({ user_id, item_id: `space${n}` })),
    ...named('comedy', 11).map((item_id) => ({ user_id: 'binger', item_id })),
  ];
  await library.insert(
    'sessions',
    plays.map((play) => ({ ...play, played_seconds: 6000, ended_at: ago(1) })),
  );

  const loaded = (user) =>
    library.query(
      `SELECT cardinality(history) AS titles, (SELECT array_agg(item_id) FROM unnest(reread)) AS reread
       FROM _taste.load_user(_taste.request($1), $2)`,
      user,
    );
  expect(await loaded('user7')).toEqual([{ titles: 4, reread: ['space7'] }]);
  expect(await loaded('binger')).toEqual([{ titles: 14, reread: null }]);
});
