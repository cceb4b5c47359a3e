import { expect } from 'vitest';
import { counting } from '../support/database.js';
import { testWith } from '../support/fixtures.js';
import { ago, named, range, seeded } from '../support/library.js';
import { expectRefusal } from '../support/matchers.js';
import { test } from './shop-fixture.js';

test('a view bars nothing, a purchase does, and a return takes it back', async ({ shop }) => {
  await shop.configure('repeats', false);
  const isOffered = async () => (await shop.ids('ada', { max_results: 50 })).includes('sofa');
  for (const [kind, daysAgo, offered] of [
    ['view', 3, true],
    ['purchase', 2, false],
    ['return', 1, true],
  ]) {
    await shop.event(kind, 'ada', 'sofa', daysAgo);
    expect(await isOffered(), kind).toBe(offered);
  }
  await expectRefusal(shop.event('wish', 'ada', 'sofa'), 'wish', 'cart, purchase, return, view');
});

test('a weight or a strength that is too near to 0 is refused, with the limit', async ({ library }) => {
  for (const attempt of [
    () => library.insert('event_kinds', [{ kind: 'glance', weight: 1e-9, consumes: false }]),
    () => library.insert('boosts', [{ name: 'faint', filter: {}, strength: 1e-9 }]),
  ])
    expect((await expectRefusal(attempt(), '1e-09')).hint).toContain('0.000001');
});

test('coffee comes back when it is due, and a sofa does not', async ({ shop }) => {
  for (const daysAgo of [95, 65, 35, 5]) await shop.event('purchase', named('regular', 30), 'coffee', daysAgo);
  await shop.event('purchase', named('regular', 30), 'sofa', 95);
  await shop.event('purchase', 'due', ['coffee', 'sofa'], 31);
  await shop.event('purchase', 'stocked', ['coffee', 'sofa'], 1);
  await shop.refresh();

  expect(await shop.ids('due', { method: 'again' })).toEqual(['coffee']);
  expect((await shop.ids('due'))[0]).toBe('coffee');
  expect(await shop.ids('stocked', { method: 'again' })).toEqual([]);
  expect((await shop.call('shelves', { user_id: 'due' })).find(({ item_id }) => item_id === 'coffee').shelf).toBe('Buy again');
});

test('goes_with gives complements and not look-alikes, passes over unknown ids, and gives an empty cart the best sellers', async ({
  shop,
}) => {
  await shop.update(['phone', 'rival'], { genres: ['phones'], overview: 'A telephone.' });
  await shop.event('purchase', named('a', 4), ['phone', 'case'], 2);
  await shop.event('purchase', named('b', 6), ['rival'], 2);
  await shop.refresh();

  expect((await shop.goesWith(['phone', 'unknown']))[0]).toBe('case');
  expect((await shop.goesWith([]))[0]).toBe('rival');
});

test('goes_with shows nothing of one customer’s basket, or of private ones', async ({ shop }) => {
  await shop.event('purchase', named('a', 4), ['coffee'], 9);
  await shop.refresh();
  const before = await shop.goesWith(['phone']);
  for (const daysAgo of [1, 2, 3]) await shop.event('purchase', 'loner', ['phone', 'thing7'], daysAgo);
  for (const user of named('hidden', 3)) await shop.user(user, { private: true });
  await shop.event('purchase', named('hidden', 3), ['phone', 'thing8']);
  await shop.refresh({ rebuild: true });

  expect(await shop.goesWith(['phone'])).toEqual(before);
});

async function spaceFan(library) {
  await library.stock(15);
  await library.play('ada', named('space', 3), { daysAgo: 30 });
  await library.refresh();
  return async (item) => (await library.ids('ada', { max_results: 60 })).indexOf(item);
}

