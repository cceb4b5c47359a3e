import type { LibraryApiGetItemsRequest } from '@jellyfin/sdk/lib/generated-client/api/library-api.js';
import type * as Api from '@jellyfin/sdk/lib/generated-client/models/index.js';
import { TasteError } from '../../scripts/errors.js';
import { version } from '../../scripts/install/release.js';
import { addressIn, type Call, chunks, Http, ignoring, paged, Redirected } from '../companion/http.js';
import type * as Companion from '../companion/server.js';
import { type Dto, itemOf, personOf, playsOf, ratingsBy } from './translate.js';

type Query = LibraryApiGetItemsRequest;
type Person = Companion.Person;
type Part = Companion.Part;

interface Cursor {
  /** Items saved after this time have not been read. */
  editedAfter: string;
  total: number;
  newest?: string;
}

const ALLOWED = [
  /^GET \/(System\/(Info|Configuration)|Users|Library\/VirtualFolders|Localization\/ParentalRatings|Items)$/,
  /^POST \/Playlists$/,
  /^(GET|POST|DELETE) \/Playlists\/[\w-]+\/Items$/,
  /^DELETE \/Items\/[\w-]+$/,
];
// Without these, missing episodes appear, and collections replace their films.
const PLAIN: Query = { recursive: true, excludeLocationTypes: ['Virtual'], collapseBoxSetItems: false, enableImages: false };
const TYPES: Record<Part['holds'], Api.BaseItemKind[]> = { titles: ['Movie', 'Series'], episodes: ['Episode'] };
const FIELDS: Record<Part['holds'], Api.ItemFields[]> = {
  titles: ['Genres', 'Tags', 'Overview', 'People', 'ProviderIds', 'DateCreated', 'CustomRating'],
  episodes: ['ProviderIds', 'DateCreated', 'CustomRating'],
};
const PARTS_BY_KIND: Record<string, Part['holds'][]> = {
  movies: ['titles'],
  tvshows: ['titles', 'episodes'],
  mixed: ['titles', 'episodes'],
};
// Version 10.11 looks up each title's people one by one, so pages of titles are short.
const PAGE = { titles: 100, episodes: 500, ids: 1000, plays: 500, latestPlays: 50 };
/** Allows for the two machines' clocks. */
const CLOCK_MARGIN_MS = 10 * 60_000;

class JellyfinServer implements Companion.MediaServer<Cursor> {
  readonly info: Companion.ServerInfo;
  private readonly keepsPlayed: boolean;
  private readonly isRecent: boolean;
  private configuration?: Partial<Api.ServerConfiguration>;
  private table?: Api.ParentalRating[];

  constructor(
    private readonly http: Http,
    private readonly headers: Record<string, string>,
    { Id, ServerName, Version }: Api.SystemInfo,
  ) {
    if (!Id || !Version) throw http.unexpected('version');
    const [major, minor] = Version.split('.').map(Number);
    this.keepsPlayed = major >= 12;
    this.isRecent = major > 10 || minor >= 11;
    const tooOld = `Jellyfin ${Version} cannot update a playlist with a key, so nothing was written`;
    const refusal = this.isRecent ? undefined : new TasteError(tooOld, 'Upgrade it to 10.11 or later.');
    this.info = { id: Id, name: ServerName ?? 'Jellyfin', version: Version, address: http.service.address, refusal };
  }

  private send<Answer>(doing: string, call: Call): Promise<Partial<Answer>> {
    return this.http.json<Answer>(doing, { ...call, headers: this.headers });
  }

  private async list<Row>(what: string, path: string): Promise<Row[]> {
    const rows = await this.send(`reading the ${what}`, { path });
    if (!Array.isArray(rows)) throw this.http.unexpected(what);
    return rows;
  }

  private async page(query: Query, startIndex: number, limit: number): Promise<Companion.Page<Dto> & { total: number }> {
    const all = { ...PLAIN, enableUserData: false, sortBy: ['DateCreated', 'SortName'], ...query, startIndex, limit };
    const answer = await this.send<Api.BaseItemDtoQueryResult>('reading items', { path: '/Items', query: all as Call['query'] });
    const { Items: rows, TotalRecordCount: total } = answer;
    if (!Array.isArray(rows) || total === undefined) throw this.http.unexpected('items');
    // For a user, 10.11 cuts the page first and then drops what they may not see, so a short page is not the last.
    return { rows: rows as Dto[], total, next: startIndex + (query.userId || rows.length === 0 ? limit : rows.length) };
  }

  private pages(query: Query, size: number, offset = 0): AsyncGenerator<Companion.Page<Dto>> {
    return paged((startIndex, limit) => this.page(query, startIndex, limit), size, offset);
  }

  private async all(query: Query): Promise<Dto[]> {
    const items: Dto[] = [];
    for await (const { rows } of this.pages(query, PAGE.ids)) items.push(...rows);
    return items;
  }

  private async settings(): Promise<Partial<Api.ServerConfiguration>> {
    this.configuration ??= await this.send('reading its settings', { path: '/System/Configuration' }).catch(ignoring(403, 404));
    return this.configuration ?? {};
  }

