-- The first stage that has work. Marks newer than the run are left for the next, and so is a version that changes
-- while the lists are being stored, so a run ends under any load.
CREATE OR REPLACE FUNCTION _taste.next_stage(run taste.runs, config jsonb) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_server int := run.server_id;
  v_state _taste.refresh_state;
BEGIN
  SELECT * INTO v_state FROM _taste.refresh_state WHERE server_id = v_server;
  IF NOT FOUND OR run.rebuild AND NOT run.seconds ? 'reset'
     OR v_state.config_hash <> (SELECT _taste.config_hash(config, of_derived) FROM _taste.rule_versions(v_server)) THEN
    RETURN 'reset';
  ELSIF EXISTS (
    SELECT FROM _taste.item_marks WHERE server_id = v_server AND text_pending AND mark_id <= run.last_mark) THEN
    RETURN 'texts';
  ELSIF v_state.relearn OR EXISTS (
    SELECT FROM _taste.item_marks WHERE server_id = v_server AND mark_id <= run.last_mark) THEN
    RETURN 'titles';
  ELSIF v_state.tidied_on IS DISTINCT FROM _taste.today() THEN
    RETURN 'day';
  ELSIF EXISTS (SELECT FROM _taste.user_marks WHERE server_id = v_server AND mark_id <= run.last_mark) THEN
    RETURN 'profiles';
  ELSIF v_state.audience_due THEN
    RETURN 'audiences';
  ELSIF _taste.crowd_is_due(v_state, config) THEN
    RETURN 'crowd';
  ELSIF v_state.listed_version IS NULL
     OR NOT run.seconds ? 'version' AND v_state.listed_version <> (_taste.request(v_server)).version THEN
    RETURN 'version';
  ELSIF EXISTS (SELECT FROM _taste.viewers WHERE server_id = v_server AND list_due) THEN
    RETURN 'lists';
  END IF;
  RETURN 'done';
END $$;

-- Does one batch of a stage. Returns the number of things done, or NULL if other workers hold them all.
CREATE OR REPLACE FUNCTION _taste.run_stage(run taste.runs, stage text, config jsonb) RETURNS int
LANGUAGE plpgsql AS $$
DECLARE
  v_household constant int := 50; -- viewers whose lists take about a second
  v_kept_runs constant int := 50;
  v_server int := run.server_id;
  v_users text[];
BEGIN
  CASE stage
    WHEN 'reset' THEN PERFORM _taste.reset(v_server, config, run.rebuild);
    WHEN 'texts' THEN PERFORM _taste.index_texts(v_server);
    WHEN 'titles' THEN RETURN _taste.refresh_titles(v_server, config);
    WHEN 'day' THEN
      PERFORM _taste.start_day(v_server, config);
      -- Deleting old impressions has marked their users.
      UPDATE taste.runs SET last_mark = DEFAULT WHERE server_id = v_server AND run_id = run.run_id;
    WHEN 'profiles' THEN
      v_users := _taste.claim_users(v_server, ARRAY(
        SELECT DISTINCT user_id FROM _taste.user_marks WHERE server_id = v_server AND mark_id <= run.last_mark
        ORDER BY user_id LIMIT 5000), 500);
      IF v_users = '{}' THEN
        RETURN NULL;
      ELSIF _taste.guests() = ANY (v_users) THEN
        PERFORM _taste.note_guest_lines(v_server);
        RETURN 0;
      END IF;
      PERFORM _taste.refresh_profiles(v_server, v_users, config);
      RETURN cardinality(v_users);
    WHEN 'audiences' THEN
      PERFORM _taste.count_audiences(v_server, 0, NULL, config);
      -- Reasons and fallbacks read the audiences. A large server's lists catch up with the crowd's other signals.
      UPDATE _taste.refresh_state
      SET audience_due = false, listed_version = CASE WHEN v_household < (
        SELECT count(*) FROM _taste.viewers WHERE server_id = v_server) THEN listed_version END
      WHERE server_id = v_server;
    WHEN 'crowd' THEN PERFORM _taste.refresh_crowd(s, config) FROM _taste.refresh_state s WHERE s.server_id = v_server;
    WHEN 'version' THEN PERFORM _taste.choose_listed_users(v_server);
    WHEN 'lists' THEN
      v_users := _taste.claim_users(v_server, ARRAY(
        SELECT user_id FROM _taste.viewers WHERE server_id = v_server AND list_due LIMIT 2000), 250);
      -- Another worker may have finished some before they were claimed.
      v_users := ARRAY(
        SELECT user_id FROM _taste.viewers WHERE server_id = v_server AND list_due AND user_id = ANY (v_users));
      PERFORM _taste.refresh_lists(v_server, v_users);
      RETURN nullif(cardinality(v_users), 0);
    WHEN 'done' THEN
      PERFORM _taste.merge_stamps(v_server), _taste.call_addons('finish', v_server);
      DELETE FROM taste.runs WHERE server_id = v_server AND run_id <= (
        SELECT run_id FROM taste.runs WHERE server_id = v_server ORDER BY run_id DESC OFFSET v_kept_runs LIMIT 1)
        AND (finished_at IS NOT NULL OR pid NOT IN (SELECT pid FROM pg_stat_activity));
  END CASE;
  RETURN 0;
