import { TasteError } from '../../scripts/errors.js';
import { addressIn, type Call, chunks, Http, ignoring, paged } from '../companion/http.js';
import type * as Companion from '../companion/server.js';
import { digest } from '../companion/store.js';
import { Accounts, headersFor, PLEX_TV_CALLS, parsePins } from './accounts.js';
import { itemOf, keyOf, type Metadata, playOf, ratingsIn } from './translate.js';

type Person = Companion.Person;
type Part = Companion.Part;
type Page = Companion.Page<Metadata>;

/** For each part: the time of its latest edit, and a hash of its size and its latest rows. */
type Cursor = Record<string, { editedAt: number; state: string } | undefined>;

interface Section {
  key: string | number;
  title?: string;
  type?: string;
  language?: string;
}

interface Container {
  machineIdentifier?: string;
  version?: string;
  totalSize?: number;
  leafCount?: number;
  Metadata?: Metadata[];
  Directory?: Section[];
}

// Some of Plex's GET calls change things, such as /:/scrobble and emptyTrash, so a method alone proves nothing.
export const SERVER_CALLS = [
  /^GET \/(identity|library\/sections|library\/sections\/\d+\/all|library\/metadata\/[\d,]+|status\/sessions\/history\/all)$/,
  /^(GET|POST) \/playlists$/,
  /^(GET|PUT|DELETE) \/playlists\/\d+\/items$/,
  /^PUT \/playlists\/\d+\/items\/\d+\/move$/,
  /^DELETE \/playlists\/\d+$/,
];
const TYPE = { movie: 1, show: 2, episode: 4 };
const PAGE = { titles: 100, episodes: 500, ids: 1000, plays: 500, latest: 50, history: 200 };
/** The owner's id in the server's history, which is not their id on plex.tv. */
const OWNER_ACCOUNT = '1';
/** An edit made this soon before a poll may share its second with one made just after. */
const EDIT_MARGIN_SECONDS = 60;

const nameOf = ({ library, holds }: Part): string => `${library} ${holds}`;

class PlexServer implements Companion.MediaServer<Cursor> {
  private sections: Section[] = [];
  private history?: Promise<Page | undefined>;

  constructor(
    private readonly http: Http,
    private readonly accounts: Accounts,
    readonly info: Companion.ServerInfo,
  ) {}

  /** A call with a person's own token. The catalogue is read with the owner's. */
  private async send(doing: string, caller: Person | 'owner', call: Call): Promise<Container | undefined> {
    const token = caller === 'owner' ? this.accounts.ownerToken : this.accounts.tokenOf(caller);
    return (await this.http.json<{ MediaContainer: Container }>(doing, { ...call, headers: headersFor(token) })).MediaContainer;
  }

  /** Pages may be shortened, and the total may be missing. */
  private async page(caller: Person | 'owner', { path, query }: Call, offset: number, limit: number): Promise<Page> {
    const paging = { 'X-Plex-Container-Start': offset, 'X-Plex-Container-Size': limit };
    const container = await this.send('reading items', caller, { path, query: { ...query, ...paging } });
    if (!container) throw this.http.unexpected('items');
    const { Metadata: rows = [], totalSize } = container;
    return { rows, next: offset + rows.length, total: totalSize === undefined ? undefined : Number(totalSize) };
  }

  private pages(caller: Person | 'owner', call: Call, size: number, offset = 0): AsyncGenerator<Page> {
    return paged((start, limit) => this.page(caller, call, start, limit), size, offset);
  }

  private listingOf({ library, holds }: Part, query: Call['query'] = {}): Call {
    const type = holds === 'episodes' ? TYPE.episode : this.isShows(library) ? TYPE.show : TYPE.movie;
    return { path: `/library/sections/${library}/all`, query: { type, ...query } };
  }

  private isShows(library: string): boolean {
    return this.sections.some(({ key, type }) => String(key) === library && type === 'show');
  }

  /** A part as the caller sees it. A section that is not shared with a person answers 403, and so has no rows. */
  private async *listing(caller: Person | 'owner', part: Part, query: Call['query'], size: number, offset = 0): AsyncGenerator<Page> {
    try {
      yield* this.pages(caller, this.listingOf(part, query), size, offset);
    } catch (error) {
      if (caller === 'owner') throw error;
      ignoring(403, 404)(error as TasteError);
    }
  }

