import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { ago, idsOf, named, range, themeOf } from '../support/library.js';
import { expectRefusal } from '../support/matchers.js';

const CROWD = ['ben', 'cleo', 'dev'];
const sourcesOf = (rows) => [...new Set(rows.map(({ source }) => source))];

test('the unqualified call gives the documented row', async ({ library }) => {
  await library.stock(5);
  await library.play('ada', named('western', 3));
  await library.refresh();

  const [row] = await library.query("SELECT * FROM recommend('ada', $1, 'Movie', 20)");
  expect(Object.keys(row)).toEqual(['rank', 'item_id', 'name', 'type', 'score', 'similarity', 'source', 'based_on', 'reason']);
  expect(row).toMatchObject({ rank: 1, type: 'Movie', source: 'auto', reason: expect.stringContaining(`Film ${row.based_on[0]}`) });
  expect(row.based_on.toSorted()).toEqual(named('western', 3));
});

test('taste ranks by cosine, raises new titles, and hands the far ones on', async ({ library }) => {
  await library.add(
    named('seen', 3).map((item_id) => ({ item_id, embedding: [2, 0] })),
    { item_id: 'near', embedding: [0.8, 0.6] },
    { item_id: 'new', embedding: [0.75, Math.sqrt(1 - 0.75 ** 2)], added_at: ago(3) },
    { item_id: 'far', embedding: [0.04, 1] },
  );
  await library.play('ada', named('seen', 3));
  await library.refresh();

  expect(await library.recommend('ada', { method: 'taste' })).toMatchObject([
    { item_id: 'new', source: 'taste', score: expect.closeTo(0.825, 4), similarity: expect.closeTo(0.75, 4) },
    { item_id: 'near', source: 'taste', score: expect.closeTo(0.8, 4) },
    { item_id: 'far', source: 'newest' },
  ]);
});

test('neighbors ranks by the best cosine to a title that was mostly watched', async ({ library }) => {
  await library.add(
    Object.entries({
      a: [1, 0, 0],
      b: [0, 1, 0],
      dropped: [0, 0, 1],
      nearA: [0.8, 0, 0.6],
      between: [1, 1, 0],
      nearDropped: [0.05, 0, 1],
    }).map(([item_id, embedding]) => ({ item_id, embedding })),
  );
  await library.play('ada', ['a', 'b']);
  await library.play('ada', 'dropped', { seconds: 2000 });
  await library.refresh();

  expect(await library.recommend('ada', { method: 'neighbors' })).toMatchObject([
    { item_id: 'nearA', source: 'neighbors', score: expect.closeTo(0.8, 4), based_on: ['a'] },
    { item_id: 'between', source: 'neighbors', score: expect.closeTo(Math.SQRT1_2, 4) },
    { item_id: 'nearDropped', source: 'newest' },
  ]);
});

test('popular counts each viewer once, and trending halves them every three days', async ({ library }) => {
  await library.stock(1);
  await library.addSeries('show', 9);
  await library.play([...CROWD, 'eli'], 'western0', { daysAgo: 6 });
  await library.play(CROWD, named('show/', 9));
  await library.play(CROWD, named('show/', 9));
  await library.refresh();

  expect(await library.recommend('ada', { method: 'popular', max_results: 2 })).toMatchObject([
    { item_id: 'western0', score: 4 },
    { item_id: 'show', score: 3 },
  ]);
  const [hot, old] = await library.recommend('ada', { method: 'trending' });
  expect([hot.item_id, old.item_id]).toEqual(['show', 'western0']);
  expect(old.score / hot.score).toBeCloseTo(4 / 4 / 3, 3);
});

test('a newcomer gets popular titles, then the newest, and loses one by playing it', async ({ library }) => {
  await library.stock(2);
  await library.add({ item_id: 'latest', added_at: ago(1) });
  await library.play(CROWD, ['horror0', 'space0']);
  await library.refresh();

  const rows = await library.recommend('noor', { max_results: 3 });
  expect(rows.flatMap(({ item_id, source }) => [item_id, source])).toEqual(['horror0', 'popular', 'space0', 'popular', 'latest', 'newest']);
  await library.play('noor', 'horror0');
  for (const method of ['auto', 'popular', 'trending']) expect(await library.ids('noor', { method })).not.toContain('horror0');
});

