-- Stage 1: a user's limits, their history and what it bars. A NULL user is a visitor, who has none of these.
-- The history is the one that the refresh stored, with any plays since added. After other changes it is read anew.
CREATE OR REPLACE FUNCTION _taste.load_user(request _taste.request, viewer text) RETURNS _taste.request
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_server int := request.server_id;
  v_stored _taste.watched[];
  v_played text[];
  v_now record;
BEGIN
  IF viewer IS NULL THEN
    RETURN request;
  END IF;
  SELECT viewer, u.method, u.language, u.libraries, u.max_age, u.also_rated, u.blocked_tags, v.history, marks.played,
         -- In the index's order, since EXISTS would scan everyone's impressions where few users have any.
         viewer IS NOT DISTINCT FROM (
           SELECT min(user_id) FROM taste.impressions WHERE server_id = v_server AND user_id >= viewer)
  INTO request.user_id, request.method, request.language, request.libraries, request.max_age, request.also_rated,
       request.blocked_tags, v_stored, v_played, request.has_impressions
  FROM (SELECT array_agg(item) AS played, count(item) = count(*) AS are_plays
        FROM _taste.user_marks m, unnest(coalesce(m.played_items, '{NULL}')) item
        WHERE m.server_id = v_server AND m.user_id = viewer) marks
  LEFT JOIN _taste.limits(v_server, viewer) u ON true
  LEFT JOIN _taste.viewers v
    ON v.server_id = v_server AND v.user_id = viewer AND marks.are_plays
   AND v.config_hash = request.config_hash
   -- An import that was in flight at the refresh could not mark those who had played its items.
   AND (NOT v.awaits_items OR NOT _taste.has_item_marks(v_server));

  IF v_stored IS NULL THEN
    RETURN _taste.with_history(request, _taste.read_history(v_server, viewer));
  ELSIF v_played IS NULL THEN
    RETURN _taste.with_history(request, v_stored, reread => '{}');
  END IF;
  v_now := _taste.catch_up(v_server, viewer, v_stored, v_played);
  RETURN _taste.with_history(request, v_now.history, v_now.reread, v_now.outdated);
END $$;

-- The request, as if this were all that its user had watched.
CREATE OR REPLACE FUNCTION _taste.with_history(
  request _taste.request, history _taste.watched[], reread _taste.watched[] DEFAULT NULL,
  outdated _taste.watched[] DEFAULT '{}')
RETURNS _taste.request
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  SELECT history, reread, outdated,
         coalesce(array_agg(item_id) FILTER (WHERE feedback IN ('hide', 'dislike')), '{}'),
         coalesce(array_agg(item_id) FILTER (WHERE times_had > 0 OR feedback IN ('like', 'ignore', 'rating')), '{}')
  INTO request.history, request.reread, request.outdated, request.refused, request.barred FROM unnest(history);
  RETURN request;
END $$;

-- The method that was asked for, or else the user's, or else the server's.
CREATE OR REPLACE FUNCTION _taste.method(config jsonb, own text, asked text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN coalesce(asked, own, config ->> 'method');
