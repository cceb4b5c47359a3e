-- Titles of one type that are joined by provider ids are copies of one work. Triggers keep this current.

CREATE OR REPLACE FUNCTION _taste.copy(server int, item text) RETURNS SETOF _taste.copies
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM _taste.copies WHERE server_id = server AND item_id = item OFFSET 0 -- as in by_key.sql
$$;

CREATE OR REPLACE FUNCTION _taste.work_of(server int, item text) RETURNS text
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN coalesce((SELECT work FROM _taste.copy(server, item)), item);
END $$;

-- These titles and their copies.
CREATE OR REPLACE FUNCTION _taste.with_copies(server int, item_ids text[]) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(SELECT unnest(item_ids) UNION SELECT unnest(members) FROM unnest(item_ids) id, _taste.copy(server, id));
END $$;

CREATE OR REPLACE FUNCTION _taste.index_work_keys(server int, item_ids text[]) RETURNS void
LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
  DELETE FROM _taste.work_keys WHERE item_id = ANY (item_ids) AND server_id = server;
  INSERT INTO _taste.work_keys
  SELECT server, id, left(_taste.kind(i.type), 100) || '/' || unnest(_taste.provider_keys(i.provider_ids))
  FROM unnest(item_ids) id, _taste.item(server, id) i WHERE _taste.is_title(i.type);
END $$;

-- Each of a title's keys that other titles have too, with those titles.
CREATE OR REPLACE FUNCTION _taste.shared_keys(server int, item text) RETURNS TABLE (key text, holders text[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT own.key, shared.holders
  FROM _taste.work_keys own, LATERAL (
    -- An id that more than 50 titles share is a placeholder.
    SELECT array_agg(item_id) AS holders
    FROM (SELECT item_id FROM _taste.work_keys k WHERE k.key = own.key AND k.server_id = server LIMIT 51) some_of
    HAVING count(*) BETWEEN 2 AND 50) shared
  WHERE own.item_id = item AND own.server_id = server OFFSET 0
$$;

-- Works out the copies of these titles again. Returns the titles whose copies changed.
CREATE OR REPLACE FUNCTION _taste.regroup_copies(server int, item_ids text[]) RETURNS text[]
LANGUAGE plpgsql SET enable_seqscan = off AS $$
DECLARE
  v_reached text[] := ARRAY(
    WITH RECURSIVE reached (id) AS (
      SELECT unnest(_taste.with_copies(server, item_ids))
      UNION SELECT holder FROM reached, _taste.shared_keys(server, id), unnest(holders) holder
    )
    SELECT id FROM reached ORDER BY id COLLATE "C");
  v_changed text[];
BEGIN
  WITH edges AS (
    SELECT array_agg(place::int) AS nodes, array_agg(key) AS keys
    FROM unnest(v_reached) WITH ORDINALITY r (id, place), _taste.shared_keys(server, id)
  ), joined AS (
    SELECT root, node, (SELECT string_agg(key, ' ' ORDER BY key) FROM _taste.work_keys
                        WHERE item_id = v_reached[node] AND server_id = server) AS ids
    FROM edges, _taste.components(nodes, keys)
  ), judged AS (
    -- Where one provider tells two of them apart, only those with the very same ids are copies.
    SELECT *, CASE WHEN _taste.ids_conflict(string_agg(ids, ' ') OVER (PARTITION BY root)) THEN ids END AS apart
    FROM joined
  ), works AS MATERIALIZED (
    SELECT array_agg(v_reached[node] ORDER BY node) AS members FROM judged GROUP BY root, apart HAVING count(*) > 1
  ), dropped AS (
    DELETE FROM _taste.copies WHERE server_id = server
      AND item_id = ANY (ARRAY(SELECT unnest(v_reached) EXCEPT SELECT unnest(members) FROM works))
    RETURNING item_id
  ), written AS (
    INSERT INTO _taste.copies
    SELECT server, id, w.members[1], w.members FROM works w, unnest(w.members) id
    WHERE NOT EXISTS (SELECT FROM _taste.copy(server, id) c WHERE c.members = w.members) ORDER BY id
    ON CONFLICT (server_id, item_id) DO UPDATE SET (work, members) = (excluded.work, excluded.members)
    RETURNING item_id
  )
  SELECT ARRAY(TABLE dropped UNION ALL TABLE written) INTO v_changed;
  RETURN v_changed;
END $$;

-- Gives the copies of a work one title key. Returns the titles whose key changed.
CREATE OR REPLACE FUNCTION _taste.share_title_keys(server int) RETURNS text[]
LANGUAGE plpgsql AS $$
DECLARE
  v_wanted jsonb; -- not a join: the planner takes a new server for one row, and would work out all keys for each title
BEGIN
  WITH keys AS (
    SELECT t.item_id, t.title_key, min(t.own_key) OVER (PARTITION BY c.work) AS wanted
    FROM _taste.copies c, _taste.title(server, c.item_id) t WHERE c.server_id = server
    UNION ALL
    SELECT item_id, title_key, own_key FROM _taste.titles t
    WHERE server_id = server AND title_key <> own_key AND NOT EXISTS (SELECT FROM _taste.copy(server, t.item_id))
  )
  SELECT jsonb_object_agg(item_id, wanted) INTO v_wanted FROM keys WHERE title_key <> wanted;

  UPDATE _taste.titles SET title_key = (v_wanted -> item_id)::int
  WHERE server_id = server AND item_id = ANY (ARRAY(SELECT jsonb_object_keys(v_wanted)));
  RETURN (SELECT array_agg(id) FROM jsonb_object_keys(v_wanted) id);
END $$;

-- A work is as old as its oldest copy.
CREATE OR REPLACE FUNCTION _taste.first_added(server int, item text) RETURNS TABLE (added_on date)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT _taste.day(min(i.added_at))
  FROM unnest(coalesce((SELECT members FROM _taste.copy(server, item)), ARRAY[item])) id, _taste.item(server, id) i
$$;
