// What is particular to Plex.
import { expect } from 'vitest';
import { Http } from '../../examples/companion/http.js';
import { PLEX_TV_CALLS } from '../../examples/plex/accounts.js';
import { SERVER_CALLS } from '../../examples/plex/adapter.js';
import { test } from '../support/fixtures.js';
import { catalogue } from './companion-family.js';
import { familyOn, home } from './companion-home.js';

const owners = async (names) => [...new Set((await names()).map((name) => name.split(':')[0]))];

test('each person is served with their own token, and anyone without one is skipped with a message', async ({ closing }) => {
  const { server, poll, names, watched, offered } = await home('Plex', closing);
  server.addPerson('Locked', {}, { isHome: true, hasShare: false, pin: '0123' });
  server.addPerson('Tokenless', {}, { hasShare: false });
  server.addPerson('Confused', {}, { token: server.env.PLEX_TOKEN });
  server.addPerson('Invited', {}, { isPending: true });
  server.addPerson('Elsewhere', {}, { machine: 'another-machine', hasShare: false });
  server.addPerson('Zoë & "Co"', { libraries: ['attic'] });

  const printed = await poll();
  expect(printed.match(/.* was skipped: .*/g)).toEqual([
    'Locked was skipped: their profile has a PIN. Add it to PLEX_PINS to serve them.',
    'Tokenless was skipped: plex.tv gave no token for them.',
    'Confused was skipped: plex.tv gave the owner’s token for them.',
  ]);
  expect([await owners(names), (await names()).length]).toEqual([['Ada', 'Ben', 'Kid', 'Zoë & "Co"'], 7]);
  expect([await watched('Confused'), await offered('Locked'), server.mishaps]).toEqual([{}, [], []]);

  expect(await poll({ env: { PLEX_PINS: 'locked=9999' } })).toContain('Locked was skipped: plex.tv would not switch to them');
  await expect(poll({ env: { PLEX_PINS: '0123' } })).rejects.toThrow('entry 1 of PLEX_PINS');
  await poll({ env: { PLEX_PINS: 'Locked = 0123' } });
  expect(await owners(names)).toContain('Locked');
});

test('a call that is not on the list is never sent', async ({ closing }) => {
  const server = await familyOn('Plex', closing);
  const service = { name: 'Plex', address: server.gate.url, allowed: [...SERVER_CALLS, ...PLEX_TV_CALLS] };
  for (const line of [
    'DELETE /library/metadata/101',
    'DELETE /library/sections/1',
    'PUT /library/sections/1/all',
    'GET /library/sections/1/emptyTrash',
    'GET /:/scrobble',
    'GET /:/unscrobble',
    'GET /library/metadata/101/../../../:/scrobble',
    'DELETE /playlists/../library/metadata/101',
    'DELETE /api/users/7000002',
    'PUT /api/users/7000002',
  ]) {
    const [method, path] = line.split(' ');
    await expect(new Http(service, {}).text('testing', { method, path })).rejects.toThrow('is not among the calls');
  }
  expect(server.gate.requests).toEqual([]);
});

test('it copes with short pages, no totals, no history and playlists that are sorted as they are added', async ({ closing }) => {
  const { server, db, poll, later, entries, writes, watched, hidden, deleted } = await home('Plex', closing);
  Object.assign(server.quirks, { longestPage: 7, hasTotals: false, keepsOrder: false, hasHistory: false });
  server.edit('space9', { genres: ['one', 'two', 'three'], tags: ['label'] });
  await poll();
  expect(await db.column('SELECT name FROM taste.items')).toHaveLength(catalogue().length);
  expect(await db.query("SELECT genres, tags, provider_ids ->> 'Tmdb' AS tmdb FROM taste.items WHERE name = 'space9'")).toEqual([
    { genres: ['one', 'two', 'three'], tags: ['label'], tmdb: '40' },
  ]);
  await poll();
  expect(writes()).toEqual([]);

  server.play('Ada', 'comedy9');
  server.deleteItem('western29');
  await poll();
  const list = await db.column("SELECT name FROM taste.recommend($1, 1, 'Movie', 20)", server.userId('Ada'));
  expect([await entries('Films for Ada'), (await watched('Ada')).comedy9]).toEqual([list, 1]);
  await later('2 days');
  await poll();
  expect([await deleted(), await hidden()]).toEqual([['western29'], []]);
});

