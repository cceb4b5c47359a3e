CREATE OR REPLACE FUNCTION _taste.job_name(job text) RETURNS text
LANGUAGE sql STABLE
RETURN 'pg_taste ' || job || ' ' || current_database();

-- Whether the caller can reach pg_cron from this database.
CREATE OR REPLACE FUNCTION _taste.has_cron() RETURNS boolean
LANGUAGE sql STABLE
RETURN EXISTS (SELECT FROM pg_extension WHERE extname = 'pg_cron')
  AND coalesce(has_schema_privilege(to_regnamespace('cron'), 'USAGE'), false);

-- The jobs that should exist. One whose cron is NULL should not.
CREATE OR REPLACE FUNCTION _taste.jobs() RETURNS TABLE (name text, cron text, command text)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
  SELECT _taste.job_name(job), cron, 'CALL taste.refresh()' FROM _taste.schedule ORDER BY job DESC
$$;

-- The statements that make pg_cron's jobs match ours, or that remove them all. They run in pg_cron's database, as the
-- role that is to have the jobs: the same names under another role would be further jobs.
CREATE OR REPLACE FUNCTION _taste.cron_script(is_removing boolean DEFAULT false) RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT string_agg(concat(
    format('SELECT cron.unschedule(jobid) FROM cron.job WHERE jobname = %L AND (%L OR username <> current_user);',
           name, is_removing OR cron IS NULL),
    CASE WHEN is_removing OR cron IS NULL THEN NULL
         WHEN _taste.has_cron() THEN format('SELECT cron.schedule(%L, %L, %L);', name, cron, command)
         ELSE format('SELECT cron.schedule_in_database(%L, %L, %L, %L);', name, cron, command, current_database())
    END), '')
  FROM _taste.jobs()
$$;

-- The grant that keeps the caller from a pg_cron that is in this database, or NULL.
CREATE OR REPLACE FUNCTION _taste.missing_cron_grant() RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT format('Have an admin run GRANT USAGE ON SCHEMA cron TO %I, then SELECT taste.schedule().', current_user)
  FROM pg_extension WHERE extname = 'pg_cron' AND NOT _taste.has_cron()
$$;

-- pg_cron has had a time zone since 1.5, and not every role may read it.
CREATE OR REPLACE FUNCTION _taste.cron_zone() RETURNS text
LANGUAGE sql STABLE
RETURN coalesce((SELECT setting FROM pg_settings WHERE name = 'cron.timezone'),
                (SELECT 'in the zone that cron.timezone sets' FROM pg_available_extensions
                 WHERE name = 'pg_cron' AND default_version !~ '^1[.][0-4](-|$)'), 'GMT');

-- Runs that script as our owner, if pg_cron is in this database. Elsewhere, pg-taste migrate does.
CREATE OR REPLACE FUNCTION _taste.apply_schedule() RETURNS boolean
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  IF _taste.missing_cron_grant() IS NOT NULL THEN
    RAISE insufficient_privilege USING
      MESSAGE = format('role %I may not use pg_cron', current_user), HINT = _taste.missing_cron_grant();
  ELSIF NOT _taste.has_cron() THEN
    RETURN false;
  END IF;
  EXECUTE _taste.cron_script();
  UPDATE _taste.schedule
  SET cron_database = current_database(), scheduled_by = current_user, scheduled_in = _taste.database_identity()
  WHERE true; -- pg-safeupdate refuses a statement with no WHERE
  RETURN true;
END $$;

-- Checked here, since a pg_cron in another database would refuse it only at the next install. pg_cron reads the words
-- after @ only in lower case.
CREATE OR REPLACE FUNCTION _taste.is_schedule(given text) RETURNS boolean
LANGUAGE sql IMMUTABLE AS $$
  SELECT given ~ '^@(reboot|yearly|annually|monthly|weekly|daily|midnight|hourly)$'
      OR given ~* '^([1-9]|[1-5][0-9]) seconds?$' OR (
    SELECT count(*) = 5 AND every((
             field ~* format('^((%1$s)(-(%1$s))?|[*])(/[1-9][0-9]*)?(,((%1$s)(-(%1$s))?|[*])(/[1-9][0-9]*)?)*$', value)
           ) IS TRUE)
    FROM unnest(regexp_split_to_array(btrim(given), '[[:space:]]+'), ARRAY[
      '[0-5]?[0-9]', '[01]?[0-9]|2[0-3]', '0?[1-9]|[12][0-9]|3[01]|[$]',
      '0?[1-9]|1[0-2]|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec',
      '0?[0-7]|sun|mon|tue|wed|thu|fri|sat']) fields (field, value))
$$;

CREATE OR REPLACE FUNCTION _taste.set_schedule(nightly text, catch_up text) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  UPDATE _taste.schedule SET cron = CASE job WHEN 'nightly' THEN nightly ELSE catch_up END WHERE true;
  IF _taste.apply_schedule() THEN
    RETURN;
  ELSIF EXISTS (SELECT FROM _taste.schedule WHERE cron_database IS NOT NULL) THEN
    RAISE WARNING 'pg_cron lives in database %, which SQL here cannot reach', (
      SELECT max(cron_database) FROM _taste.schedule)
      USING HINT = 'The schedule is saved. Run pg-taste migrate to pass it on.';
  ELSIF nightly IS NOT NULL THEN
    RAISE object_not_in_prerequisite_state USING
      MESSAGE = format('cannot schedule %L: pg_cron is not available in this database', nightly),
      HINT = 'Install pg_cron and run pg-taste migrate, or run pg-taste refresh --every 5m.';
  END IF;
END $$;

CREATE OR REPLACE FUNCTION taste.schedule(cron text DEFAULT '17 3 * * *', catch_up text DEFAULT '*/5 * * * *')
RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
  v_bad text := (SELECT given FROM unnest(ARRAY[cron, nullif(catch_up, 'off')]) given
                 WHERE given IS NOT NULL AND NOT _taste.is_schedule(given) LIMIT 1);
BEGIN
  IF v_bad IS NOT NULL THEN
    RAISE invalid_parameter_value USING
      MESSAGE = format('%L is an invalid schedule', v_bad),
      HINT = format('Give minute, hour, day, month and weekday (%s), such as ''17 3 * * *'', or a word in lower case, '
                    'such as ''@daily''.', _taste.cron_zone());
  END IF;
  PERFORM _taste.set_schedule(coalesce(cron, '17 3 * * *'), nullif(coalesce(catch_up, '*/5 * * * *'), 'off'));
END $$;
COMMENT ON FUNCTION taste.schedule IS
  'Sets when pg_cron runs the nightly refresh and the catch-up, in its cron.timezone. '
  'catch_up => ''off'' leaves only the first.';

CREATE OR REPLACE FUNCTION taste.unschedule() RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
  PERFORM _taste.set_schedule(NULL, NULL);
END $$;
COMMENT ON FUNCTION taste.unschedule IS 'Removes the pg_cron jobs. Upgrades leave them removed.';
