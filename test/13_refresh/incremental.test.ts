import fc from 'fast-check';
import { expect } from 'vitest';
import { test, testWith } from '../support/fixtures.js';
import { idsOf, named, openLibrary, themedFilms } from '../support/library.js';
import { closeTo } from '../support/matchers.js';

const USERS = ['ada', 'ben', 'cleo', 'dev'];
const FILMS = themedFilms(3);
const user = fc.constantFrom(...USERS);
const film = fc.constantFrom(...FILMS);
const played = fc.constantFrom(...idsOf(FILMS), ...named('show/', 3));
const step = (parts, run) =>
  fc
    .tuple(...parts)
    .map((values) => Object.assign((library) => run(library, ...values), { toString: () => `${run} ${JSON.stringify(values)}` }));

const WRITES = fc.oneof(
  {
    weight: 4,
    arbitrary: step([user, played, fc.constantFrom(null, 30, 4000), fc.nat(400)], (l, u, item, seconds, daysAgo) =>
      l.play(u, item, { seconds, daysAgo }),
    ),
  },
  { weight: 3, arbitrary: step([], (l) => l.refresh()) },
  step([user, fc.constantFrom('like', 'dislike', 'hide'), film], (l, u, kind, f) => l.feedback(u, kind, f.item_id)),
  step([user], (l, u) => l.query('DELETE FROM taste.feedback WHERE server_id = $1 AND user_id = $2', u)),
  step([played], (l, item) => l.query('DELETE FROM taste.sessions WHERE server_id = $1 AND item_id = $2', item)),
  step([user, user], (l, from, to) => l.query('UPDATE taste.sessions SET user_id = $3 WHERE server_id = $1 AND user_id = $2', from, to)),
  step([played], (l, item) => l.query('DELETE FROM taste.items WHERE server_id = $1 AND item_id = $2', item)),
  step([film], (l, f) => l.insert('items', [{ ...f, type: 'Movie', name: 'Back again' }], 'ON CONFLICT DO NOTHING')),
  step([played, fc.constantFrom(null, 100, 90_000)], (l, item, runtime_seconds) => l.update(item, { runtime_seconds })),
  step([film, fc.option(film)], (l, f, like) => l.update(f.item_id, { embedding: like?.embedding ?? null })),
  step([film], (l, f) => l.update(f.item_id, { overview: 'Rewritten.', deleted_at: new Date() })),
  step([film], (l, f) => l.update('show/0', { series_id: f.item_id })),
  step([user], (l, u) => l.insert('users', [{ user_id: u, private: true }], 'ON CONFLICT DO NOTHING')),
  step([fc.constantFrom(0, 0.01)], (l, rate) => l.configure('decay_per_day', rate)),
);

test('any sequence of writes and refreshes ends where a rebuild does', async ({ db }) => {
  const property = fc.asyncProperty(fc.array(WRITES, { minLength: 8, maxLength: 20 }), async (writes) => {
    const library = await openLibrary(db);
    await library.add(FILMS);
    await library.addSeries('show', 3, { embedding: FILMS[0].embedding });
    for (const [at, name] of USERS.entries()) await library.play(name, idsOf(FILMS).slice(at, at + 4), { daysAgo: at * 20 });
    await library.refresh();
    for (const write of writes) await write(library);

    const state = async (rebuild) => {
      await library.refresh({ rebuild });
      return Promise.all(USERS.map(async (name) => ({ profile: await library.profile(name), list: await library.ids(name) })));
    };
    const incremental = await state(false);
    expect(await state(true)).toEqual(incremental.map(({ profile, list }) => ({ profile: profile && closeTo(profile, 5), list })));
  });
  await fc.assert(property, { seed: 4, numRuns: 15 });
});

async function community(library) {
  await library.stock(10);
  await library.play(named('u', 120), named('western', 4), { daysAgo: 5 });
  await library.play('u0', 'space0', { seconds: 100 });
  return library.refresh();
}

