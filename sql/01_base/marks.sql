-- Does a foreign key's job for a whole statement. False for a server that is being deleted.
CREATE OR REPLACE FUNCTION _taste.hold_server(server int, required boolean) RETURNS boolean
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM FROM taste.servers WHERE server_id = server FOR KEY SHARE;
  IF FOUND OR NOT required THEN
    RETURN FOUND;
  ELSIF NOT _taste.is_restoring() THEN
    RAISE foreign_key_violation USING
      MESSAGE = format('unknown server %s', server),
      HINT = format('Add it first: INSERT INTO taste.servers (server_id) VALUES (%s).', server);
  END IF;
  RETURN true;
END $$;

-- Guests' order lines have no user. They are marked under this id, which no user can have, once for each line.
CREATE OR REPLACE FUNCTION _taste.guests() RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN '';

-- A NULL among the ids is a guest's line. `played` maps a user's id to the items that they played, where that is all
-- that happened.
CREATE OR REPLACE FUNCTION _taste.mark_users(
  server int, user_ids text[], voiding boolean DEFAULT false, played jsonb DEFAULT NULL)
RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO _taste.user_marks (server_id, user_id, voids_profile, played_items)
  SELECT server, id, voiding, nullif(ARRAY(SELECT jsonb_array_elements_text(played -> id)), '{}')
  FROM unnest(user_ids) id WHERE id IS NOT NULL GROUP BY id
  UNION ALL
  SELECT server, _taste.guests(), false, NULL FROM unnest(user_ids) id WHERE id IS NULL;
END $$;

-- Everyone whose history holds these items, or episodes of them.
CREATE OR REPLACE FUNCTION _taste.viewers_of(server int, item_ids text[]) RETURNS text[]
LANGUAGE plpgsql STABLE AS $$
BEGIN
  -- Spares a first load of the catalogue two probes an item.
  IF NOT EXISTS (SELECT FROM _taste.viewers WHERE server_id = server) THEN
    RETURN '{}'::text[];
  END IF;
  RETURN ARRAY(
    SELECT DISTINCT viewer.user_id
    FROM unnest(item_ids) changed (item_id),
         LATERAL (SELECT changed.item_id UNION ALL
                  SELECT item_id FROM taste.items WHERE server_id = server AND series_id = changed.item_id) part,
         LATERAL (SELECT user_id FROM taste.sessions WHERE server_id = server AND item_id = part.item_id UNION ALL
                  SELECT user_id FROM taste.feedback WHERE server_id = server AND item_id = part.item_id) viewer
    WHERE viewer.user_id IS NOT NULL);
END $$;

CREATE OR REPLACE FUNCTION _taste.mark_viewers_of(server int, item_ids text[], voiding boolean DEFAULT false)
RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  IF cardinality(item_ids) > 0 THEN
    PERFORM _taste.mark_users(server, _taste.viewers_of(server, item_ids), voiding);
  END IF;
END $$;

-- Mark 0 is within the reach of every run, whenever it began.
CREATE OR REPLACE FUNCTION _taste.mark_for_this_run(server int, user_ids text[]) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO _taste.user_marks (server_id, user_id, mark_id) SELECT server, id, 0 FROM unnest(user_ids) id
  WHERE id IS NOT NULL;
END $$;

CREATE OR REPLACE FUNCTION _taste.has_item_marks(server int) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  -- In the index's order, since a scan would read every mark that awaits a vacuum.
  RETURN (SELECT text_pending FROM _taste.item_marks WHERE server_id = server ORDER BY 1 LIMIT 1) IS NOT NULL;
END $$;
