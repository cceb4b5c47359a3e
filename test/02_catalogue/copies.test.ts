import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { idsOf } from '../support/library.js';

const CHAIN = [
  { item_id: 'dvd', provider_ids: { Tmdb: '1' } },
  { item_id: 'hd', provider_ids: { tmdb: '1', Imdb: 'tt7' } },
  { item_id: 'uhd', provider_ids: { IMDB: 'tt7', Tvdb: '9' } },
];
const copiesIn = (rows) => idsOf(rows).filter((id) => CHAIN.some(({ item_id }) => item_id === id));

test.for([true, false])('items joined by any id are one work everywhere (refreshed: %s)', async (refreshed, { library }) => {
  await library.stock(4);
  await library.add(CHAIN);
  if (refreshed) await library.refresh();
  await library.play('ada', 'dvd', { seconds: 3000 });
  await library.play('ada', 'uhd', { seconds: 3000 });
  await library.feedback('ben', 'hide', 'uhd');

  expect(await library.history('ada')).toMatchObject([{ completion: 1 }]);
  for (const user of ['ada', 'ben']) expect(copiesIn(await library.call('shelves', { user_id: user, max_results: 30 }))).toEqual([]);
  expect(copiesIn(await library.recommend('noor'))).toHaveLength(1);
  expect(copiesIn(await library.call('similar_items', { item_id: 'dvd' }))).toEqual([]);
});

test('copies part at once when the id that joined them goes', async ({ library }) => {
  await library.add(CHAIN);
  await library.play('ada', 'dvd');
  await library.refresh();
  await library.update('hd', { provider_ids: { Tmdb: '1' } });
  expect(await library.ids('ada')).toEqual(['uhd']);
});

test('the owned copy is the one shown, and titles to request can be filtered on', async ({ library }) => {
  await library.add({ ...CHAIN[0], owned: false }, CHAIN[1], { item_id: 'wanted', owned: false });
  expect((await library.ids('ada')).sort()).toEqual(['hd', 'wanted']);
  expect(await library.ids('ada', { filter: { owned: false } })).toEqual(['wanted']);
});
