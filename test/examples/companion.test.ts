// What holds on every kind of server.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { describe, expect } from 'vitest';
import { ZipFile } from 'yazl';
import { scratch, start, startScript } from '../support/commands.js';
import { test, testWith } from '../support/fixtures.js';
import { range } from '../support/library.js';
import { KID } from './companion-family.js';
import { Gate } from './companion-gate.js';
import { familyOn, home, JELLYFIN, JELLYFINS } from './companion-home.js';

const native = testWith('a real server');
const PEOPLE = ['Ada', 'Ben', 'Kid'];
const OURS = PEOPLE.flatMap((name) => [`${name}: Films for ${name}`, `${name}: Series for ${name}`]);
const FIRST_FILMS = { space0: 1, space1: 1, space2: 1, space3: 1 };
const isListing = (c) => Boolean(c.req.query('parentId')) || /sections\/\d+\/all/.test(c.req.path);

function movieLens() {
  const zip = new ZipFile();
  const sheet = (name, lines) => zip.addBuffer(Buffer.from(lines.join('\n')), `ml-latest-small/${name}`);
  sheet('movies.csv', ['movieId,title', ...range(6).map((n) => `${n},space${n}`)]);
  sheet('ratings.csv', ['userId,movieId,rating,timestamp', ...range(36).map((n) => `${n % 6},${Math.floor(n / 6)},4,${1e9 + n * 99}`)]);
  zip.end();
  return buffer(zip.outputStream);
}

describe.for([...JELLYFINS, 'Plex'])('on %s', (kind) => {
  test('the first run serves everyone, a second writes nothing, a play changes the list, and --uninstall undoes it', async ({
    closing,
  }) => {
    const { server, poll, uninstall, entries, names, state, writes } = await home(kind, closing);
    await server.addPlaylist('Ben', 'Film night', ['western1', 'space1'], true);
    await server.addPlaylist('Ada', 'Films for Ada', ['horror0']);
    const [theirs, media] = [await state(), await server.media()];
    const ours = async (name) => (await state()).find((list) => list.name === name && !theirs.some(({ id }) => id === list.id));

    expect(await poll()).toContain('6 playlists were written');
    expect(await names()).toEqual([...OURS, 'Ben: Film night', 'Ada: Films for Ada'].sort());
    expect((await ours('Films for Ada')).entries.slice(0, 10)).toEqual(Array(10).fill(expect.stringMatching(/^space/)));
    expect(await entries('Series for Ben')).toEqual(Array(12).fill(expect.stringMatching(/show\de1$/)));
    expect(await entries('Films for Kid')).toEqual(Array(20).fill(expect.stringMatching(/^(comedy|space)/)));
    expect((await state()).filter(({ isPublic }) => isPublic)).toEqual(theirs.filter(({ isPublic }) => isPublic));

    expect(await poll()).toContain('up to date');
    expect(writes()).toEqual([]);

    const before = [await ours('Films for Ada'), await ours('Series for Ada')];
    for (const list of before) await server.play('Ada', list.entries[0]);
    await poll();
    for (const [at, { id, name, entries: held }] of before.entries()) {
      const now = await ours(name);
      expect([now.id, new Set(now.entries).size, now.entries.includes(held[0])]).toEqual([id, [20, 11][at], false]);
    }

    expect(await uninstall({ dryRun: true })).toContain('6 playlists would be removed');
    expect(writes()).toEqual([]);
    expect(await uninstall()).toContain('Removed 6 playlists');
    expect([await state(), await server.media()]).toEqual([theirs, media]);
    expect(await uninstall()).toContain('Removed 0 playlists');
  });

  test('it keeps the history that the server forgets, and follows edits and deletions', async ({ closing }) => {
    const { server, db, poll, later, watched, opinions, deleted } = await home(kind, closing);
    await server.play('Ada', 'comedy0', 0.5);
    await server.play('Ada', 'comedy1', 0.01);
    await server.markUndated('Ada', 'western0');
    await server.like('Ada', 'space1');
    await poll();
    expect(await watched('Ada')).toEqual({ ...FIRST_FILMS, comedy0: 0.5, western0: 1 });
    expect(await opinions('Ada')).toEqual({ space1: kind === 'Plex' ? 5 : 'like' });

    await db.query(
      "INSERT INTO taste.feedback (server_id, user_id, item_id, kind) VALUES (1, $1, $2, 'like')",
      server.userId('Ada'),
      server.idOf('space9'),
    );
    await server.play('Ada', 'comedy0');
    await server.play('Ada', 'space0', 0.5);
    await server.play('Ada', 'space1', 0.01);
    await server.like('Ada', 'space1', false);
    await server.unmark('Ada', 'space2');
    await server.deleteItem('space3');
    await server.edit('horror9', { overview: 'Rewritten' });
    await poll();
    expect(await deleted()).toEqual(['space3']);
    expect(await db.column("SELECT name FROM taste.items WHERE overview = 'Rewritten'")).toEqual(['horror9']);

    await server.play('Ada', 'space0');
    await later('2 hours');
    await poll();
    expect(await watched('Ada')).toEqual({ ...FIRST_FILMS, space0: 2, comedy0: 1, western0: 1 });
    // What she said through another app is not the companion's to take back.
    expect(await opinions('Ada')).toEqual({ space9: 'like' });
  });
});

