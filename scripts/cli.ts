#!/usr/bin/env node
import { createInterface } from 'node:readline/promises';
import { Command, CommanderError, InvalidArgumentError, Option } from 'commander';
import { addShard, clusterStatus, init, type MoveOptions, move, syncMap, useReplicas } from './cluster/commands.js';
import {
  catchUp,
  type ListOptions,
  printList,
  type RefreshOptions,
  refresh,
  refreshEvery,
  status,
  uninstall,
} from './commands/operations.js';
import { dropPack, exportPack, importPack, listPacks } from './commands/packs.js';
import { printableLines } from './commands/terminal.js';
import type { EmbeddedDatabase } from './connection/embedded.js';
import { parseTarget, type Target } from './connection/target.js';
import { explained, TasteError } from './errors.js';
import type { LearnOptions } from './import/learn-pack.js';
import type { ImportOptions } from './import/load.js';
import { installScript, writeExtension } from './install/files.js';
import { install } from './install/migrate.js';
import { readRelease, version } from './install/release.js';

const EXIT = { failed: 1, usage: 2, attention: 3 };
const print = (line: string): void => console.log(printableLines(line));
const note = (line: string): void => console.error(printableLines(line));

let embedded: EmbeddedDatabase | undefined;
const database = (): Target => embedded?.target ?? parseTarget(program.opts().databaseUrl ?? process.env.DATABASE_URL);

/** With --data, opens its database for a command that needs one, and keeps pg_taste in it current. */
async function openData(command: Command): Promise<void> {
  const { data } = program.opts();
  if (data === undefined) return;
  if (command.parent === cluster) throw new TasteError('an embedded database cannot be a router', 'Leave --data out.');
  if (['sql', 'extension', 'demo'].includes(command.name())) return;
  embedded = await (await import('./connection/data-folder.js')).openFolder(data, note);
  if (command.name() !== 'migrate') await install(readRelease(), embedded.target);
}

async function stopAndExit(): Promise<never> {
  await embedded?.stop();
  process.exit(0);
}

function wholeNumber(value: string): number {
  if (!/^-?\d{1,10}$/.test(value)) throw new InvalidArgumentError('Use a whole number.');
  return Number(value);
}

function duration(value: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?) ?(s|m|h|d|)$/.exec(value) ?? [];
  const milliseconds = Number(amount) * { s: 1e3, m: 6e4, h: 36e5, d: 864e5 }[(unit || 's') as 's'];
  if (!(milliseconds > 0 && milliseconds <= 7 * 864e5))
    throw new InvalidArgumentError('Use a time of up to a week, such as 30s, 5m or 1h.');
  return milliseconds;
}

async function ask(question: string): Promise<boolean> {
  const terminal = createInterface({ input: process.stdin, output: process.stdout });
  process.stdout.write(`${question} [y/N] `);
  // Reading lines, where question() would wait for ever on a closed input.
  const { value = '' } = await terminal[Symbol.asyncIterator]().next();
  terminal.close();
  return /^y(es)?$/i.test(value.trim());
}

const program = new Command('pg-taste')
  .description('Recommendations inside PostgreSQL. Commands reach the database in --database-url, DATABASE_URL or the PG* variables.')
  .option('--database-url <url>', 'such as postgres://user:password@host/database')
  .addOption(new Option('--data <folder>', 'use an embedded database that is kept in this folder').conflicts('databaseUrl'))
  .hook('preAction', (_, command) => openData(command))
  .configureHelp({ showGlobalOptions: true })
  .version(version)
  .addHelpText('after', '\nExit codes: 0 done, 1 failed, 2 wrong usage, 3 a server needs attention.')
  .exitOverride();

program
  .command('migrate')
  .description('install or upgrade, and schedule the refresh')
  .action(async () => void (await install(readRelease(), database(), print)));

program
  .command('sql')
  .description('print one file that installs or upgrades through psql -f')
  .action(() => void process.stdout.write(installScript()));

program
  .command('extension')
  .description('write the files for CREATE EXTENSION pg_taste')
  .requiredOption('--out <folder>', 'such as "$(pg_config --sharedir)/extension"')
  .action(({ out }: { out: string }) => {
    print(`Wrote ${writeExtension(out).join(', ')} to ${out}.`);
    print('Once they are in the server’s extension folder, run CREATE EXTENSION pg_taste CASCADE, or ALTER EXTENSION pg_taste UPDATE.');
  });

program
  .command('status')
  .description('show each server’s health, and what to do about it')
  .option('--json', 'print every column of taste.status, as JSON')
  .action(async ({ json }: { json?: boolean }) => {
    if (!(await status(database(), print, json))) process.exitCode = EXIT.attention;
  });

program
  .command('refresh')
  .description('bring derived data up to date')
  .option('--server <id>', 'only this server', wholeNumber)
  .option('--rebuild', 'redo everything')
  .option('--every <time>', 'keep going, with this pause between refreshes, such as 5m', duration)
  .action(async ({ every, ...options }: RefreshOptions & { every?: number }) => {
    if (every === undefined) return refresh(database(), options, print);
    // A refresh commits as it goes, so stopping at any moment loses nothing.
    for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, stopAndExit);
    await refreshEvery(every, database(), options, print);
  });

