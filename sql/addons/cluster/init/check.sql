-- Refuses a database that cannot become a router.
DO $$
BEGIN
  IF NOT EXISTS (SELECT FROM pg_available_extensions WHERE name = 'plproxy') THEN
    RAISE undefined_file USING MESSAGE = 'PL/Proxy is not installed on this server',
      HINT = 'Install it: on Debian, the package postgresql-<version>-plproxy.';
  ELSIF current_setting('is_superuser') <> 'on' THEN
    RAISE insufficient_privilege USING MESSAGE = format('role %s is no superuser', current_user),
      HINT = 'PL/Proxy and the moves need one, on the router and on the shards.';
  ELSIF to_regnamespace('taste_router') IS NULL AND to_regnamespace('taste') IS NOT NULL THEN
    RAISE duplicate_schema USING MESSAGE = format('database %s already has schema taste', current_database()),
      HINT = 'Make an empty database the router, and add this one as its first shard.';
  END IF;
END $$;

SET LOCAL client_min_messages = warning;
CREATE EXTENSION IF NOT EXISTS vector;
