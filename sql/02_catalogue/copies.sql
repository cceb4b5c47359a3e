-- The copies of a work: titles of one type that are joined by provider ids, or the variants of one product. Triggers
-- keep this current. The work is named after the first of its members.

-- No row for a title that has no copy. `members` is read only where it is used.
CREATE OR REPLACE FUNCTION _taste.copy(server int, item text) RETURNS TABLE (work text, members text[])
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT work, ARRAY(SELECT item_id FROM _taste.copies m WHERE m.work = c.work AND m.server_id = server)
  FROM _taste.copies c WHERE server_id = server AND item_id = item OFFSET 0 -- as in by_key.sql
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
  RETURN ARRAY(
    SELECT unnest(item_ids) UNION
    SELECT unnest(c.members)
    FROM (SELECT DISTINCT work FROM unnest(item_ids) id, _taste.copy(server, id)) works,
         _taste.copy(server, works.work) c);
END $$;

CREATE OR REPLACE FUNCTION _taste.index_work_keys(server int, item_ids text[]) RETURNS void
LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
  DELETE FROM _taste.work_keys WHERE item_id = ANY (item_ids) AND server_id = server;
  INSERT INTO _taste.work_keys
  SELECT server, id, left(_taste.kind(i.type), 100) || '/' || unnest(_taste.provider_keys(i.provider_ids))
  FROM unnest(item_ids) id, _taste.item(server, id) i WHERE _taste.is_title(i.type);
END $$;

-- The product that a title is a variant of. A title that others name in variant_of belongs to their product.
CREATE OR REPLACE FUNCTION _taste.product_of(server int, item text) RETURNS TABLE (product text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT coalesce(nullif(i.variant_of, ''), i.item_id) FROM _taste.item(server, item) i
  WHERE _taste.is_title(i.type) AND (i.variant_of <> '' OR (
    SELECT true FROM taste.items WHERE server_id = server AND variant_of = item AND variant_of <> '' LIMIT 1))
$$;

-- All variants of the products that these titles belong to.
CREATE OR REPLACE FUNCTION _taste.variants_with(server int, item_ids text[]) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  IF NOT EXISTS (SELECT FROM taste.items WHERE server_id = server AND variant_of <> '') THEN
    RETURN '{}'::text[];
  END IF;
  RETURN ARRAY(
    SELECT v.item_id
    FROM (SELECT DISTINCT product FROM unnest(item_ids) id, _taste.product_of(server, id)) products, LATERAL (
      SELECT item_id, type FROM taste.items WHERE server_id = server AND variant_of = product AND variant_of <> ''
      UNION ALL
      SELECT item_id, type FROM _taste.item(server, product) WHERE coalesce(variant_of, '') = '') v
    WHERE _taste.is_title(v.type));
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

-- Works out the copies of these titles again. Returns the titles whose row changed.
-- A variant is grouped by its product alone, since each has provider ids of its own.
CREATE OR REPLACE FUNCTION _taste.regroup_copies(server int, item_ids text[]) RETURNS text[]
LANGUAGE plpgsql SET enable_seqscan = off AS $$
DECLARE
  v_touched text[] := _taste.with_copies(server, item_ids);
  v_variants text[] := _taste.variants_with(server, v_touched);
  v_others text[];
  v_changed text[];
BEGIN
  v_others := ARRAY(
    WITH RECURSIVE reached (id) AS (
      (SELECT unnest(v_touched || _taste.with_copies(server, v_variants)) EXCEPT SELECT unnest(v_variants))
      UNION
      SELECT holder FROM reached, _taste.shared_keys(server, id), unnest(holders) holder
      WHERE NOT EXISTS (SELECT FROM _taste.product_of(server, holder))
    )
    SELECT id FROM reached);

  WITH edges AS (
    SELECT array_agg(place::int) AS nodes, array_agg(key) AS keys
    FROM unnest(v_others) WITH ORDINALITY r (id, place), _taste.shared_keys(server, id)
  ), joined AS (
    SELECT root, node, (SELECT string_agg(key, ' ' ORDER BY key) FROM _taste.work_keys
                        WHERE item_id = v_others[node] AND server_id = server) AS ids
    FROM edges, _taste.components(nodes, keys)
  ), judged AS (
    -- Where one provider tells two of them apart, only those with the very same ids are copies.
    SELECT *, CASE WHEN _taste.ids_conflict(string_agg(ids, ' ') OVER (PARTITION BY root)) THEN ids END AS apart
    FROM joined
  ), works AS (
    SELECT array_agg(v_others[node]) AS members, min(v_others[node] COLLATE "C") AS work
    FROM judged GROUP BY root, apart
    UNION ALL
    SELECT array_agg(id), min(id COLLATE "C") FROM unnest(v_variants) id, _taste.product_of(server, id) GROUP BY product
  ), wanted AS MATERIALIZED (
    SELECT unnest(members) AS id, work COLLATE "default" FROM works WHERE cardinality(members) > 1
  ), dropped AS (
    DELETE FROM _taste.copies WHERE server_id = server
      AND item_id = ANY (ARRAY(SELECT unnest(v_others || v_variants) EXCEPT SELECT id FROM wanted))
    RETURNING item_id
  ), written AS (
    INSERT INTO _taste.copies (server_id, item_id, work, added_at)
    SELECT server, id, w.work, i.added_at FROM wanted w, _taste.item(server, id) i
    WHERE (SELECT c.work = w.work AND c.added_at = i.added_at FROM _taste.copies c
           WHERE c.server_id = server AND c.item_id = id) IS NOT TRUE
    ORDER BY id
    ON CONFLICT (server_id, item_id) DO UPDATE SET (work, added_at) = (excluded.work, excluded.added_at)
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
  SELECT _taste.day(least(i.added_at, (
    SELECT min(m.added_at) FROM _taste.copies m
    WHERE m.work = (SELECT work FROM _taste.copy(server, item)) AND m.server_id = server)))
  FROM _taste.item(server, item) i
$$;
