-- Gives each signal its scale, and the model its centre. A scale is 1 over the standard deviation of the scores that a
-- typical cue, at unit length, gives the catalogue. It is measured on titles alone, so it tells nothing of any user.
CREATE OR REPLACE FUNCTION _taste.measure_blocks(server int, model_fold int) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_sample_size constant int := 500;         -- a standard deviation to within 4%
  v_probes constant int := 32;               -- cues that stand for all
  v_least_variance constant float8 := 1e-5;  -- less is rounding, and its scale would overflow half precision
  v_mean vector;
  v_titles float8;
  v_deviations vector[];
  v_cues halfvec[];
BEGIN
  SELECT avg(vector::vector), count(*) INTO v_mean, v_titles
  FROM _taste.item_vectors WHERE server_id = server AND fold = model_fold AND listed;
  -- The longest vectors hold most of the variance, so all of those count, and a sample of the rest.
  WITH by_length AS MATERIALIZED (
    SELECT item_id, row_number() OVER (ORDER BY l2_norm(vector) DESC, item_id) <= v_sample_size AS is_long
    FROM _taste.item_vectors WHERE server_id = server AND fold = model_fold AND listed
  ), sample AS (
    SELECT item_id, 1::float8 AS stands_for FROM by_length WHERE is_long
    UNION ALL
    (SELECT item_id, greatest(v_titles / v_sample_size - 1, 1) FROM by_length WHERE NOT is_long
     ORDER BY hashtext(item_id), item_id LIMIT v_sample_size)
  )
  SELECT array_agg(_taste.scaled(v.vector::vector - v_mean, sqrt(stands_for / v_titles))), array_agg(v.cue)
  INTO v_deviations, v_cues
  FROM (SELECT * FROM sample ORDER BY hashtext(item_id), item_id) shuffled,
       _taste.item_vector(server, model_fold, shuffled.item_id) v;

  UPDATE _taste.blocks b SET scale = coalesce((
    WITH probes AS (
      SELECT l2_normalize(block)::vector AS probe
      FROM (SELECT CASE width WHEN 1 THEN '[1]' ELSE subvector(unnest, start, width) END AS block FROM unnest(v_cues)) c
      WHERE l2_norm(block) > 0 LIMIT CASE width WHEN 1 THEN 1 ELSE v_probes END
    )
    SELECT 1 / sqrt(avg(variance))
    FROM (SELECT ARRAY(SELECT subvector(unnest(v_deviations), start, width)) AS deviations OFFSET 0) own, probes,
         LATERAL (SELECT vector_norm(_taste.project(probe, deviations)) ^ 2 AS variance OFFSET 0) spread
    HAVING avg(variance) > v_least_variance), 0)
  WHERE b.server_id = server AND b.fold = model_fold;

  -- A title that no viewer has lifted gets nothing from the crowd, so the centre has zeros in the crowd's blocks.
  UPDATE _taste.models m SET centre = (
    SELECT sum(_taste.placed(subvector(v_mean, b.start, b.width), b.start, m.width))
    FROM _taste.blocks b JOIN _taste.signals() s USING (signal)
    WHERE b.server_id = server AND b.fold = model_fold AND (s.evidence IN ('viewers', 'pack')) IS NOT TRUE)
  WHERE m.server_id = server AND m.fold = model_fold;
END $$;
