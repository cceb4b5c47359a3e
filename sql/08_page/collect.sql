-- Fills a page from each source in turn. A source offers its head, then a list several times as deep, and then
-- everything else that is eligible. So the page is full under any filter, and its order does not depend on its length.
CREATE OR REPLACE FUNCTION taste._collect(
  sources text[], scope taste._scope, asker taste._asker, goal taste._goal, subject taste._subject,
  shown taste._window, describing boolean DEFAULT true)
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_deeper constant int := 8; -- times the head; not worth it unless it would add as many rows as the head has
  v_page taste._pick[] := '{}'::taste._pick[];
  v_source text;
  v_label text;
  v_depth int;
  v_before int;
  v_ranked taste._pick[];
  v_remaining text[];
BEGIN
  FOREACH v_source IN ARRAY sources LOOP
    v_before := cardinality(v_page);
    EXIT WHEN v_before >= shown.wanted OR v_remaining = '{}';
    SELECT label, depth INTO v_label, v_depth FROM taste._source(v_source);

    -- Once what remains is known, later sources rank only that.
    IF v_remaining IS NULL THEN
      v_ranked := taste._stored_head(v_source, scope, asker, goal.kind);
      IF v_ranked IS NULL THEN
        subject := taste._prepared(v_source, scope, asker, subject);
        v_ranked := taste._rank(v_source, scope, asker, goal, subject, v_depth, NULL);
        CONTINUE WHEN v_ranked IS NULL;
      END IF;
      v_page := taste._take(scope, asker, goal, v_page, shown.wanted, v_label,
                            taste._filtered(scope.server_id, goal, v_ranked));
      IF cardinality(v_page) < shown.wanted AND cardinality(v_ranked) >= v_depth
         AND (cardinality(v_page) - v_before) * v_deeper >= v_depth THEN
        v_depth := v_depth * v_deeper;
        subject := taste._prepared(v_source, scope, asker, subject);
        v_ranked := taste._rank(v_source, scope, asker, goal, subject, v_depth, NULL);
        v_page := taste._take(scope, asker, goal, v_page, shown.wanted, v_label,
                              taste._filtered(scope.server_id, goal, v_ranked));
      END IF;
    END IF;

    -- A list that came short was all that the source had.
    IF cardinality(v_page) < shown.wanted AND (v_remaining IS NOT NULL OR cardinality(v_ranked) >= v_depth) THEN
      v_remaining := taste._remaining(scope, asker, goal, v_page, v_remaining);
      subject := taste._prepared(v_source, scope, asker, subject);
      v_ranked := taste._rank(v_source, scope, asker, goal, subject, NULL, v_remaining);
      v_page := taste._take(scope, asker, goal, v_page, shown.wanted, v_label, v_ranked);
    END IF;

    v_before := greatest(v_before, shown.skip);
    IF describing AND EXISTS (SELECT FROM unnest(v_page[v_before + 1:]) WHERE cause IS NULL) THEN
      subject := taste._prepared(v_source, scope, asker, subject);
      v_page := v_page[:v_before] || taste._describe(v_source, scope, asker, subject, v_page[v_before + 1:]);
    END IF;
  END LOOP;
  RETURN v_page;
END $$;

-- A method's page. Curation belongs to auto: boosted titles lead its list, and buried ones follow everything else.
CREATE OR REPLACE FUNCTION taste._recommend(
  method text, scope taste._scope, asker taste._asker, goal taste._goal, shown taste._window,
  subject taste._subject DEFAULT NULL, describing boolean DEFAULT true)
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_sources text[] := taste._chain(method, scope.space);
BEGIN
  PERFORM taste._notice_unknown_kind(scope, goal.kind);
  IF method = 'auto' AND EXISTS (SELECT FROM taste._curation(scope.server_id)) THEN
    goal := taste._burying(scope, goal);
    v_sources := 'curated'::text || v_sources || 'buried'::text;
  END IF;
  RETURN taste._collect(v_sources, scope, asker, taste._barring(goal, asker.played), subject, shown, describing);
END $$;
