import { expect } from 'vitest';
import { startCluster } from '../../scripts/cluster/local-server.js';
import { installScript } from '../../scripts/install/files.js';
import { migrate } from '../../scripts/install/migrate.js';
import { CRON_SETTINGS } from '../support/backend.js';
import { cli, psql } from '../support/commands.js';
import { connect, withDatabase } from '../support/database.js';
import { backend, createDatabase, test, testWith } from '../support/fixtures.js';
import { named, openLibrary } from '../support/library.js';
import { expectRefusal } from '../support/matchers.js';

const jobsIn = (home, database) =>
  home.column('SELECT schedule FROM cron.job WHERE database = $1 AND command LIKE $2 ORDER BY jobname DESC', database, '%taste.refresh%');

async function unrefreshed(db) {
  const library = await openLibrary(db);
  await library.stock(3);
  await library.play('ada', named('space', 3));
  return library;
}

// pg_cron fires on the minute, so these wait together.
const together = (...needs) => (needs.every((need) => backend.has[need]) ? test.concurrent : testWith(...needs));
const BY_NEXT_MINUTE = { timeout: 100_000, interval: 500 };

// Each has a server of its own, since any other test's install could make pg_cron miss a change, or notice one.
const startWithCron = () => startCluster(backend.local, { ...CRON_SETTINGS, fsync: 'off' });

together('server binaries with pg_cron')('pg_cron in another database runs the job, and a profile appears', async ({ closing, expect }) => {
  const home = closing(connect(closing(await startWithCron()).url));
  await home.query('CREATE DATABASE app');
  const db = closing(connect(withDatabase(home.url, 'app')));
  expect(await migrate(db.url)).toMatchObject({ scheduled: true });
  expect(await jobsIn(home, 'app')).toEqual(['17 3 * * *', '*/5 * * * *']);

  const library = await unrefreshed(db);
  await db.query("SELECT taste.schedule('* * * * *', 'off')");
  expect(db.notices.at(-1)).toContain('pg_cron lives in database');
  await migrate(db.url);
  await expect.poll(() => library.profile('ada'), BY_NEXT_MINUTE).toHaveLength(16);

  expect((await cli(db.url, ['uninstall', '--yes'])).code).toBe(0);
  expect(await jobsIn(home, 'app')).toEqual([]);
});

together('server binaries with pg_cron')(
  'pg_cron in this database runs the job through libpq, and status notices when it is gone',
  async ({ closing, expect }) => {
    const cluster = closing(await startCluster(backend.local, { shared_preload_libraries: 'pg_cron', 'cron.host': '127.0.0.1' }));
    const db = closing(connect(cluster.url));
    await migrate(cluster.url);
    const library = await unrefreshed(db);
    await db.query("SELECT taste.schedule('* * * * *')");
    await migrate(cluster.url);
    expect(await jobsIn(db, 'postgres')).toEqual(['* * * * *', '*/5 * * * *']);
    await expect.poll(async () => (await library.status()).state, BY_NEXT_MINUTE).toBe('ok');
    expect(await library.profile('ada')).toHaveLength(16);

    await db.query("DELETE FROM cron.job WHERE jobname LIKE '%nightly%'");
    expect((await library.status()).advice[0]).toContain('is missing or inactive');
    await db.query('SELECT taste.unschedule()');
    await migrate(cluster.url);
    expect(await jobsIn(db, 'postgres')).toEqual([]);
    await db.query('SELECT taste.schedule()');
    await cli(cluster.url, ['uninstall', '--yes']);
    expect(await jobsIn(db, 'postgres')).toEqual([]);
  },
);

const installers = { migrate, 'the SQL file': (url) => psql(url, installScript()) };

for (const [way, install] of Object.entries(installers)) {
  together('server binaries with pg_cron', 'psql')(
    `pg_cron runs a job that ${way} made inside its transaction`,
    async ({ closing, expect }) => {
      const db = closing(connect(closing(await startWithCron()).url));
      await install(db.url);
      const library = await unrefreshed(db);
      await db.query("UPDATE _taste.schedule SET cron = CASE job WHEN 'nightly' THEN '* * * * *' END");
      await install(db.url);
      await expect.poll(() => library.profile('ada'), BY_NEXT_MINUTE).toHaveLength(16);
    },
  );
}

together('server binaries with pg_cron')('pg_cron stops running the job after an uninstall', async ({ closing, expect }) => {
  const db = closing(connect(closing(await startWithCron()).url));
  await migrate(db.url);
  await db.query("SELECT taste.schedule('* * * * *'), cron.schedule('* * * * *', 'SELECT pg_sleep(1)')");
  expect((await cli(db.url, ['uninstall', '--yes'])).code).toBe(0);

  const since = await db.value('SELECT now()::text');
  const ran = () => db.column("SELECT command FROM cron.job_run_details WHERE date_trunc('minute', end_time) > $1", since);
  await expect.poll(ran, BY_NEXT_MINUTE).toContain('SELECT pg_sleep(1)');
  expect(await ran()).toEqual(['SELECT pg_sleep(1)']);
});

