import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { ago, idsOf, named, range, THEMES, themedFilms, themeOf } from '../support/library.js';

const shareOf = async (library, user, item, name) => (await library.explain(user, item)).find(({ signal }) => signal === name).share;
const plain = (ids) => ids.map((item_id) => ({ item_id, embedding: [1, 0] }));

// Each story makes `z` the better of two otherwise equal titles, through one signal. Ties would go to `a`.
const STORIES = {
  links: async (library) => {
    await library.play(named('x', 4), ['seen', 'z']);
    await library.play(named('y', 4), ['other', 'a']);
  },
  sequence: async (library) => {
    await library.add(plain(['bridge', 'detour']));
    await library.play(named('x', 4), ['bridge', 'seen', 'z']);
    await library.play(named('y', 4), ['detour', 'other', 'a']);
  },
  popular: async (library) => {
    await library.play(named('x', 6), 'z');
    await library.play(named('y', 3), 'a');
  },
  trending: async (library) => {
    await library.play(named('x', 4), 'z');
    await library.play(named('y', 4), 'a', { daysAgo: 20 });
  },
  content: async (library) => {
    await library.update('a', { embedding: [0, 1] });
  },
  era: async (library) => {
    await library.update(['seen', 'z'], { production_year: 1954 });
    await library.update(['a', 'other'], { production_year: 2010 });
  },
  traits: async (library) => {
    await library.update(['seen', 'z'], { genres: ['Noir'] });
    await library.update(['a', 'other'], { genres: ['Musical'] });
  },
  sequel: async (library) => {
    await library.update('seen', { name: 'Rocky' });
    await library.update('z', { name: 'Rocky II: The Rematch' });
  },
};

test.for(Object.keys(STORIES))('signal %s lifts a title', async (signal, { library }) => {
  await library.add(plain(['seen', 'other', 'a', 'z']));
  await library.play('ada', 'seen');
  await STORIES[signal](library);
  await library.refresh();

  expect(await shareOf(library, 'ada', 'z', signal)).toBeGreaterThan((await shareOf(library, 'ada', 'a', signal)) + 0.01);
  expect(await library.ids('ada', { filter: { item_id: { $in: ['a', 'z'] } } })).toEqual(['z', 'a']);
});

test('every signal has a story', async ({ library }) => {
  expect((await library.query('SELECT signal FROM taste.weights WHERE server_id = $1')).map(({ signal }) => signal).sort()).toEqual(
    // Those of a pack are in packs.test.ts, and that of repeats in shop.test.ts.
    [...Object.keys(STORIES), 'pack', 'again'].sort(),
  );
});

test('episodes roll up to their series in the crowd’s signals', async ({ library }) => {
  for (const show of ['seen', 'a', 'z']) await library.addSeries(show, 5);
  await library.play(named('x', 3), [...named('seen/', 5), ...named('z/', 5)]);
  await library.play('ada', named('seen/', 5));
  await library.refresh();

  expect(await library.recommend('ada')).toMatchObject([{ item_id: 'z', based_on: ['seen'] }, { item_id: 'a' }]);
});

test.for([
  ['no vectors', () => false],
  ['half of the vectors', (at) => at % 2],
  ['most of the vectors', (at) => at % 5 < 4],
])('one viewer gets their theme with %s', async ([, keeps], { library }) => {
  await library.add(themedFilms().map((film, at) => (keeps(at) ? film : { ...film, embedding: null })));
  await library.play('ada', named('space', 4));
  await library.refresh();

  const rows = await library.recommend('ada', { max_results: 8 });
  expect(rows.map(({ item_id, source }) => `${source} ${themeOf(item_id)}`)).toEqual(Array(8).fill('auto space'));
});

test('westerns and horror both reach the first ten, and not what lies between them', async ({ library }) => {
  const between = named('between', 15).map((item_id, n) => ({
    item_id,
    embedding: range(16).map((at) => (at < 2 ? 1 : at === n + 1 ? 0.5 : 0)),
  }));
  await library.add(themedFilms(25), between);
  await library.play(
    'ada',
    range(5).flatMap((n) => [`western${n}`, `horror${n}`]),
  );
  await library.refresh();

  expect((await library.ids('ada', { method: 'taste', max_results: 10 })).map(themeOf)).toEqual(Array(10).fill('between'));
  const themes = (await library.ids('ada', { max_results: 10 })).map(themeOf);
  for (const theme of ['western', 'horror']) expect(themes.filter((one) => one === theme).length).toBeGreaterThanOrEqual(3);
  expect(themes).not.toContain('between');
});

