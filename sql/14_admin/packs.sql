CREATE OR REPLACE PROCEDURE taste.learn_pack(
  name text, server_ids int[] DEFAULT NULL, credit text DEFAULT NULL, keep_current boolean DEFAULT false)
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_pack _taste.packs;
BEGIN
  v_pack.name := _taste.checked_pack_name(name);
  PERFORM _taste.within('the length of credit', length(credit), 0, _taste.longest_credit());
  PERFORM _taste.require_server(id) FROM unnest(server_ids) id;
  v_pack.credit := credit;
  v_pack.is_learned := true;
  v_pack.server_ids := server_ids;
  v_pack.keep_current := coalesce(keep_current, false);
  IF NOT _taste.learn_pack(v_pack) THEN
    RAISE object_not_in_prerequisite_state USING
      MESSAGE = format('pack %L would be empty: no title has %s viewers who are not private', name,
                       _taste.config(NULL) -> 'pack_min_viewers'),
      HINT = 'Learn from more servers, or from a public log such as MovieLens. An older pack of this name was kept.';
  END IF;
END $$;
COMMENT ON PROCEDURE taste.learn_pack IS
  'Learns a pack from the plays of these servers, or of all. With keep_current, each day''s first refresh learns it '
  'again. A server borrows it through the setting pack.';

CREATE OR REPLACE FUNCTION taste.drop_pack(name text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_name text := (_taste.require_pack(name)).name;
BEGIN
  PERFORM _taste.drop_editions(ARRAY(SELECT pack_id FROM _taste.packs p WHERE p.name = v_name));
END $$;
COMMENT ON FUNCTION taste.drop_pack IS 'Drops a pack. The servers that borrowed it rank without it from the next call.';

-- How many of a server's listed titles its pack has.
CREATE OR REPLACE FUNCTION _taste.pack_coverage(server int) RETURNS int
LANGUAGE sql STABLE AS $$
  SELECT count(*)::int FROM _taste.titles WHERE server_id = server AND pack_number IS NOT NULL AND listed
$$;

CREATE OR REPLACE FUNCTION _taste.pack_rows()
RETURNS TABLE (name text, titles int, viewers int, credit text, origin text, keep_current boolean, made_at timestamptz,
               server_id int, covered_titles int, server_titles int)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
  SELECT p.name, p.titles, p.viewers, p.credit, CASE WHEN p.is_learned THEN 'learned' ELSE 'imported' END,
         p.keep_current, p.made_at, b.server_id,
         CASE WHEN b.server_id IS NOT NULL THEN _taste.pack_coverage(b.server_id) END, c.titles
  FROM _taste.packs p
  LEFT JOIN (_taste.borrowers b JOIN _taste.packs edition USING (pack_id) JOIN _taste.catalogues c USING (server_id))
    ON edition.name = p.name
  WHERE p.is_current
$$;

CREATE OR REPLACE FUNCTION _taste.pack_advice(server int, viewers int, config jsonb) RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT CASE
    WHEN config ->> 'pack' = '' THEN CASE WHEN viewers BETWEEN 1 AND 100 THEN
      'So few viewers are no crowd. A pack lends the lists of a large one: see taste.learn_pack and the setting pack.'
      END
    WHEN _taste.wanted_pack(config) IS NULL
      THEN format('There is no pack %L. Learn or import it, or change the setting pack.', config ->> 'pack')
    WHEN _taste.pack_is_stale(server, config) THEN format('The next refresh takes up pack %L.', config ->> 'pack')
    WHEN _taste.pack_coverage(server) = 0
      THEN format('Pack %L has none of these titles. It matches by provider id, or by name and year.',
                  config ->> 'pack')
  END
$$;
