-- The shelves of titles that the user has not played. Each gives more than it shows, since those above it take theirs.

-- "Because you watched", for the two latest titles that the user chose and enjoyed: only what stands out as like them.
CREATE OR REPLACE FUNCTION taste._because_shelves(request taste._request) RETURNS taste._shelf[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_depth int := greatest(request.wanted * 2, 20);
  v_history taste._watched[] := request.history;
BEGIN
  RETURN ARRAY(
    WITH latest AS MATERIALIZED (
      SELECT h.item_id, taste._in_space_of(request, ARRAY[h.item_id]) AS own
      FROM taste._weigh(v_history, request.config) h, taste._verdict(request, h.item_id) j
      WHERE h.completion IS NOT NULL AND taste._is_enjoyed(h.share, h.episodes, h.feedback) AND j.hidden_by IS NULL
        AND taste._own_choice(h.last_played, h.feedback, (
          SELECT together_on FROM taste._item_vector(request.server_id, request.fold, h.item_id))) = 1
      LIMIT 2
    )
    SELECT ('because', i.name, taste._parts_in_turn(own, i.item_id, ARRAY(
             SELECT c FROM unnest(taste._with_reasons(own, taste._filter(own, taste._similar(
               own, (taste._seeds(own, ARRAY[i.item_id]))[1],
               CASE WHEN request.filter_sql IS NULL THEN v_depth ELSE v_depth * 8 END, 'similar')), ARRAY[i.item_id])) c
             WHERE c.cause IN ('similar', 'sequel'))))::taste._shelf
    FROM latest, taste._item(request.server_id, latest.item_id) i);
END $$;

-- The head of the user's list, in each of the two genres that they enjoy most often.
CREATE OR REPLACE FUNCTION taste._interest_shelves(request taste._request, head taste._candidate[])
RETURNS taste._shelf[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(
    SELECT ('interest', genre, ARRAY(
             SELECT c FROM unnest(head) c, taste._item(request.server_id, c.item_id) i
             WHERE c.source = 'auto' AND genre = ANY (i.genres)))::taste._shelf
    FROM taste._citable(request, NULL), unnest(habits[:2]) genre);
END $$;

-- The user's best among the titles that were just added.
CREATE OR REPLACE FUNCTION taste._new_shelf(request taste._request, user_vector taste._user_vector) RETURNS taste._shelf
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  request.among := taste._new_titles(request);
  request.wanted := request.wanted * 4;
  RETURN ('new', NULL, CASE WHEN request.among <> '{}' THEN taste._ranked(request, '{auto,newest}', NULL, user_vector)
                            ELSE '{}' END)::taste._shelf;
END $$;
