import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect } from 'vitest';
import { startCluster, unprivileged } from '../../scripts/cluster/local-server.js';
import { EXTENSION_RELEASES, installScript, writeExtension } from '../../scripts/install/files.js';
import { migrate } from '../../scripts/install/migrate.js';
import { readRelease, root, version } from '../../scripts/install/release.js';
import { RELEASES } from '../compatibility/frozen.js';
import { cli, psql, scratch, serverTool, succeed } from '../support/commands.js';
import { connect } from '../support/database.js';
import { startExtensionServer } from '../support/extension-server.js';
import { backend, test as plainTest, testWith } from '../support/fixtures.js';
import { named, openLibrary } from '../support/library.js';
import { expectRefusal } from '../support/matchers.js';
import { schemaOf } from './schema.js';

const test = testWith('server binaries', 'psql');
let server: Awaited<ReturnType<typeof startExtensionServer>>;

beforeAll(async () => {
  if (!backend.local) return;
  server = await startExtensionServer(backend.local.hasCron ? { shared_preload_libraries: 'pg_cron' } : {});
  expect((await cli('', ['extension', '--out', server.extensions])).code).toBe(0);
});
afterAll(() => server?.stop());

async function database(closing, setUp = `CREATE EXTENSION pg_taste VERSION '${version}' CASCADE`) {
  const db = closing(await server.createDatabase());
  await db.query(setUp);
  return db;
}

async function load(db) {
  const library = await openLibrary(db);
  await library.stock(6);
  await db.query(`
    UPDATE taste.ratings SET min_age = 9 WHERE rating = 'PG'; INSERT INTO taste.ratings VALUES ('Home', 5);
    UPDATE taste.templates SET template = 'Liked around here.' WHERE language = 'en' AND key = 'popular';
    INSERT INTO taste.templates VALUES ('tlh', 'picked', 'DaH'); SELECT taste.configure('diversity', 0.1), taste.unschedule();
    CREATE TABLE likes (who text, what text); INSERT INTO likes VALUES ('ada', 'horror0')`);
  await library.update(['horror0', 'horror1'], { provider_ids: { Tmdb: '1' } });
  await library.play(named('u', 5), named('space', 4));
  await library.play('ada', named('space', 2));
  await library.user('kid', { max_rating: 'Home', language: 'tlh' });
  await library.insert('curation', [{ item_id: 'comedy0', boost: 1 }]);
  await db.query("CALL taste.learn_pack('ours')");
  await db.query(`CALL taste.follow('feedback', $$
    SELECT ${library.server} AS server_id, who AS user_id, what AS item_id, 'like' AS kind FROM likes $$, '{"likes": "who"}')`);
  await library.configure('pack', 'ours');
  await library.refresh();
  return library;
}

/** Every row that a dump must carry. The schedule also notes which database it was made in. */
async function dataOf(db) {
  const tables = await db.column(`
    SELECT name FROM _taste.declared_tables
    WHERE kind <> 'derived' AND to_regclass(name) IS NOT NULL AND name NOT IN ('taste.templates', '_taste.schedule', '_taste.follows')`);
  const queries = [
    ...tables.map((name) => `SELECT '${name}' || t::text FROM ${name} t`),
    'SELECT t::text FROM taste.templates t WHERE NOT model_written',
    'SELECT (job, cron)::text FROM _taste.schedule',
    'SELECT (name, target, query)::text FROM _taste.follows',
    'SELECT t::text FROM taste.settings t',
    "SELECT taste.export_pack('ours')",
  ];
  return db.column(`${queries.join(' UNION ALL ')} ORDER BY 1`);
}

test('CREATE EXTENSION gives the schema that the installer does, and DROP takes all of it', async ({ closing }) => {
  const [extension, plain] = [await database(closing), await database(closing, 'SELECT')];
  await migrate(plain.url);
  expect(await schemaOf(extension)).toEqual(await schemaOf(plain));
  await expectRefusal(plain.query('CREATE EXTENSION pg_taste'), 'not as an extension');
  await expect(psql(extension.url, installScript())).rejects.toThrow('Run ALTER EXTENSION pg_taste UPDATE');

  await load(extension);
  expect((await cli(extension.url, ['migrate'])).output).toContain(`The extension pg_taste is at version ${version}`);
  expect((await cli(extension.url, ['uninstall', '--yes'])).code).toBe(0);
  expect(await extension.query("SELECT FROM pg_namespace WHERE nspname ~ '^_?taste'")).toEqual([]);
});

