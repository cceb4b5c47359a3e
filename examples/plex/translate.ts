// Plex's answers, in the companion's terms.
import type { Item, Opinion, Play } from '../companion/server.js';

type Id = string | number;
type Tags = { tag?: string }[];

/** A row of a listing. Dates are in epoch seconds, and lengths in milliseconds. */
export interface Metadata {
  ratingKey: Id;
  type?: string;
  title?: string;
  year?: number;
  summary?: string;
  contentRating?: string;
  audienceRating?: number;
  duration?: number;
  addedAt?: number;
  updatedAt?: number;
  guid?: string;
  Guid?: { id?: string }[];
  Genre?: Tags;
  Label?: Tags;
  Director?: Tags;
  Role?: Tags;
  grandparentRatingKey?: Id;
  parentIndex?: number;
  index?: number;
  viewCount?: number;
  viewedLeafCount?: number;
  viewOffset?: number;
  lastViewedAt?: number;
  userRating?: number;
  lastRatedAt?: number;
  playlistItemID?: Id;
  /** In the server's history. */
  accountID?: Id;
  viewedAt?: number;
}

const TYPES: Record<string, Item['type']> = { movie: 'Movie', show: 'Series', episode: 'Episode' };
const PROVIDERS: Record<string, string> = { imdb: 'Imdb', tmdb: 'Tmdb', tvdb: 'Tvdb', plex: 'Plex' };
const BEST_RATING = 10;

export const keyOf = ({ ratingKey }: Metadata): string => String(ratingKey);
const dateOf = (seconds?: number): string | null => (seconds ? new Date(seconds * 1000).toJSON() : null);
const tagsOf = (tags: Tags = []): unknown[] => tags.map(({ tag }) => tag);

function providerIds({ guid, Guid = [] }: Metadata): Record<string, string> | null {
  const ids = [guid, ...Guid.map(({ id }) => id)].flatMap((address) => {
    const [scheme, id] = address?.split('://') ?? [];
    return Object.hasOwn(PROVIDERS, scheme ?? '') && id ? [[PROVIDERS[scheme], id]] : [];
  });
  return ids.length > 0 ? Object.fromEntries(ids) : null;
}

export function itemOf(row: Metadata): Item {
  const type = TYPES[row.type ?? ''];
  const isEpisode = type === 'Episode';
  return {
    item_id: keyOf(row),
    type,
    name: row.title,
    series_id: isEpisode ? row.grandparentRatingKey?.toString() : null,
    season_number: isEpisode ? row.parentIndex : null,
    episode_number: isEpisode ? row.index : null,
    runtime_seconds: type === 'Series' ? null : Number(row.duration) / 1000,
    production_year: row.year,
    genres: tagsOf(row.Genre),
    tags: tagsOf(row.Label),
    people: isEpisode ? [] : [...tagsOf(row.Director), ...tagsOf(row.Role)],
    overview: isEpisode ? null : row.summary,
    official_rating: row.contentRating,
    community_rating: row.audienceRating,
    provider_ids: providerIds(row),
    added_at: dateOf(row.addedAt),
  };
}

/** A manual mark may have no count or no date, so a row can be known to be watched only by the listing that it came from. */
export function playOf(row: Metadata, { isListedAsWatched = false } = {}): Play | undefined {
  const { viewCount = 0, viewOffset = 0, lastViewedAt } = row;
  const is_finished = viewCount > 0 || (!viewOffset && (isListedAsWatched || Boolean(lastViewedAt)));
  if (!is_finished && !viewOffset) return undefined;
  return {
    item_ids: [keyOf(row)],
    is_finished,
    is_dated_finish: viewCount > 1,
    position_seconds: viewOffset / 1000,
    at: dateOf(lastViewedAt),
  };
}

/** A person can give only whole numbers. A fraction shows that a tool fills this account with critics' scores. */
export function ratingsIn(rows: Metadata[]): Opinion[] {
  if (rows.some(({ userRating }) => !Number.isInteger(Number(userRating)))) return [];
  return rows
    .filter(({ userRating = 0 }) => userRating > 0 && userRating <= BEST_RATING)
    .map((row) => ({
      item_id: keyOf(row),
      kind: 'rating',
      stars: Number(row.userRating) / 2,
      at: dateOf(row.lastRatedAt),
      played_at: dateOf(row.lastViewedAt),
    }));
}
