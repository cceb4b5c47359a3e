CREATE OR REPLACE FUNCTION taste._as_pick(item_id text, score float8, similarity float8 DEFAULT NULL) RETURNS taste._pick
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (item_id, score, similarity, NULL, NULL, NULL, NULL, NULL, NULL)::taste._pick;

-- Appends ranked titles to a page until it is full: those that are eligible, pass the filter, and are no copy of one already there.
CREATE OR REPLACE FUNCTION taste._take(request taste._request, page taste._pick[], label text, ranked taste._pick[]) RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_from int := 1;
  v_size int := request.wanted - cardinality(page) + CASE WHEN request.filter_sql IS NULL THEN 0 ELSE 60 END;
  v_slice taste._pick[];
  v_matching text[];
BEGIN
  -- Growing slices, since the first is nearly always enough.
  WHILE v_from <= cardinality(ranked) AND cardinality(page) < request.wanted LOOP
    v_slice := ranked[v_from:v_from + v_size - 1];
    IF request.filter_sql IS NOT NULL THEN
      v_matching := taste._matching(request, ARRAY(SELECT item_id FROM unnest(v_slice)));
      v_slice := ARRAY(SELECT r FROM unnest(v_slice) r WHERE r.item_id = ANY (v_matching));
    END IF;
    page := page || ARRAY(
      SELECT pick FROM (
        SELECT DISTINCT ON (j.work COLLATE "C") r.ordinality,
               (r.item_id, r.score, r.similarity, r.based_on, r.cause, label, j.work, j.name, j.type)::taste._pick AS pick
        FROM unnest(v_slice) WITH ORDINALITY r, LATERAL (
          SELECT work, name, type FROM taste._judged(request) WHERE item_id = r.item_id AND hidden_by IS NULL AND barred_by IS NULL OFFSET 0) j
        WHERE j.work NOT IN (SELECT work FROM unnest(page)) AND (label = 'buried' OR (r.item_id = ANY (request.buried)) IS NOT TRUE)
        ORDER BY j.work COLLATE "C", r.ordinality) admitted
      ORDER BY ordinality LIMIT request.wanted - cardinality(page));
    v_from := v_from + v_size;
    -- Each slice plans the filter anew, so one that proves narrow gets the rest in one go.
    v_size := CASE WHEN cardinality(v_slice) < v_size / 10 THEN cardinality(ranked) ELSE v_size * 4 END;
  END LOOP;
  RETURN page;
END $$;
