import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { named } from '../support/library.js';

const fade = (days) => Math.exp(-0.0035 * days);

test.for([
  { story: 'finished today', seconds: 6000, daysAgo: 0, completion: 1, weight: 1 },
  { story: 'half watched 100 days ago', seconds: 3000, daysAgo: 100, completion: 0.5, weight: 0.5 * fade(100) },
  { story: 'dropped at 5% long ago', seconds: 300, daysAgo: 900, completion: 0.05, weight: -0.3 },
  { story: 'dropped at exactly 10%', seconds: 600, daysAgo: 0, completion: 0.1, weight: 0.1 },
  { story: 'reported at 8 times its runtime', seconds: 48000, daysAgo: 0, completion: 3, weight: 3 },
  { story: 'marked as watched', seconds: null, daysAgo: 0, completion: 1, weight: 1 },
  { story: 'played by a clock that runs ahead', seconds: 6000, daysAgo: -30, completion: 1, weight: 1 },
  { story: 'played in the year 200', seconds: 6000, daysAgo: 666_000, completion: 1, weight: 0 },
])('a film $story weighs $weight', async ({ seconds, daysAgo, completion, weight }, { library }) => {
  await library.add({ item_id: 'film' });
  await library.play('ada', 'film', { seconds, daysAgo });

  expect(await library.history('ada')).toMatchObject([{ completion: expect.closeTo(completion, 6), weight: expect.closeTo(weight, 6) }]);
});

test('a film watched in three sittings counts as one full watch', async ({ library }) => {
  await library.add({ item_id: 'film' });
  for (const daysAgo of [2, 1, 0]) await library.play('ada', 'film', { seconds: 2000, daysAgo });

  expect(await library.history('ada')).toMatchObject([{ item_id: 'film', completion: 1, weight: 1 }]);
});

test('zero seconds is no play', async ({ library }) => {
  await library.add({ item_id: 'film' });
  await library.play('ada', 'film', { seconds: 0 });

  expect(await library.history('ada')).toEqual([]);
  expect(await library.ids('ada')).toEqual(['film']);
});

test('a history imported twice under new session ids counts once', async ({ library }) => {
  await library.add({ item_id: 'film' });
  await library.play('ada', 'film', { seconds: 3000 });
  await library.query(`INSERT INTO taste.sessions (server_id, user_id, item_id, played_seconds, ended_at)
                       SELECT server_id, user_id, item_id, played_seconds, ended_at FROM taste.sessions WHERE server_id = $1`);

  expect(await library.history('ada')).toMatchObject([{ completion: 0.5 }]);
});

test.for([
  { episodes: 2, seconds: 1200, weight: 0.4 },
  { episodes: 2, seconds: 600, weight: 0.4 },
  { episodes: 8, seconds: 2400, weight: 2 },
  { episodes: 3, seconds: 150, weight: -0.3 },
])('$episodes episodes of $seconds seconds give their series $weight', async ({ episodes, seconds, weight }, { library }) => {
  await library.addSeries('show', 10);
  await library.play('ada', named('show/', episodes), { seconds });

  expect(await library.history('ada')).toMatchObject([{ item_id: 'show', episodes, weight: expect.closeTo(weight, 6) }]);
});

test('episodes with no runtime count, and are no bounce', async ({ library }) => {
  await library.addSeries('show', 5, { runtime_seconds: null });
  await library.play('ada', named('show/', 5), { seconds: 3 });

  expect(await library.history('ada')).toMatchObject([{ completion: 1, weight: 1 }]);
});

test.for([
  { kind: 'like', seconds: undefined, weight: 1 },
  { kind: 'like', seconds: 100, weight: 1 },
  { kind: 'like', seconds: 12000, weight: 2 },
  { kind: 'dislike', seconds: 6000, weight: -1 },
  { kind: 'hide', seconds: undefined, weight: -0.15 },
  { kind: 'hide', seconds: 6000, weight: 1 },
])('$kind after $seconds seconds weighs $weight', async ({ kind, seconds, weight }, { library }) => {
  await library.add({ item_id: 'film' });
  if (seconds) await library.play('ada', 'film', { seconds });
  await library.feedback('ada', kind, 'film');

  expect(await library.history('ada')).toMatchObject([{ feedback: kind, weight }]);
});

test('bounces fade once decay_bounces is set', async ({ library }) => {
  await library.add({ item_id: 'film' });
  await library.play('ada', 'film', { seconds: 60, daysAgo: 200 });
  await library.configure('decay_bounces', true);

  expect((await library.history('ada'))[0].weight).toBeCloseTo(-0.3 * fade(200), 6);
});

test('a session that arrives before its item counts once the item is there', async ({ library }) => {
  await library.add({ item_id: 'other' });
  await library.play('ada', ['other', 'film', 'show/0']);
  await library.refresh();
  await library.add({ item_id: 'film' });
  await library.addSeries('show', 1);

  expect(await library.history('ada')).toHaveLength(3);
  expect(await library.ids('ada')).toEqual([]);
});
