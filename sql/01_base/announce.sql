-- Appends only, so that writers never wait for each other. Refresh merges the repeats.
CREATE OR REPLACE FUNCTION taste._announce(server int, kind text, ids text[]) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  v_horizon xid8 := pg_snapshot_xmin(pg_current_snapshot());
BEGIN
  IF cardinality(ids) > 0 THEN
    INSERT INTO taste._changes (server_id, horizon, kind, id) SELECT server, v_horizon, _announce.kind, unnest(ids);
    PERFORM pg_notify('taste_changes', server::text) WHERE (taste._config(server) -> 'notify')::boolean;
  END IF;
END $$;
