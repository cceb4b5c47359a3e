import { createHash } from 'node:crypto';
import { TasteError } from '../../scripts/errors.js';
import type { Item, User } from './api.js';
import type { Poll } from './read.js';

export const PLAYLISTS = { Movie: 'Films', Series: 'Series' } as const;

interface Playlist {
  user: User;
  type: keyof typeof PLAYLISTS;
  name: string;
}

/** A row of taste_jellyfin.playlists. */
interface Stored {
  playlist_id?: string | null;
  entries?: string[] | null;
  basis?: string | null;
  others?: string[] | null;
}

interface Pick {
  title: string;
  name: string;
  entry: string;
}

const LENGTH = 20;
const MOST_IDS = 100; // in one address, which Jellyfin keeps to 8 kB
const DEEPEST_RANK = 10_000;

const idsOf = (items: Item[]): string[] => items.map(({ Id }) => Id);
const isSame = (a?: string[] | null, b?: string[] | null): boolean => String(a) === String(b);

async function picks({ db, server }: Poll, { user, type }: Playlist, length: number, skip = 0): Promise<Pick[]> {
  return (await db.query('SELECT * FROM taste_jellyfin.picks($1, $2, $3, $4, $5)', [server, user.Id, type, length, skip])).rows;
}

async function store({ db, server }: Poll, { user, type }: Playlist, { playlist_id, entries, basis, others }: Stored): Promise<void> {
  await db.query(
    `INSERT INTO taste_jellyfin.playlists VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT (server_id, user_id, item_type)
     DO UPDATE SET (playlist_id, entries, basis, others) = ($4, $5, $6, $7)`,
    [server, user.Id, type, playlist_id, entries, basis, others],
  );
}

/** The best picks that Jellyfin itself lets the person see. It knows rules that pg_taste does not, such as inherited tags. */
async function visiblePicks(poll: Poll, playlist: Playlist): Promise<Pick[]> {
  const userId = playlist.user.Id;
  // Asking by id would bypass their libraries. It is enough for an episode, once its series has passed.
  const titles = new Set(await poll.jellyfin.ids({ userId, includeItemTypes: [playlist.type] }));
  const visible: Pick[] = [];
  for (let skip = 0; visible.length < LENGTH && skip < DEEPEST_RANK; skip += MOST_IDS) {
    const page = await picks(poll, playlist, MOST_IDS, skip);
    const allowed = page.filter(({ title, entry }) => entry && titles.has(title));
    const ids = allowed.map(({ entry }) => entry);
    const entries = playlist.type === 'Series' && ids.length ? await poll.jellyfin.ids({ userId, ids }) : ids;
    visible.push(...allowed.filter(({ entry }) => entries.includes(entry)));
    if (page.length < MOST_IDS) break;
  }
  return visible.slice(0, LENGTH);
}

const playlistsOf = ({ jellyfin }: Poll, { user }: Playlist): Promise<string[]> =>
  jellyfin.ids({ userId: user.Id, includeItemTypes: ['Playlist'] });

/** After a run that died between making a playlist and storing its id: the new one that holds just what was sent. */
async function recover(poll: Poll, playlist: Playlist, { others, entries }: Stored): Promise<string | undefined> {
  for await (const { items } of poll.jellyfin.pages({ userId: playlist.user.Id, includeItemTypes: ['Playlist'] })) {
    for (const { Id } of items.filter(({ Id, Name }) => Name === playlist.name && !others?.includes(Id)))
      if (isSame(idsOf((await poll.jellyfin.entries(Id, playlist.user.Id)) ?? []), entries)) return Id;
  }
  return undefined;
}

/** A key cannot reorder a playlist. So the entries that are already in order stay, and the rest are removed and appended. */
async function update({ jellyfin }: Poll, { user }: Playlist, id: string, current: Item[], wanted: string[]): Promise<void> {
  const isRepeated = ({ Id }: Item): boolean => current.filter((other) => other.Id === Id).length > 1;
  const stale: string[] = [];
  let kept = 0;
  for (const entry of current) {
    if (entry.Id === wanted[kept] && !isRepeated(entry)) kept++;
    else stale.push(entry.PlaylistItemId ?? entry.Id);
  }
  for (let at = 0; at < stale.length; at += MOST_IDS) {
    await jellyfin.removeEntries(id, stale.slice(at, at + MOST_IDS)).catch((error) => {
      if (!/^40[03]$/.test(error.code)) throw error;
      throw new TasteError(
        'this version of Jellyfin will not let a key update a playlist',
        'Upgrade Jellyfin. The playlist was left as it is.',
      );
    });
  }
  if (kept < wanted.length) await jellyfin.append(id, user.Id, wanted.slice(kept));
}

/** Makes one of a person's playlists equal to their list. Returns whether that took a change. */
export async function writePlaylist(poll: Poll, user: User, type: Playlist['type'], isDryRun: boolean): Promise<boolean> {
  const { db, jellyfin, server, print } = poll;
  const playlist = { user, type, name: `${PLAYLISTS[type]} for ${user.Name}` };
  const { rows } = await db.query(
    `SELECT p.*, read_at FROM taste_jellyfin.servers s
     LEFT JOIN taste_jellyfin.playlists p ON (p.server_id, user_id, item_type) = (s.server_id, $2, $3) WHERE s.server_id = $1`,
    [server, user.Id, type],
  );
  const [stored] = rows;
  let id: string | undefined = stored.others ? await recover(poll, playlist, stored) : stored.playlist_id;
  const current = id ? await jellyfin.entries(id, user.Id) : undefined;

  // While the list, the person's rights and the catalogue are what they were, Jellyfin need not be asked again.
  const basis = createHash('sha256')
    .update(JSON.stringify([await picks(poll, playlist, MOST_IDS), user.Policy, stored.read_at]))
    .digest('hex');
  if (basis === stored.basis && isSame(idsOf(current ?? []), stored.entries)) return false;

  const wanted = await visiblePicks(poll, playlist);
  const entries = wanted.map(({ entry }) => entry);
  const isChanged = !isSame(idsOf(current ?? []), entries);
  if (isChanged) {
    const added = wanted.filter(({ entry }) => !current?.some(({ Id }) => Id === entry)).map(({ name }) => name);
    const verb = isDryRun ? `Would ${current ? 'update' : 'make'}` : current ? 'Updating' : 'Making';
    print(`${verb} "${playlist.name}", with ${entries.length} titles.${added.length ? ` New: ${added.join('; ')}` : ''}`);
  }
  if (isDryRun) return isChanged;

  if (isChanged && id && current) {
    await store(poll, playlist, { playlist_id: id });
    await update(poll, playlist, id, current, entries);
  } else if (isChanged) {
    await store(poll, playlist, { entries, others: await playlistsOf(poll, playlist) });
    id = await jellyfin.createPlaylist(playlist.name, user.Id, entries);
  }
  await store(poll, playlist, { playlist_id: id, entries, basis });
  return isChanged;
}
