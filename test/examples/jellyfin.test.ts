// What is particular to Jellyfin.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { describe, expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { catalogue, KID, seriesOf } from './companion-family.js';
import { home, JELLYFIN, JELLYFINS } from './companion-home.js';

const film = (name, about) => ({ name, type: 'Movie', folder: 'films', genres: ['space'], rating: 'PG', ...about });
const isFullRead = (c) => c.req.query('fields')?.includes('People') && !c.req.query('minDateLastSaved');
const changed = (change) => async (_, proceed) => Response.json(change(await (await proceed()).json()));

describe.for(JELLYFINS)('on %s', (kind) => {
  test('a public playlist stops nobody from being served, nor does a page that is cut short', async ({ closing }) => {
    const { server, poll, names } = await home(kind, closing);
    await server.addPlaylist('Ada', 'Film night', ['space1'], true);
    await poll();
    expect(await names()).toHaveLength(7);

    const overstated = changed((page) => ({ ...page, TotalRecordCount: page.TotalRecordCount + 1500 }));
    server.gate.fault = (c, proceed) => (c.req.query('includeItemTypes') === 'Playlist' ? overstated(c, proceed) : undefined);
    expect(await poll({ filmsName: 'Tonight' })).toContain('6 playlists were written');
  });

  test('a film with merged versions is offered once, and a series in two folders starts at season 1', async ({ closing }) => {
    const { server, poll, entries } = await home(kind, closing);
    const show = (name, tmdb, folder, season) => seriesOf(name, { genres: ['space'], tmdb, folder }, 1, season);
    const parts = [
      show('early', '901', 'shows', 1),
      show('late', '901', 'more shows', 2),
      show('later', '902', 'shows', 2),
      show('earlier', '902', 'more shows', 1),
    ];
    await server.add([film('cut', { tmdb: '900' }), film('uncut', { tmdb: '900' }), ...parts.flat()]);
    await server.merge('cut', 'uncut');
    await poll({ people: ['Ada'], length: 100 });
    expect((await entries('Films for Ada')).filter((name) => name.endsWith('cut'))).toHaveLength(1);
    expect((await entries('Series for Ada')).filter((name) => !name.includes('show')).sort()).toEqual(['earliere1', 'earlye1']);
  });

  test('a film whose rewatch was abandoned is not offered as unseen', async ({ closing }) => {
    const { server, poll, watched, entries } = await home(kind, closing);
    await server.play('Ada', 'space0', 0.01);
    await poll({ length: 100 });
    expect([(await watched('Ada')).space0, (await entries('Films for Ada')).includes('space0')]).toEqual([1, false]);
  });

  test('a viewing of another version counts for the title', async ({ closing }) => {
    const { server, poll, watched, entries } = await home(kind, closing);
    await server.add([film('cut', { tmdb: '900' }), film('uncut', { tmdb: '900' })]);
    await server.merge('cut', 'uncut');
    await server.play('Ada', 'uncut', 0.5);
    await poll({ people: ['Ada'], length: 100 });
    const { cut, uncut } = await watched('Ada');
    expect([cut ?? uncut, (await entries('Films for Ada')).filter((name) => name.endsWith('cut'))]).toEqual([0.5, []]);
  });
});

