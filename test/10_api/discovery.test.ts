import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { ago, idsOf, named, themedFilms, themeOf } from '../support/library.js';
import { expectRefusal } from '../support/matchers.js';

const count = (rows, theme) => rows.filter(({ item_id }) => themeOf(item_id) === theme).length;

test('similar_items answers about the title named, whatever the server’s favourites', async ({ library }) => {
  await library.stock(8);
  await library.play(named('fan', 12), [...named('comedy', 8), 'western0', 'horror0']);
  await library.refresh();

  for (const theme of ['western', 'horror']) {
    const rows = await library.call('similar_items', { item_id: `${theme}0`, max_results: 5 });
    expect(count(rows, theme)).toBe(5);
    expect(rows[0]).toMatchObject({ source: 'similar', based_on: [`${theme}0`], reason: `Similar to Film ${theme}0.` });
  }
});

test('co-watching lifts a title once enough people have watched both', async ({ library }) => {
  await library.add(['asked', 'a', 'b', 'z'].map((item_id) => ({ item_id, embedding: item_id === 'asked' ? [1, 0] : [1, 1] })));
  const nearest = async () => {
    await library.refresh();
    return (await library.call('similar_items', { item_id: 'asked' }))[0].item_id;
  };
  await library.play(['ada', 'ben'], ['asked', 'z']);
  await library.play('cleo', 'asked');
  expect(await nearest()).toBe('a');

  await library.play('dev', ['asked', 'z']);
  expect(await nearest()).toBe('z');

  await library.configure('cowatch_weight', 0);
  expect(await nearest()).toBe('a');
});

test('an episode stands for its series, and an unknown item is refused', async ({ library }) => {
  await library.stock(3, { dimensions: 0 });
  await library.addSeries('show', 2, { genres: ['space'] });
  await library.refresh();

  const rows = await library.call('similar_items', { item_id: 'show/1' });
  expect(rows).toEqual(await library.call('similar_items', { item_id: 'show' }));
  expect(count(rows.slice(0, 3), 'space')).toBe(3);
  await expectRefusal(library.call('similar_items', { item_id: 'ghost' }), 'ghost');
  await expectRefusal(library.call('similar_items', { item_id: null }), 'item_id');
});

test('a title with no vector yet is matched by its text', async ({ library }) => {
  await library.stock(4);
  await library.refresh();
  await library.add({ item_id: 'new', genres: ['horror'] });

  expect(count(await library.call('similar_items', { item_id: 'new', max_results: 4 }), 'horror')).toBe(4);
});

test('recommend_from gives unlike examples each their share', async ({ library }) => {
  await library.stock();
  await library.refresh();

  const rows = await library.call('recommend_from', { liked: ['western0', 'space0'], max_results: 10 });
  expect([count(rows, 'western'), count(rows, 'space')]).toEqual([5, 5]);
  for (const { item_id, based_on } of rows) expect(based_on[0]).toBe(`${themeOf(item_id)}0`);
  const many = await library.call('recommend_from', { liked: [...named('western', 10), 'space0'], max_results: 10 });
  expect(count(many, 'space')).toBeGreaterThan(0);
});

test('a disliked example lowers the titles like it', async ({ library }) => {
  await library.add(
    Object.entries({ liked: [1, 0, 0], gory: [0, 1, 0], a: [1, 0.5, 0], b: [1, 0, 0.7] }).map(([item_id, embedding]) => ({
      item_id,
      embedding,
    })),
  );
  await library.refresh();

  expect(idsOf(await library.call('recommend_from', { liked: ['liked'] }))).toEqual(['a', 'b', 'gory']);
  expect(idsOf(await library.call('recommend_from', { liked: ['liked'], disliked: ['gory'] }))).toEqual(['b', 'a']);
});

test('recommend_from passes over unknown ids, and refuses too many', async ({ library }) => {
  await library.stock(3);
  await library.refresh();

  expect(await library.call('recommend_from', { liked: ['space0', 'ghost', null], disliked: ['gone'] })).toEqual(
    await library.call('recommend_from', { liked: ['space0'] }),
  );
  await expectRefusal(library.call('recommend_from', { liked: named('x', 1001) }), 1001);
});

test('recommend_from with no liked title left gives the popular titles, without the disliked ones', async ({ library }) => {
  await library.stock(3);
  await library.play(named('u', 4), ['horror1', 'space2']);
  await library.refresh();

  for (const liked of [['ghost'], [], null]) {
    const rows = await library.call('recommend_from', { liked, disliked: ['horror1'] });
    expect(rows[0]).toMatchObject({ item_id: 'space2', source: 'popular', based_on: [] });
    expect(rows).toHaveLength(4 * 3 - 1);
  }
});

test('unplayed leaves out what the user has had', async ({ library }) => {
  await library.stock(4);
  await library.refresh();
  await library.play('ada', 'space1');
  await library.feedback('ada', 'like', 'space2');

  const calls = { similar_items: { item_id: 'space0' }, search: { query: 'space' }, search_scores: { query: 'space' } };
  for (const [name, args] of Object.entries(calls)) {
    const all = idsOf(await library.call(name, { ...args, user_id: 'ada' }));
    expect(all).toEqual(expect.arrayContaining(['space1', 'space2']));
    expect(idsOf(await library.call(name, { ...args, user_id: 'ada', unplayed: true }))).toEqual(
      all.filter((id) => !['space1', 'space2'].includes(id)),
    );
    expect(await library.call(name, { ...args, unplayed: true })).toEqual(await library.call(name, args));
  }
});

