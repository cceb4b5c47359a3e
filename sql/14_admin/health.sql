CREATE OR REPLACE FUNCTION _taste.health(server int)
RETURNS TABLE (
  state text, advice text[], titles int, titles_with_vectors int, embedder text, dimensions int, viewers int,
  profiles int, stored_lists int,
  crowd_signals boolean, stale_users int, stale_titles int, embeddings_queued int, embeddings_failed int,
  embedding_error text,
  last_refresh timestamptz, progress text, last_error text,
  pack text, pack_titles int, valid_list_share float8)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path FROM CURRENT SET jit = off ROWS 1 AS $$
DECLARE
  v_config jsonb := _taste.config(server);
  v_request _taste.request := _taste.request(server);
  v_space _taste.space := v_request.space;
  v_addons jsonb := _taste.addon_health(server);
  v_more record;
  v_run taste.runs;
  v_running boolean;
  v_problems text[];
BEGIN
  SELECT * INTO titles, titles_with_vectors FROM _taste.count_vectors(server);
  embedder := CASE WHEN v_space.builtin THEN 'built-in' ELSE 'model' END;
  dimensions := (
    SELECT min(vector_dims(embedding)) FROM taste.items WHERE server_id = server AND embedding IS NOT NULL);
  viewers := (SELECT count(*) FROM _taste.viewers WHERE server_id = server AND plays > 0);
  profiles := (SELECT count(*) FROM _taste.stored_profiles(server));
  stored_lists := (SELECT count(DISTINCT user_id) FROM _taste.lists WHERE server_id = server);
  valid_list_share := (
    SELECT count(*) FILTER (WHERE EXISTS (SELECT FROM _taste.cached(v_request, user_id, 'auto')))
           / nullif(count(*), 0)::float8
    FROM (SELECT user_id FROM _taste.viewers WHERE server_id = server
          UNION SELECT user_id FROM _taste.user_marks WHERE server_id = server AND played_items IS NOT NULL) known);
  crowd_signals := _taste.crowd_is_on(v_request.viewers, v_config) IS TRUE;
  stale_users := (
    SELECT count(DISTINCT user_id) FROM _taste.user_marks WHERE server_id = server AND user_id <> _taste.guests());
  stale_titles := (SELECT count(DISTINCT item_id) FROM _taste.item_marks WHERE server_id = server AND is_title);
  embeddings_queued := (v_addons -> 'embeddings_queued')::int;
  embeddings_failed := (v_addons -> 'embeddings_failed')::int;
  embedding_error := v_addons ->> 'embedding_error';

  pack := nullif(v_config ->> 'pack', '');
  pack_titles := CASE WHEN v_request.pack_id IS NOT NULL THEN _taste.pack_coverage(server) END;

  last_refresh := (SELECT max(finished_at) FROM taste.runs WHERE server_id = server AND error IS NULL);
  SELECT * INTO v_run FROM taste.runs WHERE server_id = server ORDER BY run_id DESC LIMIT 1;
  last_error := v_run.error;
  v_running := v_run.finished_at IS NULL AND EXISTS (
    SELECT FROM pg_stat_activity a
    WHERE a.pid = v_run.pid AND a.pid <> pg_backend_pid()
      AND coalesce(a.state = 'active' AND a.query_start <= v_run.started_at, true));
  progress := CASE WHEN v_running THEN format('after stage %s: %s titles, %s profiles, %s lists', coalesce(v_run.stage,
      'start'), v_run.titles, v_run.profiles, v_run.lists) END;

  SELECT array_agg(a.advice) FILTER (WHERE is_problem) AS problems,
         array_agg(a.advice) FILTER (WHERE NOT is_problem) AS advice
  INTO v_more FROM _taste.addon_advice(server) a;
  v_problems := array_remove(v_more.problems || ARRAY[
    CASE WHEN v_run.run_id IS NULL THEN 'This server has never been refreshed. Run CALL taste.refresh().'
         WHEN v_run.error IS NOT NULL
           THEN format('The last refresh failed at stage %s: %s. See taste.runs.', v_run.stage, v_run.error)
         WHEN v_run.finished_at IS NULL
           AND NOT v_running THEN 'The last refresh was interrupted. The next one carries on from there.' END,
    _taste.schedule_problem(last_refresh),
    CASE WHEN titles = 0 THEN 'There are no titles. Load taste.items.' END
  ] || _taste.set_aside_problems(server) || _taste.boost_problems(server), NULL);
  state := CASE WHEN v_running THEN 'refreshing' WHEN v_problems <> '{}' THEN 'attention' ELSE 'ok' END;

  advice := array_remove(v_problems || v_more.advice || ARRAY[
    CASE WHEN viewers + stale_users = 0
      THEN 'There are no plays of known titles, so lists are not personal. Load taste.sessions.'
         WHEN viewers = 0 AND stale_users > 0 THEN NULL
         WHEN NOT crowd_signals
           THEN format(
             'Crowd signals are off until %s viewers who are not private have played something (min_viewers).',
             v_config -> 'min_viewers') END,
    _taste.rating_advice(server), _taste.blocked_tag_advice(server),
    _taste.pack_advice(server, viewers, v_config),
    CASE WHEN v_space.builtin AND titles_with_vectors > 0 THEN format(
      'The built-in embedder serves until a refresh finds vectors for most titles; %s of %s have one.',
      titles_with_vectors, titles) END,
    CASE WHEN NOT _taste.has_cron() AND NOT EXISTS (SELECT FROM _taste.schedule WHERE cron_database IS NOT NULL)
         THEN 'There is no pg_cron job. ' || coalesce(
           _taste.missing_cron_grant(), 'Have something else run the refresh, such as pg-taste refresh --every 5m.')
    END], NULL);
  RETURN NEXT;
