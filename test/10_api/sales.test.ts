import { expect } from 'vitest';
import { ago, idsOf, named, range } from '../support/library.js';
import { expectRefusal } from '../support/matchers.js';
import { test } from './shop-fixture.js';

const again = (shop, user, more = {}) => shop.ids(user, { method: 'again', ...more });
const guestOrders = async (shop, count, items, daysAgo = 2) => {
  for (const n of range(count)) await shop.event('purchase', null, items, daysAgo, { basket_id: `${items} ${n}` });
};

test('views, likes and ratings make no best seller, whatever they weigh', async ({ shop }) => {
  await shop.query("UPDATE taste.event_kinds SET weight = CASE kind WHEN 'purchase' THEN 0.1 ELSE 5 END WHERE server_id = $1");
  await shop.event('purchase', named('buyer', 5), 'sofa', 2);
  await shop.feedback('buyer0', 'dislike', 'sofa');
  await shop.event('view', named('looker', 6), 'phone', 1);
  for (const user of named('looker', 6)) await shop.feedback(user, 'like', 'phone');
  await shop.refresh();

  expect(await shop.buyers()).toEqual({ sofa: 5 });
  const list = await shop.recommend('new', { method: 'popular' });
  expect(idsOf(list.filter(({ reason }) => /best seller/.test(reason)))).toEqual(['sofa']);
});

test('a sale trends on its own date, and not on that of a later view or return', async ({ shop }) => {
  await shop.event('purchase', named('u', 3), 'sofa', 60);
  await shop.event('view', named('u', 3), 'sofa', 1);
  await shop.event('purchase', named('u', 3), 'sofa', 3);
  await shop.event('return', named('u', 3), 'sofa', 2);
  await shop.refresh();
  expect([await shop.buyers('7 days'), await shop.buyers('90 days')]).toEqual([{}, { sofa: 3 }]);
});

// Each line is a kind and a quantity, a day after the one before.
test.for([
  ['a return before the purchase', 'return 1, purchase 1', true],
  ['a return of one of two', 'purchase 2, return 1', true],
  ['two returns of one of two', 'purchase 2, return 1, return 1', false],
  ['a return of more than was bought, and a new purchase', 'purchase 1, return 5, purchase 1', true],
  ['one return of two orders', 'purchase 1, purchase 1, return 2', false],
  ['a negative line', '- 3, - -3', false],
  ['a return with a negative quantity', 'purchase 1, return -1', false],
  ['fractions', 'purchase 0.1, purchase 0.2, return 0.3', false],
  ['a line taken out of the cart', 'purchase 1, cart -1', true],
  ['a line of no units', 'purchase 0', false],
  ['a line with no kind', '- 1', true],
])('after %s (%s), having it is %s', async ([, lines, isHad], { shop }) => {
  await shop.configure('repeats', false);
  for (const [at, line] of lines.split(', ').entries()) {
    const [kind, quantity] = line.split(' ');
    await shop.event(kind === '-' ? null : kind, 'ada', 'sofa', 9 - at, { quantity });
  }
  expect((await shop.ids('ada', { max_results: 50 })).includes('sofa')).toBe(!isHad);
});

test.for(['NaN', 'Infinity', 1e10])('a quantity of %s is refused', async (quantity, { shop }) => {
  await expectRefusal(shop.event('purchase', 'ada', 'sofa', 0, { quantity }), 'quantity');
});

test('a return spends the views and carts that led to its purchase, in any size, and no later ones', async ({ shop }) => {
  await shop.stock(named('shirt', 2).map((item_id) => ({ item_id, variant_of: 'shirt' })));
  await shop.event('view', 'ada', 'shirt0', 12);
  await shop.event('cart', 'ada', 'shirt1', 11);
  await shop.event('purchase', 'ada', 'shirt1', 10);
  await shop.event('return', 'ada', ['shirt1', 'sofa'], 2);
  await shop.event('purchase', named('u', 3), 'coffee', 3);
  await shop.refresh();
  expect(await shop.history('ada')).toMatchObject([{ item_id: 'shirt1', weight: 0 }]);
  const list = await shop.recommend('ada', { max_results: 50 });
  expect([list[0].item_id, list.filter(({ reason }) => /looked/.test(reason))]).toEqual(['coffee', []]);

  await shop.event('view', 'ada', 'shirt0');
  expect(await shop.history('ada')).toMatchObject([{ weight: 0.15 }]);
});

test('what was sent back goes with nothing', async ({ shop }) => {
  await shop.event('purchase', named('a', 10), ['phone', 'rival'], 3);
  await shop.event('return', named('a', 10), 'rival', 1);
  await shop.event('purchase', named('b', 5), ['phone', 'case'], 3);
  await shop.refresh();
  expect(await shop.boughtWith(['phone'])).toEqual(['case']);
});

test('guests count for best sellers and baskets, and a guest’s return finds its order', async ({ shop }) => {
  await guestOrders(shop, 3, ['phone', 'case'], 9);
  await guestOrders(shop, 3, ['sofa', 'case'], 8);
  await shop.refresh();
  expect([await shop.buyers(), await shop.boughtWith(['phone'])]).toEqual([{ phone: 3, case: 6, sofa: 3 }, ['case']]);

  for (const n of range(3)) await shop.event(null, null, 'case', 1, { basket_id: `phone,case ${n}`, quantity: -1 });
  await shop.refresh();
  expect([await shop.buyers(), await shop.boughtWith(['case'])]).toEqual([{ phone: 3, case: 3, sofa: 3 }, ['sofa']]);
});

