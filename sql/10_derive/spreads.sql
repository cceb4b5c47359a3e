-- Each block's mean and covariance over the catalogue: from all of the prominent titles, and a sample of the rest.
CREATE OR REPLACE FUNCTION taste._write_spreads(server int, crowd_fold int, prominent int[]) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_sample_size constant int := 400; -- a standard deviation to within 4%
  v_mean vector;
  v_titles float8;
  v_deviations vector[];
BEGIN
  SELECT taste._scaled(sum(taste._scaled(centre::vector, titles)), 1.0 / sum(titles)), sum(titles) INTO v_mean, v_titles
  FROM taste._point_cells WHERE server_id = server AND fold = crowd_fold;

  v_deviations := ARRAY(
    WITH strata AS MATERIALIZED (
      SELECT item_id, title_key IN (SELECT unnest(prominent)) AS is_prominent FROM taste._points
      WHERE server_id = server AND fold = crowd_fold
    ), sample AS (
      SELECT item_id, 1::float8 AS stands_for FROM strata WHERE is_prominent
      UNION ALL
      (SELECT item_id, greatest(count(*) OVER () / v_sample_size::float8, 1) FROM strata WHERE NOT is_prominent
       ORDER BY hashtext(item_id), item_id LIMIT v_sample_size)
    )
    SELECT taste._scaled((
             SELECT point::vector FROM taste._points p
             WHERE p.server_id = server AND p.fold = crowd_fold AND p.item_id = sample.item_id) - v_mean,
           sqrt(stands_for / v_titles))
    FROM sample ORDER BY item_id);

  DELETE FROM taste._spreads WHERE server_id = server AND fold = crowd_fold;
  INSERT INTO taste._spreads
  -- A title that no viewer has lifted gets nothing from the crowd, so the crowd's signals keep their mean.
  SELECT server, crowd_fold, signal,
         CASE WHEN evidence IN ('viewers', 'pack') THEN taste._filled(0, width)
              ELSE subvector(v_mean, start, width) END,
         taste._gram(ARRAY(SELECT subvector(unnest(v_deviations), start, width)))
  FROM taste._signals(), CAST(taste._block_starts() -> signal AS int) start
  WHERE width > 0 AND v_mean IS NOT NULL
    AND (evidence IS DISTINCT FROM 'pack' OR EXISTS (SELECT FROM taste._borrowers WHERE server_id = server));
END $$;
