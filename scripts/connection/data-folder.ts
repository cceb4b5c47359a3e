import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { explained, type Log, TasteError } from '../errors.js';
import { type EmbeddedDatabase, startEmbedded } from './embedded.js';

function isRunning(pid: number): boolean {
  try {
    return pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** PGlite has no lock of its own, and blocks the event loop for longer than a lock with a heartbeat would last. */
function lock(folder: string): () => void {
  const file = join(folder, 'pg-taste.pid');
  const release = (): void => rmSync(file, { force: true });
  try {
    mkdirSync(folder, { recursive: true });
    const holder = existsSync(file) && Number(readFileSync(file, 'utf8'));
    if (holder && !isRunning(holder)) release();
    writeFileSync(file, String(process.pid), { flag: 'wx' });
  } catch (error) {
    if (!existsSync(file)) throw explained(error, 'Give --data a folder that you may write to.');
    throw new TasteError(`${folder} is in use by another pg-taste`, `Wait for it to end. If none is running, delete ${file}.`);
  }
  return release;
}

/** Made under another name, so that an interrupted first start leaves no half of a database. */
async function create(dataDir: string): Promise<void> {
  const draft = `${dataDir}.new`;
  rmSync(draft, { recursive: true, force: true });
  await (await startEmbedded(0, { dataDir: draft })).stop();
  renameSync(draft, dataDir);
}

/** The embedded database that is kept in a folder, for one process at a time. */
export async function openFolder(folder: string, log: Log, port = 0): Promise<EmbeddedDatabase> {
  const release = lock(folder);
  try {
    const dataDir = resolve(folder, 'pg-taste-data');
    if (!existsSync(dataDir)) {
      log(`Creating a database in ${folder}…`);
      await create(dataDir);
    }
    const database = await startEmbedded(port, { dataDir });
    return { ...database, stop: () => database.stop().finally(release) };
  } catch (error) {
    release();
    throw error;
  }
}
