-- What taste.status says. A problem puts a server in the state "attention", and other advice does not.

CREATE OR REPLACE FUNCTION _taste.schedule_problem(last_refresh timestamptz) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_missing text;
BEGIN
  IF _taste.has_cron() THEN
    PERFORM 'PRAGMA:disable:check'; -- plpgsql_check runs where there is no schema cron
    EXECUTE 'SELECT string_agg(quote_literal(name), '' and '') FROM _taste.jobs() j
             WHERE cron IS NOT NULL AND NOT EXISTS (SELECT FROM cron.job WHERE jobname = j.name AND active)'
    INTO v_missing;
  END IF;
  IF v_missing IS NOT NULL THEN
    RETURN 'The pg_cron job ' || v_missing || ' is missing or inactive. Run SELECT taste.schedule().';
  ELSIF NOT _taste.has_cron() AND EXISTS (
    SELECT FROM _taste.schedule WHERE cron IS NOT NULL AND cron_database IS NOT NULL
      AND scheduled_in IS DISTINCT FROM _taste.database_identity()) THEN
    RETURN 'The pg_cron job is missing: it was scheduled for the database that this one was restored from. '
           'Run pg-taste migrate.';
  ELSIF last_refresh < now() - interval '36 hours' THEN
    RETURN 'No refresh has finished for 36 hours. Check the pg_cron job in cron.job_run_details, and if it has not '
           'run, run pg-taste migrate. Without pg_cron, run pg-taste refresh --every 5m.';
  END IF;
  RETURN NULL;
END $$;

CREATE OR REPLACE FUNCTION _taste.set_aside_problems(server int) RETURNS text[]
LANGUAGE sql STABLE AS $$
  SELECT array_agg(problem) FROM (
    SELECT CASE WHEN model IS NULL THEN format(
             'Many vectors were overwritten by unrelated ones, so the other %s are set aside as an old model''s. '
             'Overwrite them too, or turn off detect_model_change.', count(*))
           ELSE format(
             '%s vectors of model %L are set aside, since embedding_model changed. Embed those titles again, or CALL '
             'taste.switch_model. If only the name changed, set embedding_model to NULL and then to the new name.',
             count(*), model) END
    FROM _taste.suspect_vectors WHERE server_id = server AND outdated GROUP BY model ORDER BY model) each (problem)
$$;

CREATE OR REPLACE FUNCTION _taste.boost_problems(server int) RETURNS text[]
LANGUAGE sql STABLE AS $$
  SELECT array_agg(format('Boost %L has no effect, since its filter names the unknown rating %L. Insert that into '
                          'taste.ratings, or change the boost.', name, rating) ORDER BY name)
  FROM taste.boosts, _taste.lost_rating(filter) rating
  WHERE server_id = server AND rating IS NOT NULL AND (until IS NULL OR until > now())
$$;

CREATE OR REPLACE FUNCTION _taste.rating_advice(server int) RETURNS text
LANGUAGE sql STABLE AS $$
  WITH used AS MATERIALIZED (
    SELECT official_rating, count(*) AS titles FROM taste.items
    WHERE server_id = server AND _taste.is_title(type) AND btrim(official_rating) <> '' GROUP BY 1
  ), unknown AS (
    SELECT * FROM used WHERE _taste.min_age(official_rating) IS NULL ORDER BY titles DESC, 1 LIMIT 20
  )
  SELECT 'Users with a max_rating see no title with these unknown ratings: '
         || string_agg(quote_literal(left(official_rating, 40)), ', ') || '. Insert them into taste.ratings.'
  FROM unknown
$$;

CREATE OR REPLACE FUNCTION _taste.blocked_tag_advice(server int) RETURNS text
LANGUAGE sql STABLE AS $$
  WITH blocked AS (
    SELECT DISTINCT _taste.tag_key(unnest(blocked_tags)) AS tag FROM taste.users WHERE server_id = server
  ), idle AS (
    SELECT tag FROM blocked WHERE tag NOT IN (
      SELECT coalesce(_taste.tag_key(label), '') FROM taste.items, unnest(tags || genres) label
      WHERE server_id = server)
    ORDER BY tag LIMIT 20
  )
  SELECT 'These blocked tags match no title, so they block nothing: '
         || string_agg(quote_literal(left(tag, 40)), ', ') || '. Set taste.items.tags on the titles to block.'
  FROM idle
$$;
