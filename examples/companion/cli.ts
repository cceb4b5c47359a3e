import { setTimeout as sleep } from 'node:timers/promises';
import { Command, InvalidArgumentError, Option } from 'commander';
import { printableLines } from '../../scripts/commands/terminal.js';
import { withClient } from '../../scripts/connection/connect.js';
import type { EmbeddedDatabase } from '../../scripts/connection/embedded.js';
import { parseTarget, type Target } from '../../scripts/connection/target.js';
import { explained, TasteError } from '../../scripts/errors.js';
import { install } from '../../scripts/install/migrate.js';
import { readRelease } from '../../scripts/install/release.js';
import { MOST_IDS, REFUSED } from './http.js';
import { MIXED_NAME } from './names.js';
import { DEFAULT_LENGTH } from './playlists.js';
import { type PollOptions, pollOnce, uninstall } from './poll.js';
import type { Adapter } from './server.js';

interface Options extends Omit<PollOptions, 'mixed'> {
  data?: string;
  every: number;
  once?: boolean;
  uninstall?: boolean;
  mixed?: boolean;
  mixedName?: string;
}

const MOST_MINUTES = 10_000;

function minutes(text: string): number {
  if (!(Number(text) > 0 && Number(text) <= MOST_MINUTES)) throw new InvalidArgumentError('Use a number of minutes, such as 5.');
  return Number(text);
}

function length(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) < 1 || Number(text) > MOST_IDS)
    throw new InvalidArgumentError(`Use a whole number from 1 to ${MOST_IDS}.`);
  return Number(text);
}

function name(text: string): string {
  if (!text.trim()) throw new InvalidArgumentError('A name cannot be empty.');
  return text.trim();
}

const names = (text: string, earlier: string[] = []): string[] => [...earlier, ...text.split(',').map(name)];

/** Each option can also come from a variable, as --films-name from COMPANION_FILMS_NAME. */
function parseOptions(script: string, description: string): Options {
  const command = new Command(`npm run ${script} --`).description(description);
  for (const option of [
    new Option('--data <folder>', 'keep an embedded database in this folder, in place of DATABASE_URL'),
    new Option('--people <names>', 'serve only these people, with commas between them').argParser(names),
    new Option('--libraries <names>', 'read only these libraries, with commas between them').argParser(names),
    new Option('--length <titles>', 'the length of each playlist').argParser(length).default(DEFAULT_LENGTH),
    new Option('--films-name <name>', 'the name of the playlist of films, where {name} is the person’s').argParser(name),
    new Option('--series-name <name>', 'the name of the playlist of series').argParser(name),
    new Option('--language <tag>', 'the language of the default names, such as de, in place of the server’s'),
    new Option('--mixed', `keep one playlist of both films and series, named "${MIXED_NAME}"`),
    new Option('--mixed-name <name>', 'the same, under another name').argParser(name),
    new Option('--pack <path or URL>', 'borrow the taste of a larger crowd: a MovieLens download, or a .pack file'),
    new Option('--every <minutes>', 'the pause between polls').argParser(minutes).default(5),
    new Option('--once', 'poll once and stop, as for cron'),
    new Option('--dry-run', 'print each pick with its reason, write nothing to the server, and stop'),
    new Option('--uninstall', 'remove the playlists that the companion made, and stop'),
  ]) {
    const variable = `COMPANION_${option.name().toUpperCase().replaceAll('-', '_')}`;
    // Compose passes a variable that is not set as an empty one.
    const isUnset = (option.isBoolean() ? /^(|0|false|no|off)$/i : /^$/).test(process.env[variable] ?? '');
    if (isUnset) delete process.env[variable];
    command.addOption(option.env(variable));
  }
  return command.parse().opts();
}

/** A server's pg_taste may belong to another role, so it is installed only if this release is not there. */
async function prepare(target: Target, isEmbedded: boolean): Promise<void> {
  const query = "SELECT FROM pg_proc WHERE proname = 'forgotten_at' AND pronamespace = to_regnamespace('taste')";
  if (isEmbedded || !(await withClient(target, undefined, (db) => db.query(query))).rowCount) await install(readRelease(), target);
}

/** The whole program, for one make of server. `adapterFor` reads its variables, and throws if one is missing. */
export async function runCompanion(script: string, description: string, adapterFor: (env: NodeJS.ProcessEnv) => Adapter): Promise<void> {
  const { data, every, once, uninstall: isUninstall, mixed, mixedName, ...rest } = parseOptions(script, description);
  const options: PollOptions = { ...rest, mixed: mixedName ?? (mixed ? MIXED_NAME : undefined), isEmbedded: Boolean(data) };
  let secrets = new Set<string>();
  const safe = (line: string): string => printableLines([...secrets].reduce((text, secret) => text.replaceAll(secret, '[key]'), line));
  const print = (line: string): void => console.log(safe(line));
  const report = (error: unknown): void => {
    const { message, hint } = explained(error);
    console.error(safe(`${script}: ${message}${hint ? `\n${hint}` : ''}`));
  };

  let embedded: EmbeddedDatabase | undefined;
  try {
    const adapter = adapterFor(process.env);
    secrets = adapter.secrets;
    if (!data && !process.env.DATABASE_URL)
      throw new TasteError('no database was named', 'Pass --data with a folder to keep one in, or set DATABASE_URL.');
    if (data) embedded = await (await import('../../scripts/connection/data-folder.js')).openFolder(data, print);
    const target = embedded?.target ?? parseTarget(process.env.DATABASE_URL);
    await prepare(target, Boolean(embedded));

    // Every step is committed as it goes, so stopping at any moment loses nothing.
    for (const signal of ['SIGINT', 'SIGTERM'])
      process.once(signal, () => Promise.resolve(embedded?.stop()).finally(() => process.exit(0)));
    if (isUninstall) await uninstall(target, adapter, options, print);
    else if (once || options.dryRun) await pollOnce(target, adapter, options, print);
    else
      for (;;) {
        await pollOnce(target, adapter, options, print).catch((error) => {
          if (error.code === REFUSED) throw error;
          report(error);
        });
        print(`The next poll is in ${every} minutes.`);
        await sleep(every * 60_000);
      }
  } catch (error) {
    report(error);
    process.exitCode = 1;
  } finally {
    await embedded?.stop();
  }
}
