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
CREATE OR REPLACE FUNCTION _taste.impressions_inserted() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  -- Only to refuse an unknown server. Every page view comes here, so one that is known is not locked.
  PERFORM _taste.hold_server(server_id, required => true)
  FROM new_rows n WHERE NOT EXISTS (SELECT FROM taste.servers s WHERE s.server_id = n.server_id) GROUP BY server_id;

  PERFORM _taste.mark_users(server_id, array_agg(user_id))
  FROM new_rows WHERE shown_at < _taste.day_start(now()) GROUP BY server_id;
  RETURN NULL;
END $$;
