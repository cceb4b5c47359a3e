-- Titles by their cosine to a search's vector.
CREATE OR REPLACE FUNCTION taste._rank_vector(
  scope taste._scope, asker taste._asker, embedding vector, kind text, left_out text[], depth int, among text[])
RETURNS taste._pick[]
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
  RETURN CASE WHEN embedding IS NOT NULL THEN taste._nudged(
    scope, asker, taste._nearest(scope, ARRAY[embedding], kind, left_out, depth, among, '-Infinity')) END;
END $$;
