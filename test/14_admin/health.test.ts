import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { root } from '../../scripts/install/release.js';
import { test } from '../support/fixtures.js';
import { named } from '../support/library.js';

test('hit_rate counts the first plays that were in the top 20 beforehand, beside popularity', async ({ library }) => {
  await library.stock(30);
  await library.play(named('fan', 3), named('comedy', 20), { daysAgo: 9, seconds: 6000 });
  await library.play('ada', named('space', 3), { daysAgo: 9 });
  await library.refresh();
  const listed = await library.ids('ada', { max_results: 117 });
  const top = listed.slice(0, 20).filter((id) => id.startsWith('space'));
  const unlisted = listed.slice(20).filter((id) => id.startsWith('horror'));
  // A replay is no first play.
  await library.query(
    "INSERT INTO taste.sessions (server_id, user_id, item_id, played_seconds) SELECT $1, 'ada', unnest($2::text[]), 6000",
    [...top.slice(0, 3), unlisted[0], 'space0'],
  );
  await library.refresh();

  expect(await library.query('SELECT * FROM taste.hit_rate WHERE server_id = $1')).toMatchObject([
    { first_plays: 4, hit_rate: 0.75, popular_hit_rate: 0 },
  ]);
});

test('status says when titles wait for a worker that never comes, and when a blocked tag blocks nothing', async ({ library }) => {
  await library.query("UPDATE taste.servers SET embedding_model = 'model' WHERE server_id = $1");
  await library.add({ item_id: 'film', tags: ['Gore'] });
  await library.user('kid', { blocked_tags: ['gore', 'grim'] });
  const advice = async () => (await library.status()).advice.join();
  expect(await advice()).not.toContain('no worker');
  expect(await advice()).toContain("so they block nothing: 'grim'.");

  await library.query("UPDATE _taste.embedding_queue SET available_at = now() - interval '2 hours' WHERE server_id = $1");
  expect(await advice()).toContain('1 titles wait for a vector');
});

test('naming another model sets the old vectors aside, and loses none', async ({ library }) => {
  const name = (model) => library.query('UPDATE taste.servers SET embedding_model = $2 WHERE server_id = $1', model);
  await name('old');
  await library.stock(4);
  await library.play('ada', named('space', 3));
  await library.refresh();
  await name('new');
  const claim = (await library.call('claim_embeddings')).find(({ item_id }) => item_id === 'horror0');
  const [{ embedding }] = await library.query("SELECT embedding::real[] FROM taste.items WHERE server_id = $1 AND item_id = 'space0'");
  await library.call('store_embedding', { item_id: 'horror0', ticket: claim.ticket, embedding });
  await library.refresh();

  expect((await library.ids('ada', { method: 'taste' }))[0]).toBe('space3');
  expect(await library.query('SELECT FROM taste.items WHERE server_id = $1 AND embedding IS NOT NULL')).toHaveLength(16);
  expect(await library.status()).toMatchObject({
    embedder: 'built-in',
    advice: expect.arrayContaining([expect.stringContaining("15 vectors of model 'old' are set aside")]),
  });
});

test('status gives the share of users whose stored list can be used', async ({ library }) => {
  const share = async () => (await library.status()).valid_list_share;
  await library.stock(8);
  expect(await share()).toBeNull();
  await library.play(named('u', 4), named('space', 3));
  expect(await share()).toBe(0);
  await library.refresh();
  expect(await share()).toBe(1);

  await library.play('u0', 'horror0');
  expect(await share()).toBe(0.75);
  await library.play('newcomer', 'horror0');
  expect(await share()).toBe(0.6);
  await library.configure('diversity', 0.2);
  expect(await share()).toBe(0);
});

test('the manual’s query for Prometheus gives an admin a label and numbers, and the sizes grow', async ({ db, library }) => {
  const [query] = /^SELECT server_id::text,[^;]*/m.exec(readFileSync(join(root, 'docs/production.md'), 'utf8'));
  const scrape = async () => {
    await db.query('SET ROLE taste_admin');
    const rows = await db.query(query).finally(() => db.query('RESET ROLE'));
    return rows.find(({ server_id }) => server_id === String(library.server));
  };
  const empty = await scrape();
  await library.stock(100);
  await library.play('ada', named('space', 3));
  await library.refresh();
  const full = await scrape();

  for (const row of [empty, full]) expect(Object.values(row).filter((value) => !/^[\d.]+$/.test(String(value)))).toEqual([]);
  expect([empty, full]).toMatchObject([
    { needs_attention: 1, last_refresh_timestamp_seconds: 0, titles: 0 },
    { needs_attention: 0, titles: 400, viewers: 1, valid_list_ratio: 1 },
  ]);
  for (const size of ['data_bytes', 'derived_bytes']) expect(Number(full[size])).toBeGreaterThan(Number(empty[size]));
});
