-- The shelves of titles that the user has not played. Each gives more than it shows, since those above it take theirs.

-- "Because you watched", for the two latest titles that the user chose and enjoyed: only what stands out as like them.
CREATE OR REPLACE FUNCTION _taste.because_shelves(request _taste.request) RETURNS _taste.shelf[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_depth int := greatest(request.wanted * 2, 20);
  v_history _taste.watched[] := request.history;
BEGIN
  RETURN ARRAY(
    WITH latest AS MATERIALIZED (
      SELECT h.item_id, _taste.in_space_of(request, ARRAY[h.item_id]) AS own
      FROM _taste.weigh(v_history, request.config) h, _taste.verdict(request, h.item_id) j
      WHERE h.completion IS NOT NULL AND _taste.is_enjoyed(h.share, h.episodes, h.feedback) AND j.hidden_by IS NULL
        AND _taste.own_choice(h.last_played, h.feedback, (
          SELECT together_on FROM _taste.item_vector(request.server_id, request.fold, h.item_id))) = 1
      LIMIT 2
    )
    SELECT ('because', i.name, _taste.parts_in_turn(own, i.item_id, ARRAY(
             SELECT c FROM unnest(_taste.with_reasons(own, _taste.filter(own, _taste.similar(
               own, (_taste.seeds(own, ARRAY[i.item_id]))[1],
               CASE WHEN request.filter_sql IS NULL THEN v_depth ELSE v_depth * 8 END, 'similar')), ARRAY[i.item_id])) c
             WHERE c.cause IN ('similar', 'sequel'))))::_taste.shelf
    FROM latest, _taste.item(request.server_id, latest.item_id) i);
END $$;

-- The head of the user's list, in each of the two genres that they enjoy most often.
CREATE OR REPLACE FUNCTION _taste.interest_shelves(request _taste.request, head _taste.candidate[])
RETURNS _taste.shelf[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT ('interest', genre, ARRAY(
             SELECT c FROM unnest(head) c, _taste.item(request.server_id, c.item_id) i
             WHERE c.source = 'auto' AND genre = ANY (i.genres)))::_taste.shelf
    FROM _taste.citable(request, NULL), unnest(habits[:2]) genre);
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
