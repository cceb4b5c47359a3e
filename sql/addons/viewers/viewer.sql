-- For a signed-in user, as on PostgREST and Supabase. No function here takes a user's id.

-- The `sub` of the request's claims. An unknown server gets the same refusal as one that the user is not on.
CREATE OR REPLACE FUNCTION _taste.signed_in(server int) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_user text;
BEGIN
  BEGIN
    v_user := jsonb_path_query_first(nullif(current_setting('request.jwt.claims', true), '')::jsonb,
                                     'strict $.sub ? (@.type() == "string" || @.type() == "number")',
                                     silent => true) #>> '{}';
  EXCEPTION WHEN data_exception THEN
    NULL; -- refused below
  END;
  IF coalesce(v_user, '') = '' THEN
    RAISE insufficient_privilege USING
      MESSAGE = 'nobody is signed in: request.jwt.claims has no sub',
      HINT = 'Send the user''s token with the request.';
  ELSIF NOT EXISTS (SELECT FROM taste.users WHERE server_id = server AND user_id = v_user) THEN
    RAISE insufficient_privilege USING
      MESSAGE = format('user %L is not on server %s', left(v_user, 100), coalesce(server::text, 'NULL')),
      HINT = 'The app must first give the user a row in taste.users.';
  END IF;
  RETURN v_user;
END $$;

-- An episode may have a rating, tags or a library of its own, and then those count too.
CREATE OR REPLACE FUNCTION _taste.episode_is_allowed(request _taste.request, item text) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
  SELECT CASE WHEN library_id IS NOT NULL THEN request.libraries END,
         CASE WHEN official_rating IS NOT NULL THEN request.max_age END
  INTO request.libraries, request.max_age FROM _taste.item(request.server_id, item) i;
  RETURN (SELECT hidden_by IS NULL FROM _taste.verdict(request, item));
END $$;

-- Those of some items that the user's limits allow, each with its title. What they have hidden is among them.
CREATE OR REPLACE FUNCTION _taste.visible_items(server int, viewer text, item_ids text[])
RETURNS TABLE (item_id text, title_id text)
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_request _taste.request := _taste.load_user(_taste.request(server), viewer);
BEGIN
  v_request.refused := '{}';
  RETURN QUERY
  SELECT id, t.title_id FROM unnest(item_ids) id, _taste.title_of(server, id) t, _taste.verdict(v_request, t.title_id)
  WHERE hidden_by IS NULL AND (id = t.title_id OR _taste.episode_is_allowed(v_request, id));
END $$;

-- The title of an item that the user may see. One beyond their limits gets the same refusal as an unknown one.
CREATE OR REPLACE FUNCTION _taste.visible_title(server int, viewer text, item text) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_title text := (SELECT title_id FROM _taste.visible_items(server, viewer, ARRAY[item]));
BEGIN
  IF v_title IS NULL THEN
    RAISE invalid_parameter_value USING
      MESSAGE = format('unknown item %L on server %s', left(item, 100), server),
      HINT = 'Use an item_id from one of your lists.';
  END IF;
  RETURN v_title;
END $$;

CREATE OR REPLACE FUNCTION taste.my_recommendations(
  server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL, method text DEFAULT NULL, played tstzrange DEFAULT NULL)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  RETURN QUERY SELECT * FROM taste.recommend(
    _taste.signed_in(server_id), server_id, item_type, max_results, skip, filter, method, played);
END $$;
COMMENT ON FUNCTION taste.my_recommendations IS 'taste.recommend for the signed-in user.';

CREATE OR REPLACE FUNCTION taste.my_shelves(
  server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 10, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL)
RETURNS TABLE (shelf_rank int, shelf text, shelf_kind text, rank int, item_id text, name text, type text, score float8,
               similarity float8, source text, based_on text[], reason text)
LANGUAGE plpgsql STABLE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  RETURN QUERY
  SELECT * FROM taste.shelves(_taste.signed_in(server_id), server_id, item_type, max_results, skip, filter);
