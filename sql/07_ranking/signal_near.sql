-- What viewers watch right after the user's last few titles.
CREATE OR REPLACE FUNCTION taste._near_part(scope taste._scope, latest taste._term[]) RETURNS taste._part
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_rate float8 := 1 / (scope.config -> 'near_span')::float8;
  v_last taste._term[] := latest[:(scope.config -> 'near_max_gap')::int];
  -- A title with half the stress still follows all of its links.
  v_followed float8 := (scope.config -> 'near_kept')::int * 2;
BEGIN
  RETURN (
    WITH links AS (
      SELECT stress, unnest(l.near_keys[:(stress * v_followed)::int]) AS title_key,
             unnest(l.near_weights[:(stress * v_followed)::int]) AS weight
      FROM unnest(v_last) t, CAST(t.share * taste._decay(t.place, v_rate) AS float8) stress,
           taste._links_of(scope.server_id, scope.fold, t.title_key) l
    )
    SELECT taste._as_part('near', NULL, array_agg(title_key), array_agg(bonus))
    FROM (SELECT title_key, sqrt(sum(stress * weight))::real AS bonus FROM links GROUP BY 1 ORDER BY 1) summed);
END $$;
