CREATE OR REPLACE FUNCTION taste._as_pick(
  item_id text, score float8, similarity float8 DEFAULT NULL, cause text DEFAULT NULL, based_on text[] DEFAULT NULL)
RETURNS taste._pick
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (item_id, score, similarity, based_on, cause, NULL, NULL, NULL, NULL)::taste._pick;

-- Scores are stored as reals, so a live list rounds them alike.
CREATE OR REPLACE FUNCTION taste._as_picks(scored taste._scored[]) RETURNS taste._pick[]
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  RETURN ARRAY(SELECT taste._as_pick((one).item_id, (one).score::real) FROM (SELECT unnest(scored) AS one) each);
END $$;
