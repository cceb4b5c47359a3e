import { expect } from 'vitest';
import { readSql } from '../../scripts/sources.js';
import { createDatabase, test } from '../support/fixtures.js';

test('a Jellystat database is followed through its quirks', async ({ closing }) => {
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
