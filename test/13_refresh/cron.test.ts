import { startCluster } from '../../scripts/local-cluster.js';
import { migrate } from '../../scripts/migrate.js';
import { cli } from '../support/commands.js';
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
const together = (need) => (backend.has[need] ? test.concurrent : testWith(need));

together('pg_cron')('pg_cron in another database runs the job, and a profile appears', async ({ closing, expect }) => {
  const db = closing(await createDatabase({ empty: true }));
  const home = closing(connect(withDatabase(backend.url, await db.value('SHOW cron.database_name'))));
  expect(await migrate(db.url)).toMatchObject({ scheduled: true });
  expect(await jobsIn(home, db.name)).toEqual(['17 3 * * *', '*/5 * * * *']);

  const library = await unrefreshed(db);
  await db.query("SELECT taste.schedule('* * * * *', 'off')");
  expect(db.notices.at(-1)).toContain('pg_cron lives in database');
  await migrate(db.url);
  await expect.poll(() => library.profile('ada'), { timeout: 100_000, interval: 500 }).toHaveLength(16);

  expect((await cli(db.url, ['uninstall', '--yes'])).code).toBe(0);
  expect(await jobsIn(home, db.name)).toEqual([]);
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
    await expect.poll(async () => (await library.status()).state, { timeout: 100_000, interval: 500 }).toBe('ok');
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

test('a schedule that is not one is refused', ({ db }) => expectRefusal(db.query("SELECT taste.schedule('at three')"), 'at three'));
