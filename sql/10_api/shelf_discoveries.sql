-- The shelves of titles that the user has not played. Each gives more than it shows, since those above it take theirs.

-- "Because you watched", for the two latest titles that the user chose and enjoyed: only what stands out as like them.
CREATE OR REPLACE FUNCTION _taste.because_shelves(request _taste.request, enjoyed _taste.citable[])
RETURNS _taste.shelf[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_depth int := greatest(request.wanted * 2, 20) * CASE WHEN request.filter_sql IS NULL THEN 1 ELSE 8 END;
  v_title record;
  v_own _taste.request;
  v_similar _taste.candidate[];
  v_shelves _taste.shelf[];
BEGIN
  FOR v_title IN
    SELECT e.item_id, i.name FROM unnest(enjoyed) e, _taste.item(request.server_id, e.item_id) i
    WHERE e.is_had AND NOT e.is_shared ORDER BY e.place, e.pull DESC, e.item_id LIMIT 2
  LOOP
    v_own := _taste.in_space_of(request, ARRAY[v_title.item_id]);
    v_own.examples := ARRAY[v_title.item_id];
    v_similar := ARRAY(SELECT c FROM unnest(_taste.similar(v_own, v_depth)) c WHERE c.source = 'similar');
    v_similar := _taste.parts_in_turn(v_own, v_title.item_id, _taste.filter(v_own, v_similar));
    v_shelves := v_shelves || ('because', v_title.name, v_similar)::_taste.shelf;
  END LOOP;
  RETURN v_shelves;
END $$;

-- The head of the user's list, in each of the two genres that they enjoy most often.
CREATE OR REPLACE FUNCTION _taste.interest_shelves(
  request _taste.request, enjoyed _taste.citable[], head _taste.candidate[])
RETURNS _taste.shelf[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT ('interest', genre, ARRAY(
             SELECT c FROM unnest(head) c, _taste.item(request.server_id, c.item_id) i
             WHERE c.source = 'auto' AND genre = ANY (i.genres)))::_taste.shelf
    FROM unnest((_taste.habits(request, enjoyed))[:2]) genre);
END $$;

-- The user's best among the titles that were just added.
CREATE OR REPLACE FUNCTION _taste.new_shelf(request _taste.request, user_vector _taste.user_vector) RETURNS _taste.shelf
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  request.among := _taste.new_titles(request);
  request.wanted := request.wanted * 4;
  request.has_boosts := false;
  RETURN ('new', NULL, CASE WHEN request.among <> '{}' THEN _taste.fill(request, '{auto,newest}', NULL, user_vector)
                            ELSE '{}' END)::_taste.shelf;
END $$;
