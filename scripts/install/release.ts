import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

function findRoot(folder: string): string {
  return existsSync(join(folder, 'migrations')) ? folder : findRoot(dirname(folder));
}

export const root: string = findRoot(dirname(fileURLToPath(import.meta.url)));
export const version: string = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).version;

export interface SqlFile {
  name: string;
  text: string;
}

/** Everything that an install runs, in one transaction: `prepare`, the migrations not yet applied, then `definitions`. */
export interface Release {
  /** Tells the SQL what is being installed. */
  manifest: string;
  prepare: string;
  migrations: SqlFile[];
  definitions: SqlFile[];
}

const FINISH = ['grants', 'backfill', 'public_recommend'];
const ADDONS = 'sql/addons';

/** The folders of sql/, lowest first. Each calls only itself and those before it. */
export function layers(from: string = root): string[] {
  return readdirSync(join(from, 'sql'))
    .filter((name) => /^\d\d_/.test(name))
    .sort();
}

export function readSql(path: string, from: string = root): SqlFile {
  return { name: path, text: readFileSync(join(from, path), 'utf8') };
}

export function sqlFilesIn(folder: string, from: string = root): SqlFile[] {
  const names = readdirSync(join(from, folder)).filter((name) => name.endsWith('.sql'));
  return names.sort().map((name) => readSql(`${folder}/${name}`, from));
}

/** The add-ons that an add-on needs, which its README names on a line of their own. */
export function needsOf(addon: string, from: string = root): string[] {
  const readme = readFileSync(join(from, ADDONS, addon, 'README.md'), 'utf8');
  return /^Needs: (.*)$/m.exec(readme)?.[1].match(/(?<=`)\w+(?=`)/g) ?? [];
}

/** The folders of sql/addons/, each after those that it needs. */
export function addons(from: string = root): string[] {
  const present = existsSync(join(from, ADDONS)) ? readdirSync(join(from, ADDONS)).sort() : [];
  const inOrder = (addon: string): string[] => {
    if (!present.includes(addon)) throw new Error(`another add-on needs ${ADDONS}/${addon}, which is missing`);
    return [...needsOf(addon, from).flatMap(inOrder), addon];
  };
  return [...new Set(present.flatMap(inOrder))];
}

/** CREATE TYPE has no OR REPLACE. A type that is still there after retire.sql is unchanged. */
function repeatable({ name, text }: SqlFile): SqlFile {
  if (!name.endsWith('/00_types.sql')) return { name, text };
  return { name, text: `DO $types$ BEGIN\n${text}EXCEPTION WHEN duplicate_object THEN NULL; END $types$;\n` };
}

export function readRelease(from: string = root, isExtension = false): Release {
  const migrations = sqlFilesIn('migrations', from).map(({ name, text }) => ({
    name: name.slice('migrations/'.length, -'.sql'.length),
    text,
  }));
  const folders = [...layers(from).map((layer) => `sql/${layer}`), ...addons(from).map((addon) => `${ADDONS}/${addon}`)];
  const files = folders.flatMap((folder) => sqlFilesIn(folder, from));
  // An add-on's last step runs once everything is defined.
  const [layered, finishing] = [false, true].map((last) => files.filter(({ name }) => name.endsWith('/install.sql') === last));
  const fingerprint = createHash('sha256').update(JSON.stringify(layered)).digest('hex');
  const step = (name: string): SqlFile => readSql(`sql/install/${name}.sql`, from);
  const facts = JSON.stringify({ version, fingerprint, isExtension, migrations: migrations.map(({ name }) => name) });
  const manifest = `SET LOCAL pg_taste.release = '${facts}';`;
  return {
    manifest,
    prepare: [manifest, ...['roles', 'prepare', 'lock', 'resume_lookups'].map((name) => step(name).text)].join('\n'),
    migrations,
    definitions: [
      step('retire'),
      ...layered.map(repeatable),
      ...FINISH.map(step),
      ...finishing,
      ...[...(isExtension ? ['dumped'] : []), 'cron'].map(step),
    ],
  };
}

/** The one migration runner, for the command line, psql and the extension alike. The ledger says what a database lacks. */
export function installSql({ prepare, migrations, definitions }: Release): string[] {
  const pending = migrations.map(
    ({ name, text }) => `DO $pending$ BEGIN IF NOT EXISTS (SELECT FROM taste._migrations WHERE name = '${name}') THEN
EXECUTE $migration$\n${text}$migration$;
INSERT INTO taste._migrations (name, run_on) VALUES ('${name}', now());
END IF; END $pending$;`,
  );
  return [prepare, ...pending, ...definitions.map(({ name, text }) => `-- ${name}\n${text}`)];
}
