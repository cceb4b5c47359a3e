import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { idsOf, named, openLibrary } from '../support/library.js';
import { expectRefusal } from '../support/matchers.js';

const CALLS = [
  ['my_recommendations', { max_results: 40 }],
  ['my_recommendations', { method: 'popular' }],
  ['my_recommendations', { method: 'trending', filter: { genres: 'horror' } }],
  ['my_shelves', {}],
  ['my_similar_items', { item_id: 'western0' }],
  ['my_similar_items', { item_id: 'horror4' }],
  ['my_search', { query: 'horror' }],
  ['my_play', { item_id: 'comedy0' }],
  ['my_feedback', { item_id: 'horror7', kind: 'like' }],
];

/** Makes calls as PostgREST does: under the role, with the token's claims in a setting. */
const signedIn = (library, claims) => async (name, args) => {
  const { db } = library;
  await db.query("SELECT set_config('request.jwt.claims', $1, false), set_config('role', 'taste_viewer', false)", claims);
  return library.call(name, args).finally(() => db.query('RESET ROLE'));
};

test('a viewer gets their own lists, and records their own plays and feedback', async ({ library }) => {
  await library.stock(8);
  await library.user('ada');
  await library.refresh();
  const call = signedIn(library, '{"sub": "ada"}');
  for (const item_id of named('space', 3)) await call('my_play', { item_id, played_seconds: 6000, ended_at: new Date('2999-01-01') });
  await call('my_feedback', { item_id: 'space3', kind: 'hide' });

  expect(await call('my_recommendations')).toEqual(await library.recommend('ada'));
  expect(await call('my_shelves')).toEqual(await library.call('shelves', { user_id: 'ada' }));
  for (const [name, args] of Object.entries({ similar_items: { item_id: 'space0' }, search: { query: 'space' } }))
    expect(await call(`my_${name}`, args)).toEqual(await library.call(name, { ...args, user_id: 'ada' }));
  expect(idsOf(await call('my_recommendations', { max_results: 4 })).sort()).toEqual(named('space', 4, 4));
  expect(await library.query('SELECT FROM taste.sessions WHERE server_id = $1 AND ended_at <= now()')).toHaveLength(3);

  const isFound = async () => idsOf(await call('my_search', { query: 'space' })).includes('space3');
  expect(await isFound()).toBe(false);
  await call('my_feedback', { item_id: 'space3', kind: null });
  expect(await isFound()).toBe(true);
  await expectRefusal(call('my_feedback', { item_id: 'space3', kind: 'love' }), 'love');
});

test.for(['', '{}', '{"sub": ""}', '{"sub": ["ada"]}', '["ada"]', 'ada', '{"sub": "stranger"}'])(
  'with the claims %j every call is refused',
  async (claims, { library }) => {
    await library.stock(8);
    await library.user('ada');
    await library.play('stranger', 'space0');
    for (const [name, args] of CALLS) expect((await expectRefusal(signedIn(library, claims)(name, args))).code).toBe('42501');
  },
);

test('a viewer learns nothing of another user from any function, table or error', async ({ db }) => {
  const observe = async (secret, other) => {
    const library = await openLibrary(db);
    await library.stock(8);
    await library.user('ada');
    await library.user(other, { name: other });
    await library.play(['ada', other, 'cleo'], named('western', 3));
    await library.play(other, secret);
    await library.feedback(other, 'like', secret);
    await library.refresh();
    const seen = [];
    for (const [name, args] of CALLS) seen.push(await signedIn(library, '{"sub": "ada"}')(name, args));
    return seen.map((rows) => rows.map(({ item_id, reason, based_on }) => [item_id, reason, based_on]));
  };
  expect(await observe(['horror4', 'horror7'], 'ben')).toEqual(await observe(['comedy0', 'space5'], 'dev'));

  const relations = await db.column(
    "SELECT oid::regclass FROM pg_class WHERE relnamespace = 'taste'::regnamespace AND relkind IN ('r', 'v')",
  );
  await db.query('SET ROLE taste_viewer');
  for (const statement of [...relations.map((name) => `TABLE ${name}`), "SELECT recommend('ben', 1)", "SELECT taste.history('ben', 1)"])
    await expect(db.query(statement), statement).rejects.toMatchObject({ code: '42501' });
  expect(await db.query("SELECT FROM pg_stats WHERE schemaname = 'taste'")).toEqual([]);
  await db.query('RESET ROLE');
});

test('a title beyond a viewer’s limits, and a server that is not theirs, look like ones that are not there', async ({ library, db }) => {
  await library.add({ item_id: 'secret', library_id: 'adults' });
  await library.user('kid', { libraries: ['kids'] });
  const other = await openLibrary(db);
  const call = signedIn(library, '{"sub": "kid"}');
  const refusal = (name, args) =>
    expectRefusal(call(name, args)).then(({ code, message, hint, where }) => [
      code,
      message.replace(/secret|absent|\d+$/g, ''),
      hint,
      where,
    ]);

  for (const [name, args] of [['my_similar_items'], ['my_play'], ['my_feedback', { kind: 'like' }]])
    expect(await refusal(name, { ...args, item_id: 'secret' })).toEqual(await refusal(name, { ...args, item_id: 'absent' }));
  expect(await refusal('my_shelves', { server_id: other.server })).toEqual(await refusal('my_shelves', { server_id: 404 }));
});