  private async ratings(): Promise<Api.ParentalRating[]> {
    this.table ??= await this.list<Api.ParentalRating>('ratings', '/Localization/ParentalRatings').catch(ignoring(403, 404));
    return this.table ?? [];
  }

  async people(): Promise<Person[]> {
    const users = await this.list<Api.UserDto>('users', '/Users');
    if (users.length === 0) throw this.http.unexpected('users');
    const table = users.some(({ Policy }) => Policy?.MaxParentalSubRating != null) ? await this.ratings() : [];
    return users.map((user) => personOf(user, table));
  }

  /** The key acts for everyone. */
  async signIn(): Promise<undefined> {}

  async language(): Promise<string | undefined> {
    const { UICulture, PreferredMetadataLanguage } = await this.settings();
    return UICulture || PreferredMetadataLanguage;
  }

  async parts(): Promise<Part[]> {
    const folders = await this.list<Api.VirtualFolderInfo>('libraries', '/Library/VirtualFolders');
    return folders.flatMap(({ ItemId: library, Name, CollectionType, Locations, LibraryOptions }) => {
      const setup = [Locations?.toSorted(), LibraryOptions?.Enabled];
      return library ? (PARTS_BY_KIND[CollectionType ?? 'mixed'] ?? []).map((holds) => ({ library, name: Name ?? '', holds, setup })) : [];
    });
  }

  async changes(parts: Part[], since?: Cursor): Promise<{ cursor: Cursor; changed: Part[] }> {
    const editedAfter = new Date(Date.now() - CLOCK_MARGIN_MS).toISOString();
    const everything: Query = { includeItemTypes: [...TYPES.titles, ...TYPES.episodes] };
    const { rows, total } = await this.page({ ...everything, sortOrder: ['Descending'] }, 0, 1);
    const cursor = { editedAfter, total, newest: rows[0]?.Id };
    const isChanged =
      since?.total !== total ||
      since.newest !== cursor.newest ||
      (await this.page({ ...everything, ...this.edited(since) }, 0, 1)).total > 0;
    return { cursor, changed: isChanged ? parts : [] };
  }

  /** Version 10.10 cannot filter by this date, so there everything counts as edited. */
  private edited(since?: Cursor): Query {
    return since && this.isRecent ? { minDateLastSaved: since.editedAfter } : {};
  }

  async *items({ library, holds }: Part, selection: Companion.Selection<Cursor>): AsyncGenerator<Companion.Page<Companion.Item>> {
    const only: Query = 'ids' in selection ? selection : { parentId: library, ...('since' in selection && this.edited(selection.since)) };
    const query = { ...only, includeItemTypes: TYPES[holds], fields: FIELDS[holds] };
    for await (const page of this.pages(query, PAGE[holds], 'offset' in selection ? selection.offset : 0)) {
      const ratingOf = page.rows.length > 0 ? ratingsBy(await this.ratings(), (await this.settings()).MetadataCountryCode) : String;
      yield { ...page, rows: page.rows.map((dto) => itemOf(dto, ratingOf)) };
    }
  }

  async count({ library, holds }: Part): Promise<number> {
    return (await this.page({ parentId: library, includeItemTypes: TYPES[holds] }, 0, 1)).total;
  }

  async *ids({ library, holds }: Part): AsyncGenerator<Companion.Page<string>> {
    for await (const page of this.pages({ parentId: library, includeItemTypes: TYPES[holds] }, PAGE.ids))
      yield { ...page, rows: page.rows.map(({ Id }) => Id) };
  }

  /** It names no library and no ids, since with a key either would bypass the person's libraries. */
  async *visibleTitles({ id: userId }: Person, _: Part[], since?: Cursor): AsyncGenerator<string[]> {
    for await (const { rows } of this.pages({ userId, includeItemTypes: TYPES.titles, ...this.edited(since) }, PAGE.ids))
      yield rows.map(({ Id }) => Id);
  }

  /** Asking by id applies ratings and tags. The titles have already passed the person's libraries. */
  async confirm({ id: userId }: Person, offers: Companion.Offer[]): Promise<string[]> {
    return (await this.all({ userId, ids: offers.map(({ item }) => item) })).map(({ Id }) => Id);
  }

  async *viewing({ id: userId }: Person, _: Part[], since?: Date): AsyncGenerator<Companion.Viewing> {
    const playable: Query = { userId, enableUserData: true, includeItemTypes: ['Movie', 'Episode'] };
    const playsIn = (rows: Dto[]): Companion.Viewing => ({ plays: rows.flatMap((dto) => playsOf(dto, this.keepsPlayed)) });
    if (!since) {
      // A resumable item may be another version of a title, which names the main one among its sources.
      const queries: Query[] = [{ filters: ['IsPlayed'] }, { filters: ['IsResumable'], fields: ['MediaSources'] }];
      for (const query of queries) for await (const { rows } of this.pages({ ...playable, ...query }, PAGE.plays)) yield playsIn(rows);
    }
    // In a whole read this finds what was started and is no longer marked, which no filter does.
    const latest: Query = { ...playable, sortBy: ['DatePlayed'], sortOrder: ['Descending'], filters: since ? undefined : ['IsUnplayed'] };
    for await (const { rows } of this.pages(latest, PAGE.latestPlays)) {
      yield playsIn(rows);
      if (rows.some(({ UserData }) => !(Date.parse(UserData?.LastPlayedDate ?? '') > Number(since ?? 0)))) break;
    }
    const favourites = await this.all({ userId, enableUserData: true, includeItemTypes: TYPES.titles, filters: ['IsFavorite'] });
    yield { opinions: favourites.map(({ Id, UserData }) => ({ item_id: Id, kind: 'like', played_at: UserData?.LastPlayedDate })) };
  }

