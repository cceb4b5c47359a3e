import { expect } from 'vitest';
import { counting } from '../support/database.js';
import { test, testWith } from '../support/fixtures.js';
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

const episode = (item_id, more) => ({ item_id, type: 'Episode', series_id: 'show', runtime_seconds: 1200, ...more });
const shelfOfShow = async (library) =>
  (await library.call('shelves', { user_id: 'ada' })).find(({ item_id }) => item_id === 'show')?.shelf_kind ?? 'none';

test.for([
  ['its numbers', { season_number: 1, episode_number: 1 }, 'none'],
  ['its number, in another season', { season_number: 2, episode_number: 1 }, 'new_episodes'],
  ['a provider id, in another case', { provider_ids: { tvdb: 71 } }, 'none'],
  ['an id, of another provider', { provider_ids: { Tmdb: '71' } }, 'new_episodes'],
  ['only the id of the series', { provider_ids: { TvdbSeries: '9' } }, 'new_episodes'],
  ['only a blank id', { provider_ids: { Imdb: 'tt0' } }, 'new_episodes'],
])('a new file that has, of a finished episode, %s', async ([, file, shelf], { library }) => {
  const provider_ids = { Tvdb: '71', TvdbSeries: '9', Imdb: 'tt0' };
  await library.add({ item_id: 'show', type: 'Series' }, episode('seen', { season_number: 1, episode_number: 1, provider_ids }));
  await library.play('ada', 'seen', { daysAgo: 5 });
  await library.add(episode('new', { ...file, added_at: ago(1) }));

  expect(await shelfOfShow(library)).toBe(shelf);
});

test('an episode is as old as its oldest file, even one that is gone', async ({ library }) => {
  const second = { season_number: 1, episode_number: 2 };
  await library.add({ item_id: 'show', type: 'Series' }, episode('seen'), episode('old', { ...second, deleted_at: ago(2) }));
  await library.play('ada', 'seen', { daysAgo: 5 });
  expect(await shelfOfShow(library)).toBe('none');

  await library.add(episode('upgraded', { ...second, added_at: ago(1) }));
  expect(await shelfOfShow(library)).toBe('continue');
});

testWith('a real server')('shelves read a user’s plays once for all of their series, and not for films', async ({ library, db }) => {
  const shows = named('show', 12);
  for (const show of shows) await library.addSeries(show, 5);
  await library.play(
    'ada',
    shows.flatMap((show) => named(`${show}/`, 4)),
  );
  await library.refresh();
  const scans = `SELECT sum(pg_stat_get_xact_numscans(oid))::int FROM pg_class
                 WHERE relnamespace = 'taste'::regnamespace AND starts_with(relname, 'sessions')`;
  const read = async (item_type) => {
    const { result, count } = await counting(db, scans, () => library.call('shelves', { user_id: 'ada', item_type, max_results: 20 }));
    return { continued: result.filter(({ shelf_kind }) => shelf_kind === 'continue').length, scans: count };
  };

  expect(await read('all')).toEqual({ continued: 12, scans: 1 });
  expect(await read('Movie')).toEqual({ continued: 0, scans: 0 });

  await library.feedback('ada', 'dislike', shows);
  await library.refresh();
  expect(await read('all')).toEqual({ continued: 0, scans: 0 });
});

test('a series that the user bounced off is not searched for episodes', async ({ library }) => {
  for (const series of ['kept', 'dropped']) await library.addSeries(series, 5);
  await library.play('ada', named('kept/', 3));
  await library.play('ada', 'dropped/0', { seconds: 70 });

  const searched = "SELECT jsonb_object_keys(_taste.unfinished_series(_taste.load_user(_taste.request($1), 'ada'))) AS item_id";
  expect(idsOf(await library.query(searched))).toEqual(['kept']);
});
