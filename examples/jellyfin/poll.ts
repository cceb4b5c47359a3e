import { readFileSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import type pg from 'pg';
import { importPack } from '../../scripts/commands/packs.js';
import { withClient } from '../../scripts/connection/connect.js';
import type { Target } from '../../scripts/connection/target.js';
import { explained, type Log, TasteError } from '../../scripts/errors.js';
import type { Server } from './api.js';
import { writePlaylist } from './playlists.js';
import { asJson, type Poll, readCatalogue, readViewing } from './read.js';

export interface PollOptions {
  dryRun?: boolean;
  /** A pack's file, or a log to learn one from. */
  pack?: string;
  /** Whether nothing else vacuums the database. */
  isEmbedded?: boolean;
}

const SCHEMA = readFileSync(new URL('schema.sql', import.meta.url), 'utf8');

/** Has the server borrow the pack at a path. That is done once, and again if the file changes. */
async function borrowPack({ db, server, print }: Poll, target: Target, path: string): Promise<void> {
  const { size, mtimeMs } = await stat(path).catch(() => {
    throw new TasteError(`there is no file or folder ${path}`, 'Give --pack a MovieLens download, or a .pack file.');
  });
  const source = `${resolve(path)} ${size} ${mtimeMs}`;
  if ((await db.query('SELECT FROM taste_jellyfin.servers WHERE server_id = $1 AND pack_source = $2', [server, source])).rowCount) return;
  const name = `jellyfin ${server}`;
  if (/\.pack(\.gz)?$/.test(path)) await importPack(target, path, name, () => {});
  else await (await import('../../scripts/import/learn-pack.js')).learnPack(target, name, [path], { for: server }, print);
  await db.query("SELECT taste.configure('pack', $1::text, $2)", [name, server]);
  await db.query('UPDATE taste_jellyfin.servers SET pack_source = $2 WHERE server_id = $1', [server, source]);
}

async function open(db: pg.Client, jellyfin: Server, print: Log): Promise<Poll> {
  const info = await jellyfin.info();
  const lock = await db.query("SELECT pg_try_advisory_lock(hashtextextended('pg_taste jellyfin ' || $1, 0)) AS is_ours", [info.id]);
  if (!lock.rows[0].is_ours) throw new TasteError('another companion is polling this Jellyfin', 'Wait for it to end, or run only one.');
  await db.query(`SET client_min_messages = warning; ${SCHEMA}`);
  const [{ server }] = (await db.query('SELECT taste_jellyfin.server_for($1, $2) AS server', [info.id, info.name])).rows;
  return { db, jellyfin, info, server, print };
}

/** Reads Jellyfin, refreshes, and writes the playlists. A failure with one person leaves the others served. */
export function pollOnce(target: Target, jellyfin: Server, options: PollOptions, print: Log): Promise<void> {
  return withClient(target, print, async (db) => {
    const poll = await open(db, jellyfin, print);
    const { server, info } = poll;
    const users = await jellyfin.users();
    await db.query('SELECT taste_jellyfin.store_users($1, $2)', [server, asJson(users)]);
    if (options.pack) await borrowPack(poll, target, options.pack);
    await readCatalogue(poll);

    const failures = new Map<string, TasteError>();
    const forEachPerson = async (work: (user: (typeof users)[number]) => Promise<void>): Promise<void> => {
      for (const user of users.filter(({ Id, Policy }) => Policy && !Policy.IsDisabled && !failures.has(Id)))
        await work(user).catch((error) => {
          failures.set(user.Id, explained(error));
          print(`${user.Name} was passed over: ${explained(error).message}.`);
        });
    };
    await forEachPerson((user) => readViewing(poll, user));
    print('Refreshing the lists…');
    await db.query('CALL taste.refresh($1)', [server]);
    if (options.isEmbedded) await db.query('VACUUM');

    if (!info.isRecent)
      throw new TasteError(
        `Jellyfin ${info.version} cannot update a playlist with a key, so nothing was written`,
        'Upgrade it to 10.11 or later.',
      );
    let changed = 0;
    await forEachPerson(async (user) => {
      for (const type of ['Movie', 'Series'] as const) changed += Number(await writePlaylist(poll, user, type, options.dryRun ?? false));
    });
    for (const failure of failures.values()) throw failure;
    print(
      changed
        ? `${changed} playlists ${options.dryRun ? 'would change. This was a dry run' : 'were written'}.`
        : 'Every playlist is up to date.',
    );
  });
}