END $$;
COMMENT ON FUNCTION taste.my_shelves IS 'taste.shelves for the signed-in user.';

CREATE OR REPLACE FUNCTION taste.my_similar_items(
  item_id text, server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL, unplayed boolean DEFAULT false)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_user text := _taste.signed_in(server_id);
  v_title text := _taste.visible_title(server_id, v_user, item_id);
BEGIN
  RETURN QUERY
  SELECT * FROM taste.similar_items(v_title, server_id, item_type, max_results, skip, filter, v_user, unplayed);
END $$;
COMMENT ON FUNCTION taste.my_similar_items IS 'taste.similar_items, of and among what the signed-in user may see.';

CREATE OR REPLACE FUNCTION taste.my_search(
  query text, server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL, embedding vector DEFAULT NULL, unplayed boolean DEFAULT false)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_user text := _taste.signed_in(server_id);
BEGIN
  RETURN QUERY SELECT * FROM taste.search(
    query, server_id, item_type, max_results, skip, filter, embedding, v_user, unplayed => unplayed);
END $$;
COMMENT ON FUNCTION taste.my_search IS 'taste.search, among what the signed-in user may see.';

CREATE OR REPLACE FUNCTION taste.my_goes_with(
  item_ids text[], server_id int, item_type text DEFAULT 'all', max_results int DEFAULT 20, skip int DEFAULT 0,
  filter jsonb DEFAULT NULL)
RETURNS SETOF taste.recommendation
LANGUAGE plpgsql STABLE ROWS 20 SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_user text := _taste.signed_in(server_id);
  v_cart text[];
BEGIN
  PERFORM _taste.within('the number of titles in item_ids', cardinality(item_ids), 0, 1000);
  -- A title beyond the user's limits is passed over like an unknown one, or the list would show that it exists.
  v_cart := ARRAY(SELECT v.item_id FROM _taste.visible_items(server_id, v_user, item_ids) v);
  RETURN QUERY SELECT * FROM taste.goes_with(v_cart, server_id, item_type, max_results, skip, filter, v_user);
END $$;
COMMENT ON FUNCTION taste.my_goes_with IS 'taste.goes_with for the signed-in user.';

CREATE OR REPLACE FUNCTION taste.my_play(
  item_id text, server_id int, played_seconds int DEFAULT NULL, ended_at timestamptz DEFAULT NULL,
  kind text DEFAULT NULL, basket_id text DEFAULT NULL, quantity float8 DEFAULT 1)
RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_user text := _taste.signed_in(server_id);
BEGIN
  PERFORM _taste.visible_title(server_id, v_user, item_id);
  -- A play in the future would hold the top of everyone's trends.
  INSERT INTO taste.sessions (server_id, user_id, item_id, played_seconds, ended_at, kind, basket_id, quantity)
  VALUES (server_id, v_user, item_id, played_seconds, least(ended_at, now()), kind, basket_id, coalesce(quantity, 1));
END $$;
COMMENT ON FUNCTION taste.my_play IS
  'Records a play or an event by the signed-in user. With no played_seconds, it marks the item as watched.';

CREATE OR REPLACE FUNCTION taste.my_feedback(item_id text, server_id int, kind text, stars float8 DEFAULT NULL)
RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_user text := _taste.signed_in(server_id);
  v_title text := _taste.visible_title(server_id, v_user, item_id);
BEGIN
  IF kind IS NULL THEN
    DELETE FROM taste.feedback f WHERE (f.server_id, f.user_id, f.item_id) = (my_feedback.server_id, v_user, v_title);
  ELSE
    INSERT INTO taste.feedback VALUES (server_id, v_user, v_title, kind, now(), stars)
    ON CONFLICT ON CONSTRAINT feedback_pkey DO UPDATE SET (kind, created_at, stars)
      = (excluded.kind, now(), excluded.stars);
  END IF;
END $$;
COMMENT ON FUNCTION taste.my_feedback IS
  'Sets the signed-in user''s word on a title: like, dislike, hide, ignore, or rating with its stars. '
  'NULL takes it back.';
