-- Labels the titles that form distinct interests: at most four dense groups, each with a real part of the history.
-- NULL unless there are several, and they hold most of it.
CREATE OR REPLACE FUNCTION taste._label_interests(terms taste._term[], near float8, by_genre boolean) RETURNS taste._term[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_units halfvec[];
  v_weights float8[];
  v_total float8;
  v_group record;
  v_centres halfvec[] := '{}'::halfvec[];
BEGIN
  SELECT array_agg(l2_normalize(trait)), array_agg(weight), sum(weight) INTO v_units, v_weights, v_total
  FROM (SELECT trait, weight FROM unnest(terms), LATERAL (SELECT CASE WHEN by_genre THEN genre ELSE content END AS trait) t
        WHERE weight > 0 AND trait IS NOT NULL ORDER BY hashtext(item_id) LIMIT 32) sampled;

  WHILE cardinality(v_centres) < 4 LOOP
    WITH pool AS MATERIALIZED (SELECT * FROM unnest(v_units, v_weights) WITH ORDINALITY p (unit, weight, place)),
    leader AS (
      -- A group that matters has a member among any dozen.
      SELECT a.unit FROM (TABLE pool LIMIT 12) a
      ORDER BY (SELECT sum(b.weight) FROM pool b WHERE a.unit <#> b.unit < -near) DESC NULLS LAST, a.place LIMIT 1
    )
    SELECT count(*) FILTER (WHERE inside) AS titles, sum(weight) FILTER (WHERE inside) AS weight,
           l2_normalize(avg(unit) FILTER (WHERE inside)) AS centre,
           array_agg(unit) FILTER (WHERE NOT inside) AS other_units, array_agg(weight) FILTER (WHERE NOT inside) AS other_weights
    INTO v_group FROM (SELECT pool.*, pool.unit <#> leader.unit < -near AS inside FROM pool, leader) split;
    EXIT WHEN v_group.titles < 2 OR v_group.weight < v_total / 8;
    v_centres := v_centres || v_group.centre;
    v_units := v_group.other_units;
    v_weights := v_group.other_weights;
  END LOOP;

  IF cardinality(v_centres) < 2 OR (SELECT sum(weight) FROM unnest(v_weights) weight) > v_total * 0.45 THEN
    RETURN NULL;
  END IF;
  RETURN ARRAY(
    SELECT (item_id, title_key, place, weight, recent,
            CASE WHEN weight > 0 AND taste._affinity(unit, v_centres[1], v_centres[2], v_centres[3], v_centres[4]) > near
                 THEN taste._nearest_interest(unit, v_centres) END,
            content, genre, era, franchise)::taste._term
    FROM (SELECT *, l2_normalize(CASE WHEN by_genre THEN genre ELSE content END) AS unit FROM unnest(terms) OFFSET 0) t);
END $$;

-- The best dot product with up to four interests. They are separate arguments because a loop for each title costs more than the products.
CREATE OR REPLACE FUNCTION taste._affinity(content halfvec, a halfvec, b halfvec, c halfvec, d halfvec) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN -least(content <#> a, content <#> b, content <#> c, content <#> d);

CREATE OR REPLACE FUNCTION taste._nearest_interest(content halfvec, interests halfvec[]) RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN cardinality(interests) = 1 THEN 1 ELSE
  CASE -taste._affinity(content, interests[1], interests[2], interests[3], interests[4])
    WHEN content <#> interests[1] THEN 1 WHEN content <#> interests[2] THEN 2 WHEN content <#> interests[3] THEN 3 ELSE 4 END END;
