-- Titles that share a genre with some examples, for examples that no vector can place until the next refresh.
CREATE OR REPLACE FUNCTION taste._rank_by_genre(
  scope taste._scope, examples text[], kind text, left_out text[], depth int, among text[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_terms taste._term[] := taste._terms(scope, taste._as_history(examples));
  v_query taste._query := taste._likeness_query(scope, examples);
BEGIN
  IF v_query.vector IS NULL THEN
    RETURN NULL;
  END IF;
  RETURN ARRAY(
    SELECT taste._as_pick(s.item_id, s.score, NULL, 'genre', shared.item_ids[:3])
    FROM unnest(CASE WHEN among IS NULL THEN taste._best(scope, v_query, taste._kinds(scope, kind), left_out, depth)
                     ELSE taste._score_titles(scope, v_query, among) END) s,
         taste._title(scope.server_id, s.item_id) shown,
         LATERAL (SELECT array_agg(own.item_id) AS item_ids FROM unnest(v_terms) own
                  WHERE taste._genre_support(own, shown) > 0) shared
    WHERE shared.item_ids IS NOT NULL);
END $$;
