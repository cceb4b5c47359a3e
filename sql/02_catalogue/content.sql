-- A title's content is its vector, centred, cut down to the directions in which titles differ most, and whitened:
-- with E the catalogue's vectors, the inner product of two contents is in proportion to x·(EᵀE + ridge·I)⁻¹·y.

CREATE OR REPLACE FUNCTION taste._content_width() RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 128; -- 64 costs titles that nobody has played a twelfth of their nDCG

-- Orthonormal rows that span the leading directions of a centred sample, by subspace iteration.
CREATE OR REPLACE FUNCTION taste._leading_directions(sample vector[]) RETURNS vector[]
LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
  v_rounds constant int := 2;
  v_directions vector[] := sample[:taste._content_width()];
  v_columns vector[] := CASE WHEN cardinality(sample) > cardinality(v_directions) THEN taste._transpose(sample) END;
BEGIN
  FOR v_round IN 0..v_rounds LOOP
    v_directions := taste._products(
      taste._whitener(taste._products(v_directions, v_directions), 0), taste._transpose(v_directions));
    EXIT WHEN v_round = v_rounds OR v_columns IS NULL;
    v_directions := taste._products(taste._products(v_directions, sample), v_columns);
  END LOOP;
  RETURN v_directions;
END $$;

-- Learns the axes from a sample of unit vectors that stands for so many titles. A content is then about 1 long.
CREATE OR REPLACE FUNCTION taste._learn_content(
  sample vector[], titles int, ridge float8, OUT axes vector[], OUT centre vector, OUT cosine_spread real)
LANGUAGE plpgsql IMMUTABLE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_size int := cardinality(sample);
  v_mean vector := (SELECT avg(v) FROM unnest(sample) v);
  v_centred vector[] := ARRAY(SELECT unnest(sample) - v_mean);
  v_directions vector[];
  v_factor float8 := sqrt(v_size::float8 / least(vector_dims(v_mean), taste._content_width()));
BEGIN
  IF v_size = 0 THEN
    RETURN;
  END IF;
  IF vector_dims(v_mean) > taste._content_width() THEN
    v_directions := taste._leading_directions(v_centred);
    v_centred := taste._products(v_centred, v_directions);
  END IF;
  axes := taste._whitener(taste._gram(v_centred), ridge * v_size / greatest(titles, v_size));
  axes := coalesce(taste._products(axes, taste._transpose(v_directions)), axes);
  axes := ARRAY(SELECT taste._scaled(axis, v_factor) FROM unnest(axes) axis);
  centre := taste._project(v_mean, axes);
  cosine_spread := (SELECT stddev_pop(inner_product(a, b)) FROM unnest(sample, sample[2:]) pairs (a, b));
END $$;

CREATE OR REPLACE FUNCTION taste._content(unit vector, axes vector[], centre vector) RETURNS halfvec
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  v_padding int := taste._content_width() - vector_dims(centre);
  v_content vector;
BEGIN
  IF vector_dims(unit) <> vector_dims(axes[1]) THEN
    RETURN NULL;
  END IF;
  v_content := taste._project(unit, axes) - centre;
  RETURN CASE WHEN v_padding = 0 THEN v_content ELSE v_content || taste._filled(0, v_padding) END::halfvec;
END $$;
