import { expect } from 'vitest';
import { test as base } from '../support/fixtures.js';
import { ago, named, range } from '../support/library.js';

const HOUR = 3600;
const test = base.extend({
  /** The weights of one title for each list of sessions. None has a runtime, and each was last used today. */
  weightsOf: async ({ library }, use) => {
    await library.configure('domain', 'general');
    await use(async (...uses) => {
      await library.add(uses.map((_, at) => ({ item_id: `t${at}`, type: 'Game', runtime_seconds: null })));
      const rows = uses.flatMap((sessions, at) =>
        sessions.map((s, day) => ({ user_id: 'ada', item_id: `t${at}`, ended_at: ago(day), ...s })),
      );
      await library.insert('sessions', rows);
      const history = await library.history('ada');
      return uses.map((_, at) => history.find(({ item_id }) => item_id === `t${at}`)?.weight);
    });
  },
});
const rising = (weights) => weights.every((weight, at) => weight > (weights[at - 1] ?? 0) && weight < 3);

test.for([
  ['time', [120, HOUR, 50 * HOUR, 500 * HOUR, 5000 * HOUR].map((played_seconds) => [{ played_seconds }])],
  ['plays', [1, 2, 10, 100].map((count) => range(count).map(() => ({})))],
  ['short plays', [1, 2, 10, 100].map((count) => range(count).map(() => ({ played_seconds: 180 })))],
  ['listens in one row', [1, 2, 300, 9000, 1e9].map((quantity) => [{ quantity }])],
])('with no runtime, more %s weigh more, on a damped scale', async ([, uses], { weightsOf }) => {
  const weights = await weightsOf(...uses);
  expect(rising(weights), String(weights)).toBe(true);
});

test('one play weighs 1, a quantity is as many rows, and one of zero or less is no play', async ({ weightsOf }) => {
  const [once, row, rows, ...none] = await weightsOf([{}], [{ quantity: 3 }], [{}, {}, {}], [{ quantity: 0 }], [{ quantity: -1 }]);
  expect([once, row, none]).toEqual([expect.closeTo(1, 6), rows, [undefined, undefined]]);
});

test('on a video server, a title with no runtime stays one full play', async ({ library, weightsOf }) => {
  await library.configure('domain', 'video');
  expect(await weightsOf([{ played_seconds: 120 }], [{ played_seconds: 500 * HOUR }])).toEqual([1, 1]);
});

test.for([
  ['en', /watch|viewer|episode|played|bought|shop/i],
  ['de', /sehen|schau|\bFolgen\b|spielt|kauf|shop/i],
  ['fr', /regard|vision|spectat|épisode|revoir|lecture|achet/i],
  ['es', /\b(ver|ve|viste|visto|viendo)\b|espectador|episodio|reproduc|compraste/i],
])('in %s, no word of domain general speaks of watching or buying', async ([language, words], { library }) => {
  await library.configure('language', language);
  const offending = async () => {
    const [{ wording }] = await library.query('SELECT wording FROM _taste.wording(_taste.request($1))');
    return Object.values(wording).filter((template) => words.test(template));
  };
  expect((await offending()).length).toBeGreaterThan(5);
  await library.configure('domain', 'general');
  expect(await offending()).toEqual([]);
});

test('a reader’s shelves are in neutral words', async ({ library }) => {
  await library.configure('domain', 'general');
  await library.stock(15);
  await library.play('ada', named('space', 4), { daysAgo: 200 });
  await library.refresh();
  const shelves = (await library.call('shelves', { user_id: 'ada' })).map(({ shelf }) => shelf);
  expect(shelves).toContain('Rediscover');
  expect(shelves.join()).not.toMatch(/watch/i);
});
