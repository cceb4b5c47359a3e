-- Titles by their cosine to the asker's profile, raised if they are new.
CREATE OR REPLACE FUNCTION taste._rank_taste(
  scope taste._scope, asker taste._asker, kind text, left_out text[], depth int, among text[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_profile vector := taste._profile(scope, asker);
BEGIN
  RETURN CASE WHEN v_profile IS NOT NULL THEN taste._nearest(
    scope, ARRAY[v_profile], kind, left_out, depth, among, (scope.config -> 'min_similarity')::float8,
    taste._fresh_since(scope.config), (scope.config -> 'fresh_boost')::float8) END;
END $$;

CREATE OR REPLACE FUNCTION taste._describe_taste(scope taste._scope, asker taste._asker, picks taste._pick[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_considered constant int := 30; -- each costs the read of a vector
  v_history taste._watched[] := asker.history;
BEGIN
  RETURN taste._cite_seeds(scope, (
    SELECT taste._seeds(scope, array_agg(item_id), array_agg(weight))
    FROM (SELECT item_id, weight FROM taste._weigh(v_history, scope.config) WHERE weight > 0
          ORDER BY weight DESC, place LIMIT v_considered) weightiest), picks, 'because', 'picked');
END $$;
