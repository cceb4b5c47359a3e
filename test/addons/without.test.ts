import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { parseTarget } from '../../scripts/connection/target.js';
import { install } from '../../scripts/install/migrate.js';
import { addons, needsOf, readRelease, root } from '../../scripts/install/release.js';
import { scratch } from '../support/commands.js';
import { createDatabase, test } from '../support/fixtures.js';
import { named, openLibrary, themeOf } from '../support/library.js';

const needs = (addon, other) => addon === other || needsOf(addon).some((needed) => needs(needed, other));
const CUTS = [...addons().map((addon) => [addon, addons().filter((other) => needs(other, addon))]), ['any add-on', addons()]];

test.for(CUTS)('without %s, the rest installs and works', async ([, removed], { closing }) => {
  const checkout = scratch();
  for (const folder of ['sql', 'migrations']) cpSync(join(root, folder), join(checkout, folder), { recursive: true });
  for (const addon of removed) rmSync(join(checkout, 'sql/addons', addon), { recursive: true });
  const db = closing(await createDatabase({ empty: true }));
  await install(readRelease(checkout), parseTarget(db.url));
  // A scheduled refresh could run beside the test's own.
  await db.query('SELECT taste.unschedule()');

  const library = await openLibrary(db);
  await library.stock(6);
  await library.user('ada', { blocked_tags: ['horror'] });
  await library.play(['ada', 'ben', 'cleo', 'dev'], named('space', 3));
  await library.insert('curation', [{ item_id: 'comedy0', boost: -1 }]);
  await library.refresh();
  await library.call('forget_user', { user_id: 'dev' });
  await library.update('space5', { name: 'Renamed' });
  await library.refresh();

  const themes = (await library.ids('ada')).map(themeOf);
  expect([themes[0], themes.length, themes.includes('horror')]).toEqual(['space', 15, false]);
  expect(await library.status()).toMatchObject({ state: 'ok', viewers: 3, valid_list_share: 1 });
  expect(await db.value("SELECT to_regproc('taste.changes') IS NULL")).toBe(removed.includes('feed'));
});