  /** Plex may ignore a filter on a date, so the rows are sorted by it and read until they are too old. */
  private async *newest(
    caller: Person | 'owner',
    part: Part,
    date: 'updatedAt' | 'lastViewedAt',
    after: number,
    query = {},
  ): AsyncGenerator<Page> {
    for await (const page of this.listing(caller, part, { ...query, sort: `${date}:desc` }, PAGE.latest)) {
      yield page;
      if (page.rows.some((row) => !(Number(row[date]) > after))) return;
    }
  }

  /** Plex leaves out the keys that it does not know, and answers 404 if it knows none. */
  private async details(caller: Person | 'owner', keys: string[]): Promise<Metadata[]> {
    const rows: Metadata[] = [];
    for (const some of chunks(keys)) {
      const call = { path: `/library/metadata/${some}`, query: { includeGuids: 1 } };
      const container = await this.send('reading items', caller, call).catch((error) => ignoring(403, 404)(error) ?? ({} as Container));
      if (!container) throw this.http.unexpected('items');
      rows.push(...(container.Metadata ?? []));
    }
    return rows;
  }

  people(): Promise<Person[]> {
    return this.accounts.read(this.info.id);
  }

  signIn(person: Person): Promise<string | undefined> {
    return this.accounts.signIn(person);
  }

  /** A Plex server has no language of its own, but its libraries do. "xn" means none. */
  async language(): Promise<string | undefined> {
    return this.sections.find(({ language }) => language && language !== 'xn')?.language;
  }

  async parts(): Promise<Part[]> {
    const container = await this.send('reading the libraries', 'owner', { path: '/library/sections' });
    if (!container) throw this.http.unexpected('libraries');
    this.sections = (container.Directory ?? []).filter(({ type }) => type === 'movie' || type === 'show');
    return this.sections.flatMap(({ key, title = '', type }) => {
      const kinds: Part['holds'][] = type === 'show' ? ['titles', 'episodes'] : ['titles'];
      return kinds.map((holds) => ({ library: String(key), name: title, holds }));
    });
  }

  async changes(parts: Part[], since?: Cursor): Promise<{ cursor: Cursor; changed: Part[] }> {
    const cursor: Cursor = {};
    for (const part of parts) {
      const { rows, total } = await this.page('owner', this.listingOf(part, { sort: 'updatedAt:desc' }), 0, PAGE.latest);
      const state = digest([total, rows.map(({ ratingKey, updatedAt, title }) => [ratingKey, updatedAt, title])]);
      const editedAt = Math.min(Number(rows[0]?.updatedAt ?? 0), Date.now() / 1000 - EDIT_MARGIN_SECONDS);
      cursor[nameOf(part)] = { editedAt: Math.floor(editedAt), state };
    }
    return { cursor, changed: parts.filter((part) => since?.[nameOf(part)]?.state !== cursor[nameOf(part)]?.state) };
  }

  /** A listing cuts a title's tags short and has no labels, so titles are then read by key. */
  async *items(part: Part, selection: Companion.Selection<Cursor>): AsyncGenerator<Companion.Page<Companion.Item>> {
    if ('ids' in selection) return yield { rows: (await this.details('owner', selection.ids)).map(itemOf), next: selection.ids.length };
    const query = { includeGuids: 1 };
    const pages =
      'since' in selection
        ? this.newest('owner', part, 'updatedAt', selection.since[nameOf(part)]?.editedAt ?? 0, query)
        : this.listing('owner', part, query, PAGE[part.holds], selection.offset);
    for await (const page of pages) {
      const rows = part.holds === 'titles' ? await this.details('owner', page.rows.map(keyOf)) : page.rows;
      yield { ...page, rows: rows.map(itemOf) };
    }
  }

  async count(part: Part): Promise<number | undefined> {
    return (await this.page('owner', this.listingOf(part), 0, 1)).total;
  }

  async *ids(part: Part): AsyncGenerator<Companion.Page<string>> {
    for await (const page of this.listing('owner', part, {}, PAGE.ids)) yield { ...page, rows: page.rows.map(keyOf) };
  }

  async *visibleTitles(person: Person, parts: Part[], since?: Cursor): AsyncGenerator<string[]> {
    for (const part of parts) {
      const pages = since
        ? this.newest(person, part, 'updatedAt', since[nameOf(part)]?.editedAt ?? 0)
        : this.listing(person, part, {}, PAGE.ids);
      for await (const { rows } of pages) yield rows.map(keyOf);
    }
  }

