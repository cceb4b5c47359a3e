import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { addons, layers, needsOf, readRelease, readSql, root } from '../../scripts/install/release.js';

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

test('the engine calls no add-on, and an add-on only those that it names', () => {
  const addonOf = ({ name }) => /^sql\/addons\/(\w+)/.exec(name)?.[1];
  const reachable = (addon) => [addon, ...needsOf(addon).flatMap(reachable)];
  const files = readRelease().definitions.filter((file) => addonOf(file));
  const homes = new Map(files.flatMap((file) => [...file.text.matchAll(DEFINITION)].map(([, name]) => [name, addonOf(file)])));
  const strays = (file, allowed) =>
    [...code(file.text).matchAll(/\b(_?taste\.\w+)/g)]
      .filter(([, name]) => homes.has(name) && !allowed.includes(homes.get(name)))
      .map(([use]) => `${file.name}: ${use}`);

  expect(addons()).toContain('follow');
  expect([...installed.flatMap((file) => strays(file, [])), ...files.flatMap((file) => strays(file, reachable(addonOf(file))))]).toEqual(
    [],
  );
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
