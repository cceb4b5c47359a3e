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

/** Everything that an install runs, in one transaction and in the order of `stepsOf`. */
export interface Release {
  /** Tells the SQL what is being installed. */
  manifest: string;
  prepare: string;
  retire: string;
  migrations: SqlFile[];
  definitions: SqlFile[];
}

/** SQL to run, or migrations to apply unless the ledger has them. */
export type Step = string | SqlFile[];

const ADDONS = 'sql/addons';
/** Up to this one, migrations change routines and types that retire.sql would have dropped. */
const MIGRATIONS_BEFORE_RETIRE = 21;

const PUBLIC_ROUTINE = /^CREATE OR REPLACE (?:FUNCTION|PROCEDURE) taste\.(\w+)\(.*?(?=\bLANGUAGE\b)/gms;
const PUBLIC_VIEW = /^CREATE OR REPLACE VIEW taste\.(\w+)/gm;
const MIGRATED_ROUTINE = /^CREATE (?:OR REPLACE )?(?:FUNCTION|PROCEDURE) (?:taste\._|_taste\.)(\w+)/gm;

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

function manifestOf(migrations: SqlFile[], definitions: SqlFile[], isExtension: boolean): string {
  const found = (files: SqlFile[], pattern: RegExp): RegExpExecArray[] => files.flatMap(({ text }) => [...text.matchAll(pattern)]);
  const facts = {
    version,
    isExtension,
    fingerprint: createHash('sha256')
      .update(JSON.stringify([migrations, definitions]))
      .digest('hex'),
    migrations: migrations.map(({ name }) => name),
    migratedRoutines: found(migrations, MIGRATED_ROUTINE).map(([, name]) => name),
    publicRoutines: found(definitions, PUBLIC_ROUTINE).map(([header, name]) => ({ name, header })),
    publicViews: found(definitions, PUBLIC_VIEW).map(([, name]) => name),
  };
  return `SET LOCAL pg_taste.release = $release$${JSON.stringify(facts)}$release$;`;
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
  const step = (name: string): SqlFile => readSql(`sql/install/${name}.sql`, from);
  const script = (...names: string[]): string => names.map((name) => step(name).text).join('\n');
  const manifest = manifestOf(migrations, layered, isExtension);
  return {
    manifest,
    prepare: `${manifest}\n${script('roles', 'prepare', 'extensions', 'ledger', 'lock', 'resume_lookups')}`,
    retire: script('outgrow', 'retire'),
    migrations,
    definitions: [
      ...layered.map(repeatable),
      ...['grants', 'backfill', 'public_recommend'].map(step),
      ...finishing,
      ...[...(isExtension ? ['dumped'] : []), 'as_installer', 'succeed', 'cron'].map(step),
      ...(isExtension ? [step('extensions_at_commit')] : []),
    ],
  };
}

/** The one order of an install, for the command line, psql and the extension alike. */
export function stepsOf({ prepare, retire, migrations, definitions }: Release): Step[] {
  return [
    prepare,
    migrations.slice(0, MIGRATIONS_BEFORE_RETIRE),
    retire,
    migrations.slice(MIGRATIONS_BEFORE_RETIRE),
    ...definitions.map(({ name, text }) => `-- ${name}\n${text}`),
  ];
}
