-- An adapter registers a function that does one batch of catching up with its app, and returns whether there is more.
CREATE OR REPLACE FUNCTION taste._adapters_step(from_scratch boolean) RETURNS boolean
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_function regproc;
  v_more boolean;
  v_any boolean := false;
BEGIN
  FOR v_function IN SELECT step_function::regproc FROM taste._adapters ORDER BY name LOOP
    EXECUTE format('SELECT %s($1)', v_function) INTO v_more USING from_scratch;
    v_any := v_any OR v_more;
  END LOOP;
  RETURN v_any;
END $$;

CREATE OR REPLACE PROCEDURE taste._sync_adapters(from_scratch boolean, commits boolean)
LANGUAGE plpgsql AS $$
DECLARE
  v_more boolean := taste._adapters_step(from_scratch);
BEGIN
  LOOP
    IF commits THEN COMMIT; END IF;
    EXIT WHEN NOT v_more;
    v_more := taste._adapters_step(false);
  END LOOP;
END $$;

-- What each adapter says is wrong with following its app.
CREATE OR REPLACE FUNCTION taste._adapter_problems(server int) RETURNS text[]
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_function regproc;
  v_problem text;
  v_problems text[] := '{}'::text[];
BEGIN
  FOR v_function IN SELECT health_function::regproc FROM taste._adapters ORDER BY name LOOP
    EXECUTE format('SELECT %s($1)', v_function) INTO v_problem USING server;
    v_problems := v_problems || v_problem;
  END LOOP;
  RETURN v_problems;
END $$;
