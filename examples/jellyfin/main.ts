import { setTimeout as sleep } from 'node:timers/promises';
import { Command, InvalidArgumentError } from 'commander';
import { printableLines } from '../../scripts/commands/terminal.js';
import { withClient } from '../../scripts/connection/connect.js';
import type { EmbeddedDatabase } from '../../scripts/connection/embedded.js';
import { parseTarget, type Target } from '../../scripts/connection/target.js';
import { explained, TasteError } from '../../scripts/errors.js';
import { install } from '../../scripts/install/migrate.js';
import { readRelease } from '../../scripts/install/release.js';
import { Server } from './api.js';
import { pollOnce } from './poll.js';

const { JELLYFIN_URL: url = '', JELLYFIN_KEY: key = '', JELLYFIN_TIMEOUT_SECONDS: timeout, DATABASE_URL } = process.env;

const safe = (line: string): string => printableLines(key ? line.replaceAll(key, '[key]') : line);
const print = (line: string): void => console.log(safe(line));

function report(error: unknown): void {
  const { message, hint } = explained(error);
  console.error(safe(`jellyfin: ${message}${hint ? `\n${hint}` : ''}`));
}

function minutes(text: string): number {
  if (!(Number(text) > 0 && Number(text) <= 10_000)) throw new InvalidArgumentError('Use a number of minutes, such as 5.');
  return Number(text);
}

const { data, once, every, ...options } = new Command('npm run jellyfin --')
  .description('Keeps a playlist of films and one of series for each person on the Jellyfin at JELLYFIN_URL, with the key in JELLYFIN_KEY.')
  .option('--data <folder>', 'keep an embedded database in this folder, in place of DATABASE_URL')
  .option('--pack <path>', 'borrow the taste of a larger crowd: a MovieLens download, or a .pack file')
  .option('--once', 'poll once and stop, as for cron')
  .option('--every <minutes>', 'the pause between polls', minutes, 5)
  .option('--dry-run', 'say what would change in Jellyfin, write nothing there, and stop')
  .parse()
  .opts();

/** A server's pg_taste may belong to another role, so it is installed only if this release is not there. */
async function prepare(target: Target): Promise<void> {
  const query = "SELECT FROM pg_proc WHERE proname = 'goes_with' AND pronamespace = to_regnamespace('taste')";
  if (data || !(await withClient(target, undefined, (db) => db.query(query))).rowCount) await install(readRelease(), target);
}

let embedded: EmbeddedDatabase | undefined;
try {
  if (!/^https?:\/\/./.test(url) || !URL.canParse(url))
    throw new TasteError(
      'JELLYFIN_URL is not set to an address',
      'Set it to the one that you open Jellyfin at, starting with http:// or https://.',
    );
  if (!key) throw new TasteError('JELLYFIN_KEY is not set', 'Make a key in Jellyfin under Dashboard, API Keys.');
  if (!data && !DATABASE_URL)
    throw new TasteError('no database was named', 'Pass --data with a folder to keep one in, or set DATABASE_URL.');
  const jellyfin = new Server(url, key, Number(timeout) > 0 ? Number(timeout) : 120);
  if (data) embedded = await (await import('../../scripts/connection/data-folder.js')).openFolder(data, print);
  const target = embedded?.target ?? parseTarget(DATABASE_URL);
  await prepare(target);

  // Every step is committed as it goes, so stopping at any moment loses nothing.
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(0));
  const poll = (): Promise<void> => pollOnce(target, jellyfin, { ...options, isEmbedded: Boolean(embedded) }, print);
  if (once || options.dryRun) await poll();
  else
    for (;;) {
      await poll().catch((error) => {
        if (error.code === '401') throw error;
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
