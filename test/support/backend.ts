import { findLocalPostgres, freePort, startCluster } from '../../scripts/cluster/local-server.js';
import { startEmbedded } from '../../scripts/connection/embedded.js';

export type BackendKind = 'url' | 'testcontainers' | 'local' | 'pglite';

export interface Backend {
  kind: BackendKind;
  url: string;
  snapshot?(): Promise<Blob>;
  stop(): Promise<unknown>;
}

const SETTINGS = { fsync: 'off', max_connections: '150' };
export const CRON_SETTINGS = {
  shared_preload_libraries: 'pg_cron',
  'cron.use_background_workers': 'on',
  'cron.timezone': 'Asia/Tokyo',
  max_worker_processes: '24',
};

async function startContainer(): Promise<Backend> {
  const { GenericContainer, Wait } = await import('testcontainers');
  const port = await freePort();
  const image = process.env.TEST_IMAGE ?? 'pgvector/pgvector:pg17';

  class OnLoopback extends GenericContainer {
    protected override async beforeContainerCreated(): Promise<void> {
      this.hostConfig.PortBindings = { '5432/tcp': [{ HostIp: '127.0.0.1', HostPort: String(port) }] };
    }
  }
  // Any Debian image with PostgreSQL and pgvector will do, with or without an entry point of its own, or pg_cron.
  const flags = (settings: object): string => Object.entries(settings).reduce((all, [key, value]) => `${all} -c ${key}=${value}`, '');
  const script = `PATH=$(echo /usr/lib/postgresql/*/bin):$PATH
    initdb -D /tmp/data -A trust -E UTF8 --locale=C.UTF-8 --no-sync && echo 'host all all all trust' >>/tmp/data/pg_hba.conf
    [ -f /usr/share/postgresql/*/extension/pg_cron.control ] && cron='${flags(CRON_SETTINGS)}'
    exec postgres -D /tmp/data -k /tmp -h '*' ${flags(SETTINGS)} $cron`;
  const container = await new OnLoopback(image)
    .withUser('postgres')
    .withEntrypoint(['bash', '-c', script])
    .withExposedPorts(5432)
    .withSharedMemorySize(512 * 2 ** 20)
    .withWaitStrategy(Wait.forLogMessage('ready to accept connections'))
    .start();
  return { kind: 'testcontainers', url: `postgres://postgres@${container.getHost()}:${port}/postgres`, stop: () => container.stop() };
}

const STARTERS: Record<BackendKind, () => Promise<Backend>> = {
  url: async () => {
    if (!process.env.TEST_DATABASE_URL) throw new Error('TEST_DATABASE_URL is not set');
    return { kind: 'url', url: process.env.TEST_DATABASE_URL, stop: async () => {} };
  },
  testcontainers: startContainer,
  local: async () => {
    const local = await findLocalPostgres();
    if (!local) throw new Error('no installed PostgreSQL has pgvector');
    return { kind: 'local', ...(await startCluster(local, { ...SETTINGS, ...(local.hasCron && CRON_SETTINGS) })) };
  },
  pglite: async () => ({ kind: 'pglite', ...(await startEmbedded()) }),
};

/** The first backend that starts, or the one that TEST_BACKEND names. */
export async function startBackend(log: (line: string) => void): Promise<Backend> {
  const named = process.env.TEST_BACKEND;
  if (named) {
    if (!Object.hasOwn(STARTERS, named)) throw new Error(`TEST_BACKEND is "${named}". Use ${Object.keys(STARTERS).join(', ')}.`);
    return STARTERS[named as BackendKind]();
  }
  for (const kind of ['url', 'testcontainers', 'local'] as const) {
    try {
      return await STARTERS[kind]();
    } catch (error) {
      log(`Not using ${kind}: ${(error as Error).message.split('\n')[0]}`);
    }
  }
  return STARTERS.pglite();
}
