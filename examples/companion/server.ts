// What the companion needs from a media server. Jellyfin and Plex each implement MediaServer.
import type { TasteError } from '../../scripts/errors.js';

export interface ServerInfo {
  id: string;
  name: string;
  version: string;
  address: string;
  /** Set if this version's playlists cannot be kept up to date. */
  refusal?: TasteError;
}

export interface Person {
  id: string;
  name: string;
  /** Disabled, or their limits cannot be read. They become private, and may see nothing. */
  isShutOut: boolean;
  /** Everything that decides what they may see. When it changes, the server is asked again. */
  rights: unknown;
  /** Whether they may see every library, including any that is added later. */
  seesEveryLibrary: boolean;
  /** Whether the server limits them by a rule that taste.users has no column for. */
  hasOwnRules: boolean;
  /** Absent if the server has no such limits, which leaves these columns of taste.users to the admin. */
  limits?: { max_rating: string | null; blocked_tags: string[] };
}

/** The titles of one library, or its episodes. The catalogue is read one part at a time. */
export interface Part {
  library: string;
  name: string;
  holds: 'titles' | 'episodes';
  /** Whatever decides which items the library has, such as its folders. When it changes, everyone's titles are listed again. */
  setup?: unknown;
}

/** A row of taste.items. */
export interface Item {
  item_id: string;
  type: 'Movie' | 'Series' | 'Episode';
  name?: string | null;
  series_id?: string | null;
  season_number?: number | null;
  episode_number?: number | null;
  runtime_seconds?: number | null;
  production_year?: number | null;
  genres?: unknown;
  tags?: unknown;
  people?: unknown;
  overview?: string | null;
  official_rating?: string | null;
  community_rating?: number | null;
  provider_ids?: Record<string, string | null> | null;
  added_at?: string | null;
}

/** What a server remembers of one person's viewing of one item: only its latest state. */
export interface Play {
  /** The item, and then its other versions. The first that is in the catalogue counts. */
  item_ids: string[];
  is_finished: boolean;
  /** Whether `at` is the end of a whole viewing. Otherwise it may be that of a rewatch that was abandoned. */
  is_dated_finish: boolean;
  position_seconds?: number | null;
  at?: string | null;
}

export interface Opinion {
  item_id: string;
  kind: 'like' | 'rating';
  stars?: number;
  /** When it was given, if the server knows. */
  at?: string | null;
  played_at?: string | null;
}

/** Some of a person's viewing. `opinions`, where present, are all that they have. */
export interface Viewing {
  plays?: Play[];
  opinions?: Opinion[];
}

export interface Playlist {
  id: string;
  name: string;
  madeAt?: string;
}

export interface Entry {
  item: string;
  /** The id by which it is removed from its playlist. */
  handle: string;
  play?: Play;
}

/** A film or an episode that may go into a playlist, with the title that it stands for. */
export interface Offer {
  item: string;
  title: string;
  library: string;
}

export interface Page<Row> {
  rows: Row[];
  /** The offset of the next page. */
  next: number;
  total?: number;
}

/** Which items of a part to read: all from an offset, those edited since a cursor was taken, or those with these ids. */
export type Selection<Cursor> = { offset: number } | { since: Cursor } | { ids: string[] };

/** A server during one poll. `Cursor` is JSON that marks a state of the catalogue, and only the adapter reads it. */
export interface MediaServer<Cursor = unknown> {
  info: ServerInfo;
  people(): Promise<Person[]>;
  /** Gets ready to act for a person. Returns the reason if that is not possible. */
  signIn(person: Person): Promise<string | undefined>;
  language(): Promise<string | undefined>;

  parts(): Promise<Part[]>;
  changes(parts: Part[], since?: Cursor): Promise<{ cursor: Cursor; changed: Part[] }>;
  items(part: Part, selection: Selection<Cursor>): AsyncIterable<Page<Item>>;
  count(part: Part): Promise<number | undefined>;
  ids(part: Part): AsyncIterable<Page<string>>;

  /** The titles that the server lists for a person: all of them, or those edited since a cursor was taken. */
  visibleTitles(person: Person, parts: Part[], since?: Cursor): AsyncIterable<string[]>;
  /** The offered items that still exist, and that the person may see now. */
  confirm(person: Person, offers: Offer[]): Promise<string[]>;
  /** All of a person's viewing, or at least what came after a time. */
  viewing(person: Person, parts: Part[], since?: Date): AsyncIterable<Viewing>;

  playlists(person: Person): Promise<Playlist[]>;
  /** Undefined if the playlist is gone. `expected` is the number of entries that it last had. */
  entries(person: Person, playlist: string, expected: number): Promise<Entry[] | undefined>;
  create(person: Person, name: string, items: string[]): Promise<string>;
  /** `unseen` are items that we wrote and that `current` lacks. The server may only be hiding them, so they are removed too. */
  update(person: Person, playlist: string, current: Entry[], items: string[], unseen: string[]): Promise<void>;
  /** For a server that may not keep the order in which items were added. */
  reorder?(person: Person, playlist: string, current: Entry[], items: string[]): Promise<void>;
  delete(person: Person, playlist: string): Promise<void>;
}

/** One make of server, as the command line sees it. */
export interface Adapter {
  name: 'Jellyfin' | 'Plex';
  /** Every key and token that it holds, so that none is printed. */
  secrets: Set<string>;
  open(): Promise<MediaServer>;
}
