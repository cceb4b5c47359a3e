import { PGlite, type PGliteOptions } from '@electric-sql/pglite';
import { fuzzystrmatch } from '@electric-sql/pglite/contrib/fuzzystrmatch';
import { pg_trgm } from '@electric-sql/pglite/contrib/pg_trgm';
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

/** PostgreSQL in this process, on a loopback port, and in memory unless it has a `dataDir`. Port 0 takes a free one. */
export async function startEmbedded(port = 0, data: Pick<PGliteOptions, 'dataDir' | 'loadDataDir'> = {}): Promise<EmbeddedDatabase> {
  const db = await PGlite.create({ extensions: { vector, pg_trgm, fuzzystrmatch }, ...data });
  const server = new PGLiteSocketServer({ db, host: '127.0.0.1', port, maxConnections: 20 });
  try {
    await server.start();
  } catch (error) {
    await db.close();
    throw error;
  }
  const url = new URL(`postgres://postgres@${server.getServerConn()}/postgres?sslmode=disable`);
  return {
    url: url.href,
    target: { host: url.hostname, port: url.port, user: 'postgres', dbname: 'postgres', sslmode: 'disable' },
    snapshot: () => db.dumpDataDir('none'),
    stop: async () => {
      await server.stop();
      await db.close();
    },
  };
}
