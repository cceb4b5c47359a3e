import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PGlite } from '@electric-sql/pglite';
import { runner } from 'node-pg-migrate';
import { expect } from 'vitest';
import { startCluster } from '../../scripts/cluster/local-server.js';
import { parseTarget } from '../../scripts/connection/target.js';
import { installScript } from '../../scripts/install/files.js';
import { install, migrate } from '../../scripts/install/migrate.js';
import { readRelease, root } from '../../scripts/install/release.js';
import { cli, psql, scratch } from '../support/commands.js';
import { connect, withDatabase } from '../support/database.js';
import { backend, createDatabase, test, testWith, uniqueName } from '../support/fixtures.js';
import { named, openLibrary } from '../support/library.js';
import { schemaOf } from './schema.js';

const native = testWith('a real server');
const emptyDatabase = async (closing) => closing(await createDatabase({ empty: true }));

/** This release with one more migration. */
function nextRelease(migration, definition = '') {
  const folder = scratch();
  for (const part of ['sql', 'migrations']) cpSync(join(root, part), join(folder, part), { recursive: true });
  writeFileSync(join(folder, 'migrations/9999_next.sql'), migration);
  writeFileSync(join(folder, 'sql/14_admin/zz_next.sql'), definition);
  return readRelease(folder);
}

async function expectWorking(db) {
  const library = await openLibrary(db);
  await library.stock(4);
  await library.play('ada', named('space', 3));
  await library.refresh();
  expect((await library.recommend('ada', { filter: { genres: 'space' } }))[0]).toMatchObject({ item_id: 'space3', source: 'auto' });
  return library;
}

async function ownedDatabase(closing) {
  const admin = await emptyDatabase(closing);
  const owner = uniqueName();
  await admin.query(`CREATE ROLE ${owner} LOGIN PASSWORD 'hunter2'`);
  return { admin, owner, url: withDatabase(admin.url, admin.name, owner, 'hunter2') };
}

test('installing again changes nothing', async ({ closing }) => {
  const db = closing(await createDatabase());
  const before = await schemaOf(db);

  expect(await migrate(db.url)).toMatchObject({ applied: [] });
  expect(await schemaOf(db)).toEqual(before);
});

test('the engine installs with every add-on left out, and gives lists', async ({ closing }) => {
  const folder = scratch();
  for (const part of ['sql', 'migrations']) cpSync(join(root, part), join(folder, part), { recursive: true });
  rmSync(join(folder, 'sql/addons'), { recursive: true });
  const db = await emptyDatabase(closing);
  await install(readRelease(folder), parseTarget(db.url));

  expect(await db.value("SELECT to_regproc('taste.follow')")).toBeNull();
  const library = await expectWorking(db);
  expect(await library.call('shelves', { user_id: 'ada' })).not.toEqual([]);
  expect(await library.status()).toMatchObject({ state: 'ok' });
});

test('default privileges, as on Supabase, give nobody the unqualified recommend', async ({ closing }) => {
  const db = await emptyDatabase(closing);
  const anon = uniqueName();
  await db.query(`CREATE ROLE ${anon}; ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT ALL ON FUNCTIONS TO ${anon}`);
  await migrate(db.url);
  expect(await db.value("SELECT has_function_privilege($1, 'public.recommend'::regproc, 'EXECUTE')", anon)).toBe(false);
});

native('two installs at once both succeed, and one does the work', async ({ closing }) => {
  const db = await emptyDatabase(closing);
  const results = await Promise.all([migrate(db.url), migrate(db.url)]);

  expect(results.map(({ applied }) => applied.length).sort()).toEqual([0, readRelease().migrations.length]);
  await expectWorking(db);
});

native('an install that fails halfway leaves nothing, and an upgrade that does leaves all', async ({ closing }) => {
  const db = await emptyDatabase(closing);
  const failing = [nextRelease('CREATE TABLE taste.half (); SELECT 1 / 0;'), nextRelease('DELETE FROM taste.sessions;', 'SELECT 1 / 0;')];
  for (const release of failing) await expect(install(release, parseTarget(db.url))).rejects.toThrow('division by zero');
  expect(await db.value("SELECT to_regnamespace('taste')")).toBeNull();

  await migrate(db.url);
  const library = await expectWorking(db);
  const before = [await schemaOf(db), await library.recommend('ada')];
  for (const release of failing) await expect(install(release, parseTarget(db.url))).rejects.toThrow('division by zero');
  expect([await schemaOf(db), await library.recommend('ada')]).toEqual(before);
});