END $$;

-- One transaction's worth of a run. Returns 'working', 'busy', 'done' or 'cancelled'. With `alone`, it waits until it
-- has the server to itself.
CREATE OR REPLACE FUNCTION _taste.refresh_step(server int, id bigint, alone boolean) RETURNS text
LANGUAGE plpgsql SECURITY DEFINER
SET search_path FROM CURRENT SET jit = off SET work_mem = '32MB' SET max_parallel_workers_per_gather = 0
-- A step fills tables that were empty when its statements were planned. And no history is worth remembering by value.
SET enable_seqscan = off SET enable_memoize = off AS $$
DECLARE
  v_began timestamptz := clock_timestamp();
  v_config jsonb := _taste.config(server);
  v_run taste.runs;
  v_stage text;
  v_count int;
BEGIN
  SELECT * INTO v_run FROM taste.runs WHERE server_id = server AND run_id = id;
  IF NOT FOUND THEN
    RETURN 'done'; -- the server was deleted
  END IF;
  v_stage := _taste.next_stage(v_run, v_config);
  IF NOT _taste.lock_server(server, shared => v_stage IN ('profiles', 'lists'), wait => alone) THEN
    RETURN 'busy';
  ELSIF v_stage <> _taste.next_stage(v_run, v_config) OR NOT EXISTS (
    SELECT FROM taste.runs WHERE server_id = server AND run_id = id) THEN
    RETURN 'working'; -- another worker got there first
  END IF;

  IF v_stage <> 'done' THEN
    PERFORM _taste.analyze_grown();
  END IF;
  v_count := _taste.run_stage(v_run, v_stage, v_config);
  IF v_count IS NULL THEN
    RETURN 'busy';
  END IF;

  UPDATE taste.runs
  SET stage = v_stage, finished_at = CASE v_stage WHEN 'done' THEN clock_timestamp() END,
      titles = titles + CASE v_stage WHEN 'titles' THEN v_count ELSE 0 END,
      profiles = profiles + CASE v_stage WHEN 'profiles' THEN v_count ELSE 0 END,
      lists = lists + CASE v_stage WHEN 'lists' THEN v_count ELSE 0 END,
      seconds = seconds || jsonb_build_object(
        v_stage, coalesce((seconds -> v_stage)::numeric, 0) + round(extract(epoch FROM clock_timestamp() - v_began), 3))
  WHERE server_id = server AND run_id = id RETURNING * INTO v_run;
  -- About one notice in five seconds, and one at the end of a run that did something.
  IF v_stage = 'done' AND v_run.titles + v_run.profiles + v_run.lists > 0
     OR floor(extract(epoch FROM clock_timestamp() - v_run.started_at) / 5) > floor(
       extract(epoch FROM v_began - v_run.started_at) / 5) THEN
    RAISE NOTICE 'server %: % (% titles, % profiles, % lists)', server, v_stage, v_run.titles, v_run.profiles,
    v_run.lists;
  END IF;
  RETURN CASE v_stage WHEN 'done' THEN 'done' ELSE 'working' END;
EXCEPTION WHEN query_canceled OR OTHERS THEN
  -- One server's failure must not stop the others. The code is kept as it came.
  UPDATE taste.runs SET stage = v_stage, finished_at = clock_timestamp(), error = SQLERRM, error_code = SQLSTATE
  WHERE server_id = server AND run_id = id;
  RAISE WARNING 'server %: the refresh failed at stage %: %', server, v_stage, SQLERRM USING ERRCODE = SQLSTATE,
  HINT = 'See taste.runs.';
  RETURN CASE SQLSTATE WHEN '57014' THEN 'cancelled' ELSE 'done' END;
END $$;
