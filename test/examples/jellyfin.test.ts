import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { Server } from '../../examples/jellyfin/api.js';
import { pollOnce } from '../../examples/jellyfin/poll.js';
import { parseTarget } from '../../scripts/connection/target.js';
import { folderOf, scratch, start, startScript } from '../support/commands.js';
import { createDatabase, test, testWith } from '../support/fixtures.js';
import { range } from '../support/library.js';
import { family } from './jellyfin-family.js';

const native = testWith('a real server');

async function home(closing, version?) {
  const jellyfin = closing(await family(version).start());
  const db = closing(await createDatabase());
  const poll = async ({ key = jellyfin.key, url = jellyfin.url, timeout = 60, ...options } = {}) => {
    const lines = [];
    jellyfin.requests = [];
    await pollOnce(parseTarget(db.url), new Server(url, key, timeout), options, (line) => lines.push(line));
    return lines.join('\n');
  };
  return {
    jellyfin,
    db,
    poll,
    entries: (name) => [...jellyfin.playlists.values()].find((playlist) => playlist.name === name)?.entries,
    state: () => [...jellyfin.playlists.values()].map(({ name, entries }) => `${name}: ${entries}`).sort(),
    writes: () => jellyfin.requests.filter((request) => !request.startsWith('GET')),
  };
}

native('one command, with no database server, gives each person private playlists from a pack', async ({ closing }) => {
  const jellyfin = closing(await family().start());
  const data = scratch();
  const log = folderOf({
    'movies.csv': `movieId,title\n${range(6)
      .map((n) => `${n},Title space${n}\n`)
      .join('')}`,
    'ratings.csv': `userId,movieId,rating,timestamp\n${range(36)
      .map((n) => `${n % 6},${Math.floor(n / 6)},4,${1e9 + n * 99}\n`)
      .join('')}`,
  });
  const env = { JELLYFIN_URL: jellyfin.url, JELLYFIN_KEY: jellyfin.key };
  const { code, output } = await start('npm', ['run', 'jellyfin', '--', '--data', data, '--pack', log, '--once'], { env }).done;

  expect({ code, output }).toMatchObject({ code: 0, output: expect.stringMatching(/Learned pack.*6 playlists were written/s) });
  expect([...jellyfin.playlists.values()].map(({ name, owner, isPublic, mediaType }) => [name, owner, isPublic, mediaType])).toEqual(
    ['Ada', 'Ben', 'Kid'].flatMap((name) => ['Films', 'Series'].map((kind) => [`${kind} for ${name}`, name.toLowerCase(), false, 'Video'])),
  );
  const files = readdirSync(data, { recursive: true, withFileTypes: true }).filter((file) => file.isFile());
  expect([output, ...files.map((file) => readFileSync(join(file.parentPath, file.name)))].some((text) => text.includes(jellyfin.key))).toBe(
    false,
  );
});

test.for(['10.11.11', '12.0.0'])(
  'on %s the lists suit, a second run writes nothing, and a play changes one in place',
  async (version, { closing }) => {
    const { jellyfin, db, poll, entries, writes } = await home(closing, version);
    expect(await poll({ dryRun: true })).toContain('Would make "Films for Ada"');
    expect(writes()).toEqual([]);
    await poll();
    expect(entries('Films for Ada').slice(0, 10)).toEqual(Array(10).fill(expect.stringMatching(/^space/)));
    expect(entries('Series for Ben')).toEqual(Array(12).fill(expect.stringMatching(/show\de1$/)));
    expect(await db.column('SELECT user_id FROM taste.users WHERE private')).toEqual(['gone']);

    expect(await poll()).toContain('up to date');
    expect(writes()).toEqual([]);
    expect(jellyfin.requests.length).toBeLessThanOrEqual(5 * jellyfin.users.length);

    const [ids, [film], [episode]] = [[...jellyfin.playlists.keys()], entries('Films for Ada'), entries('Series for Ada')];
    for (const item of [film, episode]) jellyfin.play('ada', item);
    await poll();
    expect([...jellyfin.playlists.keys()]).toEqual(ids);
    expect(new Set(entries('Films for Ada')).size).toBe(20);
    expect([...entries('Films for Ada'), ...entries('Series for Ada')].filter((id) => [film, episode].includes(id))).toEqual([]);
  },
);

test('a child gets nothing barred, also by rules that only Jellyfin knows', async ({ closing }) => {
  const { jellyfin, poll, entries } = await home(closing);
  Object.assign(jellyfin.items.get('comedy5'), { Tags: ['gore'] });
  Object.assign(jellyfin.items.get('comedy6'), { CustomRating: 'R' });
  Object.assign(jellyfin.items.get('comedyshow0e1'), { OfficialRating: 'R' });
  await poll();
  expect(entries('Films for Kid')).toHaveLength(20);
  expect(
    [...entries('Films for Kid'), ...entries('Series for Kid')].filter((id) => /horror|western\d|comedy[56]$|comedyshow0/.test(id)),
  ).toEqual([]);

  jellyfin.libraryTags.shows = ['gore'];
  jellyfin.items.get('space9').Tags = ['kids'];
  jellyfin.users[2].Policy.AllowedTags = ['kids'];
  await poll();
  expect([entries('Films for Kid'), entries('Series for Kid')]).toEqual([['space9'], []]);
});