test('a group gets what all would enjoy over what one loves and another hates', async ({ library }) => {
  await library.stock(10);
  await library.play('ada', [...named('horror', 6), ...named('comedy', 2)]);
  await library.play('ben', [...named('western', 4), ...named('comedy', 2, 2)]);
  await library.feedback('ben', 'dislike', ['horror6', 'horror7']);
  await library.refresh();

  const rows = await library.call('recommend_group', { user_ids: ['ada', 'ben'], max_results: 40 });
  expect(count(rows.slice(0, 5), 'comedy')).toBe(5);
  expect(rows).toHaveLength(40 - 16);
  for (const { item_id, ...row } of rows) {
    const reason = themeOf(item_id) === 'comedy' ? 'Everyone here enjoys comedy.' : 'Picked for the group.';
    expect(row).toMatchObject({ based_on: [], similarity: null, reason });
  }
});

test('a group has 1 to 50 members', async ({ library }) => {
  await expectRefusal(library.call('recommend_group', { user_ids: named('u', 51) }), 51);
  await expectRefusal(library.call('recommend_group', { user_ids: [] }), 'user_ids');
  await expectRefusal(library.call('recommend_group', { user_ids: ['ada', null] }), 'user_ids');
});

test('trending counts the viewers in a window, and is never padded', async ({ library }) => {
  await library.stock(2);
  await library.play(named('u', 5), 'western0', { daysAgo: 20 });
  await library.play(named('u', 3), 'horror0', { daysAgo: 2 });
  await library.play(named('u', 2, 5), ['space0', 'western0']);
  await library.refresh();

  expect(await library.call('trending')).toMatchObject([{ item_id: 'horror0', score: 3, source: 'trending' }]);
  expect(await library.call('trending', { within: '30 days' })).toMatchObject([{ item_id: 'western0', score: 7 }, { item_id: 'horror0' }]);
  expect(await library.call('trending', { within: '1 day' })).toEqual([]);
  await expectRefusal(library.call('trending', { within: '-1 days' }), '-1 days');
});

test('shelves make a home screen with no title twice and no thin row', async ({ library }) => {
  await library.add(
    themedFilms(40).map((film, at) => (film.item_id.startsWith('comedy') && at % 4 === 0 ? { ...film, added_at: ago(2) } : film)),
  );
  await library.play('ada', [...named('western', 4), ...named('horror', 4)]);
  await library.play(named('u', 3), named('space', 20));
  await library.refresh();

  const rows = await library.call('shelves', { user_id: 'ada', max_results: 6 });
  const shelves = [...new Set(rows.map(({ shelf }) => shelf))];
  expect(shelves.sort()).toEqual(
    [
      'Top picks for you',
      'Because you watched Film horror3',
      'Because you watched Film horror2',
      'More horror',
      'More western',
      'New for you',
      'Trending',
    ].sort(),
  );
  expect(new Set(idsOf(rows)).size).toBe(7 * 6);
  const on = (name) => rows.filter(({ shelf }) => shelf === name);
  expect([count(on('More western'), 'western'), count(on('New for you'), 'comedy'), count(on('Trending'), 'space')]).toEqual([6, 6, 6]);
  expect(await library.call('shelves', { user_id: 'ada', max_results: 6, skip: 5 })).toEqual(rows.slice(30));
});

test('a row that would be thin is left out', async ({ library }) => {
  await library.stock(10);
  await library.play(named('u', 3), named('space', 12 - 2));
  await library.play(named('u', 3), named('horror', 2));
  await library.refresh();

  expect([...new Set((await library.call('shelves', { user_id: 'noor' })).map(({ shelf_kind }) => shelf_kind))]).toEqual(['top']);
});

test('similar_users ranks the nearest tastes, without private users', async ({ library }) => {
  await library.stock(6);
  await library.play(['ada', 'hidden'], named('western', 3));
  await library.play('ben', named('western', 3, 3));
  await library.play('cleo', named('space', 3));
  await library.user('hidden', { private: true });
  await library.refresh();

  expect(await library.call('similar_users', { user_id: 'ada' })).toMatchObject([{ similar_user_id: 'ben' }, { similar_user_id: 'cleo' }]);
  expect(await library.call('similar_users', { user_id: 'ada', skip: 1 })).toMatchObject([{ rank: 2, similar_user_id: 'cleo' }]);
  expect(await library.call('similar_users', { user_id: 'hidden' })).toEqual([]);
  await expectRefusal(library.call('similar_users', { user_id: 'ada', max_results: 1001 }), 1001);
});

test('a picture format among the genres gets no shelf and no reason', async ({ library }) => {
  await library.add(themedFilms(40).map((film) => (film.genres.includes('space') ? { ...film, genres: ['IMAX', 'space'] } : film)));
  await library.play('ada', named('space', 6));
  await library.refresh();

  const rows = await library.call('shelves', { user_id: 'ada', max_results: 6 });
  expect(rows.map(({ shelf }) => shelf)).toContain('More space');
  expect(JSON.stringify(rows)).not.toContain('IMAX');
});
