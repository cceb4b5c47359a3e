// An imitation of Jellyfin's API, with the traps of versions 10.10, 10.11 and 12. tsc checks it against the SDK's types.
// An item's id is its name, and a person's is their name in lower case.
import { createHash, randomUUID } from 'node:crypto';
import type * as Dto from '@jellyfin/sdk/lib/generated-client/models/index.js';
import { type Context, Hono } from 'hono';
import { LIBRARIES, type Limits, type Playlist, RUNTIME_SECONDS, type Title } from './companion-family.js';
import { Gate } from './companion-gate.js';

type Item = Title & { savedAt?: number; primary?: string };
type User = { Id: string; Name: string; Policy: Partial<Dto.UserPolicy> };
type UserData = Partial<Dto.UserItemDataDto>;

export const TICKS = RUNTIME_SECONDS * 1e7;
/** The tenths are a sub-score. Canada's are those of version 12. */
const SCORES: Record<string, Record<string, number>> = {
  US: { G: 0, PG: 10, 'PG-13': 13, R: 17 },
  GB: { U: 0, PG: 8, '12A': 12, '15': 15 },
  CA: { G: 0, C8: 8, PG: 8.1, '14A': 14 },
};
const ONLY_ON_REQUEST = ['Genres', 'Tags', 'Overview', 'People', 'ProviderIds', 'DateCreated', 'CustomRating', 'MediaSources'] as const;
const LONGEST_ADDRESS = 8192;
export const BASE_URL = '/jelly';

export const policyOf = ({
  libraries,
  maxAge,
  subScore,
  blockedTags = [],
  allowedTags = [],
  isDisabled = false,
}: Limits): User['Policy'] => ({
  EnableAllFolders: !libraries,
  EnabledFolders: libraries ?? [],
  MaxParentalRating: maxAge ?? null,
  MaxParentalSubRating: subScore ?? null,
  BlockedTags: blockedTags,
  AllowedTags: allowedTags,
  IsDisabled: isDisabled,
});

export class JellyfinImitation {
  readonly key = randomUUID().replaceAll('-', '');
  readonly gate = new Gate((request) => this.answer(request));
  readonly users: User[] = [];
  readonly lists = new Map<string, Playlist & { madeAt: string; mediaType?: string | null }>();
  private readonly items = new Map<string, Item>();
  private readonly userData = new Map<string, UserData>();
  private readonly libraries = { ...LIBRARIES };
  private readonly libraryTags: Record<string, string[]> = {};
  private readonly settings = { UICulture: 'en-US', MetadataCountryCode: 'US' };
  private readonly routes = this.routed();
  private playlistsMade = 0;

  constructor(public version = '10.11.11') {}

  private get is12(): boolean {
    return this.version.startsWith('12');
  }

  get env(): Record<string, string> {
    return { JELLYFIN_URL: this.gate.url + BASE_URL, JELLYFIN_KEY: this.key };
  }

  async start(): Promise<this> {
    await this.gate.start();
    return this;
  }

  stop = (): void => this.gate.stop();

  // What the people on the server do.

  load(titles: Title[]): void {
    for (const title of titles) this.items.set(title.name, { ...title });
  }

  add(titles: Title[]): void {
    for (const title of titles) this.items.set(title.name, { ...title, savedAt: Date.now() });
  }

  edit(name: string, change: Partial<Title>): void {
    Object.assign(this.items.get(name) ?? {}, change, { savedAt: Date.now() });
  }

  deleteItem(name: string): void {
    this.items.delete(name);
  }

  merge(primary: string, alternate: string): void {
    Object.assign(this.items.get(alternate) ?? {}, { primary, savedAt: Date.now() });
  }

  addLibrary(name: string, folders: string[]): void {
    this.libraries[name] = folders;
  }

  tagLibrary(name: string, tags: string[]): void {
    this.libraryTags[name] = tags;
  }

  configure(settings: Partial<JellyfinImitation['settings']>): void {
    Object.assign(this.settings, settings);
  }

  media = (): string[] => [...this.items.keys()];
  idOf = (name: string): string => name;
  libraryId = (name: string): string => name;
  userId = (name: string): string => name.toLowerCase();

  addPerson(Name: string, limits: Limits): void {
    this.users.push({ Id: this.userId(Name), Name, Policy: policyOf(limits) });
  }