test('a viewer learns only of the types that they may see, and cannot play a barred episode', async ({ library, db }) => {
  await library.add([
    { item_id: 'show', type: 'Series', official_rating: 'G' },
    { item_id: 'mild', type: 'Episode', series_id: 'show' },
    { item_id: 'grim', type: 'Episode', series_id: 'show', official_rating: 'R' },
    { item_id: 'late', type: 'Adult', official_rating: 'R' },
  ]);
  await library.user('kid', { max_rating: 'PG' });
  const call = signedIn(library, '{"sub": "kid"}');

  expect(await call('my_recommendations', { item_type: 'Film' })).toEqual([]);
  expect(db.notices.at(-1)).toMatch(/Its types are: Series$/);
  await expectRefusal(call('my_play', { item_id: 'grim' }), 'grim');
  await call('my_play', { item_id: 'mild' });
  expect(await library.query('SELECT item_id FROM taste.sessions WHERE server_id = $1')).toEqual([{ item_id: 'mild' }]);
});

test('a viewer can ask for titles that they have not played, and record a quantity', async ({ library }) => {
  await library.stock(8);
  await library.user('ada');
  await library.refresh();
  const call = signedIn(library, '{"sub": "ada"}');
  await call('my_play', { item_id: 'space1', quantity: 3 });
  await call('my_play', { item_id: 'space2', quantity: null });
  const recorded = await library.query('SELECT quantity FROM taste.sessions WHERE server_id = $1 ORDER BY item_id');
  expect(recorded).toEqual([{ quantity: 3 }, { quantity: 1 }]);
  await expectRefusal(call('my_play', { item_id: 'space1', quantity: Number.NaN }), 'NaN');

  for (const [name, args] of Object.entries({ my_similar_items: { item_id: 'space0' }, my_search: { query: 'space' } })) {
    const played = async (unplayed) => idsOf(await call(name, { ...args, unplayed })).filter((id) => ['space1', 'space2'].includes(id));
    expect([(await played(null)).sort(), await played(true)], name).toEqual([['space1', 'space2'], []]);
  }
});

test.for([
  ['plays', 'my_play', {}],
  ['likes', 'my_feedback', { kind: 'like' }],
  ['rates', 'my_feedback', { kind: 'rating', stars: 5 }],
])('in a household of three, a viewer who %s a title cannot tell whether one other person has', async ([, probe, args], { db }) => {
  const observe = async (others) => {
    const library = await openLibrary(db);
    await library.stock(8);
    await library.user('ada');
    await library.play(['ada', 'ben', 'cleo'], named('western', 3), { daysAgo: 5 });
    await library.play(['ben', 'cleo'], named('comedy', 3), { daysAgo: 4 });
    await library.play(['ada', 'ben'], named('space', 2), { daysAgo: 3 });
    await library.play(others, 'horror4', { daysAgo: 2 });
    const call = signedIn(library, '{"sub": "ada"}');
    const lists = [...CALLS.filter(([name]) => !['my_play', 'my_feedback'].includes(name)), ['my_goes_with', { item_ids: ['horror4'] }]];
    const seen = [];
    // The whole rows are compared, since a score that moves at the refresh would tell as much as a title that does.
    for (const step of [library.refresh, () => call(probe, { ...args, item_id: 'horror4' }), library.refresh]) {
      await step();
      for (const list of lists) seen.push(await call(...list));
    }
    // The score of a title on a shelf of the viewer's own is the time at which they acted.
    return seen.flat().map((row) => (row.source === 'history' ? row.item_id : { ...row, score: row.score.toFixed(4) }));
  };
  const nobody = await observe([]);
  expect(await observe(['ben'])).toEqual(nobody);
  expect(await observe(['ben', 'cleo'])).not.toEqual(nobody);
});

test('a barred title in a viewer’s cart counts for no more than an unknown one', async ({ library }) => {
  await library.configure('domain', 'shop');
  await library.stock(4);
  await library.update('horror0', { tags: ['adult'] });
  await library.user('kid', { blocked_tags: ['adult'] });
  await library.user('ada');
  const baskets = [
    ['horror0', 'space3'],
    ['western0', 'western1'],
    ['comedy0', 'comedy1'],
  ];
  const lines = baskets.flatMap((basket, at) =>
    named(`buyer${at}-`, 4).flatMap((user_id) => basket.map((item_id) => ({ user_id, item_id, kind: 'purchase', basket_id: user_id }))),
  );
  await library.insert('sessions', lines);
  await library.refresh();
  const goesWith = (user, item) => signedIn(library, `{"sub": "${user}"}`)('my_goes_with', { item_ids: [item] });

  expect((await goesWith('ada', 'horror0'))[0]).toMatchObject({ item_id: 'space3', source: 'goes_with' });
  expect(await goesWith('kid', 'horror0')).toEqual(await goesWith('kid', 'absent'));
});
