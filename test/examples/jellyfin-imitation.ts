// An imitation of Jellyfin's API, with the traps of versions 10.10, 10.11 and 12. tsc checks it against the SDK's types.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { serve } from '@hono/node-server';
import type * as Dto from '@jellyfin/sdk/lib/generated-client/models/index.js';
import { type Context, Hono } from 'hono';

export type Item = Dto.BaseItemDto & { Id: string; library: string; savedAt?: number };
type User = { Id: string; Name: string; Policy: Partial<Dto.UserPolicy> };
type Playlist = { name: string; owner: string; isPublic: boolean; mediaType?: string | null; entries: string[] };
/** Answers a request in the imitation's stead. `proceed` gives what it would have answered. */
type Fault = (c: Context, proceed: () => Promise<Response>) => Promise<Response | undefined> | Response | undefined;

const AGES: Record<string, number> = { G: 0, PG: 10, 'PG-13': 13, R: 17 };
const ONLY_ON_REQUEST = ['Genres', 'Tags', 'Overview', 'People', 'ProviderIds', 'DateCreated', 'CustomRating'] as const;
const LONGEST_ADDRESS = 8192;

export class Imitation {
  readonly key = randomUUID().replaceAll('-', '');
  readonly items = new Map<string, Item>();
  readonly users: User[] = [];
  readonly playlists = new Map<string, Playlist>();
  readonly userData = new Map<string, Partial<Dto.UserItemDataDto>>();
  /** Tags that a library's items inherit. */
  readonly libraryTags: Record<string, string[]> = {};
  requests: string[] = [];
  fault?: Fault;
  url = '';
  private server?: Server;

  constructor(public version = '10.11.11') {}

  /** Jellyfin sets the date and the count when playback starts, and before 12 also clears the mark. */
  play(user: string, item: string, share = 1, at = new Date()): void {
    const before = this.userData.get(`${user}/${item}`);
    const position = share >= 0.05 && share <= 0.9 ? share * (this.items.get(item)?.RunTimeTicks ?? 0) : 0;
    const Played = share > 0.9 || (this.version.startsWith('12') && before?.Played === true);
    const PlayCount = (before?.PlayCount ?? 0) + 1;
    this.userData.set(`${user}/${item}`, {
      ...before,
      Played,
      PlayCount,
      PlaybackPositionTicks: position,
      LastPlayedDate: at.toISOString(),
    });
  }

  passesLimits({ Policy }: User, item: Item): boolean {
    const series = this.items.get(item.SeriesId ?? '');
    const tags = [...(item.Tags ?? []), ...(series?.Tags ?? []), ...(this.libraryTags[item.library] ?? [])];
    const age = AGES[item.CustomRating ?? item.OfficialRating ?? series?.OfficialRating ?? ''] ?? 0;
    const isAllowed = !Policy.AllowedTags?.length || tags.some((tag) => Policy.AllowedTags?.includes(tag));
    return isAllowed && age <= (Policy.MaxParentalRating ?? age) && !tags.some((tag) => Policy.BlockedTags?.includes(tag));
  }

  private find(c: Context): Item[] {
    const { userId, parentId, minDateLastSaved } = c.req.query();
    const list = (name: string): string[] => c.req.queries(name)?.flatMap((value) => value.split(',')) ?? [];
    const [types, ids, filters] = ['includeItemTypes', 'ids', 'filters'].map(list);
    const user = this.users.find(({ Id }) => Id === userId);
    const dataOf = ({ Id }: Item): Partial<Dto.UserItemDataDto> => this.userData.get(`${userId}/${Id}`) ?? {};
    const hidesVirtual = list('excludeLocationTypes').includes('Virtual');
    // Version 10.10 binds the wrong parameter for this date.
    const since = minDateLastSaved && (this.version.startsWith('10.10') ? Infinity : Date.parse(minDateLastSaved));
    const found = [...this.items.values()].filter(
      (item) =>
        (types.length === 0 || types.includes(item.Type ?? '')) &&
        (!parentId || item.library === parentId) &&
        (ids.length === 0 || ids.includes(item.Id)) &&
        (!since || (item.savedAt ?? 0) >= since) &&
        !(hidesVirtual && item.LocationType === 'Virtual') &&
        (!filters.includes('IsPlayed') || dataOf(item).Played) &&
        (!filters.includes('IsResumable') || dataOf(item).PlaybackPositionTicks) &&
        (!filters.includes('IsFavorite') || dataOf(item).IsFavorite) &&
        // With a key, a parent or ids bypass the user's libraries.
        (!user || parentId || ids.length > 0 || user.Policy.EnableAllFolders || user.Policy.EnabledFolders?.includes(item.library)) &&
        (!user || this.passesLimits(user, item)),
    );
    const played = (item: Item): number => Date.parse(dataOf(item).LastPlayedDate ?? '') || 0;
    if (list('sortBy')[0] === 'DatePlayed') found.sort((a, b) => played(a) - played(b));
    return list('sortOrder')[0] === 'Descending' ? found.reverse() : found;
  }