describe(`on ${JELLYFIN}`, () => {
  test('a child gets the titles of their library, although another library names the same folder', async ({ closing }) => {
    const { server, poll, entries, offered } = await home(JELLYFIN, closing);
    await server.addLibrary('cartoons', ['comedies']);
    for (const [library, themes] of Object.entries({ cartoons: ['comedy'], films: ['comedy', 'space'] })) {
      await server.setLimits('Kid', { ...KID, libraries: [library] });
      await poll({ people: ['Kid'], length: 100 });
      for (const names of [await entries('Films for Kid'), await offered('Kid')])
        expect([...new Set(names.map((name) => name.replace(/\d+/, '')))].sort()).toEqual(themes);
    }
  });

  test.for([
    ['GB', '12A'],
    ['CA', '14A'],
  ])('a child in %s who is limited to PG gets PG titles, and none just below that limit', async ([country, higher], { closing }) => {
    const { server, poll, entries, offered } = await home(JELLYFIN, closing);
    await server.configure({ MetadataCountryCode: country });
    const ratings = { western0: `${country}-PG`, western1: 'PG', western2: `${country}-${higher}`, western3: 'G' };
    for (const [name, rating] of Object.entries(ratings)) await server.edit(name, { rating });
    const headers = { Authorization: `MediaBrowser Token="${server.key}"` };
    const table = await (await fetch(`${server.env.JELLYFIN_URL.replace(/\/$/, '')}/Localization/ParentalRatings`, { headers })).json();
    const { score, subScore } = table.find(({ Name }) => Name === 'PG').RatingScore;
    for (const [limit, allowed] of [
      [{ maxAge: score, subScore }, ['western0', 'western1', 'western3']],
      [subScore ? { maxAge: score, subScore: 0 } : { maxAge: score - 1 }, ['western3']],
    ]) {
      await server.setLimits('Kid', { libraries: ['attic'], ...limit });
      await poll({ people: ['Kid'], length: 100 });
      for (const names of [await entries('Films for Kid'), await offered('Kid')])
        expect(names.filter((name) => name in ratings).sort()).toEqual(allowed);
    }
  });

  test('a child gets nothing barred by a custom rating, an episode’s own rating or a library’s tag', async ({ closing }) => {
    const { server, poll, entries, offered, hidden } = await home(JELLYFIN, closing);
    await server.edit('comedy6', { customRating: 'R' });
    await server.edit('comedyshow0e1', { rating: 'R' });
    await poll({ people: ['Kid'], length: 100 });
    const held = [...(await entries('Films for Kid')), ...(await entries('Series for Kid'))];
    expect([held.length, held.filter((name) => /comedy6$|comedyshow0/.test(name))]).toEqual([63, []]);

    await server.tagLibrary('shows', ['gore']);
    await poll({ people: ['Kid'], length: 100 });
    expect([(await offered('Kid')).filter((name) => name.includes('show')), await hidden()]).toEqual([[], []]);
  });

  test('a disabled user is private and gets nothing, until they are enabled again', async ({ closing }) => {
    const { server, db, poll, names, offered } = await home(JELLYFIN, closing);
    const privates = () => db.column('SELECT name FROM taste.users WHERE private ORDER BY 1');
    await poll({ people: ['Ada'] });
    await db.query("UPDATE taste.users SET private = true WHERE name = 'Kid'");
    for (const name of ['Ben', 'Kid']) await server.setLimits(name, { isDisabled: true });
    await poll();
    expect([await privates(), await offered('Ben'), (await names()).length]).toEqual([['Ben', 'Kid'], [], 2]);

    for (const name of ['Ben', 'Kid']) await server.setLimits(name, {});
    await poll();
    expect([await privates(), (await names()).length]).toEqual([['Kid'], 6]);
  });

  test.for([{ MaxParentalRating: 'PG' }, { MaxParentalRating: 7.5 }, { BlockedTags: 'gore' }, null])(
    'a policy with %j shuts that user out alone',
    async (spoiled, { closing }) => {
      const { server, poll, names, offered } = await home(JELLYFIN, closing);
      const spoil = changed((users) =>
        users.map((user) => (user.Name === 'Kid' ? { ...user, Policy: spoiled && { ...user.Policy, ...spoiled } } : user)),
      );
      server.gate.fault = (c, proceed) => (c.req.path.endsWith('/Users') ? spoil(c, proceed) : undefined);
      await poll();
      expect([await offered('Kid'), (await names()).length]).toEqual([[], 4]);
    },
  );

  test('pages that time out are halved, and a read that fails carries on where it stopped', async ({ closing }) => {
    const { server, db, poll } = await home(JELLYFIN, closing);
    const pages = [];
    let isBroken = true;
    server.gate.fault = (c) => {
      if (!isFullRead(c) || c.req.query('parentId') !== server.libraryId('films')) return undefined;
      const [start, limit] = ['startIndex', 'limit'].map((name) => Number(c.req.query(name)));
      pages.push([start, limit]);
      if (!isBroken) return undefined;
      return limit > 50 ? new Promise(() => {}) : start > 0 ? c.body(null, 400) : undefined;
    };
    await expect(poll({ env: { JELLYFIN_TIMEOUT_SECONDS: '5' } })).rejects.toThrow('answered 400');
    isBroken = false;
    await poll({ people: ['Ada'] });
    expect(pages.join(' ')).toBe('0,100 0,50 50,50 50,100');
    expect(await db.column('SELECT name FROM taste.items')).toHaveLength(catalogue().length);
  });

  test('a scan that shifts the pages fails nothing, and only the deletions wait', async ({ closing }) => {
    const { server, poll, later, deleted, entries } = await home(JELLYFIN, closing);
    await poll();
    await server.deleteItem('horror29');
    const [next] = await entries('Films for Ada');
    await server.play('Ada', next);
    let answers = 0;
    const shifted = changed((page) => ({ Items: page.Items.slice(1, 40), TotalRecordCount: page.TotalRecordCount - (answers++ % 2) }));
    server.gate.fault = (c, proceed) => (c.req.query('parentId') && c.req.query('limit') !== '1' ? shifted(c, proceed) : undefined);
    await later('2 days');
    expect(await poll()).toContain('films changed while it was read');
    expect([await deleted(), (await entries('Films for Ada')).includes(next)]).toEqual([[], false]);

    server.gate.fault = undefined;
    await poll();
    expect(await deleted()).toEqual(['horror29']);
  });

  test('one library of three that comes back empty loses nothing', async ({ closing }) => {
    const { server, poll, later, deleted, state } = await home(JELLYFIN, closing);
    await poll();
    const before = await state();
    server.gate.fault = (c) =>
      c.req.query('parentId') === server.libraryId('attic') ? c.json({ Items: [], TotalRecordCount: 0 }) : undefined;
    await later('2 days');
    expect(await poll()).toContain('attic lists no titles, where it had 30');
    expect([await deleted(), await state()]).toEqual([[], before]);
  });

  test('the address may be the web client’s, or lack the base URL', async ({ closing }) => {
    const { server, uninstall } = await home(JELLYFIN, closing);
    const address = server.env.JELLYFIN_URL.replace(/\/$/, '');
    for (const JELLYFIN_URL of [
      `${address}/web/#/home`,
      `${address}/web/index.html#!/home.html`,
      `${address}/web`,
      `${address}/`,
      server.gate.url,
    ])
      expect(await uninstall({ env: { JELLYFIN_URL } })).toContain(`at ${address}.`);
  });

  test('after one title is edited, nobody’s titles are all listed again', async ({ closing }) => {
    const { server, poll } = await home(JELLYFIN, closing);
    await poll();
    await server.edit('horror9', { overview: 'Rewritten' });
    const listings = [];
    server.gate.fault = (c) => {
      const { userId, includeItemTypes, filters, minDateLastSaved } = c.req.query();
      if (userId && includeItemTypes === 'Movie,Series' && !filters) listings.push(minDateLastSaved ? 'edited' : 'all');
    };
    await poll();
    expect(listings).toEqual(['edited', 'edited', 'edited']);
  });

  test('an item with values that pg_taste cannot store harms only itself', async ({ closing }) => {
    const { server, db, poll } = await home(JELLYFIN, closing);
    const spoiled = {
      space7: { DateCreated: 'soon' },
      space8: { Name: 'space8\0', ProductionYear: 1e12, OfficialRating: 'R'.repeat(500) },
    };
    const spoil = changed((page) => ({ ...page, Items: page.Items.map((item) => ({ ...item, ...spoiled[item.Name] })) }));
    server.gate.fault = (c, proceed) => (isFullRead(c) ? spoil(c, proceed) : undefined);
    expect(await poll()).toMatch(/Skipped "space7".*6 playlists were written/s);
    expect(await db.column('SELECT name FROM taste.items')).toHaveLength(catalogue().length - 1);
  });
});

