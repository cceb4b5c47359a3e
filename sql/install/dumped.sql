-- What pg_dump carries of the extension: whatever cannot be derived. A restore's triggers mark the rest as stale.
DO $$
DECLARE
  v_table regclass;
BEGIN
  -- One statement may register only one.
  FOREACH v_table IN ARRAY '{
    taste.servers, taste.items, taste.sessions, taste.users, taste.feedback, taste.curation, taste.ratings,
    taste.templates, taste.synonyms, taste.event_kinds, taste.boosts, taste.impressions, taste.server_templates,
    _taste.overrides, _taste.schedule, _taste.hits, _taste.suspect_vectors, _taste.packs, _taste._packs_pack_id_seq,
    _taste.pack_titles, _taste.follows, _taste._follows_follow_id_seq, _taste.followed, _taste.follow_gaps,
    _taste.follow_skips, _taste.follow_remains, _taste.forgotten}'::regclass[]
  LOOP
    PERFORM pg_extension_config_dump(
      v_table, CASE v_table WHEN 'taste.templates'::regclass THEN 'WHERE NOT model_written' ELSE '' END);
  END LOOP;
END $$;
