-- Learning a pack from the source tables of many servers.

-- What the latest active viewers who are not private liked, up to crowd_max_plays.
CREATE OR REPLACE FUNCTION _taste.pool_plays(server_ids int[], config jsonb) RETURNS _taste.pooled
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  RETURN (
    WITH viewers AS MATERIALIZED (
      SELECT s.server_id, s.excluded_libraries, v.user_id
      FROM taste.servers s, LATERAL (
        SELECT user_id, max(moment) AS last_active
        FROM (SELECT user_id, ended_at AS moment FROM taste.sessions WHERE server_id = s.server_id
              UNION ALL SELECT user_id, created_at FROM taste.feedback WHERE server_id = s.server_id) own
        WHERE user_id IS NOT NULL GROUP BY user_id) v
      WHERE (server_ids IS NULL OR s.server_id = ANY (server_ids)) AND NOT _taste.is_private(s.server_id, v.user_id)
      ORDER BY last_active DESC, s.server_id, v.user_id
    ), plays AS MATERIALIZED (
      SELECT v.viewer, v.server_id, w.item_id COLLATE "C", w.place, w.share,
             _taste.order_time(w.last_played, w.is_backlog) AS moment
      FROM (SELECT *, row_number() OVER () AS viewer FROM viewers) v,
           _taste.read_history(v.server_id, v.user_id) read (history), _taste.weigh(read.history, config) w
      WHERE w.share > 0 AND w.place <= _taste.longest_history()
        AND (coalesce(v.excluded_libraries, '{}') = '{}' OR NOT EXISTS (
          SELECT FROM _taste.item(v.server_id, w.item_id) i WHERE i.library_id = ANY (v.excluded_libraries)))
      LIMIT (config -> 'crowd_max_plays')::int
    )
    SELECT (ARRAY(SELECT (viewer, dense_rank() OVER (ORDER BY server_id, item_id), place, share, moment)::_taste.liking
                  FROM plays),
            array_agg(server_id), array_agg(item_id))::_taste.pooled
    FROM (SELECT DISTINCT server_id, item_id FROM plays ORDER BY 1, 2) known);
END $$;

-- The distinct ways in which the pooled items are known, each with its items. A name identifies a work only if its
-- holders' ids agree, and no server has it on two works.
CREATE OR REPLACE FUNCTION _taste.pool_identities(servers int[], item_ids text[])
RETURNS TABLE (items int[], kind text, name text, year int, keys text[], name_link text)
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan AS $$
#variable_conflict use_column
BEGIN
  RETURN QUERY
  WITH spelled AS MATERIALIZED (
    SELECT array_agg(place::int) AS items, array_agg(server) AS holders, min(i.name) AS name,
           array_agg(coalesce(c.work, id)) AS works,
           _taste.identity_of(NULL, NULL, i.type, i.provider_ids, i.name, i.production_year) AS identity
    FROM unnest(servers, item_ids) WITH ORDINALITY p (server, id, place)
    CROSS JOIN _taste.item(server, id) i LEFT JOIN _taste.copy(server, id) c ON true
    WHERE length(i.type) <= 100 GROUP BY i.type, i.provider_ids, i.name, i.production_year
  ), named AS MATERIALIZED (
    SELECT *, (identity).kind || '/' || (identity).name_key || '/' || coalesce((identity).year, 0) AS link FROM spelled
  ), ambiguous AS (
    SELECT link FROM named, unnest(holders, works) h (holder, work) GROUP BY link, holder HAVING min(work) <> max(work)
    UNION
    SELECT link FROM named GROUP BY link
    HAVING count(*) > 1 AND _taste.ids_conflict(string_agg(array_to_string((identity).keys, ' '), ' '))
  )
  SELECT items, (identity).kind, left(name, 300), (identity).year, (identity).keys,
         CASE WHEN link NOT IN (SELECT link FROM ambiguous WHERE link IS NOT NULL) THEN link END
  FROM named;
END $$;

-- The works that the pooled items are copies of, each under its commonest spelling.
CREATE OR REPLACE FUNCTION _taste.pool_works(servers int[], item_ids text[])
RETURNS TABLE (items int[], kind text, name text, year int, keys text[])
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan AS $$
#variable_conflict use_column
DECLARE
  v_most_keys constant int := 16; -- keeps a line of the file short
