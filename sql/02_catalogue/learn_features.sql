-- Learns what a title's features are measured against, from a fixed sample of the server's titles.
CREATE OR REPLACE FUNCTION taste._learn_features(catalogue taste._catalogues, config jsonb) RETURNS taste._catalogues
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_sample_size constant int := 2000; -- about 16 titles for each axis
  v_sample vector[] := ARRAY(
    WITH shuffled AS MATERIALIZED (
      SELECT item_id FROM taste.items
      WHERE server_id = catalogue.server_id AND taste._is_title(type) AND deleted_at IS NULL
      ORDER BY hashtext(item_id), item_id LIMIT v_sample_size * 2
    )
    SELECT v.embedding FROM shuffled s, taste._vector_of(catalogue.server_id, catalogue.builtin, s.item_id) v
    LIMIT v_sample_size);
  v_axes vector[];
  v_centre vector;
BEGIN
  SELECT * INTO v_axes, v_centre, catalogue.cosine_spread
  FROM taste._learn_content(v_sample, catalogue.titles, (config -> 'whitening_ridge')::float8);
  catalogue.axes := v_axes;
  catalogue.centre := v_centre;
  catalogue.cells := CASE WHEN taste._is_large(catalogue.titles) AND v_axes IS NOT NULL
                          THEN taste._learn_cells(v_sample, v_axes, v_centre, catalogue.titles) END;
  catalogue.has_vector_cells := catalogue.cells IS NOT NULL AND NOT catalogue.builtin;
  SELECT * INTO catalogue.trait_places, catalogue.trait_rarities FROM taste._learn_traits(catalogue.server_id);
  RETURN catalogue;
END $$;