native('an upgrade keeps grants, settings, the schedule and users’ views, and the old code then refuses', async ({ closing }) => {
  const db = closing(await createDatabase());
  const library = await expectWorking(db);
  const role = uniqueName();
  await library.configure('diversity', 0.1);
  await db.query(`
    CREATE ROLE ${role}; GRANT SELECT ON taste.status TO ${role}; GRANT EXECUTE ON FUNCTION taste.history TO ${role};
    CREATE VIEW mine AS SELECT r.name, s.state FROM taste.status s, recommend('ada', s.server_id) r`);
  const kept = () =>
    db.row(`SELECT has_table_privilege('${role}', 'taste.status', 'SELECT') AND has_function_privilege('${role}', 'taste.history(text, int)', 'EXECUTE') AS granted,
                   (SELECT value FROM taste.settings WHERE server_id IS NOT NULL), (SELECT count(*)::int FROM mine) AS listed,
                   (SELECT count(cron)::int FROM _taste.schedule) AS jobs`);

  expect(await install(nextRelease('ALTER TABLE taste.users ADD nickname text;'), parseTarget(db.url))).toMatchObject({
    applied: ['9999_next'],
  });
  expect(await kept()).toEqual({ granted: true, value: '0.1', listed: 13, jobs: 0 });
  await expect(migrate(db.url)).rejects.toMatchObject({
    message: expect.stringContaining('newer'),
    hint: expect.stringContaining('Upgrade'),
  });
});

const COUNT = 'CREATE OR REPLACE FUNCTION taste.titles(server_id int) RETURNS TABLE (total int) LANGUAGE sql AS $$ SELECT 1 $$;';
const GROWN = {
  'an argument': "(server_id int, kind text DEFAULT 'all') RETURNS TABLE (total int) LANGUAGE sql AS $$ SELECT 2 $$",
  'a column': '(server_id int) RETURNS TABLE (total int, owned int) LANGUAGE sql AS $$ SELECT 2, 0 $$',
};

for (const [what, rest] of Object.entries(GROWN)) {
  native(`a function that gains ${what} is replaced, unless a view of another role's is in the way`, async ({ closing }) => {
    const { admin, owner, url } = await ownedDatabase(closing);
    await admin.query(`CREATE EXTENSION vector; GRANT CREATE ON DATABASE ${admin.name} TO ${owner}`);
    await install(nextRelease('', COUNT), parseTarget(url));
    await admin.query('CREATE VIEW totals AS SELECT * FROM taste.titles(1)');
    const grown = nextRelease('', `CREATE OR REPLACE FUNCTION taste.titles${rest};`);

    await expect(install(grown, parseTarget(url))).rejects.toMatchObject({
      message: expect.stringContaining('totals'),
      hint: expect.stringContaining('a role that also owns it'),
    });
    expect(await admin.query('TABLE totals')).toEqual([{ total: 1 }]);
    await install(grown, parseTarget(admin.url));
    expect(await admin.query('TABLE totals')).toEqual([{ total: 2 }]);
    expect(
      await admin.column(
        "SELECT proowner::regrole FROM pg_proc WHERE proname LIKE '%titles' AND pronamespace = 'taste'::regnamespace AND proname <> 'match_titles'",
      ),
    ).toEqual([owner]);
  });
}

native('a migration fires none of our triggers, and can change a table that a view of ours reads', async ({ closing }) => {
  const db = await emptyDatabase(closing);
  const table = 'CREATE TABLE _taste.notes (note text);';
  const definitions = (column) => `
CREATE OR REPLACE VIEW taste.notes AS SELECT ${column}::text AS note FROM _taste.notes;
CREATE OR REPLACE FUNCTION _taste.noted() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'fired'; END $$;
CREATE OR REPLACE TRIGGER noted BEFORE INSERT ON _taste.notes EXECUTE FUNCTION _taste.noted();`;
  await install(nextRelease(table, definitions('note')), parseTarget(db.url));
  await db.query("DELETE FROM taste._migrations WHERE name = '9999_next'; CREATE VIEW my_notes AS TABLE taste.notes");

  const change = 'ALTER TABLE _taste.notes DROP note, ADD number int; INSERT INTO _taste.notes VALUES (7);';
  await install(nextRelease(change, definitions('number')), parseTarget(db.url));
  expect(await db.column('TABLE my_notes')).toEqual(['7']);
});

testWith('psql')('the SQL file gives the schema that migrate does, and either can follow the other', async ({ closing }) => {
  const [byFile, byMigrate] = [await emptyDatabase(closing), closing(await createDatabase())];
  const expected = await schemaOf(byMigrate);
  const { stdout: script } = await cli('', ['sql']);
  await psql(byFile.url, script);
  expect(await schemaOf(byFile)).toEqual(expected);

  expect(await migrate(byFile.url)).toMatchObject({ applied: [] });
  await psql(byMigrate.url, script);
  expect([await schemaOf(byFile), await schemaOf(byMigrate)]).toEqual([expected, expected]);
  await expect(psql(byFile.url, installScript(nextRelease('CREATE TABLE taste.half ();', 'SELECT 1 / 0;')))).rejects.toThrow(
    'division by zero',
  );
  expect(await schemaOf(byFile)).toEqual(expected);
});