BEGIN
  RETURN QUERY
  WITH known AS MATERIALIZED (
    SELECT items[1] AS node, * FROM _taste.pool_identities(servers, item_ids)
  ), edges AS (
    SELECT array_agg(node) AS nodes, array_agg(kind || '/' || key) AS keys
    FROM known, unnest(keys || name_link) key WHERE key IS NOT NULL
  ), joined AS (
    -- A full join always hashes, whatever the estimates.
    SELECT root, k.* FROM known k FULL JOIN (SELECT c.* FROM edges, _taste.components(nodes, keys) c) c USING (node)
    ORDER BY root, cardinality(items) DESC, name COLLATE "C", year
  )
  SELECT string_to_array(string_agg(array_to_string(items, ' '), ' '), ' ')::int[], min(kind), (array_agg(name))[1],
         (array_agg(year))[1],
         ARRAY(SELECT DISTINCT key COLLATE "C"
               FROM string_to_table(string_agg(array_to_string(keys, ' '), ' '), ' ') key
               WHERE key <> '' ORDER BY 1 LIMIT v_most_keys) COLLATE "default"
  FROM joined GROUP BY root HAVING root IS NOT NULL;
END $$;

-- Keeps the works that enough people watched, numbers them, and lays their plays out for learning.
CREATE OR REPLACE FUNCTION _taste.pool_log(
  pooled _taste.pooled, config jsonb, OUT titles _taste.pack_titles[], OUT log _taste.log)
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_least_viewers int := (config -> 'pack_min_viewers')::int;
  v_likings _taste.liking[];
  v_totals real[];
BEGIN
  WITH works AS MATERIALIZED (
    SELECT items[1] AS work, * FROM _taste.pool_works(pooled.servers, pooled.item_ids)
  ), plays AS MATERIALIZED (
    SELECT viewer, work, place, share, moment
    FROM unnest(pooled.likings) FULL JOIN (SELECT work, unnest(items) AS title FROM works) w USING (title) -- hashed
  ), counted AS (
    SELECT work, count(DISTINCT viewer)::int AS viewers, sum(share::float8) AS total FROM plays GROUP BY work
  ), kept AS MATERIALIZED (
    SELECT row_number() OVER (ORDER BY viewers DESC, name COLLATE "C", year, kind, keys)::int AS number, *
    FROM counted FULL JOIN works USING (work)
    WHERE (viewers >= v_least_viewers AND kind <> '') IS NOT DISTINCT FROM true
    ORDER BY 1 LIMIT _taste.most_modelled_titles()
  ), numbered AS (
    SELECT *, sum(hashint8(number * 10000::bigint + place)) OVER (PARTITION BY viewer) AS digest
    FROM plays FULL JOIN (SELECT work, number FROM kept) k USING (work) WHERE (number > 0) IS NOT DISTINCT FROM true
  )
  SELECT array_agg((NULL, number, viewers, year, NULL, NULL, kind, name, _taste.name_key(name),
                    keys)::_taste.pack_titles ORDER BY number),
         array_agg(total ORDER BY number),
         -- The viewers are put in an order that tells nothing of time.
         ARRAY(SELECT (dense_rank() OVER (ORDER BY digest, viewer), number, place, share, moment)::_taste.liking
               FROM numbered)
  INTO titles, v_totals, v_likings FROM kept;
  log := _taste.as_log(v_likings, v_totals, config);
END $$;

-- Learns and stores a pack. False if no title has enough viewers, which stores nothing.
CREATE OR REPLACE FUNCTION _taste.learn_pack(pack _taste.packs) RETURNS boolean
LANGUAGE plpgsql SET jit = off SET work_mem = '24MB' SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
  v_config jsonb := _taste.config(NULL);
  v_pooled _taste.pooled;
  v_titles _taste.pack_titles[];
  v_found record;
  v_seeds int[];
BEGIN
  PERFORM _taste.analyze_grown();
  RAISE NOTICE 'pack %: reading the plays', pack.name;
  v_pooled := _taste.pool_plays(pack.server_ids, v_config);
  RAISE NOTICE 'pack %: telling the works of % plays apart', pack.name, coalesce(cardinality(v_pooled.likings), 0);
  v_found := _taste.pool_log(v_pooled, v_config);
  IF v_found.titles IS NULL THEN
    RETURN false;
  END IF;

  pack.viewers := cardinality((v_found.log).lengths);
  RAISE NOTICE 'pack %: learning % titles from % viewers', pack.name, cardinality(v_found.titles), pack.viewers;
  v_seeds := ARRAY(SELECT hashtext(concat(name, year, keys)) FROM unnest(v_found.titles));
  v_titles := ARRAY(
    SELECT (NULL, (t).number, (t).viewers, (t).year, cue, target, (t).kind, (t).name, (t).name_key,
            (t).keys)::_taste.pack_titles
    FROM (SELECT unnest(v_found.titles) AS t, unnest(cues)::halfvec AS cue, unnest(targets)::halfvec AS target
          FROM _taste.learn_sequence(v_found.log, v_seeds)) learned);
  PERFORM _taste.store_pack(pack, v_titles);
  RETURN true;
END $$;
