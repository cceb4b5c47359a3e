import { expect } from 'vitest';
import { test } from '../support/fixtures.js';

test('a guest’s line makes no user stale, and has the crowd learned again', async ({ library }) => {
  await library.configure('domain', 'shop');
  await library.stock(2);
  await library.refresh();
  const line = { item_id: 'space0', kind: 'purchase', basket_id: 'order' };

  for (const write of [
    () => library.insert('sessions', [line]),
    () => library.insert('sessions', [line, { ...line, item_id: 'space1' }]),
    () => library.query('UPDATE taste.sessions SET quantity = 2 WHERE server_id = $1'),
    () => library.query("DELETE FROM taste.sessions WHERE server_id = $1 AND item_id = 'space1'"),
    () => library.db.query('TRUNCATE taste.sessions'),
  ]) {
    await write();
    expect(await library.status()).toMatchObject({ stale_users: 0 });
    const run = await library.refresh();
    expect([run.profiles, 'audiences' in run.seconds, 'crowd' in run.seconds]).toEqual([0, true, true]);
  }
  expect((await library.call('changes')).filter(({ kind }) => kind === 'user')).toEqual([]);
});
