-- Stages 2 to 4, for every list function: fills a page from each method in turn, after a `head` that is known already.
-- A method retrieves more for as long as the page is short and it has more to give.
CREATE OR REPLACE FUNCTION _taste.fill(
  request _taste.request, methods text[], head _taste.candidate[] DEFAULT NULL,
  user_vector _taste.user_vector DEFAULT NULL, members _taste.user_vector[] DEFAULT NULL)
RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_page _taste.candidate[] := coalesce(head, '{}');
  v_method text;
  v_depth int;
  v_found _taste.candidate[];
  v_kept _taste.candidate[];
  v_unfiltered _taste.request;
BEGIN
  FOREACH v_method IN ARRAY methods LOOP
    EXIT WHEN _taste.is_filled(request, v_page);
    IF v_method = 'auto' AND user_vector.vector IS NULL THEN
      user_vector := _taste.user_vector(request);
    END IF;
    v_depth := _taste.first_depth(request, v_method);
    WHILE v_depth IS NOT NULL LOOP
      v_found := _taste.retrieve(request, v_method, user_vector, members, v_depth);                          -- 2
      IF v_method = 'auto' AND request.filter_sql IS NOT NULL AND v_depth = _taste.first_depth(request, v_method) THEN
        -- The call's filter comes last at the head of a list, so that a stored head can serve any filter.
        v_unfiltered := request;
        v_unfiltered.filter_sql := NULL;
        v_kept := _taste.rerank(v_unfiltered, _taste.filter(v_unfiltered, v_found), user_vector);
        v_kept := _taste.filter(request, v_kept);
      ELSE
        v_kept := _taste.rerank(request, _taste.filter(request, v_found), user_vector);                      -- 3, 4
      END IF;
      v_page := _taste.extend(v_page, v_kept);
      EXIT WHEN _taste.is_filled(request, v_page);
      v_depth := _taste.deeper(v_depth, cardinality(v_found), cardinality(v_page));
      IF _taste.filters_first(request, v_method, v_depth) THEN
        request := _taste.narrowed(request);
        v_depth := CASE WHEN v_method IN ('auto', 'group') THEN _taste.narrowed_depth(user_vector) ELSE v_depth END;
      END IF;
    END LOOP;
  END LOOP;
  RETURN v_page;
END $$;

CREATE OR REPLACE FUNCTION _taste.is_filled(request _taste.request, page _taste.candidate[]) RETURNS boolean
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  IF request.sought IS NULL OR cardinality(page) >= request.wanted THEN
    RETURN cardinality(page) >= request.wanted;
  END IF;
  RETURN request.sought IN (SELECT work FROM unnest(page));
END $$;

-- A method and its fallbacks, in turn. Curation belongs to auto: pinned titles lead its list, and buried ones end it.
-- While vectors are being replaced, auto is the one method that is still personal.
CREATE OR REPLACE FUNCTION _taste.with_fallbacks(request _taste.request, method text) RETURNS text[]
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE method
  WHEN 'auto' THEN CASE WHEN (request).pinned IS NOT NULL THEN '{curated}'::text[] END
                   || '{auto,taste,neighbors,popular,pack,newest,buried}'::text[]
  WHEN 'again' THEN '{again}'
  ELSE array_remove(ARRAY[nullif(method, 'neighbors'), 'neighbors',
                          CASE WHEN (request).space.generation IS NULL THEN 'auto' END,
                          nullif('popular', method), 'pack', 'newest'], NULL) END;

-- Curation, boosts and fatigue belong to auto's list, and repeats to that and to again's.
CREATE OR REPLACE FUNCTION _taste.for_method(request _taste.request, method text) RETURNS _taste.request
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  request.is_curated := method = 'auto';
  request.has_boosts := request.has_boosts AND request.is_curated;
  IF method = 'again' OR method = 'auto' AND _taste.has_repeats(request.config) THEN
    RETURN _taste.with_repeats(request);
  END IF;
  RETURN request;
END $$;