test('one franchise does not fill a page, unless diversity is off', async ({ library }) => {
  await library.add(themedFilms(30).map((film, at) => (at < 14 ? { ...film, name: `Django ${at}`, people: ['Franco Nero'] } : film)));
  await library.play('ada', named('western', 3));
  const djangos = async () => {
    await library.refresh();
    return (await library.recommend('ada', { max_results: 10 })).filter(({ name }) => name.startsWith('Django')).length;
  };

  expect(await djangos()).toBeLessThanOrEqual(5);
  await library.configure('diversity', 0);
  expect(await djangos()).toBe(10);
});

test.for(['dislike', 'bounce'])('a %s lowers similar titles at once', async (reaction, { library }) => {
  await library.stock(8);
  await library.play(
    'ada',
    THEMES.map((theme) => `${theme}0`),
  );
  await library.refresh();
  if (reaction === 'dislike') await library.feedback('ada', 'dislike', named('horror', 3, 1));
  else await library.play('ada', named('horror', 3, 1), { seconds: 60 });

  expect((await library.ids('ada', { max_results: 40 })).slice(-4).map(themeOf)).toEqual(Array(4).fill('horror'));
});

test('a new arrival with no plays reaches the first page of someone it suits', async ({ library }) => {
  await library.stock();
  await library.play(named('u', 8), [...named('western', 8), ...named('comedy', 8)]);
  await library.play('ada', named('western', 3));
  await library.add({ ...themedFilms()[14], item_id: 'arrival', added_at: ago(1) });
  await library.refresh();

  const ids = await library.ids('ada', { max_results: 10 });
  expect(ids).toContain('arrival');
  expect(await shareOf(library, 'ada', 'arrival', 'fresh')).toBeGreaterThan(0);
  expect((await library.explain('ada', 'western14')).map(({ signal }) => signal)).not.toContain('fresh');
});

test('curation boosts and buries until a date, within eligibility', async ({ library }) => {
  await library.stock(5);
  await library.play('ada', named('western', 3));
  await library.refresh();
  await library.insert('curation', [
    { item_id: 'space0', boost: 1, until: ago(-1) },
    { item_id: 'space1', boost: 5, until: ago(1) },
    { item_id: 'western0', boost: 9 },
    { item_id: 'western3', boost: -1 },
  ]);

  const rows = await library.recommend('ada');
  expect(rows.slice(0, 2)).toMatchObject([
    { item_id: 'space0', source: 'curated', reason: expect.stringContaining('Picked') },
    { item_id: 'western4' },
  ]);
  expect(rows.at(-1)).toMatchObject({ item_id: 'western3', source: 'buried' });
  expect(idsOf(rows)).not.toContain('western0');
});

test('based_on names a title that bears the row out, and no title carries the list', async ({ library }) => {
  await library.stock(10);
  await library.play(
    'ada',
    range(3).flatMap((n) => [`western${n}`, `horror${n}`]),
  );
  await library.refresh();

  const rows = await library.recommend('ada', { max_results: 12 });
  for (const { item_id, based_on, reason } of rows) {
    expect(based_on.toSorted()).toEqual(named(themeOf(item_id), 3));
    expect([`You often watch ${themeOf(item_id)}.`, `Because you watched Film ${based_on[0]}.`]).toContain(reason);
  }
  const reasons = rows.map(({ reason }) => reason).filter((reason) => reason.startsWith('Because'));
  expect(reasons.length).toBeGreaterThanOrEqual(9);
  for (const reason of reasons) expect(reasons.filter((other) => other === reason).length).toBeLessThanOrEqual(3);
});