test('a boost lifts or lowers in proportion to its strength, until it ends', async ({ library }) => {
  const rankOf = await spaceFan(library);
  const item = (await library.ids('ada', { max_results: 60 }))[30];
  await library.insert('boosts', [{ name: 'sale', filter: { item_id: item }, strength: 0 }]);
  const ranks = [];
  for (const strength of [-2, 0, 1, 10]) {
    await library.query('UPDATE taste.boosts SET strength = $2 WHERE server_id = $1', strength);
    ranks.push(await rankOf(item));
  }
  expect(ranks).toEqual([...new Set(ranks)].sort((a, b) => b - a));
  await library.query("UPDATE taste.boosts SET until = now() - interval '1 hour' WHERE server_id = $1");
  expect(await rankOf(item)).toBe(30);
});

test('a title that was shown on several days sinks and recovers, and today’s impressions leave the cache alone', async ({ library }) => {
  const rankOf = await spaceFan(library);
  const [first] = await library.ids('ada');
  await library.call('record_impressions', { user_id: 'ada', item_ids: [first], list: 'home' });
  expect(await library.query("SELECT FROM _taste.cached(_taste.request($1), 'ada', NULL) WHERE is_finished")).toHaveLength(1);

  await library.insert(
    'impressions',
    range(5, 1).map((days) => ({ user_id: 'ada', item_id: first, shown_at: ago(days) })),
  );
  expect(await rankOf(first)).toBeGreaterThan(2);
  await library.query("UPDATE taste.impressions SET shown_at = shown_at - interval '400 days' WHERE server_id = $1");
  await library.refresh({ rebuild: true });
  expect([await rankOf(first), await library.query('SELECT FROM taste.impressions WHERE server_id = $1')]).toEqual([0, []]);
});

test.for([1, 7, 28])('titles that were shown every %i days and ignored make way', async (gap, { library }) => {
  await spaceFan(library);
  const sent = await library.ids('ada', { max_results: 5 });
  const show = (turns) =>
    library.insert(
      'impressions',
      turns.flatMap((turn) => sent.map((item_id) => ({ user_id: 'ada', item_id, shown_at: ago(turn * gap) }))),
    );
  const repeated = async () => (await library.ids('ada', { max_results: 5 })).filter((id) => sent.includes(id));
  await show([2, 3]);
  expect(await repeated()).toEqual(sent);
  await show([1]);
  expect(await repeated()).toEqual([]);
});

test('showings of any variant tire the product, and a later view of any variant clears them', async ({ shop }) => {
  await shop.stock(named('shirt', 4).map((item_id) => ({ item_id, variant_of: 'shirt' })));
  await shop.insert(
    'impressions',
    range(3).map((n) => ({ user_id: 'ada', item_id: `shirt${n}`, shown_at: ago(n + 2) })),
  );
  const tired = () => shop.query("SELECT item_id FROM _taste.lifts(_taste.load_user(_taste.request($1), 'ada')) WHERE lift < 0");
  expect(await tired()).toHaveLength(4);
  await shop.event('view', 'ada', 'shirt3', 1);
  expect(await tired()).toEqual([]);
});

testWith('a real server')('a live list does not read other users’ impressions', async ({ library, db }) => {
  await spaceFan(library);
  await library.query(
    "INSERT INTO taste.impressions (server_id, user_id, item_id) SELECT $1, 'bob', 'space0' FROM generate_series(1, 5000)",
  );
  await db.query('ANALYZE taste.impressions');
  await library.play('ada', 'space7');
  const rowsRead = `SELECT (seq_tup_read + idx_tup_fetch)::int FROM pg_stat_xact_user_tables WHERE relid = 'taste.impressions'::regclass`;

  const { result, count } = await counting(db, rowsRead, () => library.recommend('ada'));
  expect(result).toHaveLength(20);
  expect(count).toBeLessThan(10);
});

test('forget_user erases impressions, and a template can be set for one server', async ({ shop }) => {
  await shop.call('record_impressions', { user_id: 'ada', item_ids: ['sofa'] });
  await shop.call('forget_user', { user_id: 'ada' });
  expect(await shop.query('SELECT FROM taste.impressions WHERE server_id = $1')).toEqual([]);

  await shop.insert('server_templates', [{ language: 'en', key: 'shelf_start', template: 'Welcome' }]);
  expect((await shop.call('shelves', { user_id: 'ada' }))[0].shelf).toBe('Welcome');
});