  /** Reading by key may not apply a person's restrictions, so for someone who has any, the titles are listed too. */
  async confirm(person: Person, offers: Companion.Offer[]): Promise<string[]> {
    let allowed = offers;
    if (person.hasOwnRules) {
      const listed = new Set<string>();
      for (const library of new Set(offers.map((offer) => offer.library))) {
        const id = offers.filter((offer) => offer.library === library).map(({ title }) => title);
        for await (const { rows } of this.listing(person, { library, name: '', holds: 'titles' }, { id }, PAGE.ids))
          for (const row of rows) listed.add(keyOf(row));
      }
      allowed = offers.filter(({ title }) => listed.has(title));
    }
    const keys = allowed.map(({ item }) => item);
    return (await this.details(person, keys)).map(keyOf);
  }

  /** One request tells who has finished something since a time, which saves asking everyone about every library. */
  private async hasWatchedSince(person: Person, since: number): Promise<boolean> {
    const call = { path: '/status/sessions/history/all', query: { sort: 'viewedAt:desc' } };
    this.history ??= this.page('owner', call, 0, PAGE.history).catch(() => undefined);
    const history = await this.history;
    const account = this.accounts.isOwner(person) ? OWNER_ACCOUNT : person.id;
    const isNews = ({ accountID, viewedAt, type }: Metadata): boolean =>
      String(accountID) === account && Number(viewedAt) > since && type !== 'track';
    return !history || history.rows.some(isNews);
  }

  async *viewing(person: Person, parts: Part[], since?: Date): AsyncGenerator<Companion.Viewing> {
    if (!since) return yield* this.allViewing(person, parts);
    const after = Number(since) / 1000;
    if (!(await this.hasWatchedSince(person, after))) return;
    for (const part of parts.filter(({ library, holds }) => holds === 'episodes' || !this.isShows(library)))
      for await (const { rows } of this.newest(person, part, 'lastViewedAt', after, { unwatched: 0 }))
        yield { plays: rows.flatMap((row) => playOf(row, { isListedAsWatched: true }) ?? []) };
  }

  private async *allViewing(person: Person, parts: Part[]): AsyncGenerator<Companion.Viewing> {
    const rated: Metadata[] = [];
    const shows = new Map<string, Metadata>();
    for (const part of parts) {
      const isOfShows = part.holds === 'titles' && this.isShows(part.library);
      for await (const { rows } of this.listing(person, part, { unwatched: 0 }, PAGE.plays)) {
        if (part.holds === 'titles') rated.push(...rows.filter(({ userRating }) => userRating !== undefined));
        // A show is listed as watched from its first episode on. It counts itself only if no episode does.
        for (const row of rows)
          if (isOfShows) shows.set(keyOf(row), row);
          else shows.delete(String(row.grandparentRatingKey));
        if (!isOfShows) yield { plays: rows.flatMap((row) => playOf(row, { isListedAsWatched: true }) ?? []) };
      }
      if (isOfShows) continue;
      for await (const { rows } of this.listing(person, part, { inProgress: 1 }, PAGE.ids))
        yield { plays: rows.flatMap((row) => (row.viewOffset && playOf(row)) || []) };
    }
    yield {
      plays: [...shows.values()].flatMap((show) => (show.viewedLeafCount && playOf(show, { isListedAsWatched: true })) || []),
      opinions: ratingsIn(await this.withoutOwners(person, rated)),
    };
  }

  /** Some servers are said to show the owner's ratings through other people's tokens. They are known by their date. */
  private async withoutOwners(person: Person, rated: Metadata[]): Promise<Metadata[]> {
    if (this.accounts.isOwner(person)) return rated;
    const markOf = ({ ratingKey, userRating, lastRatedAt }: Metadata): string => `${ratingKey} ${userRating} ${lastRatedAt}`;
    const owners = new Set((await this.details('owner', rated.map(keyOf))).map(markOf));
    return rated.filter((row) => !row.lastRatedAt || !owners.has(markOf(row)));
  }

  async playlists(person: Person): Promise<Companion.Playlist[]> {
    const playlists: Companion.Playlist[] = [];
    for await (const { rows } of this.pages(person, { path: '/playlists', query: { playlistType: 'video' } }, PAGE.ids))
      playlists.push(...rows.map((row) => ({ id: keyOf(row), name: row.title ?? '', madeAt: row.addedAt?.toString() })));
    return playlists;
  }