  private listItems(c: Context): Dto.BaseItemDtoQueryResult {
    const { userId, startIndex = '0', limit = '1000000', includeItemTypes } = c.req.query();
    if (includeItemTypes === 'Playlist') {
      // Before 12, private playlists may be listed to others.
      const shown = [...this.playlists].filter(([, { owner, isPublic }]) => isPublic || owner === userId || !this.version.startsWith('12'));
      return { Items: shown.map(([Id, { name }]) => ({ Id, Name: name, Type: 'Playlist' })), TotalRecordCount: shown.length };
    }
    const found = this.find(c);
    const fields = String(c.req.queries('fields'));
    const Items = found.slice(Number(startIndex), Number(startIndex) + Number(limit)).map(({ library: _, savedAt: __, ...item }) => {
      for (const field of ONLY_ON_REQUEST) if (!fields.includes(field)) delete item[field];
      return { ...item, UserData: userId ? { Key: item.Id, Played: false, ...this.userData.get(`${userId}/${item.Id}`) } : undefined };
    });
    return { Items, TotalRecordCount: found.length };
  }

  /** A series becomes all of its episodes, and before 12 a repeated entry is dropped. */
  private append(playlist: Playlist, ids: string[]): void {
    const episodesOf = (id: string): string[] => [...this.items.values()].filter(({ SeriesId }) => SeriesId === id).map(({ Id }) => Id);
    const all = [...playlist.entries, ...ids.flatMap((id) => (this.items.get(id)?.Type === 'Series' ? episodesOf(id) : id))];
    playlist.entries = this.version.startsWith('12') ? all : [...new Set(all)];
  }

  private routes(): Hono {
    const app = new Hono();
    const listed = (c: Context, name: string): string[] => String(c.req.queries(name)).split(',');
    app.get('/System/Info', (c) => c.json({ Id: 'imitation', ServerName: 'Home', Version: this.version } satisfies Dto.SystemInfo));
    app.get('/Users', (c) => c.json(this.users));
    app.get('/Library/VirtualFolders', (c) => {
      const ids = new Set([...this.items.values()].map(({ library }) => library));
      return c.json([...ids].map((ItemId): Dto.VirtualFolderInfo => ({ ItemId, Name: ItemId })));
    });
    app.get('/Items', (c) => c.json(this.listItems(c)));
    app.delete('/Items/:id', (c) =>
      c.body(null, this.items.delete(c.req.param('id')) || this.playlists.delete(c.req.param('id')) ? 204 : 404),
    );
    app.post('/Playlists', async (c) => {
      const { Name, UserId, Ids = [], IsPublic = true, MediaType }: Dto.CreatePlaylistDto = await c.req.json();
      const [Id, playlist] = [
        randomUUID(),
        { name: Name ?? '', owner: UserId ?? '', isPublic: IsPublic, mediaType: MediaType, entries: [] },
      ];
      this.playlists.set(Id, playlist);
      this.append(playlist, Ids);
      return c.json({ Id } satisfies Dto.PlaylistCreationResult);
    });
    app.all('/Playlists/:id/Items', (c) => {
      const playlist = this.playlists.get(c.req.param('id'));
      if (c.req.method === 'DELETE' && this.version.startsWith('10.10')) return c.body(null, 400);
      if (!playlist || (c.req.method !== 'DELETE' && !playlist.isPublic && playlist.owner !== c.req.query('userId')))
        return c.body(null, 404);
      const Items = playlist.entries.map((Id): Dto.BaseItemDto => ({ Id, PlaylistItemId: `entry${Id}` }));
      if (c.req.method === 'GET') return c.json({ Items, TotalRecordCount: Items.length } satisfies Dto.BaseItemDtoQueryResult);
      if (c.req.method === 'POST') this.append(playlist, listed(c, 'ids'));
      else playlist.entries = playlist.entries.filter((id) => !listed(c, 'entryIds').includes(`entry${id}`));
      return c.body(null, 204);
    });
    return app;
  }

  async start(): Promise<this> {
    const routes = this.routes();
    const gate = new Hono().all('*', async (c) => {
      this.requests.push(`${c.req.method} ${c.req.path}`);
      if (c.req.url.length > LONGEST_ADDRESS) return c.body(null, 414);
      if (!/^MediaBrowser .*Token="([^"]*)"/.exec(c.req.header('Authorization') ?? '')?.includes(this.key)) return c.body(null, 401);
      const proceed = async (): Promise<Response> => routes.fetch(c.req.raw);
      return (await this.fault?.(c, proceed)) ?? proceed();
    });
    this.server = serve({ fetch: gate.fetch, hostname: '127.0.0.1', port: 0, overrideGlobalObjects: false }) as Server;
    await once(this.server, 'listening');
    this.url = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
    return this;
  }

  stop = (): void => this.server?.close().closeAllConnections();
}