/** Simulated traffic, in which users differ widely in how much they buy. The mean chance of a purchase is `rate`. */
async function simulate(shop, variants, users, rate, random) {
  const [impressions, sessions] = [[], []];
  for (const variant of variants)
    for (const user_id of named(`${variant}-`, users)) {
      const chance = 2 * rate * random();
      for (const item_id of named('thing', 8)) {
        impressions.push({ user_id, item_id, list: 'home', variant, shown_at: ago(10) });
        if (random() < chance) sessions.push({ user_id, item_id, kind: 'purchase', ended_at: ago(9.9) });
      }
    }
  await shop.insert('impressions', impressions);
  await shop.insert('sessions', sessions);
  return shop.query("SELECT * FROM taste.outcomes WHERE server_id = $1 AND kind = 'purchase' ORDER BY variant");
}

test('outcomes finds a known lift', async ({ shop }) => {
  await simulate(shop, ['a'], 500, 0.1, seeded(1));
  const [old, better] = await simulate(shop, ['b'], 500, 0.15, seeded(2));
  expect([old.users, old.rate, better.rate].map(Number)).toEqual([500, expect.closeTo(0.1, 1), expect.closeTo(0.15, 1)]);
  expect(better.low).toBeGreaterThan(old.high);
});

test('with no lift, about 95 in 100 of its intervals cover the truth', async ({ shop }) => {
  const rows = await simulate(shop, named('v', 200), 50, 0.3, seeded(3));
  const covered = rows.filter(({ low, high }) => low <= 0.3 && high >= 0.3).length;
  expect([rows.length, covered >= 184 && covered <= 197], `${covered} of 200`).toEqual([200, true]);
});

const eventsOf = async (library, kind) =>
  Object.fromEntries(
    (await library.query('SELECT list, events::int FROM taste.outcomes WHERE server_id = $1 AND kind = $2', kind)).map(Object.values),
  );
const showEach = (library, items, daysAgo = 0) =>
  library.insert(
    'impressions',
    items.map((item_id) => ({ user_id: 'ada', item_id, list: item_id, shown_at: ago(daysAgo) })),
  );

test('outcomes counts a play of another copy or of an episode, and no stray click', async ({ library }) => {
  await library.add(['hd', 'uhd'].map((item_id) => ({ item_id, provider_ids: { Tmdb: '1' } })));
  await library.add({ item_id: 'stray' }, { item_id: 'late' }, { item_id: 'early' });
  await library.addSeries('show', 1);
  await showEach(library, ['hd', 'stray', 'late', 'early', 'show'], 10);
  await library.play('ada', ['uhd', 'show/0'], { daysAgo: 9 });
  await library.play('ada', 'stray', { daysAgo: 9, seconds: 2 });
  await library.play('ada', 'late', { daysAgo: 1 });
  await library.play('ada', 'early', { daysAgo: 11 });

  expect(await eventsOf(library, 'play')).toEqual({ hd: 1, show: 1, stray: 0, late: 0, early: 0 });
});

test('outcomes counts the purchases that were kept, of any variant, with or without a kind', async ({ shop }) => {
  await shop.stock(named('shirt', 2).map((item_id) => ({ item_id, variant_of: 'shirt' })));
  await showEach(shop, ['shirt0', 'coffee', 'sofa', 'phone'], 30);
  await shop.event(null, 'ada', ['shirt1', 'coffee', 'sofa'], 29, { quantity: 2 });
  await shop.event('purchase', null, 'phone', 29);
  await shop.event('return', 'ada', 'coffee', 28);
  await shop.event(null, 'ada', 'sofa', 3, { quantity: -2 });

  expect(await eventsOf(shop, 'purchase')).toEqual({ shirt0: 1, coffee: 1, sofa: 0, phone: 0 });
  expect(await eventsOf(shop, 'return')).toEqual({ shirt0: 0, coffee: 1, sofa: 0, phone: 0 });
});
