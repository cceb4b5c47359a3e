import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect } from 'vitest';
import { installScript, writeExtension } from '../../scripts/install/files.js';
import { migrate } from '../../scripts/install/migrate.js';
import { readRelease, root } from '../../scripts/install/release.js';
import { schemaOf } from '../install/schema.js';
import { psql } from '../support/commands.js';
import { connect } from '../support/database.js';
import { startExtensionServer } from '../support/extension-server.js';
import { backend, createDatabase, test, testWith, uniqueName } from '../support/fixtures.js';
import { idsOf } from '../support/library.js';
import { frozen, RELEASES, restore } from './frozen.js';
import { migrationHashes, publicSurface, storedData } from './surface.js';

let extensionServer: Awaited<ReturnType<typeof startExtensionServer>>;

beforeAll(async () => {
  if (!backend.local) return;
  extensionServer = await startExtensionServer();
  // A release's dump serves as its extension's script. This code gets a number above them all.
  for (const release of RELEASES) {
    const script = frozen(release).replace(/^(CREATE|COMMENT ON) EXTENSION .*$/gm, '');
    writeFileSync(join(extensionServer.extensions, `pg_taste--${release}.sql`), script);
    writeFileSync(join(extensionServer.extensions, `pg_taste--${release}.control`), "requires = 'vector'");
  }
  writeExtension(extensionServer.extensions, readRelease(root, true), '99.0.0');
});
afterAll(() => extensionServer?.stop());

async function restored(release) {
  const db = await createDatabase({ empty: true });
  await restore(db, release);
  return db;
}

async function asExtension(release) {
  const db = await extensionServer.createDatabase();
  await db.query(`CREATE EXTENSION pg_taste VERSION '${release}' CASCADE; RESET ALL`);
  return db;
}

const ROUTES = {
  migrate: { needs: [], open: restored, upgrade: (db) => migrate(db.url) },
  'the SQL file': { needs: ['psql'], open: restored, upgrade: (db) => psql(db.url, installScript()) },
  'the extension': {
    needs: ['server binaries'],
    open: asExtension,
    upgrade: (db) => db.query('ALTER EXTENSION pg_taste UPDATE'),
  },
};

/** What an app builds on pg_taste: a role with grants of its own, and objects that call functions which have since grown. */
const appSql = (role) => `
  CREATE ROLE ${role};
  GRANT USAGE ON SCHEMA taste TO ${role};
  GRANT SELECT ON taste.status TO ${role};
  GRANT EXECUTE ON FUNCTION taste.search, taste.history TO ${role};
  CREATE VIEW found WITH (security_barrier) AS SELECT s.item_id, state FROM taste.search('space', 1) s, taste.status;
  CREATE VIEW found_first AS SELECT item_id FROM found LIMIT 1;
  CREATE VIEW reasons AS SELECT * FROM taste.explain('ada', 1, 'space3');
  CREATE MATERIALIZED VIEW alike AS SELECT rank, item_id FROM taste.similar_items('space0', 1, 'all', 2);
  CREATE UNIQUE INDEX ON alike (rank);
  GRANT SELECT ON alike TO ${role};
  CREATE FUNCTION top_title() RETURNS text RETURN (SELECT item_id FROM taste.search('space', 1) LIMIT 1)`;

async function expectAppWorks(db, role) {
  await db.query('REFRESH MATERIALIZED VIEW CONCURRENTLY alike');
  expect(
    await db.row(
      "SELECT *, top_title(), EXISTS (TABLE reasons), (SELECT reloptions FROM pg_class WHERE relname = 'found') FROM found_first",
    ),
  ).toEqual({
    item_id: expect.stringMatching(/^space/),
    top_title: expect.stringMatching(/^space/),
    exists: true,
    reloptions: ['security_barrier=true'],
  });
  const members = "SELECT objid FROM pg_depend WHERE deptype = 'e' AND objid IN ('alike'::regclass, 'top_title'::regproc)";
  expect(await db.column(members)).toEqual([]);

  await db.query(`SET ROLE ${role}`);
  for (const source of ["taste.search('space', 1)", "taste.history('ada', 1)", 'alike'])
    expect(await db.query(`SELECT FROM ${source}`)).not.toEqual([]);
  await expect(db.query('SELECT taste.trending(1)')).rejects.toMatchObject({ code: '42501' });
  await db.query('RESET ROLE');
  expect(await db.value("SELECT has_table_privilege($1, 'taste.status', 'SELECT')", role)).toBe(true);
  await db.query(`DROP OWNED BY ${role}`);
}

