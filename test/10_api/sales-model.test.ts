// Random orders, returns, views, ratings and weights, against a plain model of the manual's rules.
import fc from 'fast-check';
import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { ago, named, openLibrary } from '../support/library.js';
import { openShop } from './shop-fixture.js';

const ITEMS = [...'abcde', 'f1', 'f2', 'g1', 'g2'];
const PRODUCTS = [...'abcdefg'];
const USERS = named('u', 6);
const QUORUM = 3;
const productOf = (item) => item[0];

const visit = fc.record({
  user: fc.constantFrom(...USERS, null),
  kind: fc.constantFrom('purchase', 'purchase', null, null, 'return', 'view', 'cart'),
  isNegative: fc.constantFrom(false, false, false, true),
  lines: fc.uniqueArray(fc.record({ item: fc.constantFrom(...ITEMS), units: fc.constantFrom(0.5, 1, 1, 2, 3) }), {
    minLength: 1,
    maxLength: 3,
    selector: ({ item }) => item,
  }),
});
const opinions = fc.record({
  weights: fc.array(fc.integer({ min: -5, max: 5 }), { minLength: 4, maxLength: 4 }),
  ratings: fc.uniqueArray(fc.record({ user_id: fc.constantFrom(...USERS), item_id: fc.constantFrom(...ITEMS), stars: fc.nat(5) }), {
    minLength: 5,
    selector: ({ user_id, item_id }) => user_id + productOf(item_id),
  }),
});

/** One visit a day, oldest first, and all so long ago that every repeat is due. */
const sessionsOf = (visits) =>
  visits.flatMap(({ user, kind, isNegative, lines }, day) =>
    lines.map(({ item, units }) => ({
      user_id: user,
      item_id: item,
      kind,
      quantity: isNegative ? -units : units,
      basket_id: String(day),
      ended_at: ago(400 - day),
    })),
  );

function keptPurchases(sessions) {
  const purchases = [];
  for (const line of sessions.filter(({ kind }) => kind !== 'view' && kind !== 'cart')) {
    if (line.kind !== 'return' && line.quantity > 0) {
      purchases.push({ ...line, product: productOf(line.item_id), buyer: line.user_id ?? `guest ${line.basket_id}` });
      continue;
    }
    let owed = Math.abs(line.quantity);
    for (const earlier of purchases.filter((p) => p.user_id === line.user_id && p.item_id === line.item_id).reverse()) {
      const cancelled = Math.min(owed, earlier.quantity);
      earlier.quantity -= cancelled;
      owed -= cancelled;
    }
  }
  return purchases.filter(({ quantity }) => quantity > 0);
}

const distinct = (rows, field) => new Set(rows.map((row) => row[field])).size;
const mapOf = (keys, valueFor) => Object.fromEntries(keys.map((key) => [key, valueFor(key)]));

function model(kept, ratings, within) {
  const sales = (product) => kept.filter((p) => p.product === product);
  const buyers = (since) => {
    const counts = PRODUCTS.map((product) => [
      product,
      distinct(
        sales(product).filter((p) => p.ended_at >= since),
        'buyer',
      ),
    ]);
    return Object.fromEntries(counts.filter(([, count]) => count >= QUORUM));
  };
  const together = (one, other) => sales(one).filter((p) => sales(other).some((o) => o.basket_id === p.basket_id));
  const own = (user, product) => sales(product).filter((p) => p.user_id === user);
  const times = (user, product) => distinct(own(user, product), 'basket_id');
  const isRepeated = (product) =>
    USERS.filter((user) => times(user, product) > 0).length >= QUORUM && USERS.filter((user) => times(user, product) > 1).length >= 2;
  const isPanned = (user, product) => ratings.some((r) => r.user_id === user && productOf(r.item_id) === product && r.stars < 2.5);
  const lastKept = (user, product) =>
    own(user, product).toSorted((a, b) => b.ended_at - a.ended_at || a.item_id.localeCompare(b.item_id))[0];
  return {
    bestSellers: buyers(ago(1000)),
    trends: buyers(ago(within)),
    baskets: mapOf(ITEMS, (item) =>
      PRODUCTS.filter((other) => other !== productOf(item) && distinct(together(productOf(item), other), 'buyer') >= QUORUM),
    ),
    repeats: mapOf(USERS, (user) =>
      PRODUCTS.filter((product) => times(user, product) >= (isRepeated(product) ? 1 : 2) && !isPanned(user, product)).map(
        (product) => lastKept(user, product).item_id,
      ),
    ),
  };
}

async function observe(shop, within) {
  await shop.refresh({ rebuild: true });
  const byProduct = (counts) => Object.fromEntries(Object.entries(counts).map(([item, count]) => [productOf(item), count]));
  const seen = {
    bestSellers: byProduct(await shop.buyers()),
    trends: byProduct(await shop.buyers(`${within} days`)),
    baskets: {},
    repeats: {},
  };
  const scores = [];
  for (const item of ITEMS) {
    const rows = (await shop.call('goes_with', { item_ids: [item] })).filter(({ source }) => source === 'goes_with');
    seen.baskets[item] = rows.map(({ item_id }) => productOf(item_id)).sort();
    scores.push(rows.map(({ score }) => score));
  }
  for (const user of USERS) seen.repeats[user] = (await shop.ids(user, { method: 'again' })).sort();
  return { seen, scores };
}

test('best sellers, baskets and repeats are those of a plain model, whatever the weights and ratings', async ({ db }) => {
  const WITHIN = 360;
  const found = { baskets: 0, repeats: 0, cancelled: 0 };
  const property = fc.asyncProperty(fc.array(visit, { minLength: 70, maxLength: 90 }), opinions, async (visits, { weights, ratings }) => {
    const sessions = sessionsOf(visits);
    const kept = keptPurchases(sessions);
    // Postage has a test of its own.
    fc.pre(
      PRODUCTS.every(
        (product) =>
          distinct(
            kept.filter((p) => p.product === product),
            'basket_id',
          ) <=
          distinct(kept, 'basket_id') / 2,
      ),
    );
    const items = ITEMS.map((item_id) => ({ item_id, variant_of: item_id.length > 1 ? productOf(item_id) : null }));
    const shop = await openShop(await openLibrary(db), items);
    await shop.insert('sessions', sessions);
    const before = await observe(shop, WITHIN);
    expect(before.seen).toEqual(model(kept, [], WITHIN));

    await shop.query(
      "UPDATE taste.event_kinds SET weight = ($2::int[])[array_position('{view,cart,purchase,return}', kind)] WHERE server_id = $1",
      `{${weights}}`,
    );
    await shop.insert(
      'feedback',
      ratings.map((rating) => ({ ...rating, kind: 'rating' })),
    );
    expect(await observe(shop, WITHIN)).toEqual({ seen: model(kept, ratings, WITHIN), scores: before.scores });

    found.baskets += before.scores.flat().length;
    found.repeats += Object.values(before.seen.repeats).flat().length;
    found.cancelled += keptPurchases(sessions.filter(({ kind, quantity }) => kind !== 'return' && quantity > 0)).length - kept.length;
  });
  await fc.assert(property, { seed: 42, numRuns: 8, endOnFailure: true });
  expect(Math.min(...Object.values(found))).toBeGreaterThan(30);
});