test('the method is the argument, then the user’s, then the server’s', async ({ library }) => {
  await library.stock(8);
  await library.play(['ada', 'noor'], named('western', 3));
  await library.play(CROWD, 'space0');
  await library.configure('method', 'popular');
  await library.user('ada', { method: 'neighbors' });
  await library.refresh();
  const leading = async (user, method) => sourcesOf(await library.recommend(user, { method }))[0];

  expect([await leading('ada', 'taste'), await leading('ada', null), await leading('noor', null)]).toEqual([
    'taste',
    'neighbors',
    'popular',
  ]);
  await expectRefusal(library.recommend('ada', { method: 'magic' }), 'magic');
});

test.for(['auto', 'taste', 'neighbors'])(
  'with no refresh, a finished film leaves %s and titles like it rise',
  async (method, { library }) => {
    await library.stock(10);
    await library.play('ada', named('western', 3), { daysAgo: 30 });
    await library.refresh();
    const placeOfHorror = async () => {
      const ids = await library.ids('ada', { method, max_results: 40 });
      return named('horror', 9, 1).reduce((sum, id) => sum + ids.indexOf(id), 0) / 9;
    };
    const before = await placeOfHorror();
    await library.play('ada', 'horror0');

    expect(await library.ids('ada', { method, max_results: 40 })).not.toContain('horror0');
    expect(await placeOfHorror()).toBeLessThan(before - 3);
  },
);

test.for([
  "UPDATE taste.items SET deleted_at = now() WHERE server_id = $1 AND item_id = 'western3'",
  "UPDATE taste.items SET tags = '{gore}' WHERE server_id = $1 AND item_id = 'western3'",
  "UPDATE taste.items SET type = 'Episode' WHERE server_id = $1 AND item_id = 'western3'",
  `UPDATE taste.items SET provider_ids = '{"Tmdb": "1"}' WHERE server_id = $1 AND item_id IN ('western0', 'western3')`,
  "DELETE FROM taste.items WHERE server_id = $1 AND item_id = 'western3'",
  "UPDATE taste.servers SET excluded_libraries = '{attic}' WHERE server_id = $1",
  "UPDATE taste.users SET libraries = '{}' WHERE server_id = $1",
  "INSERT INTO taste.curation VALUES ($1, 'western3', -1)",
])('a stored first page gives way at once to: %s', async (statement, { library }) => {
  await library.stock(4);
  await library.update('western3', { library_id: 'attic' });
  await library.user('ada', { blocked_tags: ['gore'] });
  await library.play('ada', named('western', 3));
  await library.refresh();
  expect(await library.ids('ada', { max_results: 1 })).toEqual(['western3']);

  await library.query(statement);
  expect(await library.ids('ada', { max_results: 3 })).not.toContain('western3');
  // As far as a large server's refresh goes for a small change: the marks are taken, and the lists stay.
  await library.query('SELECT _taste.index_texts($1), _taste.refresh_titles($1, _taste.config($1))');
  expect(await library.ids('ada', { max_results: 3 })).not.toContain('western3');
});

test('a stored first page equals the one that is built on the spot', async ({ library }) => {
  await library.stock();
  await library.play('ada', named('western', 3));
  await library.refresh();

  expect(await library.recommend('ada', { skip: 5 })).toEqual(
    await library.recommend('ada', { skip: 5, filter: { name: { $exists: true } } }),
  );
});

test('a server that was never refreshed still answers', async ({ library }) => {
  await library.stock(6);
  await library.play('ada', named('space', 3));

  expect((await library.ids('ada', { max_results: 3 })).sort()).toEqual(named('space', 3, 3));
  expect(await library.ids('ada')).toHaveLength(20);
});

test('a user who hides 4 of their 10 still gets 10', async ({ library }) => {
  await library.stock();
  await library.play('ada', named('western', 3));
  await library.refresh();
  const hidden = (await library.ids('ada', { max_results: 10 })).slice(0, 4);
  await library.feedback('ada', 'hide', hidden);

  const after = await library.ids('ada', { max_results: 10 });
  expect(after.filter((id) => !hidden.includes(id))).toHaveLength(10);
});

test('someone who has watched only episodes gets unstarted series', async ({ library }) => {
  for (const show of named('show', 3)) await library.addSeries(show, 3, { genres: ['Crime'] });
  await library.add({ item_id: 'season', type: ' SEASON', series_id: 'show1' }, { item_id: 'film' });
  await library.play('ada', named('show0/', 2));
  await library.refresh();

  expect((await library.ids('ada', { item_type: 'series ' })).sort()).toEqual(['show1', 'show2']);
  expect((await library.ids('ada')).sort()).toEqual(['film', 'show1', 'show2']);
});

