import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type pg from 'pg';
import { type Log, TasteError } from '../../scripts/errors.js';
import type { MediaServer } from './server.js';

/** One poll of one server. */
export interface Poll {
  db: pg.Client;
  media: MediaServer;
  /** "Jellyfin" or "Plex". */
  make: string;
  /** Its server_id in pg_taste. */
  server: number;
  print: Log;
}

const SCHEMA = ['tables', 'catalogue', 'people', 'viewing', 'picks', 'upgrade']
  .map((name) => readFileSync(new URL(`sql/${name}.sql`, import.meta.url), 'utf8'))
  .join('\n');

/** PostgreSQL can store neither the character NUL nor half of a surrogate pair. */
export const asJson = (value: unknown): string =>
  JSON.stringify(value, (_, own) => (typeof own === 'string' ? own.replaceAll('\0', '').replace(/\p{Cs}/gu, '') : own));

export const digest = (value: unknown): string => createHash('sha256').update(JSON.stringify(value)).digest('base64url');

/** The rows of one of the companion's SQL functions, all of which take the server first. */
export async function call<Row extends pg.QueryResultRow>({ db, server }: Poll, name: string, ...values: unknown[]): Promise<Row[]> {
  const places = [server, ...values].map((_, at) => `$${at + 1}`);
  return (await db.query<Row>(`SELECT * FROM taste_companion.${name}(${places})`, [server, ...values])).rows;
}

/** Takes the server's lock until the connection ends, and brings the companion's schema up to date. */
export async function begin(db: pg.Client, make: string, media: MediaServer, print: Log): Promise<Poll> {
  const { id, name } = media.info;
  const kind = make.toLowerCase();
  const lock = await db.query('SELECT pg_try_advisory_lock(hashtextextended($1, 0)) AS is_ours', [`pg_taste ${kind} ${id}`]);
  if (!lock.rows[0].is_ours) throw new TasteError(`another companion is polling this ${make}`, 'Wait for it to end, or run only one.');
  await db.query('SET client_min_messages = warning');
  // The companion of another server may be doing the same.
  await db.query(`SELECT pg_advisory_xact_lock(hashtextextended('pg_taste companion', 0)); ${SCHEMA}`);
  const { rows } = await db.query('SELECT taste_companion.server_for($1, $2, $3) AS server', [kind, id, name]);
  return { db, media, make, server: rows[0].server, print };
}