test('it keeps the history that Jellyfin forgets, and follows edits, deletions and favourites', async ({ closing }) => {
  const { jellyfin, db, poll } = await home(closing);
  const history = async () =>
    Object.fromEntries(
      (await db.query("SELECT * FROM taste.history('ada', 1)")).map((row) => [row.item_id, row.feedback ?? row.completion]),
    );
  jellyfin.play('ada', 'comedy0', 0.5);
  jellyfin.play('ada', 'comedy1', 0.01);
  jellyfin.userData.set('ada/western0', { IsFavorite: true });
  await poll();
  expect(await history()).toEqual({ space0: 1, space1: 1, space2: 1, space3: 1, comedy0: 0.5, western0: 'like' });

  jellyfin.play('ada', 'comedy0');
  jellyfin.play('ada', 'space0');
  jellyfin.play('ada', 'space1', 0.01);
  for (const item of ['space2', 'western0']) jellyfin.userData.delete(`ada/${item}`);
  jellyfin.items.delete('space3');
  Object.assign(jellyfin.items.get('horror9'), { Name: 'Renamed\0', savedAt: Date.now() });
  await poll();
  expect(await history()).toEqual({ space0: 2, space1: 1, space2: 1, space3: 1, comedy0: 1 });
  expect(await db.column("SELECT item_id FROM taste.items WHERE deleted_at IS NOT NULL OR name = 'Renamed' ORDER BY 1")).toEqual([
    'horror9',
    'space3',
  ]);
});

test('it touches only its own playlists, and makes one again that was deleted', async ({ closing }) => {
  const { jellyfin, poll, state, writes } = await home(closing);
  jellyfin.playlists.set('theirs', { name: 'Films for Ada', owner: 'ada', isPublic: true, entries: ['horror0'] });
  await poll();
  const before = state();
  jellyfin.playlists.delete([...jellyfin.playlists.keys()][1]);
  await poll();
  expect([state(), writes()]).toEqual([before, ['POST /Playlists']]);
  expect(jellyfin.playlists.get('theirs').entries).toEqual(['horror0']);
});

test('a version that cannot update a playlist is told so, and nothing is written', async ({ closing }) => {
  const { jellyfin, poll, writes, state } = await home(closing, '10.10.7');
  await expect(poll()).rejects.toThrow('10.10.7 cannot update a playlist');
  expect(writes()).toEqual([]);

  jellyfin.version = '10.11.3';
  await poll();
  const before = state();
  jellyfin.play('ada', 'space4');
  jellyfin.fault = (c) => (c.req.method === 'DELETE' ? c.body(null, 400) : undefined);
  await expect(poll()).rejects.toThrow('will not let a key update');
  expect(state()).toEqual(before);
});

test('no failure is read as a deletion, and a passing one is retried', async ({ closing }) => {
  const { jellyfin, db, poll, state } = await home(closing);
  await poll();
  const snapshot = async () => [state(), await db.value('SELECT count(*) FROM taste.items WHERE deleted_at IS NULL')];
  const before = await snapshot();
  const closed = await family().start();
  closed.stop();
  const onItems = (answer) => (c, proceed) => (c.req.query('parentId') ? answer(c, proceed) : undefined);

  for (const [options, fault, message] of [
    [{ key: 'wrong' }, undefined, /refused the key/],
    [{ url: closed.url }, undefined, /cannot be reached/],
    [{ timeout: 0.2 }, () => new Promise(() => {}), /timed out/],
    [{}, onItems((c) => c.body(null, 503)), /answered 503/],
    [{}, onItems((c) => c.json({ Items: [], TotalRecordCount: 90 })), /promised 90 items/],
    [{}, (c) => (c.req.path === '/Items' ? c.json({ Items: [], TotalRecordCount: 0 }) : undefined), /lists nothing/],
    [{}, (c) => c.html('<p>Sign in</p>'), /holds no version/],
  ]) {
    jellyfin.fault = fault;
    await db.query('UPDATE taste_jellyfin.servers SET fully_read_at = NULL');
    await expect(poll(options)).rejects.toMatchObject({ message: expect.stringMatching(message), hint: expect.stringMatching(/\w/) });
    expect(await snapshot()).toEqual(before);
  }

  let answers = 0;
  const shortened = async (c, proceed) => {
    const page = await (await proceed()).json();
    return c.json({ ...page, Items: page.Items.slice(0, 7) });
  };
  jellyfin.fault = onItems((c, proceed) => (answers++ === 0 ? c.body(null, 500) : shortened(c, proceed)));
  expect(await poll()).toContain('up to date');
  expect(await snapshot()).toEqual(before);
});

native('killed just after any kind of write, the next run ends in the same state', async ({ closing }) => {
  const [steady, killed] = [await home(closing, '12.0.0'), await home(closing, '12.0.0')];
  const env = { JELLYFIN_URL: killed.jellyfin.url, JELLYFIN_KEY: killed.jellyfin.key, DATABASE_URL: killed.db.url };
  for (const [turn, write] of [/^POST \/Playlists$/, /^DELETE/, /^POST .*Items$/].entries()) {
    const [next = 'space9'] = steady.entries('Films for Ada') ?? [];
    for (const { jellyfin } of [steady, killed]) jellyfin.play('ada', next, 1, new Date(Date.UTC(2024, 1, turn + 1)));
    const run = startScript('examples/jellyfin/main.ts', ['--once'], { env });
    killed.jellyfin.fault = async (c, proceed) => {
      if (!write.test(`${c.req.method} ${c.req.path}`)) return undefined;
      const answer = await proceed();
      run.child.kill('SIGKILL');
      return run.done.then(() => answer);
    };
    expect((await run.done).code).toBeNull();
    killed.jellyfin.fault = undefined;
    await expect
      .poll(() => killed.db.query("SELECT FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'pg-taste'"))
      .toEqual([]);

    for (const { poll } of [steady, killed]) await poll();
    expect(killed.state()).toEqual(steady.state());
  }
});