testWith('server binaries with pg_cron')('status notices a job that is there and never runs', async ({ closing }) => {
  const db = closing(connect(closing(await startWithCron()).url));
  await migrate(db.url);
  await db.query("SELECT taste.schedule('0 0 30 2 *', 'off')");
  const library = await unrefreshed(db);
  await library.refresh();
  await db.query("UPDATE taste.runs SET finished_at = finished_at - interval '2 days'");
  expect(await library.status()).toMatchObject({
    state: 'attention',
    advice: expect.arrayContaining([expect.stringContaining('36 hours')]),
  });
});

testWith('server binaries with pg_cron')(
  'on a managed host each missing grant is named, and no role doubles the jobs',
  async ({ closing }) => {
    const cluster = closing(await startCluster(backend.local, { shared_preload_libraries: 'pg_cron', fsync: 'off' }));
    const home = closing(connect(cluster.url));
    await home.query('CREATE ROLE owner LOGIN; CREATE ROLE deployer LOGIN IN ROLE owner; REVOKE CONNECT ON DATABASE postgres FROM PUBLIC');
    await home.query('CREATE DATABASE app OWNER owner');
    const admin = closing(connect(withDatabase(cluster.url, 'app')));
    await admin.query('CREATE EXTENSION vector');
    const migrateAs = async (role) => {
      const lines = [];
      const { scheduled } = await migrate({ databaseUrl: withDatabase(cluster.url, 'app', role, ''), log: (line) => lines.push(line) });
      return { scheduled, said: lines.join('\n') };
    };

    // The cures are run as they are printed.
    for (const cure of [/GRANT CONNECT.*;/, /CREATE EXTENSION pg_cron; GRANT USAGE.*schedule_in_database TO owner;/]) {
      const { scheduled, said } = await migrateAs('owner');
      expect([scheduled, said]).toEqual([false, expect.stringMatching(cure)]);
      await home.query(cure.exec(said)[0]);
    }
    for (const role of ['owner', 'deployer', 'postgres', 'owner']) expect(await migrateAs(role)).toMatchObject({ scheduled: true });
    expect(await home.column('SELECT username FROM cron.job')).toEqual(['owner', 'owner']);
    expect(await admin.column("SELECT DISTINCT proowner::regrole FROM pg_proc WHERE pronamespace = 'taste'::regnamespace")).toEqual([
      'owner',
    ]);

    await admin.query("UPDATE _taste.schedule SET cron = '61 * * * *'");
    expect((await migrateAs('owner')).said).toMatch(/invalid schedule: 61 \* \* \* \*.*taste\.schedule/s);
  },
);

testWith('server binaries with pg_cron')('a pg_cron in this database that the owner may not use is named as that', async ({ closing }) => {
  const cluster = closing(await startCluster(backend.local, { shared_preload_libraries: 'pg_cron', fsync: 'off' }));
  const admin = closing(connect(cluster.url));
  await admin.query('CREATE ROLE owner LOGIN; ALTER DATABASE postgres OWNER TO owner; CREATE EXTENSION vector; CREATE EXTENSION pg_cron');
  const asOwner = withDatabase(cluster.url, 'postgres', 'owner', '');
  expect((await cli(asOwner, ['migrate'])).output).toContain('GRANT USAGE ON SCHEMA cron TO owner');

  await admin.query('GRANT USAGE ON SCHEMA cron TO owner');
  for (const url of [asOwner, cluster.url, asOwner]) await migrate(url);
  expect(await admin.column('SELECT username FROM cron.job')).toEqual(['owner', 'owner']);
});

testWith('pg_cron')('the installer names the zone that pg_cron keeps', async ({ db, closing }) => {
  // pg_cron has the setting from version 1.5.
  const hasZone = await db.value("SELECT EXISTS (SELECT FROM pg_settings WHERE name = 'cron.timezone')");
  const { url } = closing(await createDatabase({ empty: true }));
  expect((await cli(url, ['migrate'])).output).toContain(`"*/5 * * * *" (${hasZone ? CRON_SETTINGS['cron.timezone'] : 'GMT'}).`);
  await cli(url, ['uninstall', '--yes']);
});

test.for([
  'at three',
  '61 * * * *',
  '* 24 * * *',
  '* * 0 * *',
  '* * * 13 *',
  '* * * * funday',
  '*/0 * * * *',
  '* * * *',
  '@often',
  '@DAILY',
  '@Hourly',
])('"%s" is refused as an invalid schedule', (given, { db }) =>
  expectRefusal(db.query('SELECT taste.schedule($1)', given), given, 'invalid schedule'),
);

test.for(['0,30 1-5/2 * JAN-jun mon', ' 59 23 31 12 7 ', '@daily', '30 seconds', '30 SECONDS'])(
  '"%s" is a schedule',
  async (given, { db }) => expect(await db.value('SELECT _taste.is_schedule($1)', given)).toBe(true),
);
