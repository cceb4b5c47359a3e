-- The head of the asker's list, in each of the two genres that they have watched most of late.
CREATE OR REPLACE FUNCTION taste._interest_shelves(scope taste._scope, personal taste._subject) RETURNS taste._shelf[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_latest taste._term[] := personal.terms[:40];
BEGIN
  RETURN ARRAY(
    SELECT ('interest', genre, '{favourites}', jsonb_build_object('genres', genre), NULL)::taste._shelf
    FROM unnest(v_latest) t, taste._item(scope.server_id, t.item_id) i, unnest(i.genres) genre
    WHERE t.weight > 0 AND genre IS NOT NULL GROUP BY genre HAVING count(*) > 1
    ORDER BY sum(t.weight) DESC, genre LIMIT 2);
END $$;
