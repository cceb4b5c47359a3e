CREATE OR REPLACE PROCEDURE taste.follow(
  target text, query text, watch jsonb DEFAULT NULL, name text DEFAULT NULL, keep text[] DEFAULT NULL)
LANGUAGE plpgsql AS $$
DECLARE
  v_commits boolean;
  v_name pg_catalog.text;
BEGIN
  CALL _taste.check_commit(v_commits);
  v_name := _taste.declare_follow(name, target, query, watch, keep);
  CALL _taste.run_addon_steps(false, v_commits);
  PERFORM _taste.report_follow(v_name);
END $$;
COMMENT ON PROCEDURE taste.follow IS
  'Keeps one of the five tables equal to a query on the app''s own. watch names the tables to put triggers on, each '
  'with its column that holds the target''s id. A follow of the same name is replaced.';

CREATE OR REPLACE FUNCTION taste.unfollow(name text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_ids int[] := ARRAY(SELECT follow_id FROM _taste.follows f WHERE is_active AND unfollow.name IN (f.name, f.target));
BEGIN
  IF v_ids = '{}' THEN
    RAISE invalid_parameter_value USING
      MESSAGE = format('nothing follows %L', name), HINT = 'Use a name or a target from taste.follows.';
  END IF;
  PERFORM _taste.end_follows(v_ids);
END $$;
COMMENT ON FUNCTION taste.unfollow IS
  'Ends the follow of this name, or all of this target, and removes their triggers. What was copied stays.';

-- What is wrong with a follow, or NULL.
CREATE OR REPLACE FUNCTION _taste.follow_problem(follow _taste.follows) RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT format('Following %s ', follow.name) || coalesce(
    (SELECT 'is broken: it lacks ' || string_agg(DISTINCT lack, ', ') || '. Restore that, or follow another query.'
     FROM jsonb_each(follow.reads) r (name, columns), jsonb_array_elements_text(columns) wanted,
          LATERAL (SELECT CASE WHEN to_regclass(r.name) IS NULL THEN 'table ' || r.name
                               ELSE format('column %s.%I', r.name, wanted) END AS lack) named
     WHERE NOT EXISTS (SELECT FROM pg_attribute WHERE attrelid = to_regclass(r.name) AND attname = wanted)),
    (SELECT format('missed a change (%s). The next refresh tries again.', error) FROM _taste.follow_gaps
     WHERE follow_id = follow.follow_id AND error IS NOT NULL LIMIT 1),
    (SELECT 'is broken: triggers are missing or off on ' || string_agg(DISTINCT relation, ', ')
            || '. The next refresh repairs that.'
     FROM _taste.missing_triggers(follow.follow_id)),
    'may not see every row of ' || _taste.hidden_tables(follow) || format(', so it deletes nothing. Give role %I a '
      'policy FOR SELECT USING (true), or declare the follow as the table''s owner.', follow.declared_by),
    CASE WHEN follow.repaired_at IS NULL
           OR EXISTS (SELECT FROM _taste.follow_gaps WHERE follow_id = follow.follow_id AND is_batch)
         THEN 'has not caught up. A refresh carries it on.' END)
$$;

CREATE OR REPLACE FUNCTION _taste.skip_advice(follow _taste.follows) RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT format('Following %s skipped %s rows. One is %s.', follow.name, count(*),
                min(format('%L: %s', left(id, 60), error)))
  FROM _taste.follow_skips WHERE follow_id = follow.follow_id HAVING count(*) > 0
$$;

CREATE OR REPLACE FUNCTION _taste.follow_rows()
RETURNS TABLE (name text, target text, declared_by text, watched text[], row_count bigint, skipped bigint,
               checked_at timestamptz, problem text, query text)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
  SELECT name, target, declared_by, watched,
         (SELECT count(*) FROM _taste.followed WHERE follow_id = f.follow_id AND state IS DISTINCT FROM 'gone'),
         (SELECT count(*) FROM _taste.follow_skips WHERE follow_id = f.follow_id), repaired_at,
         coalesce(_taste.follow_problem(f), _taste.skip_advice(f)), query
  FROM _taste.follows f WHERE is_active ORDER BY follow_id
$$;

CREATE OR REPLACE FUNCTION _taste.report_follow(follow text) RETURNS void
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
  RAISE NOTICE '%', (
    SELECT concat_ws(' ', format('The follow %L has %s rows in taste.%s.', name, row_count, target), problem,
                     CASE watched WHEN '{}' THEN 'It watches no table, so only a refresh brings changes.' END)
    FROM _taste.follow_rows() WHERE name = follow);
END $$;

CREATE OR REPLACE VIEW taste.follows AS
SELECT * FROM _taste.follow_rows();
COMMENT ON VIEW taste.follows IS
  'What taste.follow keeps: each query, its rows, those that it skipped, and any problem.';

CREATE OR REPLACE FUNCTION _taste.follow_advice(server int) RETURNS TABLE (advice text, is_problem boolean)
LANGUAGE sql STABLE AS $$
  SELECT said.* FROM _taste.follows f,
    LATERAL (VALUES (_taste.follow_problem(f), true), (_taste.skip_advice(f), false)) said
  WHERE is_active
  UNION ALL
  SELECT DISTINCT CASE WHEN s.watched IS NULL
    THEN format('Following %s waits for each refresh, since no index finds a row of %s by its id.', name,
                array_to_string(f.watched, ' or '))
    ELSE format('Following %s waits for each refresh after a write to %s, since no index serves its watch: %s', name,
                s.watched, btrim(watch_ids[array_position(f.watched, s.watched)], E' \n')) END, false
  FROM _taste.follows f JOIN _taste.follow_scans s USING (follow_id) WHERE is_active AND f.watched <> '{}'
  UNION ALL
  SELECT 'Nobody has a rating limit, so a child is offered everything. Set max_rating in taste.users.', false
  WHERE EXISTS (SELECT FROM _taste.follows f JOIN _taste.followed USING (follow_id)
                WHERE is_active AND target = 'users' AND server_id = server AND 'max_rating' <> ALL (f.columns))
    AND NOT EXISTS (SELECT FROM taste.users WHERE server_id = server AND max_rating IS NOT NULL)
$$;

INSERT INTO _taste.addon_steps (name, start, step, advice, erase, user_row)
VALUES ('follow', 'begin_repairs', 'repair_step', 'follow_advice', 'erase_followed', 'followed_user_row');
