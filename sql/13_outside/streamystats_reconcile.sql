-- Where the host's commonest dimension is not ours, clears our vectors so that the others can come in.
CREATE OR REPLACE FUNCTION taste._streamystats_settle_dimensions() RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  UPDATE taste.items i SET embedding = CASE WHEN i.item_id = host.example THEN (SELECT embedding FROM items WHERE id = host.example) END
  FROM (SELECT DISTINCT ON (server_id) server_id, vector_dims(embedding) AS dimensions, min(id) AS example FROM items
        WHERE embedding IS NOT NULL AND type IN ('Movie', 'Series') AND server_id IN (TABLE taste._streamystats_servers)
        GROUP BY 1, 2 ORDER BY 1, count(*) DESC, 2) host
  WHERE i.server_id = host.server_id AND host.dimensions <= 4096
    AND (SELECT min(vector_dims(o.embedding)) FROM taste.items o WHERE o.server_id = host.server_id AND o.embedding IS NOT NULL) <> host.dimensions
    AND (i.embedding IS NOT NULL OR i.item_id = host.example);
  IF FOUND THEN
    PERFORM taste._streamystats_sync('items', ARRAY(SELECT id FROM items WHERE embedding IS NOT NULL));
  END IF;
END $$;

-- One short batch of a stage. Returns the position to go on from, or NULL at the stage's end.
CREATE OR REPLACE FUNCTION taste._streamystats_batch(host_schema text, stage text, after text) RETURNS text
LANGUAGE plpgsql AS $$
DECLARE
  v_queries record := taste._streamystats_id_queries(stage);
  v_definition text;
  v_ids text[];
BEGIN
  IF stage = 'triggers' THEN
    -- One at a time, since creating a trigger holds up the table's writers until we commit.
    SELECT definition INTO v_definition FROM taste._streamystats_missing_triggers(host_schema) LIMIT 1;
    IF FOUND THEN
      EXECUTE v_definition;
    END IF;
    RETURN CASE WHEN FOUND THEN '' END;
  ELSIF stage = 'dimensions' THEN
    PERFORM taste._streamystats_settle_dimensions();
    RETURN NULL;
  END IF;

  EXECUTE format('SELECT ARRAY(SELECT DISTINCT id FROM (%s) theirs WHERE id > $1 ORDER BY id LIMIT 2000)', v_queries.theirs) INTO v_ids USING after;
  IF v_ids = '{}' THEN
    EXECUTE format('SELECT ARRAY(SELECT id FROM (%s EXCEPT %s) gone)', v_queries.ours, v_queries.theirs) INTO v_ids;
    PERFORM taste._streamystats_sync(stage, v_ids);
    RETURN NULL;
  END IF;
  PERFORM taste._streamystats_sync(stage, v_ids);
  RETURN v_ids[cardinality(v_ids)];
END $$;

-- Reconciles after a gap, once a day, and on a rebuild. Returns whether there is more to do.
CREATE OR REPLACE FUNCTION taste._streamystats_step(from_scratch boolean) RETURNS boolean
LANGUAGE plpgsql SET search_path FROM CURRENT SET jit = off SET work_mem = '32MB' SET lock_timeout = '0' AS $$
DECLARE
  v_stages constant text[] := '{triggers,servers,users,items,dimensions,sessions,hides}'::text[];
  v_state taste._streamystats;
  v_position text;
BEGIN
  SELECT * INTO v_state FROM taste._streamystats FOR UPDATE;
  IF NOT FOUND THEN
    RETURN false;
  ELSIF v_state.stage IS NULL THEN
    -- Gaps noticed from here on are for the next reconciliation.
    DELETE FROM taste._streamystats_gaps;
    IF FOUND OR from_scratch OR coalesce(v_state.reconciled_at < now() - interval '1 day', true)
       OR EXISTS (SELECT FROM taste._streamystats_missing_triggers(v_state.host_schema)) THEN
      UPDATE taste._streamystats SET stage = 1, position = '', retries = 0;
      RETURN true;
    END IF;
    RETURN false;
  END IF;

  PERFORM taste._streamystats_enter(v_state.host_schema);
  BEGIN
    -- Never queue for a host lock: the host's next statement would queue behind us.
    SET LOCAL lock_timeout = '20ms';
    v_position := taste._streamystats_batch(v_state.host_schema, v_stages[v_state.stage], v_state.position);
  EXCEPTION WHEN OTHERS THEN
    IF SQLSTATE IN ('55P03', '40P01') AND v_state.retries < 50 THEN
      PERFORM pg_sleep(0.1);
      UPDATE taste._streamystats SET retries = retries + 1;
      RETURN true;
    END IF;
    INSERT INTO taste._streamystats_gaps (host_table, error) VALUES (v_stages[v_state.stage], SQLERRM);
    RAISE WARNING 'could not reconcile Streamystats %: %', v_stages[v_state.stage], SQLERRM USING ERRCODE = SQLSTATE;
  END;

  IF v_position IS NULL THEN
    v_state.stage := nullif(v_state.stage, cardinality(v_stages)) + 1;
  END IF;
  UPDATE taste._streamystats
  SET stage = v_state.stage, position = coalesce(v_position, ''), retries = 0, reconciled_at = CASE WHEN v_state.stage IS NULL THEN now() ELSE reconciled_at END;
  RETURN v_state.stage IS NOT NULL;
END $$;

CREATE OR REPLACE FUNCTION taste._streamystats_health(server int) RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT coalesce(
    'Following Streamystats is broken: it lacks ' || taste._streamystats_missing_columns(host_schema) || '. Restore that, or upgrade pg_taste.',
    (SELECT 'Following Streamystats is broken: triggers are missing or off on ' || string_agg(DISTINCT host_table, ', ') || '. The next refresh reconciles.'
     FROM taste._streamystats_missing_triggers(host_schema)),
    (SELECT format('Following Streamystats missed a change to %s (%s). The next refresh reconciles.', host_table, error)
     FROM taste._streamystats_gaps WHERE error IS NOT NULL ORDER BY noticed_at DESC LIMIT 1),
    CASE WHEN stage IS NOT NULL THEN 'Reconciling with Streamystats has not finished. A refresh carries it on.' END)
  FROM taste._streamystats WHERE server IN (TABLE taste._streamystats_servers)
$$;