  setLimits(name: string, limits: Limits): void {
    Object.assign(this.users.find(({ Name }) => Name === name) ?? {}, { Policy: policyOf(limits) });
  }

  private note(person: string, item: string, change: (before: UserData) => UserData): void {
    const key = `${this.userId(person)}/${item}`;
    const before = this.userData.get(key) ?? {};
    this.userData.set(key, { ...before, ...change(before) });
  }

  /** Jellyfin sets the date and the count when playback starts, and before 12 also clears the mark. */
  play(person: string, item: string, share = 1, at = new Date()): void {
    this.note(person, item, ({ Played, PlayCount = 0 }) => ({
      Played: share > 0.9 || (this.is12 && Played === true),
      PlayCount: PlayCount + 1,
      PlaybackPositionTicks: share >= 0.05 && share <= 0.9 ? share * TICKS : 0,
      LastPlayedDate: at.toISOString(),
    }));
  }

  markUndated(person: string, item: string): void {
    this.note(person, item, () => ({ Played: true }));
  }

  unmark(person: string, item: string): void {
    this.note(person, item, () => ({ Played: false, PlayCount: 0, PlaybackPositionTicks: 0, LastPlayedDate: undefined }));
  }

  like(person: string, item: string, IsFavorite = true): void {
    this.note(person, item, () => ({ IsFavorite }));
  }

  playlists = (): Playlist[] => [...this.lists.values()].map(({ madeAt: _, mediaType: __, ...list }) => structuredClone(list));

  /** The id is a hash of the playlist's folder, which is its name, with a 1 added for as long as that is taken. */
  addPlaylist(owner: string, name: string, entries: string[], isPublic = false, mediaType: string | null = 'Video'): string {
    const idOf = (folder: string): string => createHash('md5').update(folder).digest('hex');
    let folder = name;
    while (this.lists.has(idOf(folder))) folder += '1';
    const madeAt = new Date(Date.UTC(2025, 0, 1, 0, ++this.playlistsMade)).toISOString();
    const playlist = { id: idOf(folder), name, owner, isPublic, mediaType, madeAt, entries: [] };
    this.lists.set(playlist.id, playlist);
    this.append(playlist, entries);
    return playlist.id;
  }

  removeEntries({ id }: Playlist, items: string[]): void {
    const playlist = this.lists.get(id);
    if (playlist) playlist.entries = playlist.entries.filter((entry) => !items.includes(entry));
  }

  deletePlaylist({ id }: Playlist): void {
    this.lists.delete(id);
  }

  // The server.

  private librariesOf({ folder }: Item): string[] {
    return Object.keys(this.libraries).filter((name) => this.libraries[name].includes(folder));
  }

  private scoreOf(rating = ''): number {
    const [, country = this.settings.MetadataCountryCode, name] = /^(?:(GB|CA)-)?(.*)$/.exec(rating) ?? [];
    return SCORES[country][name] ?? SCORES.US[name] ?? 0;
  }

  private passesLimits({ Policy }: User, item: Item): boolean {
    const series = this.items.get(item.series ?? '');
    const tags = [...(item.tags ?? []), ...(series?.tags ?? []), ...this.librariesOf(item).flatMap((name) => this.libraryTags[name] ?? [])];
    const score = this.scoreOf(item.customRating ?? item.rating ?? series?.rating);
    const isAllowed = !Policy.AllowedTags?.length || tags.some((tag) => Policy.AllowedTags?.includes(tag));
    const limit = (Policy.MaxParentalRating ?? score) + (Policy.MaxParentalSubRating ?? 9) / 10;
    return isAllowed && score <= limit && !tags.some((tag) => Policy.BlockedTags?.includes(tag));
  }

  private versionsOf({ name, primary = name }: Item): string[] {
    return [primary, ...this.media().filter((other) => this.items.get(other)?.primary === primary)];
  }

  /** For a user, merged versions and the folders of one series are folded into one of them. */
  private folded(items: Item[]): Item[] {
    const keyOf = (item: Item): string => (item.type === 'Series' && item.tmdb ? `series ${item.tmdb}` : (item.primary ?? item.name));
    return [...new Map(items.map((item) => [keyOf(item), item])).values()];
  }

