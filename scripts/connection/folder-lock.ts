import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createConnection, createServer } from 'node:net';
import { join, resolve } from 'node:path';
import { TasteError } from '../errors.js';

const LOCK = /^pg-taste-(\d+)-\w+\.lock$/;

function isRunning(pid: number): boolean {
  try {
    return pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

function isListening(path: string): Promise<boolean> {
  const socket = createConnection(path);
  return once(socket, 'connect').then(
    () => Boolean(socket.destroy()),
    ({ code }) => code !== 'ECONNREFUSED' && code !== 'ENOENT',
  );
}

/**
 * Keeps a folder to one process, and returns what releases it. PGlite has no lock of its own, and blocks the event loop
 * for longer than a heartbeat would last. So each process listens on a socket in the folder, and then looks for others.
 * A socket answers for as long as its process lives, even from another container, where a process id means nothing.
 */
export async function lockFolder(folder: string, socketFolder?: string): Promise<() => void> {
  // A socket's path may have only about 100 bytes.
  const shortPath = socketFolder ? join(socketFolder, 'folder') : folder;
  if (socketFolder) symlinkSync(resolve(folder), shortPath);

  const own = `pg-taste-${process.pid}-${randomBytes(4).toString('hex')}.lock`;
  const server = createServer((socket) => socket.destroy()).unref();
  // Where the file system has no sockets, the process id in a plain file's name must do.
  await once(server.listen(join(shortPath, own)), 'listening').catch(() => writeFileSync(join(folder, own), ''));
  const release = (): void => {
    server.close();
    rmSync(join(folder, own), { force: true });
  };

  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const [name, pid] = LOCK.exec(entry.name) ?? [];
    if (!name || name === own) continue;
    if (entry.isSocket() ? await isListening(join(shortPath, name)) : isRunning(Number(pid))) {
      release();
      throw new TasteError(
        `${folder} is in use by another pg-taste, here or in another container`,
        `Stop it, or wait for it to end. If none is running, delete ${join(folder, name)}.`,
      );
    }
    rmSync(join(folder, name), { force: true });
  }
  return release;
}
