import { test as base } from '../support/fixtures.js';
import { ago, idsOf, named } from '../support/library.js';

/** Makes a library a shop, with builders for its events. Each user's events of one day share a basket. */
export async function openShop(library, products = ['coffee', 'sofa', 'phone', 'case', 'rival', ...named('thing', 30)]) {
  await library.configure('domain', 'shop');
  const stock = (...items) =>
    library.add(
      items
        .flat()
        .map((item) => (item.item_id ? item : { item_id: item }))
        .map((item) => ({ type: 'Product', name: item.item_id, runtime_seconds: null, ...item })),
    );
  await stock(products);
  const event = (kind, users, items, daysAgo = 0, more = {}) =>
    library.insert(
      'sessions',
      [users]
        .flat()
        .flatMap((user_id) =>
          [items]
            .flat()
            .map((item_id) => ({ user_id, item_id, kind, basket_id: `${user_id} ${daysAgo}`, ended_at: ago(daysAgo), ...more })),
        ),
    );
  const goesWith = async (item_ids, more = {}) => idsOf(await library.call('goes_with', { item_ids, ...more }));
  /** Only what baskets give, without the best sellers that fill the page. */
  const boughtWith = async (item_ids, more = {}) =>
    idsOf((await library.call('goes_with', { item_ids, ...more })).filter(({ source }) => source === 'goes_with'));
  const buyers = async (within = '1000 days') =>
    Object.fromEntries((await library.call('trending', { within, max_results: 100 })).map(({ item_id, score }) => [item_id, score]));
  return { ...library, stock, event, goesWith, boughtWith, buyers };
}

export const test = base.extend({ shop: async ({ library }, use) => use(await openShop(library)) });