describe.for([JELLYFIN, 'Plex'])('on %s', (kind) => {
  const script = kind === 'Plex' ? 'plex' : 'jellyfin';

  test('a child gets nothing barred, in a playlist or through SQL, and what is barred is not hidden', async ({ closing }) => {
    const { server, poll, entries, offered, hidden } = await home(kind, closing);
    const everything = async () => [...(await entries('Films for Kid')), ...(await entries('Series for Kid')), ...(await offered('Kid'))];
    await server.edit('comedy5', { tags: ['gore'] });
    await poll();
    expect(await entries('Films for Kid')).toHaveLength(20);
    expect((await everything()).filter((name) => /horror|western\d|comedy5$/.test(name))).toEqual([]);

    const [first, second] = await entries('Films for Kid');
    await server.edit(first, { rating: 'R' });
    await server.edit(second, { tags: ['gore'] });
    await poll();
    expect((await everything()).filter((name) => [first, second].includes(name))).toEqual([]);

    await server.edit('space9', { tags: ['kids'] });
    await server.setLimits('Kid', { ...KID, allowedTags: ['kids'] });
    await poll();
    expect(await everything()).toEqual(['space9', 'space9']);
    expect(await hidden()).toEqual([]);
  });

  test('a limit that cannot be read in full allows nothing until it can', async ({ closing }) => {
    const { server, poll, offered } = await home(kind, closing);
    await poll();
    await server.setLimits('Kid', { ...KID, libraries: ['shows'] });
    server.gate.fault = (c) => (/Items$|all$/.test(c.req.path) ? c.body(null, 400) : undefined);
    await expect(poll()).rejects.toThrow('answered 400');
    expect(await offered('Kid')).toEqual([]);

    server.gate.fault = undefined;
    await poll();
    expect(await offered('Kid')).toEqual(Array(9).fill(expect.stringMatching(/show\d$/)));
  });

  test('a title that a person removes is hidden for them alone, and one that goes in another way is not', async ({ closing }) => {
    const { server, poll, playlist, entries, hidden } = await home(kind, closing);
    await poll();
    const [films, series] = [await playlist('Films for Kid'), await playlist('Series for Kid')];
    const [film, played, gone] = films.entries;
    await server.play('Kid', played);
    await server.removeEntries(films, [film, played]);
    await server.deleteItem(gone);
    await server.removeEntries(series, [series.entries[0]]);
    const emptied = await playlist('Films for Ben');
    await server.removeEntries(emptied, emptied.entries);
    await server.deletePlaylist(await playlist('Films for Ada'));

    expect(await poll()).toContain(`Kid removed "${film}"`);
    expect(await hidden()).toEqual([film, series.entries[0].replace(/e1$/, '')].sort());
    await poll({ length: 100 });
    expect(
      [...(await entries('Films for Kid')), ...(await entries('Series for Kid'))].filter((name) =>
        [film, series.entries[0]].includes(name),
      ),
    ).toEqual([]);
    expect([(await entries('Films for Ada')).length, (await entries('Films for Ben')).length]).toEqual([100, 100]);
  });

  test('an admin chooses people, libraries, names and length, and a dry run shows each pick with its reason', async ({ closing }) => {
    const { server, db, poll, names, entries, writes, watched, hidden } = await home(kind, closing);
    await server.configure({ UICulture: 'de' });
    await expect(poll({ people: ['Adda'] })).rejects.toMatchObject({ hint: 'Choose among: Ada, Ben, Kid.' });
    await expect(poll({ libraries: ['cellar'] })).rejects.toThrow('--libraries names "cellar"');

    const options = { people: ['ada'], libraries: ['Films'], length: 5 };
    const printed = await poll({ ...options, dryRun: true });
    const picks = await db.query("SELECT * FROM taste.recommend($1, 1, 'Movie', 5)", server.userId('Ada'));
    expect(printed).toContain('Would make "Filme für Ada"');
    expect(printed.match(/\d\. .*/g)).toEqual(picks.map(({ rank, name, reason }) => `${rank}. ${name}: ${reason}`));
    expect(writes()).toEqual([]);

    await poll(options);
    expect([await names(), await entries('Filme für Ada')]).toEqual([['Ada: Filme für Ada'], picks.map(({ name }) => name)]);
    expect([await watched('Ben'), await db.column("SELECT name FROM taste.items WHERE name ~ 'western|show'")]).toEqual([{}, []]);

    await poll({ ...options, libraries: ['attic', 'shows'], filmsName: '{name}’s $& picks & more' });
    expect(await names()).toEqual(['Ada: Ada’s $& picks & more', 'Ada: Serien für Ada']);
    expect([await entries('Ada’s $& picks & more'), await hidden()]).toEqual([Array(5).fill(expect.stringMatching(/^western/)), []]);
  });

  test('"My List" mixes films and series, and one that a person made is never taken over', async ({ closing }) => {
    const { server, poll, uninstall, playlist, names, entries, state, hidden } = await home(kind, closing);
    const options = { mixed: 'My List' };
    await poll();
    await server.addPlaylist('Ben', 'My List', ['western1']);
    expect(await poll(options)).toContain('Ben already has a playlist named "My List"');
    expect(await names()).toEqual(['Ada: My List', 'Ben: Films for Ben', 'Ben: My List', 'Ben: Series for Ben', 'Kid: My List']);
    const ours = await playlist('My List', 'Ada');
    expect(ours.entries.map((name) => name.includes('show'))).toEqual(range(20).map((n) => n % 2 === 1));

    // On Jellyfin, hers gets the id that ours had.
    await server.deletePlaylist(ours);
    await server.addPlaylist('Ada', 'My List', [ours.entries[0]]);
    await poll(options);
    await uninstall();
    expect((await state()).map(({ owner }) => owner).sort()).toEqual(['Ada', 'Ben']);
    expect([await entries('My List', 'Ada'), await entries('My List', 'Ben'), await hidden()]).toEqual([
      [ours.entries[0]],
      ['western1'],
      [],
    ]);
  });

  test('--uninstall deletes nothing for a stored id that is now a film’s, or another playlist’s', async ({ closing }) => {
    const { server, db, poll, uninstall, names } = await home(kind, closing);
    const theirs = await server.addPlaylist('Ada', 'Mine', ['horror0']);
    await poll({ people: ['Ada'] });
    const media = await server.media();
    await db.query(
      "UPDATE taste_companion.playlists SET playlist_id = CASE item_type WHEN 'Movie' THEN $1 ELSE $2 END",
      server.idOf('space7'),
      theirs,
    );
    expect(await uninstall()).toContain('Removed 0 playlists');
    expect([await names(), await server.media()]).toEqual([['Ada: Films for Ada', 'Ada: Mine', 'Ada: Series for Ada'], media]);
  });

  test('no failure is read as a deletion, a passing one is retried, and one person’s leaves the others served', async ({ closing }) => {
    const { server, poll, later, state, deleted, hidden, entries } = await home(kind, closing);
    await poll();
    const before = await state();
    const closed = await new Gate(() => new Response()).start();
    closed.stop();
    const nothing = { Items: [], TotalRecordCount: 0, MediaContainer: { size: 0, totalSize: 0 } };
    for (const [env, fault, message] of [
      [{ JELLYFIN_KEY: 'wrong', PLEX_TOKEN: 'wrong' }, undefined, /refused the key/],
      [{ JELLYFIN_URL: closed.url, PLEX_URL: closed.url }, undefined, /cannot be reached/],
      [{ JELLYFIN_TIMEOUT_SECONDS: '0.2', PLEX_TIMEOUT_SECONDS: '0.2' }, () => new Promise(() => {}), /timed out/],
      [{}, (c) => c.redirect(closed.url), /redirected the request to http/],
      [{}, (c) => c.html('<p>Sign in</p>'), /holds no version/],
      [{}, (c) => (isListing(c) ? c.body(null, 503) : undefined), /answered 503/],
      [{}, (c) => (isListing(c) ? c.json(nothing) : undefined), /lists nothing/],
    ]) {
      server.gate.fault = fault;
      await later('2 days');
      await expect(poll({ env })).rejects.toMatchObject({ message: expect.stringMatching(message), hint: expect.stringMatching(/\w/) });
      expect([await state(), await deleted(), await hidden()]).toEqual([before, [], []]);
    }

    let answers = 0;
    server.gate.fault = (c) => (isListing(c) && answers++ === 0 ? c.body(null, 500) : undefined);
    expect(await poll()).toContain('up to date');

    const [film] = await entries('Films for Kid');
    await server.play('Kid', film);
    const bens = before.filter(({ owner }) => owner === 'Ben');
    server.gate.fault = (c) => (bens.some(({ id }) => c.req.path.includes(`/${id}/`)) ? c.body(null, 401) : undefined);
    // The code of a refused key would stop the companion for good.
    await expect(poll()).rejects.toMatchObject({ message: expect.stringContaining('reading'), code: undefined });
    expect(await entries('Films for Kid')).not.toContain(film);
  });

  test('after an erasure no table holds that person’s viewing, it does not return, and their limits go on', async ({ closing }) => {
    const { server, db, poll, later, playlist, watched, opinions, offered } = await home(kind, closing);
    const kid = server.userId('Kid');
    await server.play('Kid', 'space20', 0.5);
    await server.markUndated('Kid', 'space21');
    for (const title of ['comedy0', 'space22']) await server.like('Kid', title);
    await poll();
    const films = await playlist('Films for Kid');
    await server.removeEntries(films, [films.entries[0]]);
    await poll();
    await db.query('UPDATE taste.users SET private = true WHERE user_id = $1', kid);
    const theirs = [...Object.keys(await watched('Kid')), ...Object.keys(await opinions('Kid'))].map(server.idOf);
    // Plex's ratings are read only for titles that were watched.
    expect(new Set(theirs).size).toBe(kind === 'Plex' ? 7 : 8);

    /** The rows of any table that name them, by table. */
    const traces = async () => {
      const found = {};
      const sql = "SELECT oid::regclass::text FROM pg_class WHERE relkind = 'r' AND relnamespace::regnamespace::text ~ 'taste'";
      for (const table of await db.column(sql)) {
        const rows = await db.column(`SELECT to_jsonb(t)::text FROM ${table} t WHERE to_jsonb(t)::text ~ ('\\m' || $1 || '\\M')`, kid);
        if (rows.length > 0) found[table] = rows.join();
      }
      return found;
    };
    const companions = ['taste_companion.barred', 'taste_companion.people', 'taste_companion.playlists'];
    expect(Object.keys(await traces())).toEqual(expect.arrayContaining(['taste.sessions', 'taste.feedback', ...companions]));
    await db.query('SELECT taste.forget_user($1, 1)', kid);
    const left = await traces();
    expect(Object.keys(left).sort()).toEqual(['taste.users', ...companions].sort());
    expect(theirs.filter((id) => Object.values(left).join().includes(`"${id}"`))).toEqual([]);

    await server.play('Kid', 'comedy1', 0.25, new Date(Date.now() + 1000));
    await server.setLimits('Kid', { ...KID, libraries: ['shows'] });
    await poll();
    expect(await offered('Kid')).toEqual(Array(9).fill(expect.stringMatching(/show\d$/)));
    await server.setLimits('Kid', KID);
    await server.play('Kid', 'space25', 1, new Date(Date.now() + 1000));
    await later('2 days');
    await poll();
    expect([await watched('Kid'), await opinions('Kid')]).toEqual([{ comedy1: 0.25, space25: 1 }, {}]);
    expect(await db.query('SELECT name, private FROM taste.users WHERE user_id = $1', kid)).toEqual([{ name: null, private: true }]);
  });

  native('killed just after any kind of write, the next run finishes it, and hides nothing', async ({ closing }) => {
    const { server, db, poll, names, entries, hidden } = await home(kind, closing);
    for (const write of [/^POST .*\/playlists$/i, /^DELETE/, /^(POST|PUT) .*items$/i]) {
      await server.play('Ada', (await entries('Films for Ada'))?.[0] ?? 'space9');
      const run = startScript(`examples/${script}/main.ts`, ['--once'], { env: { ...server.env, DATABASE_URL: db.url } });
      server.gate.fault = async (c, proceed) => {
        if (!write.test(`${c.req.method} ${c.req.path}`)) return undefined;
        const answer = await proceed();
        run.child.kill('SIGKILL');
        return run.done.then(() => answer);
      };
      expect(await run.done).toMatchObject({ code: null });
      server.gate.fault = undefined;
      const others = "SELECT FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'pg-taste'";
      await expect.poll(() => db.query(others)).toEqual([]);

      await poll();
      const list = await db.column("SELECT name FROM taste.recommend($1, 1, 'Movie', 20)", server.userId('Ada'));
      expect([await names(), await entries('Films for Ada'), await hidden()]).toEqual([OURS, list, []]);
    }
  });

  native('one command, with no database server, serves everyone from a pack at a URL, and keeps no key', async ({ closing }) => {
    const server = await familyOn(kind, closing);
    const zip = await movieLens();
    const site = closing(await new Gate(() => new Response(zip)).start());
    const data = scratch();
    const env = { ...server.env, COMPANION_LENGTH: '7', COMPANION_PEOPLE: '', COMPANION_UNINSTALL: 'false' };
    const args = ['run', script, '--', '--data', data, '--pack', `${site.url}/ml-latest-small.zip`, '--once'];
    const { code, output } = await start('npm', args, { env }).done;

    expect({ code, output }).toMatchObject({
      code: 0,
      output: expect.stringMatching(/no commercial use.*Downloading.*Learned pack.*6 playlists were/s),
    });
    expect((await server.playlists()).map(({ entries }) => entries.length)).toEqual(Array(6).fill(7));
    const files = readdirSync(data, { recursive: true, withFileTypes: true }).filter((file) => file.isFile());
    const texts = [output, ...files.map((file) => readFileSync(join(file.parentPath, file.name)))];
    expect((server.secrets ?? [server.key]).filter((secret) => texts.some((text) => text.includes(secret)))).toEqual([]);
  });
});

