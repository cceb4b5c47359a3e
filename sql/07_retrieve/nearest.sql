-- Titles by their cosine to a vector. Reading a whole vector is dear, so a scan of the short ones picks which to read.

-- Twice `depth` titles that are likely the nearest to a target, with a seed's genres and audience added to their
-- cosine, and those that were written since the refresh. NULL where every title must be compared.
CREATE OR REPLACE FUNCTION taste._shortlist(
  request taste._request, target vector, depth int, among text[], genres vector DEFAULT NULL,
  audience vector DEFAULT NULL)
RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_unscanned constant int := 500;
  v_server int := request.server_id;
  v_length int := least(depth::bigint * 2, taste._full_depth());
  v_half halfvec := target;
  v_query taste._user_vector;
BEGIN
  IF (request.space).generation IS NULL OR request.viewers IS NULL OR (request.config -> 'exact_scoring')::boolean
     OR v_length >= coalesce(cardinality(among), (request.space).titles) THEN
    RETURN among;
  END IF;
  v_query := taste._sum_terms(request, ARRAY(
    SELECT (signal, start, block, 0, NULL, NULL)::taste._term
    FROM taste._catalogues c, LATERAL (
      VALUES ('content', nullif(ARRAY(SELECT inner_product(v_half, unnest(duals))
                                      WHERE target IS NOT NULL), '{}')::vector),
             ('traits', genres), (CASE WHEN request.pack_id IS NULL THEN 'sequence'
                                    ELSE 'pack' END, audience)) own (signal, block)
    JOIN taste._blocks b USING (signal)
    WHERE c.server_id = v_server AND b.server_id = v_server AND b.fold = request.fold));
  RETURN ARRAY(
    SELECT item_id FROM unnest(taste._best(request, v_query, v_length, among))
    UNION -- The built-in vectors lose much when they are cut short, and are cheap to compare whole.
    (SELECT item_id FROM taste._text_vectors
     WHERE (request.space).builtin AND target IS NOT NULL AND among IS NULL AND server_id = v_server
       AND request.kind IN ('all', kind) ORDER BY embedding <#> (SELECT target::sparsevec), item_id LIMIT v_length)
    UNION
    (SELECT item_id FROM taste._item_marks WHERE server_id = v_server AND is_title AND among IS NULL
     ORDER BY mark_id DESC LIMIT v_unscanned));
END $$;

-- The vectors of these titles, or of all that a request covers. A title that has none has a NULL.
CREATE OR REPLACE FUNCTION taste._vectors_among(request taste._request, among text[])
RETURNS TABLE (item_id text, embedding vector)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT id, (SELECT embedding FROM taste._vectors((request).server_id, (request).space.builtin) WHERE item_id = id)
  FROM (SELECT unnest(among)
        UNION ALL
        SELECT item_id FROM taste.items WHERE among IS NULL AND server_id = (request).server_id
          AND taste._is_title(type) AND (request).kind IN ('all', taste._kind(type))) titles (id)
  WHERE id NOT IN (SELECT unnest((request).barred || (request).refused))
$$;

-- Titles by their best cosine to some targets, where that is over `least_cosine`. New ones count `boost` times.
CREATE OR REPLACE FUNCTION taste._nearest(
  request taste._request, targets vector[], depth int, source text, least_cosine float8, boost float8 DEFAULT 1)
RETURNS taste._candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_among text[] := taste._among(request, depth);
  v_new text[] := CASE WHEN boost <> 1 THEN taste._new_titles(request) END;
  v_first vector := targets[1];
  v_titles text[];
BEGIN
  IF v_first IS NULL THEN
    RETURN '{}'::taste._candidate[];
  END IF;
  SELECT CASE WHEN every(shortlist IS NOT NULL) THEN coalesce(array_agg(DISTINCT id), '{}') END INTO v_titles
  FROM unnest(targets) target, LATERAL (
    SELECT taste._shortlist(request, target, depth, v_among) AS shortlist
    UNION ALL
    SELECT taste._shortlist(request, target, depth, v_new) WHERE v_new <> '{}' AND v_among IS NULL) lists
  LEFT JOIN unnest(shortlist) id ON true;
  RETURN ARRAY(
    WITH compared AS MATERIALIZED (
      SELECT item_id, CASE cardinality(targets) WHEN 1 THEN taste._cosine(embedding, v_first) ELSE (
               SELECT max(taste._cosine(unit, target)) -- read from TOAST once, not once a target
               FROM (SELECT l2_normalize(embedding) AS unit OFFSET 0) own, unnest(targets) target) END AS cosine
      FROM taste._vectors_among(request, v_titles)
    )
    SELECT taste._as_candidate(item_id, score, source, cosine)
    FROM compared, LATERAL (SELECT cosine * CASE WHEN item_id IN (SELECT unnest(v_new)) THEN boost
                              ELSE 1 END AS score) own
    WHERE cosine > least_cosine ORDER BY score DESC, item_id LIMIT depth);
END $$;

-- The titles whose oldest copy was just added.
CREATE OR REPLACE FUNCTION taste._new_titles(request taste._request) RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_since date := taste._fresh_since(request.config);
BEGIN
  RETURN ARRAY(
    SELECT item_id FROM taste.items i
    WHERE server_id = request.server_id AND taste._is_title(type) AND added_at >= v_since::timestamp AT TIME ZONE 'UTC'
      AND NOT EXISTS (SELECT FROM taste._copy(i.server_id, i.item_id), taste._first_added(i.server_id, i.item_id)
                      WHERE added_on < v_since));
END $$;