test('based_on holds the three titles that lift a row most, of those that the user enjoyed and may see', async ({ library }) => {
  const lean = (item_id, toward, more) => ({ item_id, embedding: [toward, ...range(15).map((at) => (at === 9 ? 1 : 0))], ...more });
  await library.add(themedFilms(10).map((film) => ({ ...film, genres: [] })));
  await library.add(
    lean('nearest', 9),
    lean('near', 3),
    lean('nearish', 1.5),
    lean('far', 0.5),
    lean('barred', 9, { tags: ['gore'] }),
    lean('left', 9),
  );
  await library.user('ada', { blocked_tags: ['gore'] });
  const ended_at = ago(1);
  await library.insert('sessions', [
    ...['far', 'nearish', 'near', 'nearest', 'barred'].map((item_id) => ({ user_id: 'ada', item_id, played_seconds: 6000, ended_at })),
    { user_id: 'ada', item_id: 'left', played_seconds: 3000, ended_at },
  ]);
  await library.refresh();

  const rows = await library.recommend('ada', { max_results: 5 });
  expect(rows.map(({ based_on }) => based_on.toSorted())).toEqual(Array(5).fill(['near', 'nearest', 'nearish']));
});

test('explain has no row for a signal that is off, and no rounding noise', async ({ library }) => {
  await library.stock(5);
  await library.play('ada', named('western', 3));
  await library.refresh();

  const rows = await library.explain('ada', 'western3');
  expect(rows.map(({ signal }) => signal).sort()).toEqual(['content', 'traits']);
  for (const { share } of rows) expect(String(share)).toMatch(/^-?\d+(\.\d{1,5})?$/);
});

test('the shares in explain add up to the score', async ({ library }) => {
  await library.stock(10);
  await library.play(named('u', 4), [...named('western', 6), ...named('space', 2)]);
  await library.play('ada', [...named('western', 3), ...named('horror', 3)]);
  await library.configure('diversity', 0);
  await library.refresh();

  for (const { item_id, score } of await library.recommend('ada', { max_results: 12 })) {
    const signals = (await library.explain('ada', item_id)).filter(({ signal }) => signal !== 'variety');
    expect(signals.reduce((sum, { share }) => sum + share, 0)).toBeCloseTo(score, 4);
  }
});

test('explain names the rule that excludes a title, or why a list is not personal', async ({ library }) => {
  await library.stock(2);
  await library.update('horror0', { deleted_at: ago(1) });
  await library.play('ada', 'western0');
  await library.feedback('ada', 'hide', 'space0');
  await library.user('kid', { max_rating: 'G' });
  await library.refresh();
  const rule = async (user, item) => (await library.explain(user, item))[0];

  expect((await rule('ada', 'horror0')).signal).toBe('excluded:deleted');
  expect((await rule('ada', 'western0')).signal).toBe('excluded:played');
  expect((await rule('ada', 'space0')).signal).toBe('excluded:hidden');
  expect((await rule('kid', 'space0')).signal).toBe('excluded:rating');
  expect(await rule('noor', 'space0')).toMatchObject({ signal: 'newest', detail: expect.stringContaining('not personal') });
});

test('a genre too rare for a place in the vector still lifts a title', async ({ library }) => {
  const common = range(120).map((n) => ({ item_id: `c${n}`, genres: [`Common ${n % 40}`], embedding: [1, 0] }));
  await library.add(
    common,
    plain(['a']),
    plain(['seen', 'z']).map((film) => ({ ...film, genres: ['Rare'] })),
  );
  await library.play('ada', 'seen');
  await library.refresh();

  expect((await library.ids('ada'))[0]).toBe('z');
  expect(await shareOf(library, 'ada', 'z', 'traits')).toBeGreaterThan(1);
});

test('a title that one person watched enters no crowd signal, until a second one has', async ({ library }) => {
  await library.stock(6);
  await library.play(['ines', 'petra', 'oskar', ...named('u', 3)], named('western', 2), { daysAgo: 1 });
  await library.play('oskar', 'horror4');
  const crowdShare = async () => {
    await library.refresh();
    const shares = (await library.explain('ines', 'horror4')).filter(({ signal }) => /links|sequence|trending|popular/.test(signal));
    return shares.reduce((sum, { share }) => sum + Math.abs(share), 0);
  };

  expect(await crowdShare()).toBe(0);
  await library.play('petra', 'horror4');
  expect(await crowdShare()).toBeGreaterThan(0.1);
  await library.configure('min_title_viewers', 3);
  expect(await crowdShare()).toBe(0);
});
