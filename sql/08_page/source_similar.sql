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
    SELECT taste._as_pick(item_id, score, cosine, 'similar', subject.liked)
    FROM taste._likeness(scope, v_query, v_targets, NULL, kind, left_out, depth, among)
    ORDER BY score DESC, item_id LIMIT depth);
END $$;
