CREATE OR REPLACE FUNCTION taste._deepest_rank() RETURNS int
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 10000;

CREATE OR REPLACE FUNCTION taste._window_of(max_results int, skip int) RETURNS taste._window
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  v_skip int := taste._within('skip', coalesce(skip, 0), 0, taste._deepest_rank());
  v_length int := taste._within('max_results', coalesce(max_results, 20), 0, 1000);
BEGIN
  RETURN (v_skip, taste._within('skip + max_results', v_skip + v_length, 0, taste._deepest_rank()))::taste._window;
END $$;
