-- MovieLens as three scenarios. The engine is given each user's first 80% of ratings, and never sees the rest.
CREATE SCHEMA quality;
CREATE TABLE quality.movies (item_id text, title text, genres text);
CREATE TABLE quality.ratings (user_id int, item_id text, stars float8, rated_at bigint);

CREATE VIEW quality.split AS
SELECT *, (dense_rank() OVER (ORDER BY user_id) - 1)::int / 10 + 2 AS household,
       row_number() OVER (PARTITION BY user_id ORDER BY rated_at, item_id::int) <= 0.8 * count(*) OVER (PARTITION BY user_id)
         AS is_known
FROM quality.ratings;

-- Server 1 holds everyone. Each household of ten has its users' titles, filled up to 2,000 with others by lot.
CREATE PROCEDURE quality.load() LANGUAGE sql AS $$
  INSERT INTO taste.servers (server_id) SELECT 1 UNION SELECT household FROM quality.split;

  INSERT INTO taste.items (server_id, item_id, type, name, production_year, genres, runtime_seconds, added_at)
  SELECT server_id, item_id, 'Movie', regexp_replace(title, ' *[(][0-9]{4}[)] *$', ''),
         substring(title FROM '[(]([0-9]{4})[)] *$')::int,
         string_to_array(nullif(genres, '(no genres listed)'), '|'), 6000, now() - interval '30 years'
  FROM (SELECT server_id, m.*, rated.item_id IS NOT NULL AS is_rated, row_number() OVER (
                 PARTITION BY server_id ORDER BY rated.item_id IS NULL, md5(server_id || '/' || m.item_id)) AS place
        FROM taste.servers CROSS JOIN quality.movies m
        LEFT JOIN (SELECT DISTINCT household, item_id FROM quality.split) rated
          ON (household, rated.item_id) = (server_id, m.item_id)) stocked
  WHERE server_id = 1 OR is_rated OR place <= 2000;

  -- 3.5 stars or more is a whole play, 2.5 or more half of one, and less a bounce. Everyone last played a day ago.
  INSERT INTO taste.sessions (server_id, user_id, item_id, played_seconds, ended_at)
  SELECT unnest(ARRAY[1, household]), user_id, item_id, CASE WHEN stars >= 3.5 THEN 6000 WHEN stars >= 2.5 THEN 3000 ELSE 300 END,
         now() - (86400 + max(rated_at) OVER (PARTITION BY user_id) - rated_at) * interval '1 second'
  FROM quality.split WHERE is_known;
$$;

-- The odd households borrow from the even ones and the reverse, so that none borrows its own plays.
CREATE PROCEDURE quality.borrow() LANGUAGE plpgsql AS $$
DECLARE
  v_servers int[];
BEGIN
  FOR v_side IN 0..1 LOOP
    v_servers := ARRAY(SELECT server_id FROM taste.servers WHERE server_id > 1 AND server_id % 2 = v_side);
    CALL taste.learn_pack('side ' || v_side, v_servers);
  END LOOP;
  PERFORM taste.configure('pack', 'side ' || (server_id + 1) % 2, server_id) FROM taste.servers WHERE server_id > 1;
END $$;

-- The mean nDCG of 20 titles, against the films that each user went on to give 3.5 stars or more.
CREATE FUNCTION quality.ndcg(in_households boolean, method text) RETURNS numeric LANGUAGE sql AS $$
  WITH truth AS MATERIALIZED (
    SELECT user_id::text, CASE WHEN in_households THEN household ELSE 1 END AS server_id, array_agg(item_id) AS liked
    FROM quality.split WHERE NOT is_known AND stars >= 3.5 GROUP BY 1, 2
  )
  SELECT round(avg(
    (SELECT coalesce(sum(1 / log(2, rank + 1)), 0)
     FROM taste.recommend(user_id, server_id, 'Movie', 20, method => method) WHERE item_id = ANY (liked))
    / (SELECT sum(1 / log(2, rank + 1)) FROM generate_series(1, least(cardinality(liked), 20)) rank)), 3)
  FROM truth
$$;