END $$;

-- The room that pg_taste takes in this database, with indexes: the public tables, and the private ones.
CREATE OR REPLACE FUNCTION _taste.sizes(OUT data_bytes bigint, OUT derived_bytes bigint)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
  SELECT sum(pg_total_relation_size(oid)) FILTER (WHERE relnamespace = 'taste'::regnamespace)::bigint,
         sum(pg_total_relation_size(oid)) FILTER (WHERE relnamespace = '_taste'::regnamespace)::bigint
  FROM pg_class WHERE relnamespace IN ('taste'::regnamespace, '_taste'::regnamespace) AND relkind = 'r'
$$;
CALL _taste.grant('{}', 'EXECUTE ON ROUTINE _taste.sizes');

CREATE OR REPLACE FUNCTION _taste.weight_rows(server int)
RETURNS TABLE (signal text, weight float8, prior float8, origin text, fitted_users int, description text)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
  SELECT w.signal, w.weight, w.prior,
         CASE WHEN config ? ('weight_' || w.signal) THEN 'fixed' WHEN m.fitted ? w.signal THEN 'fitted'
           ELSE 'prior' END,
         (m.fitted -> 'users')::int, w.description
  FROM _taste.config(server) config LEFT JOIN _taste.models m ON m.server_id = server AND m.fold = 0,
       _taste.signal_weights(config, m.fitted) w
  ORDER BY w.place
$$;

CREATE OR REPLACE FUNCTION _taste.setting_rows()
RETURNS TABLE (key text, server_id int, value text, default_value text, description text)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
  SELECT d.key, NULL::int, coalesce(config -> d.key, d.default_value) #>> '{}', d.default_value #>> '{}', d.description
  FROM _taste.setting_definitions() d, _taste.config(NULL) config
  UNION ALL
  SELECT d.key, o.server_id, o.settings ->> d.key, d.default_value #>> '{}', d.description
  FROM _taste.setting_definitions() d JOIN _taste.overrides o ON o.server_id IS NOT NULL AND o.settings ? d.key
$$;
