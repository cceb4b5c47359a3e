import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { access, chmod, constants as modes } from 'node:fs/promises';
import { constants, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { explained, type Log, TasteError } from '../errors.js';
import { type EmbeddedDatabase, startEmbedded } from './embedded.js';
import { lockFolder } from './folder-lock.js';

/** The major version of PostgreSQL in the PGlite that package.json pins. No other can open the folders that it made. */
const MAJOR = '19';
const OWNER_ONLY = 0o700;
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const LOG_FILE_BYTES = 16 * 2 ** 20;

async function lock(folder: string, socketFolder?: string): Promise<() => void> {
  try {
    mkdirSync(folder, { recursive: true, mode: OWNER_ONLY });
    return await lockFolder(folder, socketFolder);
  } catch (error) {
    throw explained(error, 'Give --data a folder that you may write to, on a disk with room.');
  }
}

/** PGlite does not say why it cannot write, so this tries a file as large as one of its log's. */
function requireRoom(folder: string): void {
  const probe = join(folder, 'pg-taste.probe');
  try {
    writeFileSync(probe, Buffer.alloc(LOG_FILE_BYTES));
  } catch (error) {
    throw new TasteError(`there is no room in ${folder}: ${(error as Error).message}`, 'Free some space on its disk, and try again.');
  } finally {
    rmSync(probe, { force: true });
  }
}

function damaged(folder: string, cause: string): TasteError {
  const cure = 'Put back a copy of the folder. Without one, move it aside and import your files again.';
  return new TasteError(`the database in ${folder} is damaged: ${cause}`, cure);
}

/** Without this, PGlite would take a folder that has lost its PG_VERSION for an empty one. */
function requireOwnMajor(folder: string, dataDir: string): void {
  const file = join(dataDir, 'PG_VERSION');
  const major = existsSync(file) ? readFileSync(file, 'utf8').trim() : '';
  if (!/^\d+$/.test(major)) throw damaged(folder, 'its file PG_VERSION is missing or unreadable');
  if (major !== MAJOR)
    throw new TasteError(
      `the database in ${folder} is of PostgreSQL ${major}, and this pg-taste has PostgreSQL ${MAJOR}`,
      'Open it with the release of pg-taste that made it, or name another folder.',
    );
}

/** Made under another name, so that an interrupted first start leaves no half of a database. */
async function create(dataDir: string, socketFolder?: string): Promise<void> {
  const draft = `${dataDir}.new`;
  rmSync(draft, { recursive: true, force: true });
  mkdirSync(draft, { mode: OWNER_ONLY });
  await (await startEmbedded(0, { dataDir: draft, socketFolder })).stop();
  renameSync(draft, dataDir);
}

async function start(folder: string, log: Log, port: number, socketFolder?: string): Promise<EmbeddedDatabase> {
  const dataDir = resolve(folder, 'pg-taste-data');
  requireRoom(folder);
  if (!existsSync(dataDir)) {
    log(`Creating a database in ${folder}…`);
    await create(dataDir, socketFolder).catch((error) => {
      requireRoom(folder);
      throw error;
    });
  }
  await access(dataDir, modes.R_OK | modes.W_OK | modes.X_OK).catch(() => {
    throw new TasteError(
      `the database in ${folder} belongs to another account`,
      'Run pg-taste as its owner, or take it over with chown -R.',
    );
  });
  await chmod(dataDir, OWNER_ONLY).catch(({ message }) => log(`Other accounts may be able to read ${folder}: ${message}`));
  requireOwnMajor(folder, dataDir);
  return startEmbedded(port, { dataDir, socketFolder }).catch((error) => {
    throw error.syscall ? error : damaged(folder, 'PostgreSQL cannot start from its files');
  });
}

/** The embedded database that is kept in a folder, for one process at a time and for this account alone. */
export async function openFolder(folder: string, log: Log, port = 0): Promise<EmbeddedDatabase> {
  // Only its owner can enter a folder that mkdtemp makes. Node has no Unix sockets on Windows.
  const socketFolder = process.platform === 'win32' ? undefined : mkdtempSync(join(tmpdir(), 'pg-taste-'));
  let unlock: (() => void) | undefined;
  const starting = lock(folder, socketFolder).then((release) => {
    unlock = release;
    return start(folder, log, port, socketFolder);
  });

  let stopping: Promise<void> | undefined;
  const stop = (): Promise<void> => {
    stopping ??= starting
      .then((database) => database.stop())
      .finally(() => {
        for (const signal of SIGNALS) process.off(signal, onSignal);
        unlock?.();
        if (socketFolder) rmSync(socketFolder, { recursive: true, force: true });
      });
    return stopping;
  };
  // A program that listens for the signal itself calls stop, and chooses its own exit code.
  const onSignal = (signal: NodeJS.Signals): void => {
    if (process.listenerCount(signal) === 1) void stop().finally(() => process.exit(128 + constants.signals[signal]));
  };
  for (const signal of SIGNALS) process.on(signal, onSignal);

  // After a start that failed, stop cleans up and rejects with that failure.
  await starting.catch(stop);
  return { ...(await starting), stop };
}
