import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect } from 'vitest';
import { migrate } from '../../scripts/install/migrate.js';
import { version } from '../../scripts/install/release.js';
import { schemaOf } from '../install/schema.js';
import { connect } from '../support/database.js';
import { createDatabase, test, testWith } from '../support/fixtures.js';
import { idsOf } from '../support/library.js';
import { migrationHashes, publicSurface, storedData } from './surface.js';

const RELEASES = readdirSync(import.meta.dirname).filter((name) => /^\d/.test(name));

test('this version is frozen', () => expect(RELEASES).toContain(version));

test('a catalogue that 0.4.2 learned is learned again by the first refresh', async ({ closing }) => {
  const db = closing(await createDatabase({ empty: true }));
  await db.query(`${gunzipSync(readFileSync(join(import.meta.dirname, '0.4.2/dump.sql.gz')))}; RESET ALL`);
  await migrate(db.url);
  expect(await db.query('SELECT relearn, crowd_due FROM _taste.refresh_state')).toEqual([{ relearn: true, crowd_due: true }]);
});

test('of the catalogues that 0.4.6 learned, only those of the built-in embedder are learned again', async ({ closing }) => {
  const db = closing(await createDatabase({ empty: true }));
  await db.query(`${gunzipSync(readFileSync(join(import.meta.dirname, '0.4.6/dump.sql.gz')))}; RESET ALL`);
  await db.query(
    "INSERT INTO taste.servers VALUES (2); INSERT INTO taste.items (server_id, item_id, type, name) VALUES (2, 'a', 'Movie', 'A')",
  );
  await db.query('CALL taste.refresh()');
  await migrate(db.url);
  expect(await db.query('SELECT server_id FROM _taste.refresh_state WHERE relearn')).toEqual([{ server_id: 2 }]);
});

describe.each(RELEASES)('release %s', (release) => {
  const read = (name) => readFileSync(join(import.meta.dirname, release, name));

  test('its migrations are unchanged', () => expect(migrationHashes()).toMatchObject(JSON.parse(read('migrations.json'))));

  test('its public signatures are all still there', async ({ db }) => {
    const current = await publicSurface(db);
    const released = read('signatures.txt').toString().trim().split('\n');
    expect(released.filter((line) => !current.includes(line))).toEqual([]);
  });

  testWith('a real server')('it is upgraded while three connections read lists, and none of them fails', async ({ closing }) => {
    const db = closing(await createDatabase({ empty: true }));
    await db.query(`${gunzipSync(read('dump.sql.gz'))}; RESET ALL`);
    let isUpgrading = true;
    const readers = ["recommend('ada', 1)", "taste.shelves('ada', 1)", "taste.search('space', 1)"].map(async (call) => {
      const reader = closing(connect(db.url));
      do expect(await reader.value(`SELECT count(*)::int FROM ${call}`)).toBeGreaterThan(0);
      while (isUpgrading);
    });
    await Promise.all([...readers, migrate(db.url).finally(() => (isUpgrading = false))]);
  });

  test('its data opens whole, in the schema of a fresh install', async ({ db: fresh, closing }) => {
    const db = closing(await createDatabase({ empty: true }));
    await db.query(`${gunzipSync(read('dump.sql.gz'))}; RESET ALL`);
    await migrate(db.url);
    const leading = async () => idsOf(await db.query("SELECT * FROM recommend('ada', 1, 'Movie', 2)")).sort();

    expect(await storedData(db)).toMatchObject(JSON.parse(read('data.json')));
    expect(await schemaOf(db)).toEqual(await schemaOf(fresh));
    expect(await leading()).toEqual(['space3', 'space4']);
    expect(idsOf(await db.query('SELECT * FROM taste.claim_embeddings(1)'))).toEqual(['show']);
    await db.query('CALL taste.refresh()');
    expect(await db.row('SELECT last_error, profiles, stale_users FROM taste.status')).toEqual({
      last_error: null,
      profiles: 3,
      stale_users: 0,
    });
    expect(await leading()).toEqual(['space3', 'space4']);
  });
});
