import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { ago, idsOf, named } from '../support/library.js';

test('shelves bring back what was left part way, has new episodes, was liked, or was seen long ago', async ({ library }) => {
  await library.stock(8);
  for (const series of ['finished', 'begun', 'renewed']) await library.addSeries(series, 5);
  await library.play('ada', [...named('finished/', 5), ...named('renewed/', 5), ...named('begun/', 2)], { daysAgo: 30, seconds: 1200 });
  await library.add({ item_id: 'renewed/5', type: 'Episode', series_id: 'renewed', added_at: ago(1) });
  await library.play('ada', ['space0', 'space1'], { seconds: 2500 });
  await library.play('ada', ['space2', 'space3'], { daysAgo: 300 });
  await library.feedback('ada', 'like', 'comedy0');
  await library.feedback('ada', 'hide', ['space1', 'space3']);
  await library.refresh();

  const rows = await library.call('shelves', { user_id: 'ada' });
  const shelves = ['continue', 'new_episodes', 'liked', 'again'].map((kind) => idsOf(rows.filter(({ shelf_kind }) => shelf_kind === kind)));
  expect(shelves).toEqual([['space0', 'begun'], ['renewed'], ['comedy0'], ['space2']]);
});