for (const [way, dumping, restoring] of [
  ['pg_restore', [], ['--single-transaction']],
  ['pg_restore in parallel', ['--inserts'], ['--jobs', '3']],
]) {
  test(`pg_dump and ${way} carry the data, the settings, the packs and the follows`, async ({ closing }) => {
    const [original, restored] = [await database(closing), await database(closing, 'SELECT')];
    const library = await load(original);
    const file = join(scratch(), 'dump');
    await succeed(serverTool('pg_dump'), ['-Fc', ...dumping, '-f', file, original.url]);
    await succeed(serverTool('pg_restore'), ['--exit-on-error', ...restoring, '-d', restored.url, file]);

    expect(await dataOf(restored)).toEqual(await dataOf(original));
    await restored.query('CALL taste.refresh()');
    expect(await library.call('recommend', { user_id: 'ada' }, restored)).toEqual(await library.recommend('ada'));
    await restored.query("INSERT INTO likes VALUES ('ben', 'comedy1')");
    await restored.query("CALL taste.learn_pack('another')");
    expect(await restored.query('SELECT FROM taste.feedback')).toHaveLength(2);
  });
}

testWith('server binaries with pg_cron')('beside pg_cron it schedules its refresh, and a restore doubles no job', async ({ closing }) => {
  const db = closing(connect(server.url));
  const file = join(scratch(), 'dump.sql');
  await db.query('CREATE EXTENSION IF NOT EXISTS pg_cron; CREATE EXTENSION pg_taste CASCADE');
  await succeed(serverTool('pg_dump'), ['-f', file, server.url]);
  await db.query('DROP EXTENSION pg_taste, pg_cron');
  await succeed('psql', ['-Xq', '-v', 'ON_ERROR_STOP=1', '-f', file, server.url]);
  expect(await db.column("SELECT schedule FROM cron.job WHERE database = 'postgres' ORDER BY 1")).toEqual(['*/5 * * * *', '17 3 * * *']);
});

test('ALTER EXTENSION UPDATE migrates and keeps the data, and an older package then says what to run', async ({ closing }) => {
  const db = await database(closing);
  const library = await load(db);
  const before = [await dataOf(db), await library.ids('ada')];
  const next = scratch();
  for (const part of ['sql', 'migrations']) cpSync(join(root, part), join(next, part), { recursive: true });
  writeFileSync(join(next, 'migrations/9999_next.sql'), 'ALTER TABLE taste.runs ADD note text;');
  writeFileSync(join(next, 'sql/14_admin/zz_next.sql'), 'CREATE OR REPLACE FUNCTION taste.next() RETURNS int RETURN 1;');
  writeExtension(server.extensions, readRelease(next, true), '99.0.0');

  await db.query('ALTER EXTENSION pg_taste UPDATE');
  expect(await db.row('SELECT taste.next(), note FROM taste.runs')).toEqual({ next: 1, note: null });
  // An upgrade queues a comparison of each follow with its source.
  await db.query('DELETE FROM _taste.follow_gaps WHERE ids IS NULL');
  expect([await dataOf(db), await library.ids('ada')]).toEqual(before);
  expect(await schemaOf(db)).toEqual(await schemaOf(await database(closing, 'CREATE EXTENSION pg_taste CASCADE')));
  expect(await cli(db.url, ['migrate'])).toMatchObject({ code: 1, output: expect.stringContaining('ALTER EXTENSION pg_taste UPDATE') });
});

test('migrate updates an older extension whose server has the files', async ({ closing }) => {
  writeExtension(server.extensions, readRelease(root, true), '0.0.1');
  const db = await database(closing, 'CREATE EXTENSION pg_taste CASCADE');
  writeExtension(server.extensions);
  await migrate(db.url);
  expect(await db.value("SELECT extversion FROM pg_extension WHERE extname = 'pg_taste'")).toBe(version);
});

plainTest('every release since the first extension gets an update script', () => {
  expect(EXTENSION_RELEASES).toEqual(expect.arrayContaining(RELEASES.filter((release) => !['0.1.0', version].includes(release))));
});

testWith('server binaries with pg_cron')('the image’s first start copes with the user’s PGHOST and libraries', async ({ closing }) => {
  const own = closing(
    await startCluster({ bin: server.bin }, { fsync: 'off', shared_preload_libraries: 'auto_explain', ...server.settings }),
  );
  // In the image, psql finds the server's socket by itself.
  const finding = `#!/bin/sh\nPGHOST="\${PGHOST:-${own.folder}}" exec ${serverTool('psql')} "$@"\n`;
  writeFileSync(join(own.folder, 'psql'), finding, { mode: 0o755 });
  const { status } = spawnSync('bash', ['-c', readFileSync(join(root, 'docker/first-start.sh'), 'utf8')], {
    ...unprivileged,
    cwd: own.folder,
    stdio: 'ignore',
    env: {
      PATH: `${own.folder}:${server.bin}:${process.env.PATH}`,
      PGDATA: join(own.folder, 'data'),
      PGHOST: join(own.folder, 'elsewhere'),
      PGPORT: String(own.port),
      POSTGRES_USER: 'postgres',
      POSTGRES_DB: 'postgres',
    },
  });
  expect(status).toBe(0);
  const db = closing(connect(own.url));
  expect(await db.value('SHOW shared_preload_libraries')).toBe('auto_explain,pg_cron');
  expect(await db.column('SELECT DISTINCT command FROM cron.job')).toEqual(['CALL taste.refresh()']);
});
