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

/** Everything that an install runs, in order: `prepare`, the migrations not yet applied, then `definitions`. */
export interface Release {
  prepare: string;
  migrationsFolder: string;
  migrations: SqlFile[];
  definitions: SqlFile[];
}

// Views come after the functions that they call, and grants, which create the roles, after those.
const STAGES =
  'settings history titles profiles signals ranking filter lookup search lists embeddings changes schedule writes sheets refresh streamystats inspect';
const FINISH = ['grants', 'public_recommend', 'cron'];

export function readSql(path: string, from: string = root): SqlFile {
  return { name: path, text: readFileSync(join(from, path), 'utf8') };
}

function sqlFilesIn(folder: string, from: string): SqlFile[] {
  const names = readdirSync(join(from, folder)).filter((name) => name.endsWith('.sql'));
  return names.sort().map((name) => readSql(`${folder}/${name}`, from));
}

export function readRelease(from: string = root): Release {
  const migrations = sqlFilesIn('migrations', from).map(({ name, text }) => ({
    name: name.slice('migrations/'.length, -'.sql'.length),
    text,
  }));
  const manifest = JSON.stringify({ version, migrations: migrations.map(({ name }) => name) });
  return {
    prepare: `SET LOCAL pg_taste.release = '${manifest}';\n${readSql('sql/install/prepare.sql', from).text}`,
    migrationsFolder: join(from, 'migrations'),
    migrations,
    definitions: [
      readSql('sql/install/retired.sql', from),
      ...STAGES.split(' ').flatMap((stage) => sqlFilesIn(`sql/${stage}`, from)),
      ...FINISH.map((name) => readSql(`sql/install/${name}.sql`, from)),
    ],
  };
}
