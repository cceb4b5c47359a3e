CREATE OR REPLACE FUNCTION _taste.servers_to_refresh(server int) RETURNS int[]
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  RETURN CASE WHEN server IS NULL THEN ARRAY(
                -- The longest waiting first, so that one server that always times out cannot starve the rest.
                SELECT server_id FROM taste.servers s
                ORDER BY (SELECT max(run_id) FROM taste.runs r WHERE r.server_id = s.server_id) NULLS FIRST, server_id)
              ELSE ARRAY[(_taste.require_server(server)).server_id] END;
END $$;

CREATE OR REPLACE FUNCTION _taste.open_run(server int, rebuild boolean) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_id bigint;
BEGIN
  IF _taste.hold_server(server, required => false) THEN
    INSERT INTO taste.runs (server_id, rebuild) VALUES (server, coalesce(open_run.rebuild, false))
    RETURNING run_id INTO v_id;
  END IF;
  RETURN v_id;
END $$;

-- A step catches a cancellation only to record it. Once that is committed, the refresh stops as it was told to.
CREATE OR REPLACE FUNCTION _taste.stop_if_cancelled(outcome text, server int) RETURNS void
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  IF outcome = 'cancelled' THEN
    RAISE query_canceled USING
      MESSAGE = format('the refresh was cancelled at server %s, by statement_timeout or on request', server),
      HINT = 'The next one starts with the other servers. If this one never finishes, raise statement_timeout.';
  END IF;
END $$;

-- A procedure cannot ask whether it may commit. But a COMMIT in an exception block always fails, with one message
-- inside a transaction block and another outside, and this function gives the first in the server's language.
CREATE OR REPLACE FUNCTION _taste.no_commit_message() RETURNS text
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  EXECUTE 'DO $commit$ BEGIN COMMIT; END $commit$';
  RETURN NULL;
EXCEPTION WHEN invalid_transaction_termination THEN
  RETURN SQLERRM;
END $$;

CREATE OR REPLACE PROCEDURE _taste.check_commit(INOUT allowed boolean)
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM 'PRAGMA:disable:check'; -- for plpgsql_check, which rightly says that this fails
  COMMIT;
EXCEPTION WHEN invalid_transaction_termination THEN
  allowed := SQLERRM OPERATOR(pg_catalog.<>) _taste.no_commit_message();
END $$;

-- A procedure that commits can neither pin its search_path nor be SECURITY DEFINER, so the work is in functions that do
-- both.
CREATE OR REPLACE PROCEDURE taste.refresh(server_id int DEFAULT NULL, rebuild boolean DEFAULT false)
LANGUAGE plpgsql AS $$
DECLARE
  v_commits boolean;
  v_server int;
  v_run bigint;
  v_outcome pg_catalog.text;
  v_postponed_servers int[] := '{}'::int[];
  v_postponed_runs bigint[] := '{}'::bigint[];
BEGIN
  CALL _taste.check_commit(v_commits);
  CALL _taste.run_addon_steps(rebuild, v_commits);
  WHILE server_id IS NULL AND _taste.renew_a_pack() LOOP
    IF v_commits THEN COMMIT; END IF;
  END LOOP;

  -- A server that another worker holds is put off, so that workers spread over the servers.
  FOREACH v_server IN ARRAY _taste.servers_to_refresh(server_id) LOOP
    v_run := _taste.open_run(v_server, rebuild);
    LOOP
      IF v_commits THEN COMMIT; END IF;
      v_outcome := _taste.refresh_step(v_server, v_run, alone => NOT v_commits);
      EXIT WHEN v_outcome OPERATOR(pg_catalog.<>) 'working';
    END LOOP;
    IF v_commits THEN COMMIT; END IF;
    PERFORM _taste.stop_if_cancelled(v_outcome, v_server);
    IF v_outcome OPERATOR(pg_catalog.=) 'busy' THEN
      v_postponed_servers := pg_catalog.array_append(v_postponed_servers, v_server);
      v_postponed_runs := pg_catalog.array_append(v_postponed_runs, v_run);
    END IF;
  END LOOP;

  FOR v_place IN 1..pg_catalog.cardinality(v_postponed_servers) LOOP
    LOOP
      v_outcome := _taste.refresh_step(v_postponed_servers[v_place], v_postponed_runs[v_place], alone => NOT v_commits);
      IF v_commits THEN COMMIT; END IF;
      PERFORM _taste.stop_if_cancelled(v_outcome, v_postponed_servers[v_place]);
      EXIT WHEN v_outcome OPERATOR(pg_catalog.=) 'done';
      PERFORM pg_catalog.pg_sleep(0.05) WHERE v_outcome OPERATOR(pg_catalog.=) 'busy';
    END LOOP;
  END LOOP;
END $$;
COMMENT ON PROCEDURE taste.refresh IS
  'Brings derived data up to date for one server or all, committing in batches. Several may run at once and share the '
  'work. rebuild redoes everything.';
