import { setTimeout as sleep } from 'node:timers/promises';
import { Jellyfin } from '@jellyfin/sdk';
import type { LibraryApiGetItemsRequest } from '@jellyfin/sdk/lib/generated-client/api/library-api.js';
import type { BaseItemDto, UserDto } from '@jellyfin/sdk/lib/generated-client/models/index.js';
import { getLibraryApi } from '@jellyfin/sdk/lib/utils/api/library-api.js';
import { getLibraryStructureApi } from '@jellyfin/sdk/lib/utils/api/library-structure-api.js';
import { getPlaylistApi } from '@jellyfin/sdk/lib/utils/api/playlist-api.js';
import { getSystemApi } from '@jellyfin/sdk/lib/utils/api/system-api.js';
import { getUserApi } from '@jellyfin/sdk/lib/utils/api/user-api.js';
import axios, { type AxiosError } from 'axios';
import { TasteError } from '../../scripts/errors.js';
import { version } from '../../scripts/install/release.js';

export type Item = BaseItemDto & { Id: string };
export type User = UserDto & { Id: string };
export type Query = LibraryApiGetItemsRequest;

export interface ServerInfo {
  id: string;
  name: string;
  version: string;
  /** From 10.11, a key can remove a playlist's entries, and ask which items were edited. */
  isRecent: boolean;
  /** From 12, starting to watch something again leaves it marked as played. */
  keepsPlayed: boolean;
}

const ATTEMPTS = 3;
const PAGE = 500;
const RETRY = 'Nothing was taken for deleted. The next poll tries again.';
// Without these, missing episodes appear, and collections replace their films.
const PLAIN: Query = { recursive: true, excludeLocationTypes: ['Virtual'], collapseBoxSetItems: false, enableImages: false };

/** The library's own errors carry the request, and so the key. Only a status or a code is passed on. */
function explained(doing: string, { response, code }: AxiosError): TasteError {
  const status = response?.status;
  const failure = (message: string, hint: string): TasteError => new TasteError(`${message}, while ${doing}`, hint, String(status ?? code));
  if (status === 401) return failure('Jellyfin refused the key', 'Make one under Dashboard, API Keys, and set JELLYFIN_KEY to it.');
  if (status && status < 400) return failure('Jellyfin redirected the request', 'Set JELLYFIN_URL to the address that it leads to.');
  if (status) return failure(`Jellyfin answered ${status}`, status < 500 ? 'Check JELLYFIN_URL, and Jellyfin’s log.' : RETRY);
  if (code === 'ECONNABORTED' || code === 'ETIMEDOUT') return failure('Jellyfin timed out', `Raise JELLYFIN_TIMEOUT_SECONDS. ${RETRY}`);
  return failure(`Jellyfin cannot be reached (${code})`, 'Check that it is running, and the address in JELLYFIN_URL.');
}

/** A write is never repeated, since one that timed out may have been done. */
async function send<T>(doing: string, request: () => Promise<{ data: T }>, attempts = ATTEMPTS): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return (await request()).data;
    } catch (error) {
      if (attempt === attempts || ((error as AxiosError).response?.status ?? 500) < 500) throw explained(doing, error as AxiosError);
      await sleep(250 * attempt ** 2);
    }
  }
}

const unexpected = (what: string): TasteError =>
  new TasteError(`the answer holds no ${what}`, `Check that JELLYFIN_URL is Jellyfin’s. ${RETRY}`);

/** Every call that the companion makes. None of them can delete an item. */
export class Server {
  private readonly api;

  constructor(url: string, key: string, timeoutSeconds: number) {
    // The key goes to this address alone.
    const http = axios.create({ timeout: timeoutSeconds * 1000, maxRedirects: 0, proxy: false });
    const client = { clientInfo: { name: 'pg_taste', version }, deviceInfo: { name: 'pg_taste', id: 'pg_taste' } };
    this.api = new Jellyfin(client).createApi(url, key, http as never);
  }

