// Which playlists are the companion's own. It writes to no other, and deletes no other.
import { type ListType, playlistName } from './names.js';
import type { Entry, Person, Playlist } from './server.js';
import { digest, type Poll } from './store.js';

/** A row of taste_companion.playlists. */
export interface Stored {
  item_type: ListType;
  playlist_id?: string | null;
  stamp?: string | null;
  name_option?: string | null;
  entries?: string[] | null;
  is_writing?: boolean;
  basis?: string | null;
  making?: { name?: string; others: string[] } | null;
}

/** One of our playlists, as it is on the server now. */
export interface Owned extends Stored {
  playlist_id: string;
  current: Entry[];
}

export const itemsOf = (entries: Entry[]): string[] => entries.map(({ item }) => item);
export const isSame = (a?: string[] | null, b?: string[] | null): boolean => String(a ?? []) === String(b ?? []);
export const stampOf = ({ name, madeAt }: Playlist): string => digest([name, madeAt]);

export async function storedFor({ db, server }: Poll, person: Person): Promise<Stored[]> {
  const sql = 'SELECT * FROM taste_companion.playlists WHERE (server_id, user_id) = ($1, $2) ORDER BY item_type';
  return (await db.query(sql, [server, person.id])).rows;
}

export async function save({ db, server }: Poll, person: Person, stored: Stored): Promise<void> {
  const { item_type, playlist_id, stamp, name_option, entries, is_writing = false, basis, making } = stored;
  await db.query(
    `INSERT INTO taste_companion.playlists
       (server_id, user_id, item_type, playlist_id, stamp, name_option, entries, is_writing, basis, making)
     VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)
     ON CONFLICT (server_id, user_id, item_type) DO UPDATE
     SET (playlist_id, stamp, name_option, entries, is_writing, basis, making) = ($4, $5, $6, $7, $8, $9, $10)`,
    [server, person.id, item_type, playlist_id, stamp, name_option, entries, is_writing, basis, making],
  );
}

export async function forget({ db, server }: Poll, person: Person, type: ListType): Promise<void> {
  await db.query('DELETE FROM taste_companion.playlists WHERE (server_id, user_id, item_type) = ($1, $2, $3)', [server, person.id, type]);
}

/** After a run that died between making a playlist and storing its id: the new one that holds just what was sent. */
async function recover({ media }: Poll, person: Person, stored: Stored): Promise<Owned | undefined> {
  const { name = playlistName(stored.item_type, person.name), others = [] } = stored.making ?? {};
  const sent = stored.entries ?? [];
  for (const playlist of await media.playlists(person)) {
    if (playlist.name !== name || others.includes(playlist.id)) continue;
    const current = await media.entries(person, playlist.id, sent.length);
    if (current && isSame(itemsOf(current).sort(), sent.toSorted()))
      return { ...stored, playlist_id: playlist.id, stamp: stampOf(playlist), making: null, current };
  }
  return undefined;
}

/**
 * The playlist that a row stands for, unless it is gone. A stored id is no proof: Jellyfin derives a playlist's id from
 * its name, so one that a person makes after deleting ours can get the same id. So a playlist that does not hold just
 * what we wrote must still have its name and date, or most of its entries.
 */
export async function find(poll: Poll, person: Person, stored: Stored): Promise<Owned | undefined> {
  if (stored.making) return recover(poll, person, stored);
  const { playlist_id } = stored;
  const written = stored.entries ?? [];
  const current = playlist_id && (await poll.media.entries(person, playlist_id, written.length));
  if (!playlist_id || !current) return undefined;
  const items = itemsOf(current);
  if (stored.stamp && written.length > 0 && isSame(items, written)) return { ...stored, playlist_id, current };

  const listed = (await poll.media.playlists(person)).find(({ id }) => id === playlist_id);
  if (!listed) return undefined;
  const isAsMade = stored.stamp ? stored.stamp === stampOf(listed) : listed.name === playlistName(stored.item_type, person.name);
  const holdsMost = written.filter((item) => items.includes(item)).length > written.length / 2;
  return isAsMade || holdsMost ? { ...stored, playlist_id, stamp: stampOf(listed), current } : undefined;
}

/** Deletes one of our playlists. On Jellyfin the same call would delete a film's files, so the id is checked once more. */
export async function remove(poll: Poll, person: Person, owned: Owned, isDryRun?: boolean): Promise<boolean> {
  const listed = (await poll.media.playlists(person)).find(({ id }) => id === owned.playlist_id);
  if (listed) poll.print(`${isDryRun ? 'Would remove' : 'Removing'} "${listed.name}" of ${person.name}.`);
  if (isDryRun) return Boolean(listed);
  if (listed) await poll.media.delete(person, listed.id);
  await forget(poll, person, owned.item_type);
  return Boolean(listed);
}
