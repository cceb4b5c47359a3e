-- The one definition of the blend: each signal's share for every title, and their sum.
-- Every (SELECT …) is evaluated once for the scan. width_bucket is a binary search, which spares a short list from hashing all the links.
CREATE OR REPLACE FUNCTION taste._signals(server int, query taste._query)
RETURNS TABLE (item_id text, title_key int, kind text, cell int, listed boolean, franchise text, interest int, score float8, next float8, content float8,
               together float8, era float8, trending float8, popular float8, sequel float8, genre float8, finish float8, fresh float8)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT item_id, title_key, kind, cell, listed, franchise, interest, linked + content + era + trending + popular + genre + finish + fresh,
         next, content, together, era, trending, popular, sequel, genre, finish, fresh
  FROM (
    SELECT shares.*,
           CASE WHEN added_on >= (SELECT query.fresh_since) THEN (SELECT query.fresh_scale) * greatest(content, 0) / (1 + popular) ELSE 0 END AS fresh
    FROM (
      SELECT t.item_id, t.title_key, t.kind, t.cell, t.listed, t.franchise, t.added_on,
             taste._nearest_interest(t.content, query.interests) AS interest,
             CASE WHEN l.is_linked THEN l.next + l.together + l.sequel ELSE 0 END AS linked, CASE WHEN l.is_linked THEN l.next ELSE 0 END AS next,
             CASE WHEN l.is_linked THEN l.together ELSE 0 END AS together, CASE WHEN l.is_linked THEN l.sequel ELSE 0 END AS sequel,
             coalesce((taste._affinity(t.content, (SELECT query.interests[1]), (SELECT query.interests[2]), (SELECT query.interests[3]),
                                       (SELECT query.interests[4])) - (SELECT query.content_mean)) * (SELECT query.content_scale), 0) AS content,
             coalesce((inner_product(t.genre, (SELECT query.genre)) - (SELECT query.genre_mean)) * (SELECT query.genre_scale), 0) AS genre,
             coalesce((SELECT query.era)[t.era]::float8, 0) AS era,
             coalesce((SELECT taste._in_memory(c.popular) FROM taste._crowds c WHERE c.server_id = server AND c.fold = query.crowd_fold)[t.title_key]
                      * (SELECT (query.weights -> 'popular')::float8), 0) AS popular,
             coalesce((SELECT taste._in_memory(c.trending) FROM taste._crowds c WHERE c.server_id = server AND c.fold = query.crowd_fold)[t.title_key]
                      * (SELECT (query.weights -> 'trending')::float8), 0) AS trending,
             coalesce((SELECT taste._in_memory(c.finish) FROM taste._crowds c WHERE c.server_id = server AND c.fold = query.crowd_fold)[t.title_key]
                      * (SELECT (query.weights -> 'finish')::float8), 0) AS finish
      FROM taste._titles t,
           LATERAL (SELECT width_bucket(t.title_key::float8, (SELECT query.linked_keys::float8[])) AS place) found,
           LATERAL (SELECT (SELECT query.linked_keys)[place] = t.title_key AS is_linked,
                           (SELECT query.next)[place] * (SELECT query.next_scale) AS next,
                           (SELECT query.together)[place] * (SELECT query.together_scale) AS together,
                           (SELECT query.sequel)[place] * (SELECT query.sequel_scale) AS sequel) l
      WHERE t.server_id = server) shares) with_fresh
$$;
