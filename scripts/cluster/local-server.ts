import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';

const run = promisify(execFile);
const NOBODY = 65534;

/** PostgreSQL and PgBouncer refuse to run as root. */
export const unprivileged: { uid?: number; gid?: number } = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : {};

export interface LocalPostgres {
  bin: string;
  hasCron: boolean;
  hasProxy: boolean;
}

export interface Cluster {
  url: string;
  port: number;
  folder: string;
  /** Stops without a checkpoint, as a power cut would, and starts again. */
  crash(): Promise<void>;
  /** The two halves of a crash. */
  halt(): Promise<unknown>;
  start(): Promise<unknown>;
  stop(): Promise<void>;
}

/** An installed PostgreSQL server that has pgvector. */
export async function findLocalPostgres(): Promise<LocalPostgres | undefined> {
  const debian = existsSync('/usr/lib/postgresql') ? readdirSync('/usr/lib/postgresql').map((v) => `/usr/lib/postgresql/${v}/bin`) : [];
  for (const bin of [...(process.env.PATH ?? '').split(delimiter), ...debian]) {
    if (!existsSync(join(bin, 'initdb')) || !existsSync(join(bin, 'pg_config'))) continue;
    const [share, version] = (await run(join(bin, 'pg_config'), ['--sharedir', '--version'])).stdout.split('\n');
    const has = (extension: string): boolean => existsSync(join(share, 'extension', `${extension}.control`));
    if (has('vector') && Number(/\d+/.exec(version)) >= 15) return { bin, hasCron: has('pg_cron'), hasProxy: has('plproxy') };
  }
  return undefined;
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

export function serverFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'pg-taste-'));
  if (unprivileged.uid) chownSync(folder, NOBODY, NOBODY);
  return folder;
}

/** A throwaway server on a loopback port: a new one, or a streaming replica of `primary`. */
export async function startCluster({ bin }: LocalPostgres, settings: Record<string, string> = {}, primary?: Cluster): Promise<Cluster> {
  const folder = serverFolder();
  const data = join(folder, 'data');
  const port = await freePort();
  const tool = (name: string, ...args: string[]): Promise<unknown> =>
    run(join(bin, name), ['-D', data, ...args], { ...unprivileged, cwd: folder, env: { PATH: process.env.PATH, LC_ALL: 'C' } });
  const start = (): Promise<unknown> => tool('pg_ctl', '-w', '-l', join(folder, 'log'), 'start');
  const halt = (): Promise<unknown> => tool('pg_ctl', '-w', '-m', 'immediate', 'stop');

  if (primary) await tool('pg_basebackup', '-d', primary.url, '-R', '-c', 'fast', '--no-sync');
  else await tool('initdb', '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--no-locale', '--no-sync');
  const lines = Object.entries({ ...settings, port, listen_addresses: '127.0.0.1', unix_socket_directories: folder });
  writeFileSync(join(data, 'postgresql.conf'), lines.map(([key, value]) => `${key} = '${value}'\n`).join(''), { flag: 'a' });
  await start();

  return {
    url: `postgres://postgres@127.0.0.1:${port}/postgres`,
    port,
    folder,
    crash: async () => void (await halt().then(start)),
    halt,
    start,
    stop: async () => {
      if (existsSync(join(data, 'postmaster.pid'))) await halt();
      rmSync(folder, { recursive: true });
    },
  };
}
