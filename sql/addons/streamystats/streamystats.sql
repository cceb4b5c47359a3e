CREATE OR REPLACE FUNCTION _taste.declare_streamystats(host_schema text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_servers int[];
BEGIN
  IF EXISTS (SELECT FROM _taste.follows WHERE name = 'Streamystats servers' AND is_active
               AND watched <> ARRAY[format('%I.servers', host_schema)]) THEN
    RAISE object_in_use USING
      MESSAGE = format('cannot attach schema %L while another is attached', host_schema),
      HINT = 'Run SELECT taste.detach_streamystats() first.';
  END IF;

  PERFORM _taste.declare_preset('Streamystats servers', 'servers', host_schema, $query$
    SELECT id AS server_id, name, embedding_model, excluded_library_ids AS excluded_libraries FROM {schema}.servers
  $query$, '{"servers": "id"}');
  EXECUTE format('SELECT array_agg(id) FROM %I.servers', host_schema) INTO v_servers;
  PERFORM _taste.require_free_servers('Streamystats', v_servers);

  -- The app leaves enable_all_folders true for everyone, so a list of folders is the limit whatever that says.
  PERFORM _taste.declare_preset('Streamystats users', 'users', host_schema, $query$
    SELECT users.server_id, users.id AS user_id, users.name,
           CASE WHEN is_administrator THEN NULL WHEN enabled_folders <> '{}' THEN enabled_folders
                WHEN NOT enable_all_folders THEN '{}' END AS libraries,
           is_disabled OR coalesce(users.id = ANY (excluded_user_ids), false) AS private
    FROM {schema}.users JOIN {schema}.servers ON servers.id = users.server_id
  $query$, '{"users": "id", "servers": "SELECT id FROM {schema}.users WHERE server_id = changed.id"}');

  -- An episode matters only for its series and runtime. The app never fills tags, so a NULL keeps an admin's.
  PERFORM _taste.declare_preset('Streamystats items', 'items', host_schema, format($query$
    SELECT items.server_id, items.id AS item_id, items.type, items.name, nullif(series_id, items.id) AS series_id,
           library_id, production_year, genres, tags, official_rating, deleted_at,
           CASE WHEN runtime_ticks BETWEEN 1 AND 2e16 THEN runtime_ticks / 10000000 END AS runtime_seconds,
           CASE WHEN abs(community_rating) < 'Infinity' THEN community_rating END AS community_rating,
           coalesce(date_created, created_at) AS added_at,
           CASE items.type WHEN 'Episode' THEN %s END AS season_number,
           CASE items.type WHEN 'Episode' THEN %s END AS episode_number,
           CASE WHEN is_title THEN overview END AS overview,
           CASE WHEN is_title AND jsonb_typeof(provider_ids) = 'object' THEN provider_ids END AS provider_ids,
           CASE WHEN is_title AND vector_dims(embedding) <= 4096 THEN embedding END AS embedding,
           CASE WHEN is_title THEN ARRAY(
             SELECT p.name FROM {schema}.item_people c
             JOIN {schema}.people p ON p.id = c.person_id AND p.server_id = c.server_id WHERE c.item_id = items.id
             GROUP BY p.name ORDER BY bool_or(c.type = 'Director') DESC, min(c.sort_order), p.name LIMIT 20)
           END AS people
    FROM {schema}.items, LATERAL (SELECT items.type IN ('Movie', 'Series') AS is_title) kind
    WHERE items.type IN ('Movie', 'Series', 'Season', 'Episode')
  $query$, _taste.optional_number(host_schema, 'items', 'parent_index_number'),
  _taste.optional_number(host_schema, 'items', 'index_number')), '{"items": "id", "item_people": "item_id",
    "people": "SELECT item_id FROM {schema}.item_people WHERE person_id = changed.id"}', keep => '{tags}');

  -- A sitting that reached the end counts for whatever the earlier ones left of the runtime. Imports say "completed"
  -- of every row, but lack the end time or the item's true runtime.
  PERFORM _taste.declare_preset('Streamystats sessions', 'sessions', host_schema, $query$
    SELECT server_id, id AS session_id, user_id, item_id,
           CASE WHEN NOT (sessions.is_inferred OR play_duration IS NULL AND completed) THEN greatest(
             play_duration, 0, CASE WHEN completed AND end_time IS NOT NULL THEN (
               SELECT i.runtime_ticks / 10000000 - (
                        SELECT coalesce(sum(greatest(e.play_duration, 0)), 0) FROM {schema}.sessions e
                        WHERE e.item_id = i.id AND e.user_id = sessions.user_id AND e.end_time < sessions.end_time)
               FROM {schema}.items i WHERE i.id = sessions.item_id AND i.runtime_ticks BETWEEN 1 AND 2e16
                 AND coalesce(abs(sessions.runtime_ticks::float8 / i.runtime_ticks - 1) < 0.1, percent_complete >= 90)
             ) END) END AS played_seconds,
           coalesce(end_time, start_time + greatest(play_duration, 0) * interval '1 second', created_at) AS ended_at
    FROM {schema}.sessions WHERE user_id IS NOT NULL AND item_id IS NOT NULL
  $query$, jsonb_build_object(
    -- A sitting changes what the later ones count for. The CASE spares one with no end from reading the item's others.
    'sessions', 'SELECT changed.id UNION ALL SELECT id FROM {schema}.sessions
                 WHERE item_id = CASE WHEN changed.end_time IS NOT NULL THEN changed.item_id END
                   AND user_id = changed.user_id AND end_time > changed.end_time AND completed',
    'items', 'SELECT id FROM {schema}.sessions WHERE item_id = changed.id AND completed'));

  -- A hide overrides a like of ours, but not a dislike or an ignore.
  PERFORM _taste.declare_preset('Streamystats feedback', 'feedback', host_schema, $query$
    SELECT server_id, user_id, item_id, 'hide' AS kind, min(created_at) AS created_at
    FROM {schema}.hidden_recommendations h
    WHERE NOT EXISTS (SELECT FROM taste.feedback f WHERE f.kind IN ('dislike', 'ignore')
                        AND (f.server_id, f.user_id, f.item_id) = (h.server_id, h.user_id, h.item_id))
    GROUP BY server_id, user_id, item_id
  $query$, '{"hidden_recommendations": "user_id"}');
END $$;

CREATE OR REPLACE PROCEDURE taste.attach_streamystats(schema text DEFAULT 'public')
LANGUAGE plpgsql AS $$
DECLARE
  v_commits boolean;
BEGIN
  CALL _taste.check_commit(v_commits);
  PERFORM _taste.declare_streamystats(coalesce(attach_streamystats.schema, 'public'));
  CALL taste.refresh();
  PERFORM _taste.report_preset('Streamystats');
END $$;
COMMENT ON PROCEDURE taste.attach_streamystats IS
  'Copies a Streamystats schema''s catalogue, plays and rights, follows its writes from then on, and refreshes. '
  'Safe to repeat.';

CREATE OR REPLACE FUNCTION taste.detach_streamystats() RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path FROM CURRENT AS $$
  SELECT _taste.detach('Streamystats')
$$;
COMMENT ON FUNCTION taste.detach_streamystats IS
  'Stops following Streamystats, and removes every trigger from its tables. What was copied stays.';
