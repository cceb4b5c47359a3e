-- Work that only reads can use a second core. PostgreSQL hands the branches of a UNION ALL to parallel workers if their
-- functions are PARALLEL SAFE and have a high COST, and runs them itself if no worker is free. It sees no gain with
-- fewer than two workers planned.

-- The rows of routine(server, ids, config), which is called on each half of the ids. With `few` or less, a worker
-- would take longer to start than it saves. The rows come in no order.
CREATE OR REPLACE FUNCTION _taste.in_halves(
  row_type anyelement, routine regproc, server int, ids text[], config jsonb, few int)
RETURNS SETOF anyelement
LANGUAGE plpgsql STABLE SET max_parallel_workers_per_gather = 2 AS $$
DECLARE
  v_call text := format('SELECT * FROM %s($1, $2[%%s], $3)', routine);
BEGIN
  -- A worker cannot read a limit that is still on its way from an app.
  RETURN QUERY EXECUTE CASE WHEN cardinality(ids) <= few OR EXISTS (SELECT FROM _taste.stale_limits)
                            THEN format(v_call, ':')
                            ELSE format(v_call || ' UNION ALL ' || v_call, ':$4', '$4 + 1:') END
  USING server, ids, config, cardinality(ids) / 2;
END $$;
