import { expect } from 'vitest';
import { test, testWith } from '../support/fixtures.js';
import { named, openLibrary, range, seeded } from '../support/library.js';
import { expectRefusal } from '../support/matchers.js';

function consumer(library, max_results = 1000) {
  const self = {
    cursor: null,
    page: async () => {
      const rows = await library.call('changes', { after: self.cursor, max_results });
      self.cursor = rows.at(-1)?.cursor ?? self.cursor;
      return rows.map(({ kind, id }) => `${kind} ${id}`);
    },
    drain: async () => {
      const page = await self.page();
      return page.length ? [...page, ...(await self.drain())] : [];
    },
  };
  return self;
}
const films = (count) => named('f', count).map((item_id) => ({ item_id }));

test('each thing appears once, deletions included, and consumers keep their own cursors', async ({ library }) => {
  const [early, late] = [consumer(library, 2), consumer(library)];
  await library.add(films(3));
  expect(await early.drain()).toEqual(['item f0', 'item f1', 'item f2']);

  for (const name of ['A', 'B']) await library.update('f0', { name });
  await library.update('f1', { name: 'Film f1' });
  await library.query("DELETE FROM taste.items WHERE server_id = $1 AND item_id = 'f2'");
  await library.play('ada', 'f0');
  await library.feedback('ada', 'hide', 'f1');

  expect(await early.drain()).toEqual(['item f0', 'item f2', 'user ada']);
  expect(await early.drain()).toEqual([]);
  expect(await late.drain()).toEqual(['item f0', 'item f1', 'item f2', 'user ada']);
});

test('a refresh announces the users whose lists it changed, and no others', async ({ library }) => {
  await library.stock(4);
  await library.play('ada', named('western', 3));
  await library.refresh();
  const reader = consumer(library);
  await reader.drain();

  await library.refresh({ rebuild: true });
  await reader.drain();
  await library.refresh();
  expect(await reader.drain()).toEqual([]);
  await library.add({ item_id: 'new', genres: ['western'] });
  await library.refresh();
  expect(await reader.drain()).toEqual(['item new', 'user ada']);
});

testWith('a real server')(
  'with writers that commit out of order, a consumer’s copy ends equal to the table',
  async ({ library, another }) => {
    await library.add(films(12));
    const random = seeded(5);
    const writers = range(4).map(() => ({ db: another(), open: false }));
    const reader = consumer(library, 2);
    const copy = new Map();
    const names = async () =>
      new Map(
        (await library.query('SELECT item_id, name FROM taste.items WHERE server_id = $1')).map((row) => [`item ${row.item_id}`, row.name]),
      );
    const apply = async (things) => {
      const current = await names();
      for (const thing of things) copy.set(thing, current.get(thing));
    };

    for (const step of range(300)) {
      const at = Math.floor(random() * 4);
      const [writer, dice] = [writers[at], random()];
      if (dice < 0.4) {
        if (!writer.open) await writer.db.query('BEGIN');
        writer.open = true;
        await writer.db.query(
          'UPDATE taste.items SET name = $3 WHERE server_id = $1 AND item_id = $2',
          library.server,
          `f${at * 3 + (step % 3)}`,
          `v${step}`,
        );
      } else if (dice < 0.6) {
        await writer.db.query('COMMIT');
        writer.open = false;
      } else if (dice < 0.85) await apply(await reader.page());
      else if (dice < 0.88) await library.refresh();
      else {
        await apply(await reader.drain());
        expect(copy).toEqual(await names());
      }
    }
  },
);

test('storage is bounded, and a cursor that is too old says to resync', async ({ db, library }) => {
  await library.add(films(3));
  const stale = consumer(library);
  await stale.drain();
  for (const n of range(30)) await library.update('f0', { name: `v${n}` });
  await library.query("DELETE FROM taste.items WHERE server_id = $1 AND item_id = 'f2'");
  // A month on, every transaction of today has ended, other tests' included.
  await expect.poll(() => db.value('SELECT max(xid) < pg_snapshot_xmin(pg_current_snapshot()) FROM _taste.changes')).toBe(true);
  await library.query("UPDATE _taste.changes SET changed_at = now() - interval '31 days' WHERE server_id = $1");
  await library.refresh();

  expect(await db.value('SELECT count(*)::int FROM _taste.changes WHERE server_id = $1', library.server)).toBe(2);
  await expectRefusal(stale.page(), 'resync');
  expect(await consumer(library).drain()).toEqual(['item f0', 'item f1']);
});

test('a cursor that is not this server’s is refused', async ({ db, library }) => {
  await library.add(films(1));
  const [{ cursor }] = await library.call('changes');

  await expectRefusal((await openLibrary(db)).call('changes', { after: cursor }), 'is not a cursor');
  for (const after of ['nonsense!', '', 'e30=']) await expectRefusal(library.call('changes', { after }), 'is not a cursor');
});

testWith('a real server')('a NOTIFY wakes listeners', async ({ library, another }) => {
  const heard = [];
  await another().sql.listen('taste_changes', (server) => heard.push(server));
  await library.add(films(2));

  await expect.poll(() => heard).toEqual([String(library.server)]);
});

testWith('a real server')('the setting notify silences its own server, and no other', async ({ db, library, another }) => {
  const other = await openLibrary(db);
  for (const each of [library, other]) await each.add({ item_id: 'film' });
  await library.configure('notify', false);
  const heard = [];
  await another().sql.listen('taste_changes', (server) => heard.push(server));
  for (const each of [library, other]) await each.play('ada', 'film');

  // Notifications arrive in order, so the first server's would be here by now.
  await expect.poll(() => heard).toEqual([String(other.server)]);
});
