-- The sequence model as one row, and a row for each title's links. Neither needs the other, so a long log is learned on
-- two cores. See 01_base/second_core.sql.
CREATE OR REPLACE FUNCTION _taste.share_learning(log _taste.log, keys int[], seeds int[], config jsonb)
RETURNS TABLE (cues vector[], targets vector[], title_key int, linked_keys int[], weights real[], companion_keys int[],
               companion_weights real[])
LANGUAGE plpgsql STABLE SET max_parallel_workers_per_gather = 2 AS $$
DECLARE
  v_few constant int := 5000; -- plays
BEGIN
  IF cardinality(log.titles) < v_few THEN
    RETURN QUERY SELECT *, NULL::int, NULL::int[], NULL::real[], NULL::int[], NULL::real[]
    FROM _taste.learn_sequence(log, seeds);
    RETURN QUERY SELECT NULL::vector[], NULL::vector[], * FROM _taste.learn_links(log, keys, config);
  ELSE
    RETURN QUERY SELECT *, NULL::int, NULL::int[], NULL::real[], NULL::int[], NULL::real[]
    FROM _taste.learn_sequence(log, seeds)
    UNION ALL SELECT NULL, NULL, * FROM _taste.learn_links(log, keys, config);
  END IF;
END $$;

-- Learns everything that the crowd's plays say: all of them, or those before a moment.
CREATE OR REPLACE FUNCTION _taste.learn_crowd(
  server int, crowd_fold int, before timestamptz, config jsonb, fitted jsonb)
RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_crowd record := _taste.read_crowd(server, before, config);
BEGIN
  INSERT INTO _taste.models (server_id, fold, viewers, fitted) VALUES (server, crowd_fold, v_crowd.viewers, fitted);
  IF v_crowd.keys IS NULL OR NOT _taste.crowd_is_on(v_crowd.viewers, config) THEN
    RETURN;
  END IF;

  WITH learned AS MATERIALIZED (
    SELECT * FROM _taste.share_learning(v_crowd.log, v_crowd.keys, v_crowd.seeds, config)
  ), linked AS (
    INSERT INTO _taste.links
    SELECT server, crowd_fold, title_key, linked_keys, weights, companion_keys, companion_weights
    FROM learned WHERE title_key IS NOT NULL ON CONFLICT DO NOTHING
  )
  INSERT INTO _taste.crowd_titles
  SELECT server, crowd_fold, unnest(v_crowd.keys), unnest(v_crowd.popular), unnest(v_crowd.trending),
         unnest(v_crowd.together_on), unnest(cues)::halfvec, unnest(targets)::halfvec
  FROM learned WHERE title_key IS NULL
  ON CONFLICT DO NOTHING; -- copies that were parted a moment ago still share a key
END $$;

-- A title's links, as an index probe: see 02_catalogue/by_key.sql.
CREATE OR REPLACE FUNCTION _taste.links_of(server int, crowd_fold int, key int) RETURNS SETOF _taste.links
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM _taste.links WHERE server_id = server AND fold = crowd_fold AND title_key = key OFFSET 0
$$;
