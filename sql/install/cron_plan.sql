-- What is to be scheduled, and what this database knows of pg_cron. A role that may not read the name of pg_cron's
-- database gets its default, as a guess.
SELECT ARRAY(SELECT name FROM _taste.jobs()) AS names,
       ARRAY(SELECT cron FROM _taste.jobs() WHERE cron IS NOT NULL) AS times,
       _taste.cron_script($1) AS script, current_database() AS database, _taste.cron_zone() AS zone,
       coalesce(known, guessed) AS home, known IS NULL AS is_guess,
       (SELECT min(scheduled_by) FROM _taste.schedule JOIN pg_roles ON rolname = scheduled_by
        WHERE scheduled_in = _taste.database_identity()) AS holder
FROM coalesce((SELECT current_database()::text FROM pg_extension WHERE extname = 'pg_cron'),
              (SELECT setting FROM pg_settings WHERE name = 'cron.database_name'),
              (SELECT min(cron_database) FROM _taste.schedule WHERE scheduled_in = _taste.database_identity())) known
LEFT JOIN (SELECT 'postgres' AS guessed FROM pg_available_extensions
           WHERE name = 'pg_cron' AND NOT pg_has_role('pg_read_all_settings', 'USAGE')) guess ON true
