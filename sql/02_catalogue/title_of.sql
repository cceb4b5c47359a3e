-- The title that an item's plays count for, if the catalogue has it.
CREATE OR REPLACE FUNCTION _taste.title_of(server int, item text)
RETURNS TABLE (title_id text, is_part boolean, runtime_seconds int, episode text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN _taste.is_title(i.type) THEN i.item_id
              ELSE (SELECT s.item_id FROM _taste.item(server, i.series_id) s WHERE _taste.is_title(s.type)) END,
         NOT _taste.is_title(i.type), nullif(i.runtime_seconds, 0),
         -- The same for every file of one episode.
         coalesce(i.season_number::text || 'x' || i.episode_number,
                  nullif(nullif(i.provider_ids, '{}'), 'null')::text, i.item_id)
  FROM taste.items i WHERE i.server_id = server AND i.item_id = item
  OFFSET 0 -- as in by_key.sql
$$;

-- The title that an item stands for: itself, or the series of an episode.
CREATE OR REPLACE FUNCTION _taste.require_title(server int, item text) RETURNS text
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_title text := (SELECT title_id FROM _taste.title_of(server, item));
BEGIN
  IF v_title IS NULL THEN
    RAISE invalid_parameter_value USING
      MESSAGE = format('unknown item %L on server %s', _taste.required('item_id', item), server),
      HINT = 'Use the item_id of a title in taste.items, or of an episode whose series is there.';
  END IF;
  RETURN v_title;
END $$;
