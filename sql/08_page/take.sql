-- The picks that pass a goal's filter.
CREATE OR REPLACE FUNCTION taste._filtered(server int, goal taste._goal, ranked taste._pick[]) RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_matching text[];
BEGIN
  IF goal.filter_sql IS NULL THEN
    RETURN ranked;
  END IF;
  v_matching := taste._matching(server, goal, ARRAY(SELECT item_id FROM unnest(ranked)));
  RETURN ARRAY(SELECT r FROM unnest(ranked) r WHERE r.item_id IN (SELECT unnest(v_matching)) IS TRUE);
END $$;

-- Appends ranked titles to a page until it is `wanted` long: those that are eligible, and no copy of one already there.
CREATE OR REPLACE FUNCTION taste._take(
  scope taste._scope, asker taste._asker, goal taste._goal, page taste._pick[], wanted int, label text,
  ranked taste._pick[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_from int := 1;
  v_size int := wanted - cardinality(page);
  v_slice taste._pick[];
BEGIN
  -- Growing slices, since the first is nearly always enough.
  WHILE v_from <= cardinality(ranked) AND cardinality(page) < wanted LOOP
    v_slice := ranked[v_from:v_from + v_size - 1];
    page := page || ARRAY(
      WITH admitted AS (
        SELECT DISTINCT ON (j.work COLLATE "C") r.ordinality,
               (r.item_id, r.score, r.similarity, r.based_on, r.cause, label, j.work, j.name,
                j.type)::taste._pick AS pick
        FROM unnest(v_slice) WITH ORDINALITY r, taste._verdict(scope, asker, goal, r.item_id) j
        WHERE j.hidden_by IS NULL AND j.barred_by IS NULL AND j.work NOT IN (SELECT work FROM unnest(page))
          AND (label = 'buried' OR (r.item_id = ANY (goal.buried)) IS NOT TRUE)
        ORDER BY j.work COLLATE "C", r.ordinality
      )
      SELECT pick FROM admitted ORDER BY ordinality LIMIT wanted - cardinality(page));
    v_from := v_from + v_size;
    v_size := v_size * 2;
  END LOOP;
  RETURN page;
END $$;

-- The titles that could still be put on the page: of those given, or of the whole server.
CREATE OR REPLACE FUNCTION taste._remaining(
  scope taste._scope, asker taste._asker, goal taste._goal, page taste._pick[], among text[])
RETURNS text[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  IF among IS NOT NULL THEN
    RETURN ARRAY(
      SELECT id FROM unnest(among) id, taste._verdict(scope, asker, goal, id)
      WHERE hidden_by IS NULL AND barred_by IS NULL AND work NOT IN (SELECT work FROM unnest(page)));
  ELSIF goal.filter_sql IS NOT NULL THEN
    -- These usually fill the page, so only the few that _take reaches are judged.
    RETURN ARRAY(
      SELECT id FROM unnest(taste._matching(scope.server_id, goal, NULL)) id
      WHERE id NOT IN (SELECT item_id FROM unnest(page) UNION ALL SELECT unnest(goal.barred)));
  END IF;
  RETURN ARRAY(
    SELECT item_id FROM taste._judged(scope, asker, goal)
    WHERE taste._is_title(type) AND hidden_by IS NULL AND barred_by IS NULL
      AND work NOT IN (SELECT work FROM unnest(page)));
END $$;
