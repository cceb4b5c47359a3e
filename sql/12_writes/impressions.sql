CREATE OR REPLACE FUNCTION taste.record_impressions(
  user_id text, server_id int, item_ids text[], list text DEFAULT NULL, variant text DEFAULT NULL, skip int DEFAULT 0)
RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_user text := _taste.required('user_id', user_id);
  v_server int := _taste.required('server_id', server_id::text)::int;
  v_skip int := _taste.within('skip', coalesce(skip, 0), 0, _taste.deepest_rank());
BEGIN
  INSERT INTO taste.impressions
  SELECT v_server, v_user, id, list, variant, v_skip + place
  FROM unnest(item_ids) WITH ORDINALITY shown (id, place) WHERE id IS NOT NULL;
END $$;
COMMENT ON FUNCTION taste.record_impressions IS
  'Records that a user was shown these titles, in this order, after skip others. '
  'list and variant are the app''s names.';

-- Today's impressions change no list until tomorrow, so only those of earlier days make a user stale.
CREATE OR REPLACE FUNCTION _taste.impressions_written() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  PERFORM _taste.mark_users(server_id, ARRAY(
            SELECT DISTINCT user_id FROM new_rows n
            WHERE n.server_id = s.server_id AND shown_at < _taste.day_start(now())))
  FROM (SELECT server_id, min(shown_at) AS earliest FROM new_rows GROUP BY 1) s
  WHERE NOT EXISTS (SELECT FROM taste.servers v WHERE v.server_id = s.server_id)
        AND _taste.hold_server(server_id, required => true) OR earliest < _taste.day_start(now());
  RETURN NULL;
END $$;
