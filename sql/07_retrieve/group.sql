-- Scores titles for every member, and lets the least pleased one count most.
CREATE OR REPLACE FUNCTION _taste.for_group(request _taste.request, members _taste.user_vector[], depth int)
RETURNS _taste.candidate[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_least_pleased constant float8 := 0.7; -- against 0.3 for the mean
  v_margin constant int := 3;             -- candidates for each place, chosen by the mean of the members' scores
  v_average _taste.user_vector;
  v_titles text[];
BEGIN
  SELECT avg(vector::vector), avg(mean), ARRAY(
           SELECT (signal, from_key, keys, lifts, factor / cardinality(members))::_taste.bonus
           FROM unnest(members) member, unnest(member.bonuses))
  INTO v_average.vector, v_average.mean, v_average.bonuses FROM unnest(members);
  v_average.stretch := 0;
  v_titles := ARRAY(SELECT item_id FROM unnest(_taste.best(
    request, v_average, least(depth::bigint * v_margin, _taste.full_depth())::int, request.among)));
  RETURN ARRAY(
    WITH agreed AS (
      -- asinh, so that one member's enthusiasm cannot outweigh the rest.
      SELECT item_id, v_least_pleased * min(asinh(score)) + (1 - v_least_pleased) * avg(asinh(score)) AS score
      FROM unnest(members) member, unnest(_taste.best(request, member, _taste.full_depth(), v_titles)) GROUP BY item_id
    )
    SELECT _taste.as_candidate(item_id, score, 'group') FROM agreed ORDER BY score DESC, item_id LIMIT depth);
END $$;
