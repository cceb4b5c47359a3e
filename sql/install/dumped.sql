-- What pg_dump carries of the extension: whatever cannot be derived. A restore's triggers mark the rest as stale.
DO $$
DECLARE
  v_name text;
BEGIN
  -- One statement may register only one.
  FOREACH v_name IN ARRAY '{servers, items, sessions, users, feedback, curation, ratings, templates, synonyms,
    event_kinds, boosts, impressions, server_templates,
    _overrides, _schedule, _hits, _suspect_vectors, _packs, _packs_pack_id_seq, _pack_titles, _follows,
    _follows_follow_id_seq, _followed, _follow_gaps, _follow_skips, _follow_remains, _forgotten}'::text[]
  LOOP
    PERFORM pg_extension_config_dump(('taste.' || v_name)::regclass,
                                     CASE v_name WHEN 'templates' THEN 'WHERE NOT model_written' ELSE '' END);
  END LOOP;
END $$;
