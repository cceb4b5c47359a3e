-- An extension is upgraded by PostgreSQL, from the files on its server.
DO $$
DECLARE
  v_version text := current_setting('pg_taste.release')::jsonb ->> 'version';
  v_installed text := (SELECT extversion FROM pg_extension WHERE extname = 'pg_taste');
BEGIN
  IF v_installed = v_version THEN
    RETURN;
  ELSIF NOT EXISTS (SELECT FROM pg_extension_update_paths('pg_taste')
                    WHERE source = v_installed AND target = v_version AND path IS NOT NULL) THEN
    RAISE undefined_file USING
      MESSAGE = format('this database has the extension pg_taste %s, and its server has no files that update it to %s',
                       v_installed, v_version),
      HINT = 'On that server run pg-taste extension --out "$(pg_config --sharedir)/extension", '
             'and then here ALTER EXTENSION pg_taste UPDATE.';
  END IF;
  EXECUTE format('ALTER EXTENSION pg_taste UPDATE TO %L', v_version);
END $$;