test('copies of a film are listed once, and playing either excludes both', async ({ library }) => {
  const provider_ids = { Tmdb: '603' };
  await library.add({ item_id: '4k', provider_ids }, { item_id: 'hd', provider_ids }, { item_id: 'show', type: 'Series', provider_ids });
  await library.refresh();

  expect(await library.ids('ada')).toEqual(['4k', 'show']);
  await library.play('ada', 'hd');
  expect(await library.ids('ada')).toEqual(['show']);
});

test('a time window picks the plays that shape the list, and every play still excludes', async ({ library }) => {
  await library.stock(8);
  await library.play('ada', named('horror', 3), { daysAgo: 300 });
  await library.play('ada', [...named('space', 5), 'horror3']);
  await library.refresh();

  for (const method of ['auto', 'taste', 'neighbors']) {
    const played = `[${ago(330).toISOString()},${ago(270).toISOString()})`;
    expect((await library.ids('ada', { played, method, max_results: 4 })).sort()).toEqual(named('horror', 4, 4));
  }
});

test('two viewers cannot read each other’s viewing from any list', async ({ library }) => {
  await library.stock(6);
  await library.play('ada', named('western', 3));
  const everything = async () => {
    await library.refresh();
    const lists = ['auto', 'taste', 'neighbors', 'popular', 'trending'].map((method) => library.recommend('ada', { method }));
    return Promise.all([
      ...lists,
      library.call('trending'),
      library.call('similar_items', { item_id: 'western0' }),
      library.call('shelves', { user_id: 'ada' }),
    ]);
  };
  const alone = await everything();
  await library.play('ben', ['western0', ...named('horror', 4)]);

  expect(await everything()).toEqual(alone);
});

test('a private user’s plays shape only their own lists', async ({ library }) => {
  await library.stock(6);
  await library.play(['ada', ...CROWD], named('western', 3));
  await library.play(['ben', 'cleo'], 'horror0');
  await library.refresh();
  const before = await library.recommend('ada');
  await library.play('tester', ['western0', ...named('horror', 4)]);
  await library.refresh();
  expect(await library.recommend('ada')).not.toEqual(before);

  await library.user('tester', { private: true });
  await library.refresh();
  expect(await library.recommend('ada')).toEqual(before);
  expect((await library.ids('tester', { max_results: 3 })).map(themeOf)).toContain('horror');
});

test('an excluded library is in no crowd signal', async ({ library }) => {
  await library.stock(4);
  await library.update(named('horror', 4), { library_id: 'home-videos' });
  await library.play(CROWD, named('horror', 3));
  await library.refresh();
  expect((await library.status()).crowd_signals).toBe(true);

  await library.query("UPDATE taste.servers SET excluded_libraries = '{home-videos}' WHERE server_id = $1");
  await library.refresh();
  expect((await library.status()).crowd_signals).toBe(false);
});

test('ratings compare by age in any spelling, and admins can add one', async ({ db, library }) => {
  const ratings = [' pg-13', 'fsk 12', '12a', 'TV-MA', 'FSK 16', 'Teens', null];
  await library.add(ratings.map((official_rating, n) => ({ item_id: `f${n}`, official_rating })));
  await library.user('kid', { max_rating: 'Pg-13 ' });

  expect(await library.ids('kid')).toEqual(['f0', 'f1', 'f2']);
  await db.query("INSERT INTO taste.ratings VALUES ('Teens', 12)");
  expect(await library.ids('kid')).toEqual(['f0', 'f1', 'f2', 'f5']);
});

test('pages join up across the stored head, its tail and the rest', async ({ library }) => {
  await library.add(range(640).map((n) => ({ item_id: `f${n}`, embedding: [1, n % 3, n % 2] })));
  await library.play('ada', named('f', 3));
  await library.refresh();

  for (const method of ['auto', 'taste']) {
    const whole = await library.ids('ada', { method, max_results: 1000 });
    expect(new Set(whole).size).toBe(637);
    for (const skip of [0, 20, 490, 620])
      expect(idsOf(await library.recommend('ada', { method, skip }))).toEqual(whole.slice(skip, skip + 20));
  }
});
