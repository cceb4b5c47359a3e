-- Learns the whitening of a server's vectors and genres from a fixed sample of its titles.
CREATE OR REPLACE FUNCTION taste._learn_features(catalogue taste._catalogues, config jsonb) RETURNS taste._catalogues
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_ridge float8 := (config -> 'whitening_ridge')::float8;
  v_ids text[] := ARRAY(
    SELECT item_id FROM taste.items WHERE server_id = catalogue.server_id AND taste._is_title(type) AND deleted_at IS NULL
    ORDER BY hashtext(item_id), item_id LIMIT 4000);
  v_sample vector[] := ARRAY(
    SELECT v.embedding FROM unnest(v_ids) id, taste._vector_of(catalogue.server_id, catalogue.builtin, id) v LIMIT 2000);
BEGIN
  SELECT * INTO catalogue.axes, catalogue.duals
  FROM taste._learn_axes(v_sample, CASE WHEN catalogue.builtin THEN catalogue.titles ELSE catalogue.vectors END, v_ridge);
  catalogue.shortlists := NOT catalogue.builtin AND catalogue.duals IS NOT NULL AND catalogue.titles > 2500;
  IF NOT catalogue.shortlists THEN
    catalogue.duals := NULL;
  END IF;
  -- Text vectors form no clusters that cells could follow.
  catalogue.cells := CASE WHEN NOT catalogue.builtin AND catalogue.titles > 2500 THEN taste._learn_cells(
    ARRAY(SELECT l2_normalize(taste._project(v, catalogue.axes))::halfvec FROM unnest(v_sample) v), least(catalogue.titles / 400, 256)) END;

  catalogue.genre_names := ARRAY(
    SELECT taste._kind(genre) FROM taste.items, unnest(genres) genre
    WHERE server_id = catalogue.server_id AND item_id = ANY (v_ids) AND genre IS NOT NULL GROUP BY 1 ORDER BY count(*) DESC, 1 LIMIT 32);
  catalogue.genre_axes := (taste._learn_axes(array_remove(ARRAY(
    SELECT taste._genre_vector(genres, catalogue.genre_names) FROM taste.items
    WHERE server_id = catalogue.server_id AND item_id = ANY (v_ids[:1000]) ORDER BY item_id), NULL), catalogue.titles, v_ridge)).axes;
  RETURN catalogue;
END $$;
