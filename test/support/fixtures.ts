import { randomBytes } from 'node:crypto';
import { openAsBlob } from 'node:fs';
import { join } from 'node:path';
import { test as base, inject } from 'vitest';
import { connect, withDatabase } from './database.js';
import { openLibrary } from './library.js';

export const backend = inject('backend');
export const uniqueName = () => `${backend.prefix}_${randomBytes(4).toString('hex')}`;

/** A database of its own, with pg_taste in it unless `empty`. */
export async function createDatabase({ empty = false } = {}) {
  if (!backend.has['a real server']) {
    const { startEmbedded } = await import('../../scripts/connection/embedded.js');
    const embedded = await startEmbedded(0, empty ? {} : { loadDataDir: await openAsBlob(join(backend.folder, 'snapshot.tar')) });
    const db = connect(embedded.url);
    return { ...db, end: () => db.end().then(embedded.stop) };
  }
  const name = uniqueName();
  const admin = connect(backend.url);
  await admin.query(`CREATE DATABASE ${name} TEMPLATE ${empty ? "template0 ENCODING 'UTF8'" : backend.prefix}`);
  await admin.end();
  return { ...connect(withDatabase(backend.url, name)), name };
}

async function provide(db, use) {
  await use(db);
  await db.end();
}

export const test = base.extend({
  /** Shared by the file's tests, each of which has a server of its own in `library`. */
  // biome-ignore lint/correctness/noEmptyPattern: Vitest reads a fixture's needs from this pattern
  db: [async ({}, use) => provide(await createDatabase(), use), { scope: 'file' }],
  library: async ({ db }, use) => use(await openLibrary(db)),
  /** Closes what it is given when the test ends, in reverse order. */
  closing: async ({ task: _ }, use) => {
    const open = [];
    await use((thing) => open.unshift(thing) && thing);
    for (const thing of open) await (thing.end ?? thing.stop)();
  },
  /** Another connection to the file's database. */
  another: async ({ db, closing }, use) => use((options) => closing(connect(db.url, options))),
});

/** `test`, or where the backend lacks something, a skip that says what. */
export function testWith(...needs) {
  const missing = needs.find((need) => !backend.has[need]);
  return missing ? (name) => base(name, ({ skip }) => skip(`needs ${missing}`)) : test;
}
