-- Titles like one title.
CREATE OR REPLACE FUNCTION taste._rank_similar(
  scope taste._scope, subject taste._subject, kind text, left_out text[], depth int, among text[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_targets vector[] := taste._centres(taste._seeds(scope, subject.liked));
  v_query taste._query;
BEGIN
  IF v_targets IS NULL THEN
    RETURN NULL;
  END IF;
  v_query := taste._likeness_query(scope, subject.liked);
  RETURN ARRAY(
    SELECT taste._as_pick(item_id, score, cosine)
    FROM taste._likeness(scope, v_query, v_targets, NULL, kind, left_out, depth, among)
    ORDER BY score DESC, item_id LIMIT depth);
END $$;

-- Calls a title similar only if it is. One that viewers alone have put here is said to be watched with the other.
CREATE OR REPLACE FUNCTION taste._describe_similar(scope taste._scope, subject taste._subject, picks taste._pick[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_server int := scope.server_id;
  v_title text := subject.liked[1];
BEGIN
  RETURN ARRAY(
    SELECT (p.item_id, p.score, p.similarity, CASE WHEN claim <> 'buried' THEN subject.liked END, claim,
            p.source, p.work, p.name, p.type)::taste._pick
    FROM unnest(picks) p, LATERAL (
      SELECT CASE WHEN p.score > 0 AND taste._are_alike(scope, v_title, p.item_id, p.similarity) THEN 'similar'
                  WHEN EXISTS (SELECT FROM taste._title(v_server, v_title) t, taste._title(v_server, p.item_id) shown,
                                           taste._links_of(v_server, scope.fold, t.title_key) l
                               WHERE shown.title_key = ANY (l.companion_keys)) THEN 'together'
                  ELSE 'buried' END AS claim OFFSET 0) judged); -- worked out once, not once for each use
END $$;