test('a version that cannot update a playlist is told so, and nothing is written', async ({ closing }) => {
  const { server, poll, writes, state } = await home('Jellyfin 10.10', closing);
  await expect(poll()).rejects.toThrow('10.10.7 cannot update a playlist');
  expect(writes()).toEqual([]);

  server.version = '10.11.3';
  await poll();
  const before = await state();
  server.play('Ada', before.find(({ name }) => name === 'Films for Ada').entries[0]);
  server.gate.fault = (c) => (c.req.method === 'DELETE' ? c.body(null, 400) : undefined);
  await expect(poll()).rejects.toThrow('will not let a key update');
  expect(await state()).toEqual(before);
});

test('an idle poll makes 4 requests for each person, and 5 more', async ({ closing }) => {
  const { server, poll } = await home('Jellyfin 12', closing);
  await poll();
  await poll();
  expect(server.gate.requests).toHaveLength(3 * 4 + 5);
});

test('what the companion of release 0.4.8 stored carries over', async ({ closing }) => {
  const { server, db, poll, uninstall, state, watched, opinions, hidden, deleted } = await home('Jellyfin 12', closing);
  // Its schema and its rows after one poll of this family, with Ada's favourite western0, and a disabled user named Gone.
  await db.query(gunzipSync(readFileSync(new URL('jellyfin-0.4.8.sql.gz', import.meta.url))).toString());
  for (const { user_id, item_type, entries } of await db.query('SELECT * FROM taste_jellyfin.playlists')) {
    const { Name } = server.users.find(({ Id }) => Id === user_id);
    server.addPlaylist(Name, `${item_type === 'Movie' ? 'Films' : 'Series'} for ${Name}`, entries);
  }
  const stored = await db.column('SELECT playlist_id FROM taste_jellyfin.playlists');
  server.addPerson('Gone', {});
  server.configure({ UICulture: 'de' });
  expect(await opinions('Ada')).toEqual({ western0: 'like' });

  await poll({ people: ['Ada', 'Ben', 'Kid'] });
  expect([stored.length, (await state()).map(({ id }) => id).sort()]).toEqual([6, stored.sort()]);
  expect(await watched('Ada')).toEqual({ space0: 1, space1: 1, space2: 1, space3: 1 });
  // The favourite has since been taken back, and Gone has been enabled.
  expect([await opinions('Ada'), await db.column('SELECT name FROM taste.users WHERE private')]).toEqual([{}, []]);
  expect([await hidden(), await deleted(), await db.value("SELECT to_regnamespace('taste_jellyfin')")]).toEqual([[], [], null]);
  expect(await uninstall()).toContain('Removed 6 playlists');
});
