import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { freePort, serverFolder, startCluster, unprivileged } from '../../scripts/cluster/local-server.js';
import { migrate } from '../../scripts/install/migrate.js';
import { cli, scratch, serverTool, succeed } from '../support/commands.js';
import { connect } from '../support/database.js';
import { backend, createDatabase, testWith } from '../support/fixtures.js';
import { named, openLibrary, range } from '../support/library.js';
import { expectRefusal } from '../support/matchers.js';

const CALLS = [
  ['recommend', { user_id: 'ada', filter: { genres: { $ne: 'comedy' } } }],
  ['recommend', { user_id: 'ada', method: 'taste' }],
  ['similar_items', { item_id: 'space0' }],
  ['recommend_from', { liked: ['space0'] }],
  ['recommend_group', { user_ids: ['ada', 'ben'] }],
  ['trending', {}],
  ['search', { query: 'horor' }],
  ['search_scores', { query: 'horror' }],
  ['shelves', { user_id: 'ada' }],
  ['similar_users', { user_id: 'ada' }],
  ['explain', { user_id: 'ada', item_id: 'space9' }],
];

// One at a time: a transaction pooler cannot follow a pipeline of them.
async function everyList(library, through?) {
  const lists = [];
  for (const [name, args] of CALLS) lists.push(await library.call(name, args, through));
  return lists;
}

async function load(library) {
  await library.stock(10);
  await library.play(['ada', 'ben', 'cleo'], named('space', 3));
  await library.play('ben', named('horror', 3));
  await library.refresh();
  expect((await everyList(library)).filter((rows) => rows.length === 0)).toEqual([]);
  return library;
}

testWith('server binaries')(
  'a restored dump gives the same lists and a working refresh, and says what did not come with it',
  async ({ closing }) => {
    const [original, restored] = [closing(await createDatabase({ empty: true })), closing(await createDatabase({ empty: true }))];
    const { scheduled } = await migrate(original.url);
    const library = await load(await openLibrary(original));
    const { cursor } = (await library.call('changes')).at(-1);
    const file = join(scratch(), 'dump');
    await succeed(serverTool('pg_dump'), ['-Fc', '-f', file, original.url]);
    await succeed(serverTool('pg_restore'), ['--exit-on-error', '-d', restored.url, file]);

    expect(await everyList(library, restored)).toEqual(await everyList(library));
    await expectRefusal(library.call('changes', { after: cursor }, restored), 'resync');
    await restored.query(
      "INSERT INTO taste.sessions (server_id, user_id, item_id) SELECT $1, 'noor', 'comedy' || generate_series(0, 2)",
      library.server,
    );
    await restored.query('CALL taste.refresh()');
    const { profiles, advice } = await restored.row('SELECT * FROM taste.status');
    expect([profiles, advice.join()]).toEqual([4, expect.stringContaining(scheduled ? 'pg_cron job is missing' : 'no pg_cron job')]);
  },
);

testWith('server binaries')('every list function runs on a streaming replica while the primary refreshes', async ({ closing }) => {
  const primary = closing(await startCluster(backend.local, { fsync: 'off', hot_standby_feedback: 'on' }));
  await migrate(primary.url);
  const library = await load(await openLibrary(closing(connect(primary.url))));
  const replica = closing(connect(closing(await startCluster(backend.local, {}, primary)).url));
  expect(await replica.value('SELECT pg_is_in_recovery()')).toBe(true);

  let refreshing = true;
  const reading = (async () => {
    while (refreshing) expect((await everyList(library, replica)).map((rows) => rows.length).slice(0, 5)).toEqual([20, 20, 20, 20, 20]);
  })();
  for (const n of range(5)) await library.play('ada', `western${n}`).then(() => library.refresh({ rebuild: true }));
  refreshing = false;
  await reading;

  await expect.poll(() => everyList(library, replica)).toEqual(await everyList(library));
  expect(await replica.value('SELECT profiles FROM taste.status')).toBe(3);
});

testWith('PgBouncer')('lookups and a refresh work through PgBouncer in transaction mode', async ({ library, closing }) => {
  await load(library);
  const { hostname, port, username, password } = new URL(backend.url);
  const [folder, listening] = [serverFolder(), await freePort()];
  writeFileSync(
    join(folder, 'pgbouncer.ini'),
    [
      '[databases]',
      `pooled = host=${hostname} port=${port || 5432} dbname=${library.db.name} user=${username} ${password && `password=${password}`}`,
      '[pgbouncer]',
      `listen_addr = 127.0.0.1\nlisten_port = ${listening}\nunix_socket_dir =\nauth_type = any\npool_mode = transaction\ndefault_pool_size = 2`,
    ].join('\n'),
  );
  const pooler = spawn('pgbouncer', ['pgbouncer.ini'], { cwd: folder, stdio: 'ignore', ...unprivileged });
  closing({ stop: () => pooler.kill() && once(pooler, 'exit').then(() => rmSync(folder, { recursive: true })) });
  const clients = range(4).map(() => closing(connect(`postgres://app@127.0.0.1:${listening}/pooled`, { prepare: false })));
  await expect.poll(() => clients[0].value('SELECT 1')).toBe(1);

  const direct = await everyList(library);
  expect(await Promise.all(clients.map((client) => everyList(library, client)))).toEqual(clients.map(() => direct));
  await library.play('noor', named('comedy', 3));
  await clients[0].query('CALL taste.refresh()');
  expect(await library.profile('noor')).toHaveLength(16);

  await library.play('noor', 'comedy3');
  await library.db.query('ALTER TABLE _taste.viewers ADD CONSTRAINT broken CHECK (false) NOT VALID');
  expect(await cli(clients[0].url, ['refresh'])).toMatchObject({ code: 1, output: expect.stringContaining('the refresh failed on 1') });
});
