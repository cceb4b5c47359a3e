import { setTimeout as sleep } from 'node:timers/promises';
import { clusterAt } from '../cluster/index.js';
import { withClient } from '../connection/connect.js';
import type { Target } from '../connection/target.js';
import { explained, type Log, TasteError } from '../errors.js';
import { dropInstall } from '../install/uninstall.js';
import { formatTable } from './terminal.js';

export interface RefreshOptions {
  server?: number;
  rebuild?: boolean;
}

const SUMMARY = 'server_id, name, state, titles, embedder, viewers, profiles, stale_users, last_refresh, progress, advice';

/** Prints each server's health. Returns whether none needs attention. */
export function status(target: Target, print: Log, json = false): Promise<boolean> {
  // Nothing but the JSON may reach a monitor.
  return withClient(target, json ? undefined : print, async (client) => {
    if (json) {
      // PostgreSQL writes the JSON, since the driver would give each bigint as a string.
      const { rows } = await client.query('SELECT to_json(status) AS server FROM taste.status ORDER BY server_id');
      const servers = rows.map(({ server }) => server);
      print(JSON.stringify(servers, null, 2));
      return servers.every(({ state }) => state !== 'attention');
    }
    const { rows } = await client.query(`SELECT ${SUMMARY} FROM taste.status ORDER BY server_id`);
    print(rows.length ? formatTable(rows.map(({ advice: _, ...row }) => row)) : 'There are no servers yet. Insert one into taste.servers.');
    for (const { server_id, advice } of rows) for (const line of advice) print(server_id === null ? line : `server ${server_id}: ${line}`);
    return rows.every(({ state }) => state !== 'attention');
  });
}

export function refresh(target: Target, { server, rebuild = false }: RefreshOptions, print: Log): Promise<void> {
  return withClient(target, print, async (client) => {
    // Counted from the warnings: behind a pooler, a second statement may reach another backend.
    let failed = 0;
    client.on('notice', ({ hint }) => (failed += Number(hint === 'See taste.runs.')));
    await client.query('CALL taste.refresh($1, $2)', [server ?? null, rebuild]);
    const [{ servers }] = (await client.query('SELECT cardinality(_taste.servers_to_refresh($1)) AS servers', [server ?? null])).rows;
    if (failed > 0) throw new TasteError(`the refresh failed on ${failed} of ${servers} servers`, 'See pg-taste status.');
    print(`Refreshed ${servers} ${servers === 1 ? 'server' : 'servers'}.`);
  });
}

/** What pg_cron and autovacuum do for a server, and nothing does for an embedded database. */
export async function catchUp(target: Target, server: number | undefined, note: Log): Promise<void> {
  note('Refreshing. After a large import this can take minutes…');
  await refresh(target, { server }, note);
  await withClient(target, note, (client) => client.query('VACUUM'));
}

/** Refreshes for ever. A failure is reported and tried again, since the database may only be restarting. */
export async function refreshEvery(milliseconds: number, target: Target, options: RefreshOptions, print: Log): Promise<never> {
  for (let rebuild = options.rebuild; ; rebuild = false) {
    await refresh(target, { ...options, rebuild }, print).catch((error) => {
      const { message, hint } = explained(error);
      print(`${message}. ${hint ?? ''}`);
    });
    await sleep(milliseconds);
  }
}

export interface ListOptions {
  server?: number;
  type: string;
  limit: number;
  json?: boolean;
}

export function printList(target: Target, user: string, { server, type, limit, json }: ListOptions, print: Log, note: Log): Promise<void> {
  return withClient(target, note, async (client) => {
    const servers = server === undefined ? (await client.query('SELECT server_id FROM taste.servers LIMIT 2')).rows : [];
    if (server === undefined && servers.length !== 1) {
      throw new TasteError(`there are ${servers.length ? 'several' : 'no'} servers`, 'Pass --server with one from taste.servers.');
    }
    const id = server ?? servers[0].server_id;
    const { rows } = await client.query('SELECT * FROM taste.recommend($1, $2, $3, $4)', [user, id, type, limit]);
    // A reader's role may not read the catalogue, and then gets no years.
    const years = await client
      .query('SELECT item_id, production_year FROM taste.items WHERE server_id = $1 AND item_id = ANY ($2)', [
        id,
        rows.map((row) => row.item_id),
      ])
      .catch(() => ({ rows: [] }));
    const yearOf = new Map(years.rows.map((row) => [row.item_id, row.production_year]));
    if (json) print(JSON.stringify(rows, null, 2));
    else if (rows.length)
      print(formatTable(rows.map(({ rank, name, item_id, type, reason }) => ({ rank, name, year: yearOf.get(item_id), type, reason }))));
    else print('No title can be recommended: the catalogue is empty, or this user has had all that they may see.');
  });
}

export function uninstall(target: Target, confirm: (question: string) => Promise<boolean>, print: Log): Promise<boolean> {
  return withClient(target, print, async (client) => {
    const { rows } = await client.query("SELECT current_database() AS name, to_regclass('taste._migrations') IS NOT NULL AS installed");
    if (await clusterAt(target)) throw new TasteError('this is a router', 'Drop its database, and run pg-taste uninstall on each shard.');
    if (!rows[0].installed) {
      print('pg_taste is not installed in this database.');
      return true;
    }
    const held = await client.query('SELECT (SELECT count(*) FROM taste.items) AS items, (SELECT count(*) FROM taste.sessions) AS plays');
    const { items, plays } = held.rows[0];
    if (!(await confirm(`Drop pg_taste from database ${rows[0].name}, with its ${items} items and ${plays} plays?`))) return false;

    await dropInstall(target, client, print);
    print('pg_taste is uninstalled. The extensions and the taste_* roles stay, since others may use them.');
    return true;
  });
}