  async entries(person: Person, playlist: string, expected: number): Promise<Companion.Entry[] | undefined> {
    const entries: Companion.Entry[] = [];
    try {
      for await (const { rows, total } of this.pages(person, { path: `/playlists/${playlist}/items` }, PAGE.ids)) {
        entries.push(...rows.map((row) => ({ item: keyOf(row), handle: String(row.playlistItemID), play: playOf(row) })));
        if (total === undefined && entries.length >= expected) break;
      }
    } catch (error) {
      return ignoring(404)(error as TasteError);
    }
    return entries;
  }

  private uriOf(items: string[]): string {
    return `server://${this.info.id}/com.plexapp.plugins.library/library/metadata/${items}`;
  }

  async create(person: Person, title: string, items: string[]): Promise<string> {
    const query = { type: 'video', smart: 0, title, uri: this.uriOf(items) };
    const made = (await this.send('making a playlist', person, { method: 'POST', path: '/playlists', query }))?.Metadata?.[0];
    if (!made) throw this.http.unexpected('playlist');
    return keyOf(made);
  }

  /** Entries can be removed only one by one or all at once, so a playlist is emptied unless it only grows. */
  async update(person: Person, playlist: string, current: Companion.Entry[], items: string[], unseen: string[]): Promise<void> {
    const path = `/playlists/${playlist}/items`;
    const onlyGrows = unseen.length === 0 && current.every(({ item }, at) => item === items[at]);
    if (!onlyGrows) await this.send('emptying a playlist', person, { method: 'DELETE', path });
    const added = items.slice(onlyGrows ? current.length : 0);
    if (added.length > 0) await this.send('adding to a playlist', person, { method: 'PUT', path, query: { uri: this.uriOf(added) } });
  }

  async reorder(person: Person, playlist: string, current: Companion.Entry[], items: string[]): Promise<void> {
    const unplaced = [...current];
    let after: string | undefined;
    for (const wanted of items) {
      const at = unplaced.findIndex(({ item }) => item === wanted);
      const [{ handle }] = unplaced.splice(at, 1);
      const call: Call = { method: 'PUT', path: `/playlists/${playlist}/items/${handle}/move`, query: { after } };
      if (at > 0) await this.send('ordering a playlist', person, call);
      after = handle;
    }
  }

  async delete(person: Person, playlist: string): Promise<void> {
    await this.send('deleting a playlist', person, { method: 'DELETE', path: `/playlists/${playlist}` });
  }
}

export function plex({
  PLEX_URL,
  PLEX_TOKEN,
  PLEX_TV_URL,
  PLEX_PINS,
  PLEX_TIMEOUT_SECONDS: seconds,
}: NodeJS.ProcessEnv): Companion.Adapter {
  const address = addressIn(PLEX_URL, 'PLEX_URL');
  const token = PLEX_TOKEN?.trim();
  const keyHint = 'Set PLEX_TOKEN to a current token of the account that owns the server.';
  if (!token) throw new TasteError('PLEX_TOKEN is not set', keyHint);
  const timeout = { variable: 'PLEX_TIMEOUT_SECONDS', seconds };
  const http = new Http({ name: 'Plex', address, addressVariable: 'PLEX_URL', allowed: SERVER_CALLS, keyHint }, timeout);
  const tvAddress = addressIn(PLEX_TV_URL || 'https://plex.tv', 'PLEX_TV_URL');
  const tv = new Http({ name: 'plex.tv', address: tvAddress, addressVariable: 'PLEX_TV_URL', allowed: PLEX_TV_CALLS, keyHint }, timeout);
  const secrets = new Set([token]);
  const accounts = new Accounts(tv, token, parsePins(PLEX_PINS), secrets);

  async function open(): Promise<PlexServer> {
    const answer = await http.json<{ MediaContainer: Container }>('asking its version', {
      path: '/identity',
      headers: headersFor(token as string),
    });
    const { machineIdentifier: id, version } = answer.MediaContainer ?? {};
    if (!id || !version) throw http.unexpected('version');
    return new PlexServer(http, accounts, { id, name: 'Plex', version, address });
  }

  return { name: 'Plex', secrets, open };
}