  async info(): Promise<ServerInfo> {
    const { Id, ServerName, Version } = await send('asking its version', () => getSystemApi(this.api).getSystemInfo());
    if (!Id || !Version) throw unexpected('version');
    const [major, minor] = Version.split('.').map(Number);
    return { id: Id, name: ServerName ?? 'Jellyfin', version: Version, isRecent: major > 10 || minor >= 11, keepsPlayed: major >= 12 };
  }

  async users(): Promise<User[]> {
    const users = await send('reading the users', () => getUserApi(this.api).getUsers());
    if (!Array.isArray(users) || users.length === 0) throw unexpected('users');
    return users as User[];
  }

  async libraries(): Promise<{ id: string; name: string }[]> {
    const folders = await send('reading the libraries', () => getLibraryStructureApi(this.api).getVirtualFolders());
    if (!Array.isArray(folders)) throw unexpected('libraries');
    return folders
      .filter(({ CollectionType: kind, ItemId }) => ItemId && (!kind || ['movies', 'tvshows', 'mixed'].includes(kind)))
      .map(({ ItemId, Name }) => ({ id: ItemId as string, name: Name ?? '' }));
  }

  async page(query: Query): Promise<{ items: Item[]; total: number }> {
    const request = { ...PLAIN, enableUserData: Boolean(query.userId), sortBy: ['DateCreated', 'SortName'], ...query } as Query;
    const { Items, TotalRecordCount } = await send('reading items', () => getLibraryApi(this.api).getItems(request));
    if (!Array.isArray(Items) || TotalRecordCount === undefined) throw unexpected('items');
    return { items: Items as Item[], total: TotalRecordCount };
  }

  /** Every match, a page at a time. It fails rather than end early, or span a change that shifts the pages. */
  async *pages(query: Query, size = PAGE): AsyncGenerator<{ items: Item[]; total: number }> {
    for (let read = 0, expected: number | undefined; read !== expected; ) {
      const page = await this.page({ ...query, startIndex: read, limit: size });
      expected ??= page.total;
      read += page.items.length;
      if (page.total !== expected || read > expected || (page.items.length === 0 && read < expected))
        throw new TasteError(`Jellyfin promised ${expected} items, and then gave ${read} of ${page.total}`, RETRY);
      yield page;
    }
  }

  async ids(query: Query): Promise<string[]> {
    const ids: string[] = [];
    for await (const { items } of this.pages({ ...query, enableUserData: false })) ids.push(...items.map(({ Id }) => Id));
    return ids;
  }

  /** Nothing if the playlist is gone. */
  async entries(playlistId: string, userId: string): Promise<Item[] | undefined> {
    try {
      const { Items, TotalRecordCount } = await send('reading a playlist', () =>
        getPlaylistApi(this.api).getPlaylistItems({ playlistId, userId }),
      );
      if (!Array.isArray(Items) || Items.length < (TotalRecordCount ?? 0)) throw unexpected('whole playlist');
      return Items as Item[];
    } catch (error) {
      if ((error as TasteError).code === '404') return undefined;
      throw error;
    }
  }

  async createPlaylist(Name: string, UserId: string, Ids: string[]): Promise<string> {
    const createPlaylistDto = { Name, UserId, Ids, MediaType: 'Video', IsPublic: false } as const;
    const { Id } = await send('making a playlist', () => getPlaylistApi(this.api).createPlaylist({ createPlaylistDto }), 1);
    if (!Id) throw unexpected('playlist');
    return Id;
  }

  async append(playlistId: string, userId: string, ids: string[]): Promise<void> {
    await send('adding to a playlist', () => getPlaylistApi(this.api).addItemToPlaylist({ playlistId, userId, ids }), 1);
  }

  async removeEntries(playlistId: string, entryIds: string[]): Promise<void> {
    await send('removing from a playlist', () => getPlaylistApi(this.api).removeItemFromPlaylist({ playlistId, entryIds }), 1);
  }
}
