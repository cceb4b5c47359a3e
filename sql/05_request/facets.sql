-- What the model holds of one title, each as an index probe: see 02_catalogue/by_key.sql.

CREATE OR REPLACE FUNCTION _taste.item_vector(server int, model_fold int, item text) RETURNS SETOF _taste.item_vectors
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM _taste.item_vectors WHERE item_id = item AND server_id = server AND fold = model_fold OFFSET 0
$$;

-- A title's blocks side by side, as they stand in its item vector and in its cue. Only those of `signals` are there,
-- and one that is NULL is zeros. `crowd` is the block of signal sequence, and then those of trending and popular.
CREATE OR REPLACE FUNCTION _taste.side_by_side(
  signals text[], content vector, genres vector, era vector, pack vector, crowd vector)
RETURNS halfvec
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_blocks vector := coalesce(content, _taste.filled(0, _taste.content_width()));
BEGIN
  IF 'traits' = ANY (signals) THEN
    v_blocks := v_blocks || coalesce(genres, _taste.filled(0, _taste.genres_width()));
  END IF;
  IF 'era' = ANY (signals) THEN
    v_blocks := v_blocks || coalesce(era, _taste.filled(0, _taste.era_width()));
  END IF;
  IF 'pack' = ANY (signals) THEN
    v_blocks := v_blocks || coalesce(pack, _taste.filled(0, _taste.sequence_width()));
  END IF;
  IF 'sequence' = ANY (signals) THEN
    v_blocks := v_blocks || coalesce(crowd, _taste.filled(0, _taste.sequence_width() + 2));
  END IF;
  RETURN v_blocks;
END $$;

-- For a title that awaits a refresh, only what the catalogue says of it now. No row for any other.
CREATE OR REPLACE FUNCTION _taste.unmodelled(server int, model_fold int, item text, config jsonb)
RETURNS SETOF _taste.item_vectors
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 1 AS $$
DECLARE
  v_title _taste.titles;
  v _taste.item_vectors;
BEGIN
  IF EXISTS (SELECT FROM _taste.item_vector(server, model_fold, item)) THEN
    RETURN;
  END IF;
  SELECT * INTO v_title FROM _taste.title(server, item) t
  UNION ALL SELECT * FROM _taste.features(server, ARRAY[item], config) LIMIT 1;
  IF NOT FOUND THEN
    RETURN;
  END IF;
  v.item_id := item;
  v.title_key := v_title.title_key;
  v.kind := v_title.kind;
  v.theme := v_title.theme;
  v.min_age := _taste.age_among(v_title.labels);
  v.story := v_title.story;
  v.part := v_title.part;
  v.content := v_title.content;
  v.genres := v_title.genres;
  v.traits := v_title.traits;
  v.trait_weights := v_title.trait_weights;
  v.trait_vector := v_title.trait_vector;
  v.cue := _taste.side_by_side(ARRAY(SELECT signal FROM _taste.blocks WHERE server_id = server AND fold = model_fold),
                               v_title.content::vector, v_title.genres::vector, v_title.era::vector, NULL, NULL);
  v.vector := v.cue;
  RETURN NEXT v;
END $$;

-- One title's row, even if it awaits a refresh, which it can only while the server has item marks.
CREATE OR REPLACE FUNCTION _taste.facets(request _taste.request, item text) RETURNS SETOF _taste.item_vectors
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT * FROM _taste.item_vector((request).server_id, (request).fold, item)
  UNION ALL
  SELECT * FROM _taste.unmodelled((request).server_id, (request).fold, item, (request).config)
  WHERE (SELECT (request).width IS NULL OR _taste.has_item_marks((request).server_id))
$$;

-- The item vector of an average title that nobody has watched. Scores are measured from it.
CREATE OR REPLACE FUNCTION _taste.centre(request _taste.request) RETURNS TABLE (centre vector)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT m.centre FROM _taste.models m WHERE m.server_id = (request).server_id AND m.fold = (request).fold
$$;