  private find(c: Context): Item[] {
    const { userId, parentId, minDateLastSaved } = c.req.query();
    const list = (name: string): string[] => c.req.queries(name)?.flatMap((value) => value.split(',')) ?? [];
    const [types, ids, filters] = ['includeItemTypes', 'ids', 'filters'].map(list);
    const user = this.users.find(({ Id }) => Id === userId);
    const dataOf = ({ name }: Item): UserData => this.userData.get(`${userId}/${name}`) ?? {};
    // Version 10.10 binds the wrong parameter for this date.
    const since = minDateLastSaved && (this.version.startsWith('10.10') ? Infinity : Date.parse(minDateLastSaved));
    const isResuming = filters.includes('IsResumable');
    // With a key, a parent or ids bypass the user's libraries.
    const open = !user || parentId || ids.length > 0 || user.Policy.EnableAllFolders ? undefined : (user.Policy.EnabledFolders ?? []);
    const matching = (ids.length > 0 ? ids.flatMap((id) => this.items.get(id) ?? []) : [...this.items.values()]).filter(
      (item) =>
        (types.length === 0 || types.includes(item.type)) &&
        (!parentId || this.libraries[parentId]?.includes(item.folder)) &&
        (!since || (item.savedAt ?? 0) >= since) &&
        // Version 12 lists an alternate version only as something to resume.
        !(this.is12 && item.primary && !isResuming) &&
        (!filters.includes('IsPlayed') || dataOf(item).Played) &&
        (!filters.includes('IsUnplayed') || !dataOf(item).Played) &&
        (!isResuming || dataOf(item).PlaybackPositionTicks) &&
        (!filters.includes('IsFavorite') || dataOf(item).IsFavorite) &&
        (!open || this.librariesOf(item).some((name) => open.includes(name))) &&
        (!user || this.passesLimits(user, item)),
    );
    const found = user ? this.folded(matching) : matching;
    const played = (item: Item): number => Date.parse(dataOf(item).LastPlayedDate ?? '') || 0;
    if (list('sortBy')[0] === 'DatePlayed') found.sort((a, b) => played(a) - played(b));
    return list('sortOrder')[0] === 'Descending' ? found.reverse() : found;
  }

  private dtoOf(item: Item, c: Context): Dto.BaseItemDto {
    const { userId, enableUserData } = c.req.query();
    const fields = String(c.req.queries('fields'));
    const UserData = { Key: item.name, Played: false, PlayCount: 0, ...this.userData.get(`${userId}/${item.name}`) };
    const dto: Dto.BaseItemDto = {
      Id: item.name,
      Name: item.name,
      Type: item.type,
      SeriesId: item.series,
      ParentIndexNumber: item.season,
      IndexNumber: item.episode,
      RunTimeTicks: item.type === 'Series' ? undefined : TICKS,
      OfficialRating: item.rating,
      CustomRating: item.customRating,
      Genres: item.genres ?? [],
      Tags: item.tags ?? [],
      Overview: item.overview,
      People: item.director ? [{ Name: item.director, Type: 'Director' }] : [],
      ProviderIds: item.tmdb ? { Tmdb: item.tmdb } : {},
      DateCreated: '2020-01-01T00:00:00.0000000Z',
      MediaSources: fields.includes('MediaSources') ? this.versionsOf(item).map((Id) => ({ Id })) : undefined,
      UserData: userId && enableUserData !== 'false' ? UserData : undefined,
    };
    for (const field of ONLY_ON_REQUEST) if (!fields.includes(field)) delete dto[field];
    return dto;
  }

  private listItems(c: Context): Dto.BaseItemDtoQueryResult {
    const { userId, startIndex = '0', limit = '1000000', includeItemTypes } = c.req.query();
    const cut = <Row>(rows: Row[]): Row[] => rows.slice(Number(startIndex), Number(startIndex) + Number(limit));
    if (includeItemTypes !== 'Playlist') {
      const found = this.find(c);
      return { Items: cut(found).map((item) => this.dtoOf(item, c)), TotalRecordCount: found.length };
    }
    const isShown = ({ owner, isPublic }: Playlist): boolean => isPublic || this.userId(owner) === userId;
    // Before 12, playlists are counted and paged first, and then those of other people are dropped.
    const counted = [...this.lists.values()].filter((playlist) => !this.is12 || isShown(playlist));
    const shown = cut(counted).filter(isShown);
    const Items = shown.map(({ id, name, madeAt }): Dto.BaseItemDto => ({ Id: id, Name: name, Type: 'Playlist', DateCreated: madeAt }));
    return { Items, TotalRecordCount: counted.length };
  }

