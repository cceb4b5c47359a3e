import { type Release, readRelease, version } from './sources.js';

/** One file for `psql -f` that does what `migrate` does, and keeps the same ledger. */
export function installScript(release: Release = readRelease()): string {
  const migrations = release.migrations.map(
    ({ name, text }) => `SELECT NOT EXISTS (SELECT FROM taste._migrations WHERE name = '${name}') AS pg_taste_pending \\gset
\\if :pg_taste_pending
${text}
INSERT INTO taste._migrations (name, run_on) VALUES ('${name}', now());
\\endif`,
  );
  return [
    `-- Installs or upgrades pg_taste ${version}, all or nothing. Run it with: psql -f this-file`,
    '\\set ON_ERROR_STOP on\n\\set QUIET on\n\\encoding UTF8\nBEGIN ISOLATION LEVEL READ COMMITTED;',
    release.prepare,
    ...migrations,
    ...release.definitions.map(({ name, text }) => `-- ${name}\n${text}`),
    'SELECT NOT taste._has_cron() AS pg_taste_unscheduled \\gset\nCOMMIT;',
    `\\echo pg_taste ${version} is installed.`,
    '\\if :pg_taste_unscheduled\n\\echo pg_cron is not in this database: have it, or any scheduler, run CALL taste.refresh() here every few minutes.\n\\endif\n',
  ].join('\n\n');
}
