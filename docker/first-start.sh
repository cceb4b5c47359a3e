#!/usr/bin/env bash
# The image's entry point runs this once, on a server that it has started for the purpose.
set -euo pipefail

# That server listens on its socket alone, whatever the user's variables say.
sql() { PGHOST= PGHOSTADDR= psql -XqAt -v ON_ERROR_STOP=1 --username "$POSTGRES_USER" --dbname "$POSTGRES_DB" "$@"; }

sql -c 'CREATE EXTENSION pg_taste CASCADE'

cat >>"$PGDATA/postgresql.conf" <<CONF
shared_preload_libraries = '$(sql -c "SELECT concat_ws(',', nullif(current_setting('shared_preload_libraries'), ''), 'pg_cron')")'
cron.database_name = '${POSTGRES_DB//\'/\'\'}'
cron.use_background_workers = on
CONF
pg_ctl --wait restart

# A list of libraries on the command line wins over the file's.
if [[ $(sql -c 'SHOW shared_preload_libraries') == *pg_cron* ]]; then
  sql -c 'CREATE EXTENSION IF NOT EXISTS pg_cron' -c 'SELECT taste.schedule()'
else
  echo 'pg_taste is installed, but no refresh is scheduled: add pg_cron to your shared_preload_libraries.' >&2
fi
