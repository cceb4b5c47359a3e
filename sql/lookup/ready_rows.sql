-- A stored list also keeps its first rows as they were last judged. They stand only while nothing that they were judged on
-- has been written to: any write to a title leaves a mark, and the refresh that takes the mark starts a new edition.
-- NULL: build the page as usual.
CREATE OR REPLACE FUNCTION taste._ready_rows(request taste._request) RETURNS taste.recommendation[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_server int := request.server_id;
BEGIN
  -- Writes to taste.ratings leave no mark.
  IF request.stored IS DISTINCT FROM 'current' OR request.filter_sql IS NOT NULL OR request.max_age IS NOT NULL THEN
    RETURN NULL;
  END IF;
  RETURN (
    SELECT l.ready[request.skip + 1:request.wanted] FROM taste._stored_list(request) l
    WHERE l.ready_count >= request.wanted AND l.excluded_libraries IS NOT DISTINCT FROM request.excluded_libraries
      AND l.edition = (SELECT edition FROM taste._catalogues WHERE server_id = v_server)
      AND (SELECT text_pending FROM taste._item_marks WHERE server_id = v_server ORDER BY text_pending LIMIT 1) IS NULL
      AND NOT EXISTS (SELECT FROM taste._curation(v_server)));
END $$;