native('it installs as a plain owner, with pgvector in another schema and public closed', async ({ closing }) => {
  const { admin, owner, url } = await ownedDatabase(closing);
  await expect(migrate(url)).rejects.toMatchObject({ hint: expect.stringContaining('CREATE EXTENSION vector') });
  await admin.query('CREATE SCHEMA extensions; CREATE EXTENSION vector SCHEMA extensions');
  await expect(migrate(url)).rejects.toMatchObject({ hint: expect.stringContaining('GRANT USAGE ON SCHEMA extensions') });
  await admin.query(`GRANT USAGE ON SCHEMA extensions TO ${owner}`);
  await expect(migrate(url)).rejects.toMatchObject({ hint: expect.stringContaining('GRANT CREATE ON DATABASE') });
  await admin.query(`GRANT CREATE ON DATABASE ${admin.name} TO ${owner}`);

  const lines = [];
  expect(await migrate({ databaseUrl: url, log: (line) => lines.push(line) })).toMatchObject({ scheduled: false });
  expect(lines.join('\n')).toMatch(/Call taste\.recommend.*pg-taste refresh --every/s);
  const library = await expectWorking(closing(connect(url)));
  await library.query("CALL taste.switch_model($1, 'next')");
  for (const name of ['changes', 'evaluate']) expect(await library.call(name)).not.toEqual([]);
  expect(await library.status()).toMatchObject({ state: 'ok' });
});

native('fuzzystrmatch is used wherever it already is', async ({ closing }) => {
  const { admin, owner, url } = await ownedDatabase(closing);
  await admin.query(`
    CREATE EXTENSION vector; CREATE SCHEMA "Text tools"; CREATE EXTENSION fuzzystrmatch SCHEMA "Text tools";
    GRANT CREATE ON DATABASE ${admin.name} TO ${owner}`);
  await expect(migrate(url)).rejects.toMatchObject({ hint: `Run GRANT USAGE ON SCHEMA "Text tools" TO ${owner}.` });
  await admin.query(`GRANT USAGE ON SCHEMA "Text tools" TO ${owner}`);
  await migrate(url);

  const library = await expectWorking(closing(connect(url)));
  expect((await library.call('search', { query: 'horor' }))[0].item_id).toMatch(/^horror/);
});

native('it installs beside an app’s own migrations and its own recommend', async ({ closing }) => {
  const db = await emptyDatabase(closing);
  const dir = scratch();
  const migrateApp = (name, text) => {
    writeFileSync(join(dir, name), text);
    return runner({
      databaseUrl: db.url,
      dir,
      direction: 'up',
      migrationsTable: 'pgmigrations',
      logger: { info() {}, warn() {}, error() {} },
    });
  };
  await migrateApp('1_app.sql', "CREATE FUNCTION recommend(text, int) RETURNS text RETURN 'theirs';");
  await migrate(db.url);
  await migrateApp('2_app.sql', 'CREATE TABLE later ();');

  expect(await db.column('SELECT name FROM pgmigrations ORDER BY 1')).toEqual(['1_app', '2_app']);
  expect(await db.value("SELECT recommend('ada', 1)")).toBe('theirs');
  await expectWorking(db);
});

test('a server without pgvector is refused with the cure', async ({ closing }) => {
  const bare = await PGlite.create();
  closing({ stop: () => bare.close() });

  await expect(bare.exec(readRelease().prepare)).rejects.toMatchObject({
    message: 'pgvector is not installed on this PostgreSQL server',
    hint: expect.stringContaining('Install pgvector 0.8'),
  });
});

native('an old pgvector is refused with the cure', async ({ closing }) => {
  const db = await emptyDatabase(closing);
  await db.query("CREATE EXTENSION vector; UPDATE pg_extension SET extversion = '0.7.4' WHERE extname = 'vector'");

  await expect(migrate(db.url)).rejects.toMatchObject({
    message: expect.stringContaining('0.7.4'),
    hint: expect.stringContaining('ALTER EXTENSION'),
  });
});

testWith('server binaries')('a wrong password gets the cure, with no stack trace and no password', async ({ closing }) => {
  const cluster = closing(await startCluster(backend.local));
  const db = closing(connect(cluster.url));
  const rules = join(cluster.folder, 'data/pg_hba.conf');
  writeFileSync(rules, `host all app 127.0.0.1/32 scram-sha-256\n${readFileSync(rules)}`);
  await db.query("CREATE ROLE app LOGIN PASSWORD 'right'; SELECT pg_reload_conf()");

  expect(await cli(withDatabase(cluster.url, 'postgres', 'app', 'hunter2'), ['migrate'])).toMatchObject({
    code: 1,
    output: 'pg-taste: password authentication failed for user "app"\nCheck the user name and password in DATABASE_URL.\n',
  });
});
