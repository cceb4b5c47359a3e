import { expect } from 'vitest';
import { readSql } from '../../scripts/install/release.js';
import { counting } from '../support/database.js';
import { createDatabase, test, testWith } from '../support/fixtures.js';

async function attached(closing) {
  const db = closing(await createDatabase());
  await db.query(`${readSql('test/support/jellystat-tables.sql').text};
    INSERT INTO app_config (settings) VALUES ('{"ExcludedUsers": ["ben"]}');
    INSERT INTO jf_libraries VALUES ('films', 'Films'), ('shows', 'Shows');
    INSERT INTO jf_users VALUES ('ada', 'Ada'), ('ben', 'Ben');
    INSERT INTO jf_library_items ("Id", "Name", "Type", "ParentId", "RunTimeTicks", "Genres") VALUES
      ('heat', 'Heat', 'Movie', 'films', 6e10, '["Crime"]'), ('up', 'Up', 'Movie', 'films', 6e10, '{}'),
      ('show', 'Show', 'Series', 'shows', NULL, '[]'), ('song', 'Song', 'Audio', 'shows', 1e9, '[]');
    INSERT INTO jf_library_episodes ("Id", "EpisodeId", "SeriesId", "RunTimeTicks")
    VALUES ('e1s1', 'e1', 'show', 12e9), ('e1s2', 'e1', 'show', 12e9), ('e2s1', 'e2', 'show', 12e9);
    INSERT INTO jf_playback_activity VALUES ('live', 'ada', 'show', 'e1', 1200), ('nobody', NULL, 'up', NULL, 6000)`);
  await db.query('CALL taste.attach_jellystat()');
  return db;
}

test('a Jellystat database is followed through its quirks', async ({ closing }) => {
  const db = await attached(closing);
  const after = (statement) => db.query(statement).then(() => db.column("SELECT item_id FROM recommend('ben', 1) ORDER BY 1"));

  await db.query(`
    INSERT INTO jf_playback_activity VALUES ('7', 'ada', 'e2', 'e2s1', 1200, '2020-01-01Z', true), ('film', 'ada', 'heat', NULL, 1500, now(), false);
    UPDATE jf_playback_activity SET "PlaybackDuration" = 3000 WHERE "Id" = 'film'`);
  expect(await db.query("SELECT item_id, episodes, completion FROM taste.history('ada', 1) ORDER BY 1")).toEqual([
    { item_id: 'heat', episodes: null, completion: 0.5 },
    { item_id: 'show', episodes: 2, completion: 1 },
  ]);
  expect(await db.column('SELECT user_id FROM taste.users WHERE private')).toEqual(['ben']);
  expect(await after(`UPDATE jf_library_items SET archived = true WHERE "Id" = 'up'`)).toEqual(['heat', 'show']);
  expect(await after(`UPDATE jf_libraries SET archived = true WHERE "Id" = 'shows'`)).toEqual(['heat']);

  await db.query('SELECT taste.detach_jellystat()');
  expect(await db.query("SELECT FROM pg_trigger WHERE tgname LIKE 'pg_taste%'")).toEqual([]);
});

test('history, privacy and feedback outlast the app’s purges and syncs', async ({ closing }) => {
  const db = await attached(closing);
  await db.query(`
    INSERT INTO taste.feedback VALUES (1, 'ada', 'up', 'hide'); UPDATE taste.items SET tags = '{balloons}' WHERE item_id = 'up';
    UPDATE jf_library_episodes SET "ParentIndexNumber" = 1, "IndexNumber" = 2 WHERE "EpisodeId" = 'e2';
    INSERT INTO jf_playback_activity VALUES ('7', 'ada', 'show', 'e2s1', 1200, '2020-01-01Z', true);
    DELETE FROM jf_users WHERE "Id" = 'ben'; UPDATE jf_library_items SET archived = true, "ProductionYear" = 2009 WHERE "Id" = 'up';
    INSERT INTO jf_library_items ("Id", "Name", "Type", "ParentId", "ProductionYear") VALUES ('up again', 'Up', 'Movie', 'films', 2009)`);
  const episodes = () =>
    db.query('CALL taste.refresh()').then(() => db.query("SELECT item_id, episodes FROM taste.history('ada', 1) WHERE completion > 0"));
  expect(await episodes()).toEqual([{ item_id: 'show', episodes: 2 }]);
  expect(await db.row("SELECT season_number, episode_number FROM taste.items WHERE item_id = 'e2'")).toEqual({
    season_number: 1,
    episode_number: 2,
  });
  expect(await db.query("SELECT kind, tags FROM taste.feedback JOIN taste.items USING (item_id) WHERE item_id = 'up again'")).toEqual([
    { kind: 'hide', tags: ['balloons'] },
  ]);
  expect(await db.column('SELECT user_id FROM taste.users WHERE private')).toEqual(['ben']);
  expect((await db.value('SELECT advice FROM taste.status')).join()).toContain('Nobody has a rating limit');

  await db.query('DELETE FROM jf_library_episodes');
  expect(await episodes()).toEqual([{ item_id: 'show', episodes: 2 }]);
});

testWith('a real server')('a restore that inserts episodes one by one does not scan for each', async ({ closing }) => {
  const db = await attached(closing);
  const insert = (from, to) => `INSERT INTO jf_library_episodes ("Id", "EpisodeId") SELECT n, n FROM generate_series(${from}, ${to}) n;`;
  await db.query(insert(1, 6000));
  await db.query('CALL taste.refresh()');
  const scans = "SELECT pg_stat_get_xact_numscans('jf_library_episodes'::regclass)::int";
  const { count } = await counting(db, scans, () => db.query(insert(6001, 6001) + insert(6002, 6002)));
  expect(count).toBe(0);
  await db.query('CALL taste.refresh()');
  expect(await db.value("SELECT count(*)::int FROM taste.items WHERE type = 'Episode'")).toBe(6004);
});
