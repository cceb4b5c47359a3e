import { PGlite, type PGliteOptions, protocol } from '@electric-sql/pglite';
import { fuzzystrmatch } from '@electric-sql/pglite/contrib/fuzzystrmatch';
import { vector } from '@electric-sql/pglite-pgvector';
import { PGLiteSocketServer } from '@electric-sql/pglite-socket';
import type { Target } from './target.js';

export interface EmbeddedDatabase {
  url: string;
  /** The same, where no PG* variable can redirect it. */
  target: Target;
  /** The data directory, from which another can start without installing again. */
  snapshot(): Promise<Blob>;
  stop(): Promise<void>;
}

interface EmbeddedOptions extends Pick<PGliteOptions, 'dataDir' | 'loadDataDir'> {
  /** Listen on a Unix socket in this folder, and on no network port. */
  socketFolder?: string;
}

const LOG_FOLDER = '/pglite/data/pg_wal'; // in PGlite's own file system
const LOG_LIMITS = ['-c', 'min_wal_size=32MB', '-c', 'max_wal_size=64MB'];
const DEFAULT_PORT = 5432;

/**
 * PGlite has no checkpointer, so its write-ahead log would grow for as long as it is open. This checkpoints whenever
 * the log has needed another file, after a client's Query or Sync message, where no statement is half sent.
 */
function keepLogShort(db: PGlite): void {
  const countFiles = (): number => db.Module.FS.readdir(LOG_FOLDER).length;
  const execute = db.execProtocolRawStream.bind(db);
  let files = countFiles();
  db.execProtocolRawStream = async (message, options) => {
    await execute(message, options);
    if (!'QS'.includes(String.fromCharCode(message[0])) || db.isInTransaction() || countFiles() <= files) return;
    await execute(protocol.serialize.query('CHECKPOINT'), { onRawData: () => {} });
    files = countFiles();
  };
}

/** PostgreSQL in this process, on a loopback port, and in memory unless it has a `dataDir`. Port 0 takes a free one. */
export async function startEmbedded(port = 0, { socketFolder, ...data }: EmbeddedOptions = {}): Promise<EmbeddedDatabase> {
  const startParams = [...PGlite.defaultStartParams, ...LOG_LIMITS];
  const db = await PGlite.create({ extensions: { vector, fuzzystrmatch }, startParams, ...data });
  keepLogShort(db);
  const socketPort = String(port || DEFAULT_PORT);
  const path = socketFolder && `${socketFolder}/.s.PGSQL.${socketPort}`;
  const server = new PGLiteSocketServer({ db, path, host: '127.0.0.1', port, maxConnections: 20 });
  try {
    await server.start();
  } catch (error) {
    await db.close();
    throw error;
  }
  const [host, boundPort] = socketFolder ? [socketFolder, socketPort] : server.getServerConn().split(':');
  return {
    url: `postgres://postgres@${encodeURIComponent(host)}:${boundPort}/postgres?sslmode=disable`,
    target: { host, port: boundPort, user: 'postgres', dbname: 'postgres', sslmode: 'disable' },
    snapshot: () => db.dumpDataDir('none'),
    stop: async () => {
      await server.stop();
      await db.close();
    },
  };
}
