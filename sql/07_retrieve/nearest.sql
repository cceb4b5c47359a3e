-- Titles by their cosine to a vector. Reading a whole vector is dear, so a scan of the short ones picks which to read.

-- The `length` titles that are likely the nearest to a target, and those that were written since the refresh. NULL
-- where every title must be compared. The last four arguments, which are those of _taste.query_of, add to the cosines
-- in standard deviations.
CREATE OR REPLACE FUNCTION _taste.shortlist(
  request _taste.request, target vector, length bigint, sure_share float8, among text[],
  signals text[] DEFAULT NULL, blocks vector[] DEFAULT NULL, keys int[] DEFAULT NULL, bonuses real[] DEFAULT NULL)
RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_unscanned constant int := 500;
  v_first_share constant int := 5; -- more than for a user, since the most watched titles are no nearer than any
  v_server int := request.server_id;
  v_half halfvec := target;
  v_content vector;
BEGIN
  IF (request.space).generation IS NULL OR request.width IS NULL OR (request.config -> 'exact_scoring')::boolean
     OR length >= coalesce(cardinality(among), (request.space).titles) THEN
    RETURN among;
  ELSIF signals IS NULL THEN
    request.width := _taste.content_width();
  END IF;
  SELECT _taste.scaled(query, 1 / _taste.cosine_spread(cosine_spread)) INTO v_content
  FROM _taste.catalogues, CAST(ARRAY(SELECT inner_product(v_half, unnest(duals))) AS vector) query
  WHERE server_id = v_server AND target IS NOT NULL AND duals IS NOT NULL;
  RETURN ARRAY(
    SELECT item_id FROM unnest(_taste.best(
      request, _taste.query_of(request, 'content'::text || signals, ARRAY[v_content] || blocks, keys, bonuses),
      length::int, among, v_first_share, sure_share))
    UNION ALL -- The built-in vectors lose much when they are cut short, so all are compared. That is quickest dense.
    (SELECT item_id FROM _taste.text_vectors
     WHERE (request.space).builtin AND target IS NOT NULL AND among IS NULL AND server_id = v_server
       AND request.kind IN ('all', kind) ORDER BY embedding::vector <#> target, item_id LIMIT length)
    UNION ALL
    (SELECT item_id FROM _taste.item_marks WHERE server_id = v_server AND is_title AND among IS NULL
     ORDER BY mark_id DESC LIMIT v_unscanned));
END $$;

-- The standard deviation of the cosines between a server's titles. Some models' lie very close together.
CREATE OR REPLACE FUNCTION _taste.cosine_spread(measured real) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN greatest(measured, 0.02);

-- The vectors of these titles, or of all that a request covers. A title that has none has a NULL.
CREATE OR REPLACE FUNCTION _taste.vectors_among(request _taste.request, among text[])
RETURNS TABLE (item_id text, embedding vector)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT id, (SELECT embedding FROM _taste.vectors((request).server_id, (request).space.builtin) WHERE item_id = id)
  FROM (SELECT DISTINCT unnest(among)
        UNION ALL
        SELECT item_id FROM taste.items WHERE among IS NULL AND server_id = (request).server_id
          AND _taste.is_title(type) AND (request).kind IN ('all', _taste.kind(type))) titles (id)
  WHERE id NOT IN (SELECT unnest((request).barred || (request).refused))
$$;

-- Titles by their best cosine to some targets, where that is over `least_cosine`. New ones count `boost` times.
CREATE OR REPLACE FUNCTION _taste.nearest(
  request _taste.request, targets vector[], depth int, source text, least_cosine float8, boost float8 DEFAULT 1)
RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_sure_share constant float8 := 0.4; -- a page, and a little more
  v_among text[] := request.among;
  v_new text[] := CASE WHEN boost <> 1 THEN _taste.new_titles(request) END;
  v_first vector := targets[1];
  v_target vector;
  v_shortlist text[];
  v_titles text[] := '{}'::text[];
BEGIN
  IF v_first IS NULL THEN
    RETURN '{}'::_taste.candidate[];
  END IF;
  FOREACH v_target IN ARRAY targets LOOP
    v_shortlist := _taste.shortlist(request, v_target, depth, v_sure_share, v_among);
    v_titles := CASE WHEN v_shortlist IS NOT NULL THEN v_titles || v_shortlist END;
    EXIT WHEN v_titles IS NULL;
    IF v_new <> '{}' AND v_among IS NULL THEN
      v_titles := v_titles || _taste.shortlist(request, v_target, depth, v_sure_share, v_new);
    END IF;
  END LOOP;
  RETURN ARRAY(
    WITH compared AS MATERIALIZED (
      SELECT item_id, CASE cardinality(targets) WHEN 1 THEN _taste.cosine(embedding, v_first) ELSE (
               SELECT max(_taste.cosine(unit, target)) -- read from TOAST once, not once a target
               FROM (SELECT l2_normalize(embedding) AS unit OFFSET 0) own, unnest(targets) target) END AS cosine
      FROM _taste.vectors_among(request, v_titles)
    )
    SELECT _taste.as_candidate(item_id, score, source, cosine)
    FROM compared, LATERAL (SELECT cosine * CASE WHEN item_id IN (SELECT unnest(v_new)) THEN boost
                              ELSE 1 END AS score) own
    WHERE cosine > least_cosine ORDER BY score DESC, item_id LIMIT depth);
END $$;

-- The titles whose oldest copy was just added.
CREATE OR REPLACE FUNCTION _taste.new_titles(request _taste.request) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_since date := _taste.fresh_since(request.config);
BEGIN
  RETURN ARRAY(
    SELECT item_id FROM taste.items i
    WHERE server_id = request.server_id AND _taste.is_title(type) AND added_at >= v_since::timestamp AT TIME ZONE 'UTC'
      AND NOT EXISTS (SELECT FROM _taste.copy(i.server_id, i.item_id), _taste.first_added(i.server_id, i.item_id)
                      WHERE added_on < v_since));
END $$;
