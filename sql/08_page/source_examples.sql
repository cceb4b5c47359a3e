-- Titles like some examples and unlike others. Dividing by a title's place among its own example's neighbours gives
-- each example its share of the list.
CREATE OR REPLACE FUNCTION taste._rank_examples(
  scope taste._scope, subject taste._subject, kind text, left_out text[], depth int, among text[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_targets vector[] := taste._centres(taste._seeds(scope, subject.liked));
  v_avoided vector[] := taste._centres(taste._seeds(scope, subject.disliked));
  v_query taste._query;
BEGIN
  IF v_targets IS NULL THEN
    RETURN NULL;
  END IF;
  v_query := taste._likeness_query(scope, subject.liked);
  RETURN ARRAY(
    WITH in_turns AS (
      SELECT item_id, cosine,
             exp(cosine) / row_number() OVER (PARTITION BY target ORDER BY score DESC, item_id) AS turn
      FROM taste._likeness(scope, v_query, v_targets, v_avoided, kind, left_out, depth, among)
    )
    SELECT taste._as_pick(item_id, turn, cosine) FROM in_turns ORDER BY turn DESC, item_id LIMIT depth);
END $$;

CREATE OR REPLACE FUNCTION taste._describe_examples(scope taste._scope, subject taste._subject, picks taste._pick[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN taste._cite_seeds(scope, taste._seeds(scope, subject.liked), picks, 'similar', 'buried');
END $$;
