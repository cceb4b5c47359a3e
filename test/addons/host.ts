import { readSql } from '../../scripts/install/release.js';
import { createDatabase } from '../support/fixtures.js';
import { idsOf, themedFilms } from '../support/library.js';

export const HOST_TABLES = readSql('test/support/streamystats-tables.sql').text;

/** A simulated Streamystats database, not yet attached. */
export async function createHost(schema = 'public', given?) {
  const db = given ?? (await createDatabase());
  await db.query(`CREATE SCHEMA IF NOT EXISTS "${schema}"; SET search_path = "${schema}", public; ${HOST_TABLES}`);
  await db.query(`
    INSERT INTO servers (id, name, embedding_model) VALUES (1, 'Home', 'old');
    INSERT INTO libraries VALUES ('films', 1, 'Films', 'movies'), ('shows', 1, 'Shows', 'tvshows');
    INSERT INTO users (id, server_id, name) SELECT name, 1, name FROM unnest('{ada,ben,cleo,dev}'::text[]) name`);
  await db.query(
    `INSERT INTO items (id, server_id, library_id, name, type, runtime_ticks, genres, overview, embedding, date_created)
     SELECT item_id, 1, 'films', 'Film ' || item_id, 'Movie', 6e10, genres, overview, embedding, '2020-01-01Z'
     FROM jsonb_populate_recordset(NULL::taste.items, $1::text::jsonb)`,
    JSON.stringify(themedFilms(6)),
  );
  await db.query(`
    INSERT INTO items (id, server_id, library_id, name, type, series_id, runtime_ticks) VALUES
      ('show', 1, 'shows', 'Show', 'Series', NULL, NULL), ('season', 1, 'shows', 'Season 1', 'Season', 'show', NULL),
      ('pilot', 1, 'shows', 'Pilot', 'Episode', 'show', 12e9), ('song', 1, 'shows', 'Song', 'Audio', NULL, 1e9),
      ('folder', 1, 'shows', 'Folder', 'Folder', NULL, NULL);
    INSERT INTO people (id, server_id, name) VALUES ('p1', 1, 'An Actor'), ('p2', 1, 'A Director');
    INSERT INTO item_people (server_id, item_id, person_id, type, sort_order) VALUES (1, 'space0', 'p1', 'Actor', 0), (1, 'space0', 'p2', 'Director', 5);
    INSERT INTO sessions (id, server_id, user_id, item_id, play_duration, end_time) SELECT 's' || n, 1, 'ada', 'space' || n, 6000, now() FROM generate_series(0, 2) n;
    INSERT INTO sessions (id, server_id, item_id, play_duration) VALUES ('orphan', 1, 'space0', 6000)`);

  return {
    ...db,
    attach: () => db.query('CALL taste.attach_streamystats($1)', schema),
    ids: async (user) => idsOf(await db.query("SELECT item_id FROM taste.recommend($1, 1, 'all', 100)", user)),
    history: (user) => db.query('SELECT * FROM taste.history($1, 1)', user),
    advice: async () => (await db.value('SELECT advice FROM taste.status')).join(' '),
    /** Everything that we copied. */
    copy: () =>
      db.column(
        `${['servers', 'users', 'items', 'sessions', 'feedback'].map((table) => `SELECT t::text FROM taste.${table} t`).join(' UNION ALL ')} ORDER BY 1`,
      ),
  };
}
