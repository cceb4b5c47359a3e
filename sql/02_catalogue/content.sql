-- A title's content is its vector, centred, cut down to the directions in which titles differ most, and whitened:
-- with E the catalogue's vectors, the inner product of two contents is in proportion to x·(EᵀE + ridge·I)⁻¹·y.

CREATE OR REPLACE FUNCTION _taste.content_width() RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 128; -- 64 costs titles that nobody has played a twelfth of their nDCG

-- Orthonormal rows that span the leading directions of a centred sample, by subspace iteration. They span its mean too:
-- titles differ little along that, but a profile lies mostly along it, so it decides many of its cosines.
CREATE OR REPLACE FUNCTION _taste.leading_directions(sample vector[], mean vector) RETURNS vector[]
LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
  v_rounds constant int := 2;
  v_directions vector[] := sample[:_taste.content_width()];
  v_columns vector[] := CASE WHEN cardinality(sample) > cardinality(v_directions) THEN _taste.transpose(sample) END;
BEGIN
  FOR v_round IN 0..v_rounds LOOP
    IF v_round = v_rounds OR v_columns IS NULL THEN
      v_directions := (array_prepend(mean, v_directions))[:_taste.content_width()];
    END IF;
    v_directions := _taste.products(
      _taste.whitener(_taste.products(v_directions, v_directions), 0), _taste.transpose(v_directions));
    EXIT WHEN v_round = v_rounds OR v_columns IS NULL;
    v_directions := _taste.products(_taste.products(v_directions, sample), v_columns);
  END LOOP;
  RETURN v_directions;
END $$;

-- Learns the axes from a fixed sample of the catalogue's vectors. A content is then about 1 long.
CREATE OR REPLACE FUNCTION _taste.learn_content(catalogue _taste.catalogues) RETURNS _taste.catalogues
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_size constant int := 2000;     -- about 16 titles for each axis
  v_damping constant float8 := 10; -- of the whitening; more would be closer to the plain cosine
  v_sample vector[] := ARRAY(
    WITH shuffled AS MATERIALIZED (
      SELECT item_id FROM taste.items
      WHERE server_id = catalogue.server_id AND _taste.is_title(type) AND deleted_at IS NULL
      ORDER BY hashtext(item_id), item_id LIMIT v_size * 2
    )
    SELECT v.embedding FROM shuffled s, _taste.vector_of(catalogue.server_id, catalogue.builtin, s.item_id) v
    LIMIT v_size);
  v_mean vector := (SELECT avg(v) FROM unnest(v_sample) v);
  v_centred vector[] := ARRAY(SELECT unnest(v_sample) - v_mean);
  v_factor float8 := sqrt(cardinality(v_sample)::float8 / least(vector_dims(v_mean), _taste.content_width()));
  v_ridge float8 := v_damping * cardinality(v_sample) / greatest(catalogue.titles, cardinality(v_sample), 1);
  v_back vector[]; -- from the leading directions to the vectors' own
  v_gram vector[];
  v_axes vector[];
  v_duals vector[];
BEGIN
  IF vector_dims(v_mean) > _taste.content_width() THEN
    v_axes := _taste.leading_directions(v_centred, v_mean);
    v_centred := _taste.products(v_centred, v_axes);
    v_back := _taste.transpose(v_axes);
  END IF;
  v_gram := _taste.gram(nullif(v_centred, '{}'));
  v_axes := _taste.whitener(v_gram, v_ridge);
  v_duals := (SELECT array_agg(_taste.scaled(_taste.project(axis, v_gram) + _taste.scaled(axis, v_ridge), 1 / v_factor))
              FROM unnest(v_axes) axis);
  v_axes := (SELECT array_agg(_taste.scaled(axis, v_factor)) FROM unnest(v_axes) axis);

  catalogue.axes := coalesce(_taste.products(v_axes, v_back), v_axes);
  catalogue.duals := coalesce(_taste.products(v_duals, v_back), v_duals)::halfvec[];
  catalogue.centre := _taste.project(v_mean, catalogue.axes);
  SELECT avg(inner_product(a, b)), stddev_pop(inner_product(a, b)) INTO catalogue.mean_cosine, catalogue.cosine_spread
  FROM unnest(v_sample, v_sample[2:]) pairs (a, b);
  RETURN catalogue;
END $$;

CREATE OR REPLACE FUNCTION _taste.content(unit vector, axes vector[], centre vector) RETURNS halfvec
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  v_padding int := _taste.content_width() - vector_dims(centre);
  v_content vector;
BEGIN
  IF vector_dims(unit) <> vector_dims(axes[1]) THEN
    RETURN NULL;
  END IF;
  v_content := _taste.project(unit, axes) - centre;
  RETURN CASE WHEN v_padding = 0 THEN v_content ELSE v_content || _taste.filled(0, v_padding) END::halfvec;
END $$;
