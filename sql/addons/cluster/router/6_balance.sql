-- The moves that even out the servers, and then the number of buckets by those that are empty, so that new servers
-- spread too. `buckets` is an array of objects with a bucket, its shard and its number of servers.
CREATE OR REPLACE FUNCTION taste_router.balance(shards text[], buckets jsonb)
RETURNS TABLE (source text, target text, moved int[])
LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
  v_moves jsonb := '{}'::jsonb; -- from a bucket to its new shard
  v_by_servers boolean;
  v_move jsonb;
BEGIN
  FOREACH v_by_servers IN ARRAY ARRAY[true, false] LOOP
    LOOP
      WITH planned AS (
        SELECT bucket, coalesce(v_moves ->> bucket::text, shard) AS shard, servers,
               CASE WHEN v_by_servers THEN servers ELSE 1 END AS weight
        FROM jsonb_to_recordset(buckets) b (bucket int, shard text, servers int)
      ), loads AS (
        SELECT shard, place, coalesce(sum(weight), 0) AS load
        FROM unnest(shards) WITH ORDINALITY s (shard, place) LEFT JOIN planned USING (shard) GROUP BY 1, 2
      )
      -- The gain is by how much a move to the lightest shard lowers the sum of the squared loads.
      SELECT jsonb_build_object(bucket, lightest.shard) INTO v_move
      FROM planned JOIN loads own USING (shard), (TABLE loads ORDER BY load, place LIMIT 1) lightest,
           LATERAL (SELECT weight * (own.load - lightest.load - weight) AS gain) move
      WHERE gain > 0 AND (v_by_servers OR servers = 0) ORDER BY gain DESC, own.place, bucket LIMIT 1;
      EXIT WHEN NOT FOUND;
      v_moves := v_moves || v_move;
    END LOOP;
  END LOOP;
  RETURN QUERY
  SELECT shard, v_moves ->> bucket::text, array_agg(bucket ORDER BY bucket)
  FROM jsonb_to_recordset(buckets) b (bucket int, shard text) WHERE shard <> v_moves ->> bucket::text
  GROUP BY 1, 2 ORDER BY 1, 2;
END $$;
