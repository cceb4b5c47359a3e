import { PGlite } from '@electric-sql/pglite';
import { vector } from '@electric-sql/pglite-pgvector';
import { PGLiteSocketServer } from '@electric-sql/pglite-socket';

export interface EmbeddedDatabase {
  url: string;
  /** The data directory, from which another can start without installing again. */
  snapshot(): Promise<Blob>;
  stop(): Promise<void>;
}

/** PostgreSQL in this process, in memory, on a loopback port. Port 0 takes a free one. */
export async function startEmbedded(port = 0, snapshot?: Blob): Promise<EmbeddedDatabase> {
  const db = await PGlite.create({ extensions: { vector }, loadDataDir: snapshot });
  const server = new PGLiteSocketServer({ db, host: '127.0.0.1', port, maxConnections: 20 });
  try {
    await server.start();
  } catch (error) {
    await db.close();
    throw error;
  }
  return {
    url: `postgres://postgres@${server.getServerConn()}/postgres?sslmode=disable`,
    snapshot: () => db.dumpDataDir('none'),
    stop: async () => {
      await server.stop();
      await db.close();
    },
  };
}