test('a pack is downloaded once, and one that cannot be leaves the playlists served', async ({ closing }) => {
  const { poll, names } = await home('Plex', closing);
  const zip = await movieLens();
  const site = closing(
    await new Gate((request) => (request.url.includes('gone') ? new Response(null, { status: 404 }) : new Response(zip))).start(),
  );
  await expect(poll({ pack: `${site.url}/gone.zip?key=secret` })).rejects.toThrow(/gone.zip could not be downloaded: it answered 404/);
  expect(await names()).toEqual(OURS);
  expect(await poll({ pack: `${site.url}/log.zip` })).toMatch(/terms are those of its publisher.*Learned pack/s);
  await poll({ pack: `${site.url}/log.zip` });
  expect(site.requests).toEqual(['GET /gone.zip', 'GET /log.zip']);
});

test('every table of the companion can be published by logical replication', async ({ closing }) => {
  const { db, poll } = await home('Plex', closing);
  await poll();
  const tables = await db.query(
    `SELECT relname, EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND indisprimary) AS has_key
     FROM pg_class c WHERE relkind = 'r' AND relnamespace = 'taste_companion'::regnamespace`,
  );
  expect([tables.length > 0, tables.filter(({ has_key }) => !has_key)]).toEqual([true, []]);
});

describe.for(['jellyfin', 'plex'])('the Compose file for %s', (script) => {
  test('passes every option', async () => {
    const { stdout } = await startScript(`examples/${script}/main.ts`, ['--help']).done;
    const variables = stdout.match(/COMPANION_\w+/g).filter((variable) => variable !== 'COMPANION_DATA');
    const compose = readFileSync(`examples/${script}/compose.yml`, 'utf8');
    expect(variables).toContain('COMPANION_PACK');
    expect(variables.filter((variable) => !compose.includes(`${variable}: \${${variable}:-}`))).toEqual([]);
  });
});