  private maySee(person: string, item: string): boolean {
    const [user, found] = [this.users.find(({ Name }) => Name === person), this.items.get(item)];
    return Boolean(user && found && this.passesLimits(user, found));
  }

  /** A series becomes all of its episodes, what is beyond the owner's limits is dropped, and so before 12 is a repeat. */
  private append(playlist: Playlist, ids: string[]): void {
    const episodesOf = (id: string): string[] => this.media().filter((name) => this.items.get(name)?.series === id);
    const added = ids.flatMap((id) => (this.items.get(id)?.type === 'Series' ? episodesOf(id) : id));
    const all = [...playlist.entries, ...added.filter((id) => this.maySee(playlist.owner, id))];
    playlist.entries = this.is12 ? all : [...new Set(all)];
  }

  private routed(): Hono {
    const app = new Hono().basePath(BASE_URL);
    const listed = (c: Context, name: string): string[] => String(c.req.queries(name)).split(',');
    app.get('/System/Info', (c) => c.json({ Id: 'imitation', ServerName: 'Home', Version: this.version } satisfies Dto.SystemInfo));
    app.get('/System/Configuration', (c) => c.json(this.settings satisfies Dto.ServerConfiguration));
    app.get('/Localization/ParentalRatings', (c) => {
      const scores = Object.entries(SCORES[this.settings.MetadataCountryCode]);
      const ratingOf = ([Name, value]: [string, number]): Dto.ParentalRating => {
        const score = Math.floor(value);
        return { Name, Value: score, RatingScore: { score, subScore: Math.round(10 * (value - score)) } };
      };
      return c.json(scores.map(ratingOf));
    });
    app.get('/Users', (c) => c.json(this.users));
    app.get('/Library/VirtualFolders', (c) => {
      const folderOf = (Name: string): Dto.VirtualFolderInfo => ({
        ItemId: Name,
        Name,
        CollectionType: Name === 'shows' ? 'tvshows' : 'movies',
      });
      return c.json(Object.keys(this.libraries).map(folderOf));
    });
    app.get('/Items', (c) => c.json(this.listItems(c)));
    app.delete('/Items/:id', (c) => c.body(null, this.items.delete(c.req.param('id')) || this.lists.delete(c.req.param('id')) ? 204 : 404));
    app.post('/Playlists', async (c) => {
      const { Name, UserId, Ids = [], IsPublic = true, MediaType }: Dto.CreatePlaylistDto = await c.req.json();
      const owner = this.users.find(({ Id }) => Id === UserId)?.Name ?? '';
      return c.json({ Id: this.addPlaylist(owner, Name ?? '', Ids, IsPublic, MediaType ?? null) } satisfies Dto.PlaylistCreationResult);
    });
    app.all('/Playlists/:id/Items', (c) => {
      const playlist = this.lists.get(c.req.param('id'));
      const caller = this.users.find(({ Id }) => Id === c.req.query('userId'))?.Name ?? '';
      if (c.req.method === 'DELETE' && this.version.startsWith('10.10')) return c.body(null, 400);
      if (!playlist || (c.req.method !== 'DELETE' && !playlist.isPublic && playlist.owner !== caller)) return c.body(null, 404);
      const Items = playlist.entries.filter((Id) => this.maySee(caller, Id)).map((Id): Dto.BaseItemDto => ({ Id, PlaylistItemId: Id }));
      if (c.req.method === 'GET') return c.json({ Items, TotalRecordCount: Items.length } satisfies Dto.BaseItemDtoQueryResult);
      if (c.req.method === 'POST') this.append(playlist, listed(c, 'ids'));
      else this.removeEntries(playlist, listed(c, 'entryIds'));
      return c.body(null, 204);
    });
    return app;
  }

  private answer(request: Request): Response | Promise<Response> {
    if (request.url.length > LONGEST_ADDRESS) return new Response(null, { status: 414 });
    if (!new URL(request.url).pathname.startsWith(BASE_URL))
      return new Response(null, { status: 302, headers: { Location: `${BASE_URL}/web/` } });
    const token = /^MediaBrowser .*Token="([^"]*)"/.exec(request.headers.get('Authorization') ?? '')?.[1];
    return token === this.key ? this.routes.fetch(request) : new Response(null, { status: 401 });
  }
}