test('a refresh does only what changed', async ({ library }) => {
  expect(await community(library)).toMatchObject({ titles: 40, profiles: 120, lists: 120 });
  expect(await library.refresh()).toMatchObject({ titles: 0, profiles: 0, lists: 0 });

  await library.play('u7', 'horror0');
  expect(await library.status()).toMatchObject({ stale_users: 1 });
  expect(await library.refresh()).toMatchObject({ titles: 0, profiles: 1, lists: 1 });
});

test('passing days recompute no profile, and the profile still decays', async ({ library }) => {
  await library.add(
    [
      [1, 0, 0],
      [0, 1, 0],
      [0, 0, 1],
    ].map((embedding, n) => ({ item_id: `f${n}`, embedding })),
  );
  await library.play('ada', ['f0', 'f1']);
  await library.play('ada', 'f2', { seconds: 100 });
  await library.refresh();
  await library.query(`WITH earlier AS (UPDATE _taste.profiles SET as_of = as_of - 200 WHERE server_id = $1)
                       UPDATE _taste.refresh_state SET tidied_on = tidied_on - 200 WHERE server_id = $1`);

  expect(await library.refresh()).toMatchObject({ profiles: 0 });
  const faded = [Math.exp(-0.7), Math.exp(-0.7), -0.3];
  expect(await library.profile('ada')).toEqual(
    closeTo(
      faded.map((part) => part / Math.hypot(...faded)),
      5,
    ),
  );
});

test('one server’s failure is recorded, and does not stop the others', async ({ db, library }) => {
  const healthy = await openLibrary(db);
  for (const each of [library, healthy]) {
    await each.stock(3);
    await each.play('ada', named('space', 3));
  }
  await db.query(`ALTER TABLE _taste.profiles ADD CONSTRAINT sabotage CHECK (server_id <> ${library.server})`);
  await db.query('CALL taste.refresh()');
  await db.query('ALTER TABLE _taste.profiles DROP CONSTRAINT sabotage');

  expect(await healthy.profile('ada')).toBeDefined();
  expect(await library.status()).toMatchObject({ state: 'attention', last_error: expect.stringContaining('sabotage') });
  expect(await library.query('SELECT stage, error_code FROM taste.runs WHERE server_id = $1')).toEqual([
    { stage: 'profiles', error_code: '23514' },
  ]);
  await library.refresh();
  expect(await library.status()).toMatchObject({ state: 'ok', profiles: 1 });
});

test('a refresh also runs inside a transaction, and reports what it did', async ({ db, library }) => {
  await library.stock(3);
  await library.play('ada', named('space', 3));
  await db.query(`BEGIN; CALL taste.refresh(${library.server}); ROLLBACK`);

  expect(db.notices).toContain(`server ${library.server}: done (12 titles, 1 profiles, 1 lists)`);
  expect(await library.profile('ada')).toBeUndefined();
});

test('status says why lists are empty or not personal', async ({ library }) => {
  const advice = async () => (await library.status()).advice.join(' ');
  expect(await advice()).toMatch(/never been refreshed.*no titles/);

  await library.stock(2);
  await library.refresh();
  expect(await advice()).toContain('no plays');
  await library.play('ada', 'space0');
  await library.refresh();
  expect(await advice()).toContain('Crowd signals are off until 3 viewers');
});

testWith('a real server')('two refreshes at once share the work', async ({ library, another }) => {
  await library.stock(10);
  await library.configure('fit_max_users', 0);
  await library.play(named('u', 500), named('western', 4));
  await Promise.all([another(), another()].map((db) => db.query(`CALL taste.refresh(${library.server})`)));

  const runs = await library.query('SELECT lists, error FROM taste.runs WHERE server_id = $1');
  expect(runs.map(({ lists, error }) => lists > 0 && !error)).toEqual([true, true]);
  expect(runs[0].lists + runs[1].lists).toBe(500);
  expect(await library.status()).toMatchObject({ state: 'ok', profiles: 500, stored_lists: 500, stale_users: 0 });
});
