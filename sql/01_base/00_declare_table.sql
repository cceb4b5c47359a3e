-- Says what a table holds. Only the installer calls it, and a test names any table that nobody has declared.
--   stored   cannot be made again. A dump of the extension carries it, and a server's rows move with the server.
--   local    cannot be made again, and belongs to this database. It is dumped, and never moved.
--   derived  is made again by a refresh.
CREATE OR REPLACE PROCEDURE _taste.declare_table(name text, kind text)
LANGUAGE sql AS $$
  INSERT INTO _taste.declared_tables VALUES (name, kind)
  ON CONFLICT ON CONSTRAINT declared_tables_pkey DO UPDATE SET kind = excluded.kind
$$;

DELETE FROM _taste.declared_tables WHERE true;
INSERT INTO _taste.declared_tables
SELECT unnest(names), kind FROM (VALUES
  ('stored', '{taste.servers, taste.items, taste.sessions, taste.users, taste.feedback, taste.curation, taste.ratings,
               taste.templates, taste.synonyms, taste.event_kinds, taste.boosts, taste.impressions,
               taste.server_templates, _taste.overrides, _taste.schedule, _taste.hits, _taste.suspect_vectors,
               _taste.packs, _taste.pack_titles, _taste.forgotten}'::text[]),
  ('local', '{_taste.follows, _taste.followed, _taste.follow_gaps, _taste.follow_skips, _taste.follow_remains}'),
  ('derived', '{taste._migrations, taste.runs, _taste.declared_tables, _taste.addon_steps, _taste.refresh_state,
                _taste.user_marks, _taste.item_marks, _taste.dimensions, _taste.texts, _taste.names, _taste.vocabulary,
                _taste.text_vectors, _taste.catalogues, _taste.work_keys, _taste.copies, _taste.titles, _taste.traits,
                _taste.viewers, _taste.profiles, _taste.audiences, _taste.repeats, _taste.complements, _taste.models,
                _taste.crowd_titles, _taste.links, _taste.item_vectors, _taste.cells, _taste.cell_vectors,
                _taste.blocks, _taste.lists, _taste.borrowers, _taste.embedding_queue, _taste.changes,
                _taste.feed_state, _taste.follow_scans}')) kinds (kind, names);
