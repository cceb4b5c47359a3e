import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { named, range } from '../support/library.js';
import { DIGEST_RECIPE } from './digest-recipe.js';

test('the manual’s digest reaches every subscriber once, and moves on after three weeks', async ({ library, db }) => {
  await library.stock(15);
  await library.play(['ada', 'ben', 'cleo'], named('space', 3), { daysAgo: 60 });
  await library.play(named('fan', 3), named('horror', 12), { daysAgo: 60 });
  await db.query(DIGEST_RECIPE.replace('LIMIT 500', 'LIMIT 2'));
  await db.query("INSERT INTO subscriber VALUES ('ada'), ('ben'), ('newcomer')");

  for (const week of range(4)) {
    await library.refresh();
    for (const _again of range(2)) await db.query(`CALL make_digests(${library.server}, date '2030-01-01' + ${week * 7})`);
    await library.query("UPDATE taste.impressions SET shown_at = shown_at - interval '7 days' WHERE server_id = $1");
  }

  expect(await db.value('SELECT count(*)::int FROM taste.impressions')).toBe(3 * 4 * 5);
  for (const user of ['ada', 'newcomer']) {
    const [first, , third, fourth] = await db.column('SELECT item_ids FROM digest WHERE user_id = $1 ORDER BY issue', user);
    expect([third, fourth.filter((id) => first.includes(id))], user).toEqual([first, []]);
  }
});
