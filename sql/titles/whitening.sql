-- With E the catalogue's unit vectors and A = EᵀE + ridge·I, these are axes q with qᵢᵀAqⱼ = 1 for i = j and 0 otherwise.
-- The dot product of two projections is then x·A⁻¹·y within their span. `weight` is the titles that each sample stands for.
CREATE OR REPLACE FUNCTION taste._orthonormal_axes(directions vector[], sample vector[], weight float8, ridge float8) RETURNS vector[]
LANGUAGE plpgsql IMMUTABLE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_direction vector;
  v_lifted vector;
  v_length float8;
  v_done vector[] := '{}'::vector[];
BEGIN
  -- Gram-Schmidt is sequential. Lifting q to (√weight·Eq, √ridge·q) turns A's inner product into the plain one.
  FOREACH v_direction IN ARRAY directions LOOP
    v_lifted := taste._scaled(taste._project(v_direction, sample), sqrt(weight)) || taste._scaled(v_direction, sqrt(ridge));
    v_length := vector_norm(v_lifted);
    v_lifted := taste._plus(v_lifted, (
      SELECT sum(taste._scaled(axis, overlap))
      FROM (SELECT axis, axis <#> v_lifted AS overlap FROM unnest(v_done) axis OFFSET 0) earlier WHERE abs(overlap) > v_length * 1e-7));
    IF vector_norm(v_lifted) > v_length * 1e-3 THEN
      v_done := v_done || l2_normalize(v_lifted);
    END IF;
  END LOOP;
  RETURN ARRAY(
    SELECT taste._scaled(subvector(axis, cardinality(sample) + 1, vector_dims(axis)), 1 / sqrt(ridge)) FROM unnest(v_done) axis);
END $$;

-- Finds at most 128 whitening axes by subspace iteration. Their duals Aq rebuild a vector from its projection.
CREATE OR REPLACE FUNCTION taste._learn_axes(sample vector[], titles int, ridge float8, OUT axes vector[], OUT duals vector[])
LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
  v_dimensions int := vector_dims(sample[1]);
  v_weight float8 := greatest(titles::float8 / nullif(cardinality(sample), 0), 1);
  v_columns vector[];
BEGIN
  IF v_dimensions IS NULL THEN
    RETURN;
  ELSIF v_dimensions <= 128 THEN
    axes := taste._orthonormal_axes(ARRAY(
      SELECT format('{%s:1}/%s', d, v_dimensions)::sparsevec::vector FROM generate_series(1, v_dimensions) d), sample, v_weight, ridge);
    RETURN;
  END IF;

  axes := taste._orthonormal_axes(sample[:128], sample, v_weight, ridge);
  IF cardinality(sample) > 128 THEN
    v_columns := taste._transpose(sample);
    FOR v_round IN 1..3 LOOP
      duals := ARRAY(
        SELECT taste._scaled(pulled, v_weight) + taste._scaled(axis, ridge)
        FROM (SELECT axis, taste._project(taste._project(axis, sample), v_columns) AS pulled FROM unnest(axes) axis OFFSET 0) step);
      EXIT WHEN v_round = 3;
      axes := taste._orthonormal_axes(duals, sample, v_weight, ridge);
    END LOOP;
  END IF;
END $$;

CREATE OR REPLACE FUNCTION taste._transpose(matrix vector[]) RETURNS vector[]
LANGUAGE plpgsql IMMUTABLE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_cells real[] := (SELECT array_agg(line::real[]) FROM unnest(matrix) line);
BEGIN
  RETURN ARRAY(SELECT ARRAY(SELECT unnest(v_cells[:][d:d]))::vector FROM generate_series(1, array_length(v_cells, 2)) d);
END $$;