  async playlists({ id: userId }: Person): Promise<Companion.Playlist[]> {
    const items = await this.all({ userId, includeItemTypes: ['Playlist'], fields: ['DateCreated'] });
    return items
      .filter(({ Type }) => Type === 'Playlist')
      .map(({ Id, Name, DateCreated }) => ({ id: Id, name: Name ?? '', madeAt: DateCreated ?? undefined }));
  }

  async entries({ id: userId }: Person, playlist: string): Promise<Companion.Entry[] | undefined> {
    const call = { path: `/Playlists/${playlist}/Items`, query: { userId, enableImages: false, enableUserData: false } };
    const answer = await this.send<Api.BaseItemDtoQueryResult>('reading a playlist', call).catch(ignoring(404));
    if (!answer) return undefined;
    const { Items, TotalRecordCount = 0 } = answer;
    if (!Array.isArray(Items) || Items.length < TotalRecordCount) throw this.http.unexpected('whole playlist');
    return (Items as Dto[]).map(({ Id, PlaylistItemId }) => ({ item: Id, handle: PlaylistItemId ?? Id }));
  }

  async create({ id: UserId }: Person, Name: string, Ids: string[]): Promise<string> {
    const json: Api.CreatePlaylistDto = { Name, UserId, Ids, MediaType: 'Video', IsPublic: false };
    const { Id } = await this.send<Api.PlaylistCreationResult>('making a playlist', { method: 'POST', path: '/Playlists', json });
    if (!Id) throw this.http.unexpected('playlist');
    return Id;
  }

  /** A key cannot reorder a playlist. So the entries that are already in order stay, and the rest are removed and appended. */
  async update({ id: userId }: Person, playlist: string, current: Companion.Entry[], items: string[], unseen: string[]): Promise<void> {
    const path = `/Playlists/${playlist}/Items`;
    // An entry's handle is its item's id.
    const stale = [...unseen];
    let kept = 0;
    for (const { item, handle } of current) {
      // Repeated entries share a handle, so they can only be removed together.
      if (item === items[kept] && current.filter((other) => other.item === item).length === 1) kept++;
      else stale.push(handle);
    }
    for (const entryIds of chunks(stale))
      await this.send('removing from a playlist', { method: 'DELETE', path, query: { entryIds } }).catch((error) => {
        ignoring(400, 403)(error);
        throw new TasteError(
          'this version of Jellyfin will not let a key update a playlist',
          'Upgrade it. The playlist was left as it is.',
        );
      });
    if (kept < items.length) await this.send('adding to a playlist', { method: 'POST', path, query: { userId, ids: items.slice(kept) } });
  }

  async delete(_: Person, playlist: string): Promise<void> {
    await this.send('deleting a playlist', { method: 'DELETE', path: `/Items/${playlist}` });
  }
}

export function jellyfin({ JELLYFIN_URL, JELLYFIN_KEY, JELLYFIN_TIMEOUT_SECONDS: seconds }: NodeJS.ProcessEnv): Companion.Adapter {
  const given = addressIn(JELLYFIN_URL, 'JELLYFIN_URL');
  const key = JELLYFIN_KEY?.trim();
  const keyHint = 'Make a key in Jellyfin under Dashboard, API Keys, and set JELLYFIN_KEY to it.';
  if (!key) throw new TasteError('JELLYFIN_KEY is not set', keyHint);
  const headers = {
    Authorization: `MediaBrowser Client="pg_taste", Device="pg_taste", DeviceId="pg_taste", Version="${version}", Token="${key}"`,
  };

  async function openAt(address: string): Promise<JellyfinServer> {
    const service = { name: 'Jellyfin', address, addressVariable: 'JELLYFIN_URL', allowed: ALLOWED, keyHint };
    const http = new Http(service, { variable: 'JELLYFIN_TIMEOUT_SECONDS', seconds });
    return new JellyfinServer(http, headers, await http.json('asking its version', { path: '/System/Info', headers }));
  }

  /** A server with a base URL redirects to its web client, whose address tells us that URL. */
  function followBaseUrl(error: unknown): Promise<JellyfinServer> {
    if (!(error instanceof Redirected) || error.target.origin !== new URL(given).origin) throw error;
    return openAt(addressIn(error.target.href, 'JELLYFIN_URL'));
  }

  return { name: 'Jellyfin', secrets: new Set([key]), open: () => openAt(given).catch(followBaseUrl) };
}
