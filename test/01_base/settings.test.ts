import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { installScript, writeExtension } from '../../scripts/install/files.js';
import { readRelease, root } from '../../scripts/install/release.js';
import { frozen, restore } from '../compatibility/frozen.js';
import { cli, start } from '../support/commands.js';
import { startExtensionServer } from '../support/extension-server.js';
import { createDatabase, test, testWith } from '../support/fixtures.js';
import { named, openLibrary } from '../support/library.js';
import { expectRefusal } from '../support/matchers.js';

test('a server overrides the database, which overrides the default', async ({ db, library }) => {
  const other = await openLibrary(db);
  const bounceOn = async (each) => (await each.history('ada'))[0].weight;
  for (const each of [library, other]) {
    await each.add({ item_id: 'film' });
    await each.play('ada', 'film', { seconds: 100 });
  }

  await db.query("SELECT taste.configure('bounce_weight', -0.5)");
  await library.configure('bounce_weight', -2);
  expect([await bounceOn(library), await bounceOn(other)]).toEqual([-2, -0.5]);
  expect(await db.query("SELECT server_id, value, default_value FROM taste.settings WHERE key = 'bounce_weight'")).toEqual([
    { server_id: null, value: '-0.5', default_value: '-0.3' },
    { server_id: library.server, value: '-2', default_value: '-0.3' },
  ]);

  await library.configure('bounce_weight', null);
  await db.query("SELECT taste.configure('bounce_weight', NULL)");
  expect(await bounceOn(library)).toBe(-0.3);
});

test.for([
  ['decay_per_dya', '1', 'decay_per_dya'],
  ['decay_per_day', '-1', '-1'],
  ['decay_per_day', 'NaN', 'NaN'],
  ['decay_per_day', 'fast', 'fast'],
  ['min_viewers', '2.5', '2.5'],
  ['decay_bounces', 'maybe', 'maybe'],
  ['method', 'magic', 'magic'],
])('%s refuses %s', ([key, value, cited], { library }) => expectRefusal(library.configure(key, value), cited));

test('a changed setting counts on the next call', async ({ library }) => {
  await library.stock(5);
  await library.play('ada', named('western', 3));
  await library.refresh();
  await library.configure('min_profile_titles', 4);

  expect((await library.recommend('ada', { method: 'taste' }))[0].source).toBe('neighbors');
});

test.for(['minimum', 'maximum'])('lists stay full with every number at its %s', async (end, { library }) => {
  await library.stock(8);
  await library.play(['ada', 'ben', 'cleo'], [...named('western', 4), ...named('horror', 3)], { daysAgo: 40 });
  await library.play(['ben', 'cleo', 'dev'], named('space', 3));
  await library.query(`SELECT taste.configure(key, ${end}, $1) FROM _taste.setting_definitions() WHERE type IN ('number', 'integer')`);
  await library.refresh();

  for (const method of ['auto', 'taste', 'neighbors', 'popular', 'trending']) expect(await library.ids('ada', { method })).toHaveLength(20);
});

const UNSHOWN = { Unset: null, Empty: '' };
const DEFAULTS = 'SELECT key, default_value FROM taste.settings WHERE server_id IS NULL ORDER BY key COLLATE "C"';

test('the manual has a line for each setting, with its default, and for no other', async ({ db }) => {
  const lines = readFileSync(join(root, 'docs/settings.md'), 'utf8').matchAll(/^\| `(\w+)` \| `?([^`|]+)`? \| \S.* \|$/gm);
  const documented = [...lines].map(([, key, shown]) => [key, shown in UNSHOWN ? UNSHOWN[shown] : shown]);
  const settings = (await db.query(DEFAULTS)).map(({ key, default_value }) => [key, default_value]);

  expect(Object.fromEntries(documented)).toEqual(Object.fromEntries(settings));
  expect(documented).toHaveLength(settings.length);
  expect(settings.length).toBeLessThanOrEqual(56);
});

test('a routine reads each setting, and none reads one that is not there', async ({ db }) => {
  const source = await db.value(`
    SELECT string_agg(pg_get_functiondef(oid), '') FROM pg_proc
    WHERE pronamespace IN ('taste'::regnamespace, '_taste'::regnamespace) AND prokind IN ('f', 'p')`);
  const read = new Set([...source.matchAll(/config(?:\([^()]*\))?\)? ->>? '(\w+)'/g)].map(([, key]) => key));
  const keys = (await db.column(DEFAULTS)).filter((key) => !key.startsWith('weight_'));

  expect([...read].sort()).toEqual(keys);
});

test('each weight_ setting fixes the weight of its signal', async ({ db, library }) => {
  const signals = (await db.column(DEFAULTS)).flatMap((key) => /^weight_(\w+)/.exec(key)?.[1] ?? []);
  for (const signal of signals) await library.configure(`weight_${signal}`, 7);

  expect(await library.query('SELECT signal, weight FROM taste.weights WHERE server_id = $1 ORDER BY signal COLLATE "C"')).toEqual(
    signals.map((signal) => ({ signal, weight: 7 })),
  );
});

/** Each route loads release 0.4.8, runs a statement on it, upgrades it, and returns the database and what was printed. */
const ROUTES = {
  migrate: ['psql', (closing, setUp) => upgraded(closing, setUp, (url) => cli(url, ['migrate']))],
  'the SQL file': [
    'psql',
    (closing, setUp) => upgraded(closing, setUp, (url) => start('psql', ['-X', url], { input: installScript() }).done),
  ],
  'the extension': [
    'server binaries',
    async (closing, setUp) => {
      const server = closing(await startExtensionServer());
      writeFileSync(join(server.extensions, 'pg_taste--0.4.8.sql'), frozen('0.4.8').replace(/^(CREATE|COMMENT ON) EXTENSION .*$/gm, ''));
      writeFileSync(join(server.extensions, 'pg_taste--0.4.8.control'), "requires = 'vector'");
      writeExtension(server.extensions, readRelease(root, true), '99.0.0');
      const db = closing(await server.createDatabase());
      await db.query(`CREATE EXTENSION pg_taste VERSION '0.4.8' CASCADE; RESET ALL; ${setUp}`);
      await db.query('ALTER EXTENSION pg_taste UPDATE');
      return { db, output: db.notices.join('\n') };
    },
  ],
};

async function upgraded(closing, setUp, upgrade) {
  const db = closing(await createDatabase({ empty: true }));
  await restore(db, '0.4.8');
  await db.query(setUp);
  return { db, output: (await upgrade(db.url)).output };
}

for (const [route, [need, upgrade]] of Object.entries(ROUTES)) {
  testWith(need)(`${route} names each override that an upgrade drops`, async ({ closing }) => {
    const { db, output } = await upgrade(
      closing,
      `SELECT taste.configure('recent_span', 9), taste.configure('weight_genre', 0.5, 1), taste.configure('fresh_days', 3, 1);
       INSERT INTO taste.ratings VALUES ('Matinee', 6)`,
    );

    expect(output.match(/setting \w+ no longer exists.*dropped/g)).toEqual([
      'setting recent_span no longer exists, so its value 9 for the whole database was dropped',
      'setting weight_genre no longer exists, so its value 0.5 for server 1 was dropped',
    ]);
    expect(await db.column("SELECT value FROM taste.settings WHERE key = 'fresh_days' AND server_id = 1")).toEqual(['3']);
  });
}