test('postage goes with nothing, and nothing with it', async ({ shop }) => {
  await shop.stock('postage');
  await shop.event('purchase', named('a', 5), ['phone', 'case', 'postage'], 3);
  await guestOrders(shop, 5, ['coffee', 'postage']);
  await shop.event('purchase', named('b', 3), ['sofa'], 3);
  await shop.refresh();

  expect([await shop.boughtWith(['phone', 'postage']), await shop.boughtWith(['postage'])]).toEqual([['case'], []]);
  for (const user_id of [null, 'a0']) expect(await shop.goesWith(['coffee'], { user_id, max_results: 50 })).not.toContain('postage');
});

test('a main product with two accessories is no postage', async ({ shop }) => {
  await shop.event('purchase', named('a', 5), ['phone', 'case'], 3);
  await shop.event('purchase', named('b', 3), ['phone', 'thing0'], 3);
  await shop.refresh();
  expect(await shop.boughtWith(['phone'])).toEqual(['case', 'thing0']);
});

test('a repeat needs evidence from the product or from the customer, and never follows a bad rating', async ({ shop }) => {
  for (const daysAgo of [95, 65, 35]) await shop.event('purchase', named('regular', 30), 'coffee', daysAgo);
  await shop.event('purchase', named('regular', 30), 'sofa', 200);
  await shop.event('purchase', ['ada', 'ben'], ['coffee', 'sofa', 'thing0'], 40);
  await shop.event('purchase', 'ada', 'thing0', 80);
  await shop.insert('feedback', [{ user_id: 'regular0', item_id: 'coffee', kind: 'rating', stars: 1 }]);
  await shop.insert('feedback', [{ user_id: 'regular1', item_id: 'coffee', kind: 'rating', stars: 4 }]);
  await shop.configure('repeats', false);
  await shop.refresh();

  expect((await again(shop, 'ada')).sort()).toEqual(['coffee', 'thing0']);
  for (const user of ['ben', 'regular1']) expect(await again(shop, user)).toEqual(['coffee']);
  expect(await again(shop, 'regular0')).toEqual([]);
  await shop.configure('repeats', true);
  await shop.refresh();
  expect(await shop.ids('ben', { max_results: 50 })).not.toContain('sofa');
  expect(await shop.ids('regular0', { max_results: 50 })).not.toContain('coffee');
});

const SIZES = ['small', 'medium', 'large'];
const shirts = (more = {}) =>
  SIZES.map((size) => ({ item_id: size, variant_of: 'shirt', provider_ids: { sku: `${size}-1` }, metadata: { size }, ...more }));
const sizesIn = (ids) => ids.filter((id) => [...SIZES, 'shirt'].includes(id));

test('sizes are learned and listed as one product, in a size that passes the filter', async ({ shop }) => {
  await shop.stock(shirts());
  for (const [at, size] of SIZES.entries()) await shop.event('purchase', `u${at}`, ['case', size], 2);
  await shop.refresh();

  expect(sizesIn(await shop.boughtWith(['case']))).toHaveLength(1);
  expect(sizesIn(await shop.ids('new', { max_results: 50 }))).toHaveLength(1);
  expect(sizesIn(await shop.goesWith(['small'], { max_results: 50 }))).toEqual([]);
  expect(sizesIn(idsOf(await shop.call('similar_items', { item_id: 'small', max_results: 50 })))).toEqual([]);
  for (const size of SIZES) {
    const filter = { 'metadata.size': size };
    expect([await shop.boughtWith(['case'], { filter }), await shop.ids('new', { filter })]).toEqual([[size], [size]]);
    expect(await shop.boughtWith([size])).toEqual(['case']);
  }
});

test.for(['small', 'medium'])('the size that was kept is the one that comes back: %s', async (kept, { shop }) => {
  await shop.stock(shirts());
  await shop.event('purchase', 'ada', kept, 90);
  await shop.event('purchase', 'ada', [kept, 'large'], 50);
  await shop.event('view', 'ada', 'large', 45);
  await shop.event('return', 'ada', 'large', 40);
  for (const user of named('u', 3)) await shop.event('purchase', user, ['case', 'large'], 2);
  await shop.refresh();

  expect(await again(shop, 'ada')).toEqual([kept]);
  expect(sizesIn(await shop.ids('ada', { max_results: 50 }))).toEqual([kept]);
  expect(await shop.boughtWith(['case'], { user_id: 'ada' })).toEqual([kept]);
  expect(await shop.ids('ada', { filter: { 'metadata.size': 'large' } })).toEqual([]);
  expect(sizesIn(await shop.goesWith(['large'], { user_id: 'ada', max_results: 50 }))).toEqual([]);
});

test('variants join and part at once, with the item that they name and whatever their provider ids', async ({ shop }) => {
  await shop.configure('repeats', false);
  await shop.stock(shirts({ provider_ids: { gtin: '7' } }), { item_id: 'twin', provider_ids: { gtin: '7' } });
  await shop.insert('sessions', [{ user_id: 'ada', item_id: 'small', ended_at: ago(1) }]);
  await shop.refresh();
  const offered = async () => (await shop.ids('ada', { max_results: 50 })).filter((id) => [...SIZES, 'shirt', 'twin'].includes(id)).sort();

  await shop.stock('shirt');
  expect(await offered()).toEqual(['twin']);
  await shop.update('medium', { variant_of: '', provider_ids: null });
  await shop.update('twin', { variant_of: 'shirt' });
  expect(await offered()).toEqual(['medium']);
  await shop.update(['small', 'large', 'twin'], { variant_of: null, provider_ids: null });
  expect(await offered()).toEqual(['large', 'medium', 'shirt', 'twin']);
});
