-- A source is a way to rank titles. What follows a colon picks a variant, and is not shown.

CREATE OR REPLACE FUNCTION taste._chain(method text) RETURNS text[]
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE method WHEN 'auto' THEN '{auto,taste,neighbors,popular,newest}'::text[]
                   WHEN 'neighbors' THEN '{neighbors,popular,newest}'
                   WHEN 'popular' THEN '{popular,neighbors,newest}'
                   ELSE method || '{neighbors,popular,newest}'::text[] END;

-- Loads what a source needs.
CREATE OR REPLACE FUNCTION taste._prepare(request taste._request, source text) RETURNS taste._request
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_space taste._space := request.space;
BEGIN
  IF request.prepared = source THEN
    RETURN request;
  END IF;
  request.prepared := source;

  IF source IN ('auto', 'taste', 'neighbors') THEN
    request := taste._with_history(request);
  END IF;
  CASE
    WHEN source = 'auto' THEN
      request.query := taste._build_query(request);
    WHEN source = 'taste' THEN
      request.profile := taste._profile(request);
      request.targets := nullif(array_remove(ARRAY[request.profile], NULL), '{}');
    WHEN source = 'neighbors' THEN
      request.seeds := taste._neighbor_seeds(request);
      request.targets := (SELECT array_agg(embedding) FROM unnest(request.seeds));
    WHEN source LIKE 'similar%' OR source LIKE 'examples%' THEN
      -- The text variant reaches the titles that the server's model has no vector for.
      IF source LIKE '%:text' THEN
        request.space := (true, NULL::int, v_space.titles, v_space.kinds, false)::taste._space;
      END IF;
      request.seeds := taste._seeds(request, request.liked);
      request.targets := CASE source WHEN 'examples:merged' THEN (SELECT ARRAY[l2_normalize(sum(embedding))] FROM unnest(request.seeds) HAVING count(*) > 0)
                                     ELSE taste._centres(request.seeds) END;
      request.avoided := taste._centres(taste._seeds(request, request.disliked));
    ELSE NULL;
  END CASE;
  RETURN request;
END $$;

-- A source's head, or all of the titles given, best first. NULL if it knows too little.
CREATE OR REPLACE FUNCTION taste._rank(request taste._request, source text, among text[]) RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  CASE split_part(source, ':', 1)
    WHEN 'auto' THEN RETURN taste._rank_blend(request, among);
    WHEN 'group' THEN RETURN taste._rank_group(request, among);
    WHEN 'popular', 'trending' THEN RETURN taste._rank_by_crowd(request, source, among);
    WHEN 'newest' THEN RETURN taste._rank_newest(request, among);
    WHEN 'curated', 'buried' THEN RETURN taste._rank_curated(request, source);
    WHEN 'search' THEN RETURN taste._rank_search(request, source, among);
    ELSE RETURN taste._rank_nearest(request, source, among);
  END CASE;
END $$;
