import type pg from 'pg';
import { type Log, TasteError } from '../../scripts/errors.js';
import type { Query, Server, ServerInfo, User } from './api.js';

/** One poll of one Jellyfin. */
export interface Poll {
  db: pg.Client;
  jellyfin: Server;
  info: ServerInfo;
  /** Its server_id in pg_taste. */
  server: number;
  print: Log;
}

const EVERYTHING: Query = { includeItemTypes: ['Movie', 'Series', 'Episode'] };
const PARTS: Query[] = [
  { includeItemTypes: ['Movie', 'Series'], fields: ['Genres', 'Tags', 'Overview', 'People', 'ProviderIds', 'DateCreated', 'CustomRating'] },
  { includeItemTypes: ['Episode'], fields: ['ProviderIds', 'DateCreated', 'CustomRating'] },
];
const PROGRESS_ITEMS = 10_000;
const LATEST_PLAYS = 50;

/** PostgreSQL cannot store the character NUL. */
export const asJson = (value: unknown): string =>
  JSON.stringify(value, (_, own) => (typeof own === 'string' ? own.replaceAll('\0', '').replace(/\p{Cs}/gu, '') : own));

/** Stores every item, or those that match `only`. Returns their ids, and whether each of them came exactly once. */
async function readItems({ db, jellyfin, server, print }: Poll, only: Query): Promise<{ ids: string[]; isWhole: boolean }> {
  const ids: string[] = [];
  let isWhole = true;
  for (const library of await jellyfin.libraries()) {
    const before = ids.length;
    for (const part of PARTS) {
      for await (const { items } of jellyfin.pages({ ...part, ...only, parentId: library.id })) {
        await db.query('SELECT taste_jellyfin.store_items($1, $2, $3)', [server, library.id, asJson(items)]);
        for (const { Id } of items) if (ids.push(Id) % PROGRESS_ITEMS === 0) print(`Read ${ids.length} items so far…`);
      }
    }
    isWhole &&= new Set(ids.slice(before)).size === ids.length - before;
    if (ids.length > before) print(`Read ${ids.length - before} items of ${library.name}.`);
  }
  return { ids, isWhole };
}

/** Brings the catalogue up to date. Deletions show only when all ids are compared: daily, or when the counts differ. */
export async function readCatalogue(poll: Poll): Promise<void> {
  const { db, jellyfin, info, server } = poll;
  const stored = async (): Promise<pg.QueryResultRow> =>
    (
      await db.query(
        `SELECT *, now() AS now, read_at - interval '10 minutes' AS since, (fully_read_at > now() - interval '1 day') IS NOT TRUE AS is_due,
                (SELECT count(*)::int FROM taste.items WHERE server_id = $1 AND deleted_at IS NULL) AS held
         FROM taste_jellyfin.servers WHERE server_id = $1`,
        [server],
      )
    ).rows[0];
  const { now, since, is_due, held, uncounted, newest } = await stored();
  const { items, total } = await jellyfin.page({ ...EVERYTHING, sortOrder: ['Descending'], limit: 1 });
  if (total === 0 && held > 0)
    throw new TasteError(`Jellyfin lists nothing, where it had ${held} items`, 'Check its libraries. Nothing was taken for deleted.');

  let isChanged = (items[0]?.Id ?? null) !== newest;
  if (!is_due && info.isRecent) {
    // The margin allows for the two machines' clocks.
    const edited = { minDateLastSaved: since.toISOString() };
    isChanged ||= (await jellyfin.page({ ...EVERYTHING, ...edited, limit: 1 })).total > 0;
    if (isChanged) await readItems(poll, edited);
  }
  const needsAll = is_due || (isChanged && !info.isRecent) || total - (await stored()).held !== uncounted;
  if (needsAll) {
    const { ids, isWhole } = await readItems(poll, {});
    if (isWhole && ids.length > 0)
      await db.query(
        `UPDATE taste.items SET deleted_at = now() WHERE server_id = $1 AND item_id = ANY (ARRAY(
           SELECT item_id FROM taste.items WHERE server_id = $1 AND deleted_at IS NULL EXCEPT SELECT unnest($2::text[])))`,
        [server, ids],
      );
  }
  if (needsAll || isChanged)
    await db.query(
      `UPDATE taste_jellyfin.servers SET read_at = $2, fully_read_at = CASE WHEN $3 THEN $2 ELSE fully_read_at END, uncounted = $4, newest = $5
       WHERE server_id = $1`,
      [server, now, needsAll, total - (await stored()).held, items[0]?.Id],
    );
}

/** Stores someone's latest plays and their favourites. A mark can have no date, so every hour all of them are read. */
export async function readViewing({ db, jellyfin, info, server }: Poll, { Id: userId }: User): Promise<void> {
  const { rows } = await db.query(
    `SELECT latest_play, (fully_read_at > now() - interval '1 hour') IS NOT TRUE AS is_due FROM taste_jellyfin.users
     WHERE server_id = $1 AND user_id = $2`,
    [server, userId],
  );
  const [{ latest_play, is_due }] = rows;
  const known = latest_play?.getTime() ?? 0;
  let latest = known;
  const playable: Query = { userId, includeItemTypes: ['Movie', 'Episode'] };
  const queries: Query[] = is_due
    ? [{ filters: ['IsPlayed'] }, { filters: ['IsResumable'] }]
    : [{ sortBy: ['DatePlayed'], sortOrder: ['Descending'] }];

  for (const query of queries) {
    for await (const { items } of jellyfin.pages({ ...playable, ...query }, is_due ? undefined : LATEST_PLAYS)) {
      const plays = asJson(items.map(({ Id, UserData }) => ({ Id, UserData })));
      await db.query('SELECT taste_jellyfin.store_plays($1, $2, $3, $4)', [server, userId, plays, info.keepsPlayed]);
      const dates = items.map(({ UserData }) => Date.parse(UserData?.LastPlayedDate ?? '') || 0);
      latest = Math.min(Math.max(latest, ...dates), Date.now());
      if (!is_due && Math.min(...dates) <= known) break;
    }
  }
  const favourites = await jellyfin.ids({ userId, includeItemTypes: ['Movie', 'Series'], filters: ['IsFavorite'] });
  await db.query('SELECT taste_jellyfin.store_favourites($1, $2, $3)', [server, userId, favourites]);
  await db.query(
    `UPDATE taste_jellyfin.users SET latest_play = $3, fully_read_at = CASE WHEN $4 THEN now() ELSE fully_read_at END
     WHERE server_id = $1 AND user_id = $2`,
    [server, userId, new Date(latest), is_due],
  );
}
