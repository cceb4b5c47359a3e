import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Release, readRelease, root, version } from './sources.js';

/** The releases that came as an extension. Each gets a script that updates it to this one. */
export const EXTENSION_RELEASES: string[] = ['0.2.0'];

/** One script both creates and updates, since the ledger says which migrations a database lacks. */
function extensionScript({ prepare, migrations, definitions }: Release): string {
  const pending = migrations.map(
    ({ name, text }) => `DO $pending$ BEGIN IF NOT EXISTS (SELECT FROM taste._migrations WHERE name = '${name}') THEN
EXECUTE $migration$
${text}$migration$;
INSERT INTO taste._migrations (name, run_on) VALUES ('${name}', now());
END IF; END $pending$;`,
  );
  const guard = '\\echo Load this with CREATE EXTENSION pg_taste CASCADE, or ALTER EXTENSION pg_taste UPDATE. \\quit';
  return [guard, prepare, ...pending, ...definitions.map(({ name, text }) => `-- ${name}\n${text}`)].join('\n\n');
}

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
  const script = extensionScript(release);
  const files = [
    ['pg_taste.control', control(current)],
    ...[current, ...earlier.map((other) => `${other}--${current}`)].map((path) => [`pg_taste--${path}.sql`, script]),
  ];
  for (const [name, text] of files) writeFileSync(join(folder, name), text);
  return files.map(([name]) => name);
}