const FOLLOW = `
  CREATE TABLE likes (who text, what text);
  INSERT INTO likes VALUES ('eve', 'comedy1')`;
const DECLARE = `CALL taste.follow('feedback', $$SELECT 1 AS server_id, who AS user_id, what AS item_id, 'like' AS kind FROM likes$$, '{"likes": "who"}')`;

test('released migrations are unchanged', () => {
  expect(migrationHashes()).toMatchObject(JSON.parse(readFileSync(join(import.meta.dirname, 'migrations.json'), 'utf8')));
});

describe.each(RELEASES)('release %s', (release) => {
  // The first release had no extension, and could follow only Streamystats.
  const isFirst = release === '0.1.0';

  for (const [route, { needs, open, upgrade }] of Object.entries(ROUTES)) {
    if (isFirst && route === 'the extension') continue;

    testWith(...needs)(
      `${route} keeps its data, follows, grants and views, and ends as a fresh install`,
      async ({ db: fresh, closing }) => {
        const db = closing(await open(release));
        const role = uniqueName();
        await db.query(appSql(role));
        for (const statement of isFirst ? [] : [FOLLOW, DECLARE]) await db.query(statement);
        const [data, surface] = [await storedData(db), await publicSurface(db)];

        await upgrade(db);

        expect(await storedData(db)).toMatchObject(data);
        expect(await publicSurface(db)).toEqual(expect.arrayContaining(surface));
        await expectAppWorks(db, role);
        expect(await schemaOf(db)).toEqual(await schemaOf(fresh));
        if (!isFirst) {
          await db.query("INSERT INTO likes VALUES ('eve', 'comedy2')");
          expect(await db.column("SELECT item_id FROM taste.feedback WHERE user_id = 'eve' ORDER BY 1")).toEqual(['comedy1', 'comedy2']);
        }

        const leading = async () => idsOf(await db.query("SELECT * FROM recommend('ada', 1, 'Movie', 2)")).sort();
        expect(await leading()).toEqual(['space3', 'space4']);
        expect(idsOf(await db.query('SELECT * FROM taste.claim_embeddings(1)'))).toEqual(['show']);
        await db.query('CALL taste.refresh()');
        expect(await db.row('SELECT last_error, stale_users FROM taste.status')).toEqual({ last_error: null, stale_users: 0 });
        expect(await db.column("SELECT DISTINCT user_id FROM taste.profiles WHERE user_id <> 'eve' ORDER BY 1")).toEqual([
          'ada',
          'ben',
          'cleo',
        ]);
        expect(await leading()).toEqual(['space3', 'space4']);
        expect(await db.value("SELECT item_id FROM taste.search('horor', 1)")).toMatch(/^horror/);
        expect(await db.query("SELECT FROM pg_extension WHERE extname = 'fuzzystrmatch'")).toHaveLength(1);
      },
    );
  }

  testWith('a real server')('it is upgraded while three connections read lists, and none of them fails', async ({ closing }) => {
    const db = closing(await restored(release));
    let isUpgrading = true;
    const readers = ["recommend('ada', 1)", "taste.shelves('ada', 1)", "taste.search('space', 1)"].map(async (call) => {
      const reader = closing(connect(db.url));
      do expect(await reader.value(`SELECT count(*)::int FROM ${call}`)).toBeGreaterThan(0);
      while (isUpgrading);
    });
    await Promise.all([...readers, migrate(db.url).finally(() => (isUpgrading = false))]);
  });
});
