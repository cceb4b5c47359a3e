import { expect } from 'vitest';
import { counting } from '../support/database.js';
import { test } from '../support/fixtures.js';
import { idsOf, named, themedFilms } from '../support/library.js';

const IN_STOCK = { 'metadata.stock': true };
const SCANS = "SELECT (seq_scan + idx_scan)::int FROM pg_stat_xact_user_tables WHERE relid = '_taste.cell_vectors'::regclass";

/** A shop in which each product has two sizes. Every third product is sold out, and the small size of every second. */
async function openShop(library) {
  await library.configure('domain', 'shop');
  await library.add(
    themedFilms(30).flatMap((product, at) =>
      ['S', 'M'].map((size) => ({
        ...product,
        item_id: `${product.item_id}/${size}`,
        variant_of: product.item_id,
        metadata: { stock: at % 3 > 0 && (size === 'S' || at % 2 > 0) },
      })),
    ),
  );
  await library.insert(
    'sessions',
    named('space', 3).map((product) => ({ user_id: 'ada', item_id: `${product}/S`, kind: 'purchase' })),
  );
  await library.refresh();
}

/** A list under the stock filter, and whether it was made without a scan. A window of plays always ranks live. */
async function inStock(library, args = {}) {
  const { result, count } = await counting(library.db, SCANS, () => library.recommend('ada', { filter: IN_STOCK, ...args }));
  return { rows: result.map(({ rank, item_id, score }) => ({ rank, item_id, score })), isStored: count === 0 };
}

test('a stored list serves a stock filter, with the variants that pass, as a live call would', async ({ library }) => {
  await openShop(library);
  const [stored, live] = [await inStock(library), await inStock(library, { played: '(,)' })];
  const passing = idsOf(await library.query("SELECT item_id FROM taste.items WHERE server_id = $1 AND metadata -> 'stock' = 'true'"));

  expect([stored.isStored, live.isStored]).toEqual([true, false]);
  expect(stored.rows).toHaveLength(20);
  expect(stored.rows).toEqual(live.rows);
  expect(passing).toEqual(expect.arrayContaining(idsOf(stored.rows)));
  expect(new Set(idsOf(stored.rows).map((id) => id.at(-1)))).toEqual(new Set(['S', 'M']));
});

test('a product that sells out leaves a stored list at once', async ({ library }) => {
  await openShop(library);
  const [first, ...rest] = idsOf((await inStock(library)).rows);
  await library.update([first.replace(/.$/, 'S'), first.replace(/.$/, 'M')], { metadata: { stock: false } });
  const after = await inStock(library);

  expect(idsOf(after.rows).slice(0, 19)).toEqual(rest);
  expect(after.isStored).toBe(true);
});

test('a stored row never names a title that was barred to the user since the refresh', async ({ library }) => {
  await library.stock(15);
  await library.user('ada', { blocked_tags: ['gore'] });
  await library.play('ada', named('space', 3));
  await library.refresh();
  const cited = async () => (await library.recommend('ada')).flatMap(({ based_on }) => based_on);

  expect(await cited()).toContain('space2');
  await library.update('space2', { tags: ['gore'] });
  expect(await cited()).not.toContain('space2');
});
