-- The one definition of the blend: each signal's share for every title, and their sum.
-- Every (SELECT …) is evaluated once for the scan. Callers turn enable_nestloop off, since the planner cannot know the links' number.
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
             coalesce(l.total, 0) AS linked, coalesce(l.next, 0) AS next, coalesce(l.together, 0) AS together, coalesce(l.sequel, 0) AS sequel,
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
      FROM taste._titles t
      LEFT JOIN (
        SELECT *, next + together + sequel AS total
        FROM (SELECT unnest(query.linked_keys) AS title_key, unnest(query.next) * (SELECT query.next_scale) AS next,
                     unnest(query.together) * (SELECT query.together_scale) AS together,
                     unnest(query.sequel) * (SELECT query.sequel_scale) AS sequel) scaled
        OFFSET 0) l USING (title_key)
      WHERE t.server_id = server) shares) with_fresh
$$;
