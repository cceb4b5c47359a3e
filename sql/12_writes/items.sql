-- Sorts one item's write into what it makes stale. Either side is NULL for an insert or a delete.
CREATE OR REPLACE FUNCTION _taste.item_change(old taste.items, new taste.items) RETURNS SETOF _taste.item_change
LANGUAGE sql STABLE AS $$
  SELECT coalesce(new.server_id, old.server_id), coalesce(new.item_id, old.item_id),
         is_title OR was_title,
         is_title AND CASE WHEN new.embedding IS NULL THEN text_changed OR vector_changed
                           ELSE text_changed AND NOT vector_changed END,
         NOT is_title OR new.embedding IS NOT NULL AND vector_changed,
         text_changed OR (old.type, old.provider_ids, old.collection, old.part)
                         IS DISTINCT FROM (new.type, new.provider_ids, new.collection, new.part),
         -- A column counts unless it is named here. Where only filters read it, nothing derived can depend on it.
         CASE WHEN NOT text_changed AND NOT vector_changed
              THEN jsonb_populate_record(old, filtered) = jsonb_populate_record(new, filtered) ELSE false END,
         (old.type, old.series_id, old.runtime_seconds, old.season_number, old.episode_number) IS DISTINCT FROM
         (new.type, new.series_id, new.runtime_seconds, new.season_number, new.episode_number)
           OR NOT is_title AND old.provider_ids IS DISTINCT FROM new.provider_ids,
         num_nonnulls(old.provider_ids, new.provider_ids, old.variant_of, new.variant_of) > 0
           AND (old.type, old.provider_ids, old.variant_of)
               IS DISTINCT FROM (new.type, new.provider_ids, new.variant_of)
           -- An item that comes or goes may be the product that others are variants of.
           OR num_nulls(old.item_id, new.item_id) = 1 AND EXISTS (
             SELECT FROM taste.items v WHERE v.server_id = coalesce(new.server_id, old.server_id)
               AND v.variant_of = coalesce(new.item_id, old.item_id) AND v.variant_of <> ''),
         vector_changed,
         vector_changed AND is_title AND new.embedding IS NULL,
         -- One model gives the same text much the same vector.
         CASE WHEN NOT vector_changed OR old.embedding IS NULL OR new.embedding IS NULL THEN false
              WHEN vector_dims(old.embedding) <> vector_dims(new.embedding) THEN true
              ELSE NOT text_changed AND coalesce(_taste.cosine(old.embedding, new.embedding) < 0.8, false) END,
         old.embedding IS NOT NULL,
         CASE WHEN vector_changed THEN vector_dims(new.embedding) END
  FROM (
    SELECT coalesce(_taste.is_title(new.type), false) AS is_title,
           coalesce(_taste.is_title(old.type), false) AS was_title,
           (_taste.kind(old.type), old.name, old.production_year, old.genres, old.tags, old.people, old.overview)
             IS DISTINCT FROM
           (_taste.kind(new.type), new.name, new.production_year, new.genres, new.tags, new.people,
            new.overview) AS text_changed,
           old.embedding IS DISTINCT FROM new.embedding AS vector_changed,
           '{"metadata": null, "community_rating": null}'::jsonb AS filtered
    OFFSET 0) compared -- compared once, not once for each use
$$;

-- Does only what the changes call for: most writes are of one row, and each statement here costs as much as that write.
CREATE OR REPLACE FUNCTION _taste.record_item_changes(server int, changes _taste.item_change[]) RETURNS void
LANGUAGE plpgsql
-- Planning the search for copies anew would triple the cost of writing one item.
SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_ids record;
BEGIN
  SELECT array_agg(DISTINCT dimensions) FILTER (WHERE dimensions IS NOT NULL) AS dimensions,
         array_agg(item_id) FILTER (WHERE is_title AND ids_changed) AS renamed,
         array_agg(item_id) FILTER (WHERE history_changed OR vector_changed AND NOT had_vector) AS reweighed,
         array_agg(item_id) FILTER (WHERE vector_changed AND had_vector) AS voided
  INTO v_ids FROM unnest(changes);

  IF v_ids.dimensions IS NOT NULL THEN
    PERFORM _taste.keep_one_dimension(server, v_ids.dimensions);
  END IF;
  INSERT INTO _taste.item_marks (
    server_id, item_id, is_title, is_minor, text_pending, vector_changed, vector_cleared, vector_replaced, wants_vector,
    brings_vector)
  SELECT server, c.item_id, c.is_title, c.is_minor, c.is_title AND c.words_changed, c.vector_changed, c.vector_cleared,
         c.is_title AND c.vector_replaced, c.wants_vector, c.is_title AND c.brings_vector
  FROM unnest(changes) c;

  IF v_ids.renamed IS NOT NULL THEN
    PERFORM _taste.index_work_keys(server, v_ids.renamed);
    v_ids.reweighed := v_ids.reweighed || _taste.regroup_copies(server, v_ids.renamed);
  END IF;
  IF v_ids.voided IS NOT NULL THEN
    PERFORM _taste.take_vectors_back(server, v_ids.voided), _taste.release_dimension(server);
  END IF;
  PERFORM _taste.mark_viewers_of(server, v_ids.reweighed), _taste.mark_viewers_of(server, v_ids.voided, true);
END $$;

CREATE OR REPLACE FUNCTION _taste.items_written() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT SET jit = off AS $$
DECLARE
  v_changes _taste.item_change[];
BEGIN
  IF TG_OP = 'INSERT' THEN
    v_changes := ARRAY(SELECT c FROM new_rows n, _taste.item_change(NULL, n) c);
  ELSIF TG_OP = 'DELETE' THEN
    v_changes := ARRAY(SELECT c FROM old_rows o, _taste.item_change(o, NULL) c);
  ELSIF TG_OP = 'TRUNCATE' THEN
    v_changes := ARRAY(SELECT c FROM taste.items o, _taste.item_change(o, NULL) c);
  ELSE
    -- A full join always hashes, so a plan cached for one row also suits a million.
    v_changes := ARRAY(
      SELECT c FROM old_rows o FULL JOIN new_rows n USING (server_id, item_id), _taste.item_change(o, n) c
      WHERE o IS DISTINCT FROM n);
  END IF;

  PERFORM _taste.record_item_changes(server_id, array_agg(c))
  FROM unnest(v_changes) c GROUP BY server_id
  HAVING _taste.hold_server(server_id, required => TG_OP IN ('INSERT', 'UPDATE')) ORDER BY server_id;
  RETURN NULL;
END $$;
