import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Release, readRelease, readSql, root, type SqlFile, stepsOf, version } from './release.js';

/** The releases that came as an extension. Each gets a script that updates it to this one. */
export const EXTENSION_RELEASES: string[] = [
  '0.2.0',
  '0.3.0',
  '0.4.0',
  '0.4.1',
  '0.4.2',
  '0.4.3',
  '0.4.4',
  '0.4.5',
  '0.4.6',
  '0.4.7',
  '0.4.8',
  '0.5.0',
];

/** Applies a migration and records it in the ledger, as node-pg-migrate would. */
function unlessApplied({ name, text }: SqlFile): string {
  return `DO $pending$ BEGIN IF NOT EXISTS (SELECT FROM taste._migrations WHERE name = '${name}') THEN
EXECUTE $migration$\n${text}$migration$;
INSERT INTO taste._migrations (name, run_on) VALUES ('${name}', now());
END IF; END $pending$;`;
}

const installSql = (release: Release): string[] =>
  stepsOf(release).flatMap((step) => (typeof step === 'string' ? step : step.map(unlessApplied)));

/** One file for `psql -f` that does what `migrate` does. */
export function installScript(release: Release = readRelease()): string {
  return [
    `-- Installs or upgrades pg_taste ${version}, all or nothing. Run it with: psql -f this-file`,
    '\\set ON_ERROR_STOP on\n\\set QUIET on\n\\encoding UTF8\nBEGIN ISOLATION LEVEL READ COMMITTED;',
    ...installSql(release),
    'SELECT NOT _taste.has_cron() AS pg_taste_unscheduled \\gset\nCOMMIT;',
    readSql('sql/install/cron_reload.sql').text,
    `\\echo pg_taste ${version} is installed.`,
    '\\if :pg_taste_unscheduled\n\\echo pg_cron is not in this database: have it, or any scheduler, run CALL taste.refresh() here every few minutes.\n\\endif\n',
  ].join('\n\n');
}

const GUARD = '\\echo Load this with CREATE EXTENSION pg_taste CASCADE, or ALTER EXTENSION pg_taste UPDATE. \\quit';

// The scripts make their own schemas, so the extension's is one that always exists.
const control = (current: string): string => `comment = 'Recommendations inside PostgreSQL'
default_version = '${current}'
requires = 'vector'
schema = pg_catalog
relocatable = false
encoding = UTF8
`;

/** Writes the control file and the scripts, and returns their names. */
export function writeExtension(folder: string, release: Release = readRelease(root, true), current: string = version): string[] {
  mkdirSync(folder, { recursive: true });
  const alreadyThere = readdirSync(folder).flatMap((name) => /^pg_taste--([\d.]+)\.sql$/.exec(name)?.[1] ?? []);
  const earlier = [...new Set([...EXTENSION_RELEASES, ...alreadyThere])].filter(
    (other) => other.localeCompare(current, 'en', { numeric: true }) < 0,
  );
  const script = [GUARD, ...installSql(release)].join('\n\n');
  const files = [
    ['pg_taste.control', control(current)],
    ...[current, ...earlier.map((other) => `${other}--${current}`)].map((path) => [`pg_taste--${path}.sql`, script]),
  ];
  for (const [name, text] of files) writeFileSync(join(folder, name), text);
  return files.map(([name]) => name);
}
