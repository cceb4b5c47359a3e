import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { layers, needsOf, readRelease, readSql, root } from '../../scripts/install/release.js';

const DEFINITION = /CREATE (?:OR REPLACE )?(?:FUNCTION|PROCEDURE|VIEW|TYPE) (_?taste\.\w+)/g;
const layerOf = ({ name }) => layers().indexOf(name.split('/')[1]);
// Comments and hints may name anything.
const code = (text) => text.replace(/--.*|'(?:[^']|'')*'/g, '');

/** Each use of a routine, view or type in a file of a lower layer than its own. */
function upwardCalls(files) {
  const homes = new Map(files.flatMap((file) => [...file.text.matchAll(DEFINITION)].map(([, name]) => [name, file])));
  return files.flatMap((file) =>
    [...code(file.text).matchAll(/\b(_?taste\.\w+)/g)]
      .filter(([, name]) => homes.has(name) && layerOf(homes.get(name)) > layerOf(file))
      .map(([, name]) => `${file.name} uses ${homes.get(name).name}: ${name}`),
  );
}

const installed = readRelease().definitions.filter((file) => layerOf(file) >= 0);

test('no layer calls a higher one', () => expect(upwardCalls(installed)).toEqual([]));

// Migrations make all tables, so they cannot say whose each is.
const ADDON_TABLES = { embedding_queue: /^embedding_queue$/, feed: /^(changes|feed_state)$/, follow: /^follow/ };
const addonOf = ({ name }) => /^sql\/addons\/(\w+)/.exec(name)?.[1];
const reachable = (addon) => (addon ? [addon, ...needsOf(addon).flatMap(reachable)] : []);
const { definitions, migrations } = readRelease();
const privateTables = new Set(
  migrations.flatMap(({ text }) => [...text.matchAll(/CREATE TABLE (?:taste\._|_taste\.)(\w+)/g)].map(([, name]) => name)),
);
const addonHomes = new Map([
  ...definitions.filter(addonOf).flatMap((file) => [...file.text.matchAll(DEFINITION)].map(([, name]) => [name, addonOf(file)])),
  ...[...privateTables].flatMap((table) =>
    Object.entries(ADDON_TABLES).flatMap(([addon, names]) => (names.test(table) ? [[`_taste.${table}`, addon]] : [])),
  ),
]);

/** Each use of a routine, view, type or table of an add-on that the file's own does not need. Dynamic SQL counts too. */
function strays(file) {
  const names = [...code(file.text).matchAll(/\btaste\.\w+/g), ...file.text.replace(/--.*/g, '').matchAll(/\b_taste\.\w+/g)];
  return names
    .filter(([name]) => addonHomes.has(name) && !reachable(addonOf(file)).includes(addonHomes.get(name)))
    .map(([name]) => `${file.name}: ${name}`);
}

test('the engine uses no add-on, and an add-on only those that it names', () => {
  // A dump must carry what an add-on once stored, even after its folder is gone.
  const engine = installed.filter(({ name }) => !name.endsWith('declare_table.sql'));
  expect([...engine, ...definitions.filter(addonOf)].flatMap(strays)).toEqual([]);
});

test.for(['DELETE FROM _taste.changes;', "EXECUTE 'TABLE _taste.embedding_queue';", 'TABLE _taste.follows;', 'CALL taste.switch_model();'])(
  'a use of an add-on is caught: %s',
  (text) => expect(strays({ name: `sql/${layers()[0]}/stray.sql`, text })).toHaveLength(1),
);

test('every private table that only add-ons use is known as theirs', () => {
  const isUsedIn = (files, table) => files.some(({ text }) => new RegExp(`_taste\\.${table}\\b`).test(code(text)));
  const unclaimed = [...privateTables].filter(
    (table) => !addonHomes.has(`_taste.${table}`) && !isUsedIn(installed, table) && isUsedIn(definitions.filter(addonOf), table),
  );
  expect(unclaimed).toEqual([]);
});

test('a call to a higher layer is caught', () => {
  const stray = { name: `sql/${layers()[0]}/stray.sql`, text: 'CALL taste.refresh();' };
  expect(upwardCalls([...installed, stray])).toEqual([`${stray.name} uses sql/13_refresh/refresh.sql: taste.refresh`]);
});

test('the installer runs every layer, in order', () => {
  expect([...new Set(installed.map(({ name }) => name.split('/')[1]))]).toEqual(layers());
  expect(readdirSync(join(root, 'sql'))).toEqual([...layers(), 'addons', 'install']);
});

test('test/ has a folder for each layer', () => {
  expect(readdirSync(join(root, 'test')).filter((name) => /^\d/.test(name))).toEqual(layers());
});

test('no line of sql/ passes 120 columns', () => {
  const names = readdirSync(join(root, 'sql'), { recursive: true }).filter((name) => name.endsWith('.sql'));
  const long = names
    .map((name) => readSql(`sql/${name}`))
    .flatMap(({ name, text }) => text.split('\n').flatMap((line, at) => (line.length > 120 ? `${name}:${at + 1}` : [])));
  expect(long).toEqual([]);
});

test('every UPDATE and DELETE has a WHERE, which pg-safeupdate asks for', () => {
  const unguarded = (text) =>
    (code(text).match(/\b(UPDATE _?taste\.|DELETE FROM _?taste\.)[^;]*/g) ?? []).filter((one) => !/\bWHERE\b/.test(one));
  expect(unguarded('UPDATE _taste.schedule SET cron = NULL;')).toHaveLength(1);
  expect(readRelease().definitions.flatMap(({ text }) => unguarded(text))).toEqual([]);
});