program
  .command('import')
  .description('load a catalogue or a viewing history from files, folders and ZIPs')
  .argument('<paths...>')
  .requiredOption('--server <id>', 'the server to load into, which is created if need be', wholeNumber)
  .option('--user <id>', 'whose viewing it is')
  .addOption(new Option('--domain <name>', 'set the server’s domain first').choices(['video', 'shop', 'general']))
  .option('--column <heading=column>', 'read a heading as one of ours; repeat it for each', (one, all: string[] = []) => [...all, one])
  .option('--dry-run', 'say what would be loaded, and change nothing')
  .option('--strict', 'refuse a file that has a row which cannot be used')
  .option('--catalogue-only', 'load the titles, and nobody’s viewing')
  .addOption(new Option('--date-order <order>', 'where the file does not show it').choices(['DMY', 'MDY']))
  .addOption(new Option('--decimal-mark <mark>', 'where the file does not show it').choices(['.', ',']))
  .option('--list-separator <text>', 'what parts genres, tags and people')
  .option('--separator <text>', 'what parts the cells')
  .option('--encoding <name>', 'such as windows-1251')
  .option('--time-zone <name>', 'of times that name none (default: the database’s)')
  .action(async (paths: string[], options: ImportOptions) => {
    await (await import('./import/import.js')).importFiles(database(), paths, options, print);
    if (!options.dryRun && !embedded) print('Run "pg-taste refresh" for the best lists.');
  });

program
  .command('recommend')
  .description('print a user’s list')
  .argument('<user>')
  .option('--server <id>', 'needed where there are several', wholeNumber)
  .option('--type <type>', 'such as Movie', 'all')
  .option('--limit <count>', 'how many titles', wholeNumber, 20)
  .option('--json', 'print every column, as JSON')
  .action(async (user: string, options: ListOptions) => {
    if (embedded) await catchUp(embedded.target, options.server, note);
    await printList(database(), user, options, print, note);
  });

const pack = program.command('pack').description('learn packs, and move them between databases');
pack
  .command('learn <name> <paths...>')
  .description('learn a pack from the files of a log, such as MovieLens')
  .option('--for <server>', 'have this server borrow it', wholeNumber)
  .option('--credit <text>', 'the log’s source and terms')
  .option('--max-plays <count>', 'how many rows to sample (default: a million)', wholeNumber)
  .action(async (name: string, paths: string[], options: LearnOptions) =>
    (await import('./import/learn-pack.js')).learnPack(database(), name, paths, options, print),
  );
pack
  .command('list')
  .description('show the packs, and how much of their borrowers they cover')
  .action(() => listPacks(database(), print));
pack
  .command('export <name> <file>')
  .description('write a pack to a file, compressed if its name ends in .gz')
  .action((name: string, file: string) => exportPack(database(), name, file, print));
pack
  .command('import <file>')
  .description('check a pack’s file and store it, in place of any of its name')
  .option('--name <name>', 'store it under this name')
  .action((file: string, { name }: { name?: string }) => importPack(database(), file, name, print));
pack
  .command('drop <name>')
  .description('drop a pack')
  .action((name: string) => dropPack(database(), name, print));

const cluster = program.command('cluster').description('spread the servers over several databases, behind this one');
cluster
  .command('init')
  .description('make this empty database a router')
  .action(() => init(database(), print));
cluster
  .command('add <name> <url>')
  .description('install pg_taste on a shard and join it, or give a shard its new address')
  .action((name: string, url: string) => addShard(database(), name, url, print));
cluster
  .command('move')
  .description('even out the shards while the app runs, or resume a move that was cut short')
  .option('--server <id>', 'move only this server, with the others of its bucket', wholeNumber)
  .option('--to <shard>', 'where to')
  .option('--undo', 'take back a move that was cut short')
  .option('--router <urls...>', 'the cluster’s other routers')
  .action((options: MoveOptions) => move(database(), options, print));
cluster
  .command('status')
  .description('show the shards, and any move')
  .action(async () => {
    if (!(await clusterStatus(database(), print))) process.exitCode = EXIT.attention;
  });
cluster
  .command('sync')
  .description('read the map from the shards again, after a move on another router')
  .action(() => syncMap(database(), print));
cluster
  .command('replicas <name> [urls...]')
  .description('send a shard’s lookups to these replicas, or with none to the shard')
  .action((name: string, urls: string[]) => useReplicas(database(), name, urls, print));
cluster
  .command('demo')
  .description('run the demo on a router and three shards, on loopback')
  .action(async () => (await import('./cluster/demo.js')).demoCluster(print));

program
  .command('demo')
  .description('run a demo on an embedded PostgreSQL')
  .option('--serve', 'keep it running for psql')
  .option('--port <port>', 'the loopback port to serve on; 0 takes a free one', wholeNumber, 5433)
  .action(async ({ serve, port }: { serve?: boolean; port: number }) =>
    (await import('./commands/demo.js')).demo(print, serve ? port : undefined, program.opts().data),
  );

program
  .command('uninstall')
  .description('drop pg_taste, its data and its cron jobs')
  .option('-y, --yes', 'do not ask')
  .action(async ({ yes }: { yes?: boolean }) => {
    if (!(await uninstall(database(), yes ? async () => true : ask, print))) {
      throw new TasteError('nothing was dropped', 'Answer yes, or pass --yes.');
    }
  });

// Whoever reads the output may stop early, as head does. The work goes on.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
// Node's own fetch fails in the background where address space is limited. We never call it.
process.on('unhandledRejection', (error) => {
  if (!/WebAssembly/.test(String(error))) throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  // After a signal this ends the process, and the statement that was cut off is not reported.
  await embedded?.stop();
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT.usage;
  } else {
    const { message, hint } = explained(error);
    note(`pg-taste: ${message}${hint ? `\n${hint}` : ''}`);
    process.exitCode = EXIT.failed;
  }
} finally {
  await embedded?.stop();
}