test('a play of any title counts at the next poll, and so does a mark or a start of one in the playlist', async ({ closing }) => {
  const { server, poll, entries, watched } = await home('Plex', closing);
  await poll();
  const [marked, begun] = await entries('Films for Kid');
  server.note('Kid', marked, { isWatched: true, lastViewedAt: 1_750_000_000 });
  server.play('Kid', begun, 0.5);
  for (const person of ['Ada', 'Ben']) server.play(person, 'westernshow1e2');
  await poll();
  expect(await watched('Kid')).toMatchObject({ [marked]: 1, [begun]: 0.5 });
  for (const person of ['Ada', 'Ben']) expect(await watched(person)).toMatchObject({ westernshow1e2: 1 });
});

test('a show counts through its episodes, and by itself only if it was marked as a whole', async ({ closing }) => {
  const { server, poll, watched, entries } = await home('Plex', closing);
  server.play('Ada', 'spaceshow0e1');
  server.markUndated('Ada', 'spaceshow1');
  await poll();
  expect(
    Object.keys(await watched('Ada'))
      .filter((name) => name.includes('show'))
      .sort(),
  ).toEqual(['spaceshow0e1', 'spaceshow1']);
  expect((await entries('Series for Ada')).filter((name) => name.startsWith('space'))).toEqual(['spaceshow2e1']);
});

test('ratings count, except a tool’s and the owner’s seen through another token', async ({ closing }) => {
  const { server, poll, opinions } = await home('Plex', closing);
  server.quirks.showsOwnersRatings = true;
  server.note('Ada', 'space0', { userRating: 7.9, lastRatedAt: 1_700_000_000 });
  server.note('Ada', 'space1', { userRating: 6, lastRatedAt: 1_700_000_001 });
  server.note('Ada', 'horror0', { userRating: 8, lastRatedAt: 1_700_000_002 });
  server.note('Ben', 'horror1', { userRating: 3, lastRatedAt: 1_710_000_000 });
  await poll();
  expect([await opinions('Ada'), await opinions('Ben')]).toEqual([{}, { horror1: 1.5 }]);
});

test('a label that leaves no trace on a title’s date still keeps it from a child', async ({ closing }) => {
  const { server, poll, entries, offered } = await home('Plex', closing);
  await poll({ length: 5 });
  const held = await entries('Films for Kid');
  const others = (await offered('Kid')).filter((name) => /^comedy\d/.test(name) && !held.includes(name));
  for (const name of others) server.edit(name, { tags: ['gore'], updatedAt: 1_577_836_800 });
  server.play('Kid', held[0]);
  await poll({ length: 5 });
  const now = await entries('Films for Kid');
  expect([now.length, now.filter((name) => others.includes(name))]).toEqual([5, []]);
});

test('it waits when plex.tv throttles it, and names an expired token', async ({ closing }) => {
  const { server, uninstall } = await home('Plex', closing);
  let answers = 0;
  server.gate.fault = (c) => (c.req.path === '/tv/api/users' && answers++ === 0 ? c.body(null, 429) : undefined);
  await uninstall({ env: { PLEX_URL: `${server.gate.url}/web/index.html#!/` } });
  expect(answers).toBe(2);

  server.gate.fault = (c) => (c.req.path.startsWith('/tv') ? c.body(null, 498) : undefined);
  await expect(uninstall()).rejects.toMatchObject({ hint: expect.stringContaining('PLEX_TOKEN') });
});

test('an idle poll makes 2 requests for each person, and lists nobody’s titles again after an edit', async ({ closing }) => {
  const { server, poll } = await home('Plex', closing);
  await poll();
  await poll();
  // The server and the roster take 7, the libraries 4, and the switch to the child 2.
  expect(server.gate.requests).toHaveLength(3 * 2 + 7 + 4 + 2);

  server.edit('western9', { overview: 'Rewritten' });
  const sorts = new Set();
  server.gate.fault = (c) =>
    void (c.req.header('X-Plex-Token') === server.person('Ben').token && c.req.query('type') && sorts.add(c.req.query('sort')));
  await poll();
  expect([...sorts]).toEqual(['updatedAt:desc']);
});
