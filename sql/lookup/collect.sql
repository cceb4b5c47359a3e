-- Fills a page from each source in turn. A source offers its head first, and then everything else that is eligible,
-- so the page is full under any filter and its order does not depend on its length.
CREATE OR REPLACE FUNCTION taste._collect(request taste._request, sources text[], describing boolean DEFAULT true) RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_page taste._pick[] := '{}'::taste._pick[];
  v_source text;
  v_label text;
  v_before int;
  v_ranked taste._pick[];
  v_offered int;
  v_remaining text[];
BEGIN
  FOREACH v_source IN ARRAY sources LOOP
    v_before := cardinality(v_page);
    EXIT WHEN v_before >= request.wanted;
    v_label := split_part(v_source, ':', 1);
    v_offered := NULL;

    IF v_source = 'auto' AND request.stored = 'current' THEN
      SELECT head INTO v_ranked FROM taste._stored_list(request);
      IF FOUND THEN
        v_page := taste._take(request, v_page, v_label, v_ranked);
        v_offered := cardinality(v_ranked);
        IF cardinality(v_page) < request.wanted THEN
          v_ranked := ARRAY(SELECT taste._as_pick(id, score) FROM taste._stored_list(request), unnest(tail_ids, tail_scores) t (id, score));
          v_page := taste._take(request, v_page, v_label, v_ranked);
          v_offered := v_offered + cardinality(v_ranked);
        END IF;
      END IF;
    END IF;
    IF v_offered IS NULL AND v_remaining IS NULL THEN
      request := taste._prepare(request, v_source);
      v_ranked := taste._rank(request, v_source, NULL);
      CONTINUE WHEN v_ranked IS NULL;
      v_page := taste._take(request, v_page, v_label, v_ranked);
      v_offered := cardinality(v_ranked);
    END IF;

    -- A short head was all that the source had, unless the catalogue is large enough for it to have taken a short cut.
    IF cardinality(v_page) < request.wanted AND (v_offered IS NULL OR v_offered >= request.depth
         OR (request.space).titles > 2500 AND v_source IN ('auto', 'group', 'similar', 'examples', 'neighbors', 'search:vector')) THEN
      v_remaining := taste._remaining(request, v_remaining, v_page);
      IF cardinality(v_remaining) > 0 THEN
        request := taste._prepare(request, v_source);
        v_page := taste._take(request, v_page, v_label, taste._rank(request, v_source, v_remaining));
      END IF;
    END IF;

    v_before := greatest(v_before, request.skip);
    IF describing AND EXISTS (SELECT FROM unnest(v_page[v_before + 1:]) WHERE cause IS NULL) THEN
      request := taste._prepare(request, v_source);
      v_page := v_page[:v_before] || taste._describe(request, v_source, v_page[v_before + 1:]);
    END IF;
    EXIT WHEN v_remaining = '{}';
  END LOOP;
  RETURN v_page;
END $$;
