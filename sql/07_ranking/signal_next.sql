-- What viewers watch within some tens of places of the user's latest titles.
CREATE OR REPLACE FUNCTION taste._next_part(scope taste._scope, latest taste._term[]) RETURNS taste._part
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  -- A title with a third of the stress still follows all of its links, and an earlier one only its strongest.
  v_followed float8 := (scope.config -> 'next_kept')::int * 3;
BEGIN
  RETURN (
    WITH links AS (
      SELECT t.recent, unnest(l.next_keys[:(t.recent * v_followed)::int]) AS title_key,
             unnest(l.next_weights[:(t.recent * v_followed)::int]) AS weight
      FROM unnest(latest) t, taste._links_of(scope.server_id, scope.fold, t.title_key) l
    )
    SELECT taste._as_part('next', NULL, array_agg(title_key), array_agg(bonus))
    FROM (SELECT title_key, sqrt(sum(recent * weight))::real AS bonus FROM links GROUP BY 1 ORDER BY 1) summed);
END $$;

-- The user's titles that enough people watched along with the one shown.
CREATE OR REPLACE FUNCTION taste._together_support(own taste._term, companions int[]) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (own).recent / (array_position(companions, (own).title_key) + 10); -- its first ten count about alike
