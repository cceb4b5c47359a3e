#!/usr/bin/env bash
# The image's entry point runs this once, on a server that it has started for the purpose.
set -euo pipefail

cat >>"$PGDATA/postgresql.conf" <<CONF
shared_preload_libraries = 'pg_cron'
cron.database_name = '${POSTGRES_DB//\'/\'\'}'
cron.use_background_workers = on
CONF
pg_ctl --wait restart

psql -Xq -v ON_ERROR_STOP=1 --username "$POSTGRES_USER" --dbname "$POSTGRES_DB" <<'SQL'
CREATE EXTENSION pg_cron;
CREATE EXTENSION pg_taste CASCADE;
SQL
