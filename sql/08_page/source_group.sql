CREATE OR REPLACE FUNCTION taste._group_subject(scope taste._scope, members taste._asker[]) RETURNS taste._subject
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN taste._subject_of(queries => ARRAY(
    SELECT query FROM unnest(members) m, taste._personal_query(scope, taste._terms(scope, m.history)) query
    WHERE query.vector IS NOT NULL
      AND taste._counts_in_group(scope, m, cardinality(members))));
END $$;

-- Scores titles for every member, and lets the least pleased one count most.
CREATE OR REPLACE FUNCTION taste._rank_group(
  scope taste._scope, queries taste._query[], kind text, left_out text[], depth int, among text[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_least_pleased constant float8 := 0.7; -- against 0.3 for the mean
  v_margin constant int := 2;             -- candidates for each place, chosen by the sum of the members' scores
  v_titles text[] := among;
  v_agreed taste._scored[];
BEGIN
  IF queries = '{}' THEN
    RETURN NULL;
  ELSIF among IS NULL THEN
    v_titles := ARRAY(SELECT item_id FROM unnest(taste._best(
      scope, taste._query_of(ARRAY(SELECT unnest(parts) FROM unnest(queries))), taste._kinds(scope, kind), left_out,
      depth * v_margin)));
  END IF;
  v_agreed := ARRAY(
    WITH agreed AS (
      -- asinh, so that one member's enthusiasm cannot outweigh the rest.
      SELECT item_id, min(franchise) AS franchise,
             v_least_pleased * min(asinh(score)) + (1 - v_least_pleased) * avg(asinh(score)) AS score
      FROM unnest(queries) query, unnest(taste._score_titles(scope, query, v_titles)) GROUP BY item_id
    )
    SELECT (item_id, score, NULL, franchise)::taste._scored FROM agreed ORDER BY score DESC, item_id LIMIT depth);
  RETURN taste._in_story_order(
    scope.server_id, ARRAY(SELECT taste._as_pick(item_id, score, NULL, 'group') FROM unnest(v_agreed)), v_agreed,
    left_out, among);
END $$;
