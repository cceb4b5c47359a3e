import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type pg from 'pg';
import copyStreams from 'pg-copy-streams';

/** Whole rows, in COPY's text format. */
type Chunks = Iterable<string> | AsyncIterable<string>;

const BATCH_CHARACTERS = 4_000_000;
const EMBEDDED_FILE = '/tmp/pg-taste-rows'; // in PGlite's own memory

/** PGlite cannot read COPY from a connection, so each batch reaches it as a file. */
async function copyThroughFile(client: pg.Client, into: string, chunks: Chunks): Promise<void> {
  const send = async (text: string): Promise<void> => {
    const [{ id }] = (await client.query('SELECT lo_from_bytea(0, $1) AS id', [Buffer.from(text)])).rows;
    await client.query('SELECT lo_export($1, $2), lo_unlink($1)', [id, EMBEDDED_FILE]);
    await client.query(`COPY ${into} FROM '${EMBEDDED_FILE}'`);
  };
  let batch = '';
  for await (const chunk of chunks) {
    batch += chunk;
    if (batch.length < BATCH_CHARACTERS) continue;
    await send(batch);
    batch = '';
  }
  await send(batch);
}

export async function copy(client: pg.Client, into: string, chunks: Chunks): Promise<void> {
  const [{ is_embedded }] = (await client.query("SELECT version() ~ 'wasm32' AS is_embedded")).rows;
  if (is_embedded) return copyThroughFile(client, into, chunks);
  await pipeline(Readable.from(chunks, { highWaterMark: 2 }), client.query(copyStreams.from(`COPY ${into} FROM STDIN`)));
}
