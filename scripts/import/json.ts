import { text } from 'node:stream/consumers';
import { TasteError } from '../errors.js';
import type { Format } from './formats.js';
import type { Input } from './inputs.js';
import { type Encoding, textOf } from './text.js';

type Cells = Record<string, unknown>;

interface TraktTitle {
  title?: string;
  year?: number;
  season?: number;
  number?: number;
  ids?: Cells;
}

interface TraktEntry {
  watched_at?: string;
  last_watched_at?: string;
  rated_at?: string;
  seasons?: { number: number; episodes?: (TraktTitle & TraktEntry)[] }[];
  rating?: number;
  type?: string;
  movie?: TraktTitle;
  show?: TraktTitle;
  episode?: TraktTitle;
}

export interface JsonRows {
  format: Pick<Format, 'name' | 'role' | 'stars' | 'starts'>;
  /** Under the names of import_rows. Nothing else of an entry is kept. */
  rows: Cells[];
  /** How many the source has, where it says. */
  total?: number;
}

function fromTrakt({ watched_at, last_watched_at, rated_at, rating, type, movie, show, episode, seasons }: TraktEntry): Cells[] {
  // A summary of a show lists its episodes.
  const episodes = seasons?.flatMap(({ number: season, episodes = [] }) => episodes.map((one) => ({ ...one, season })));
  if (episodes?.length) return episodes.flatMap((one) => fromTrakt({ show, episode: one, last_watched_at: one.last_watched_at }));

  const { title, year, ids: { imdb, tmdb, tvdb } = {} } = movie ?? show ?? {};
  const { season, number, ids } = episode ?? {};
  const names = episode ? { series: title, name: episode.title, episode: `${season}x${number}`, season, number } : { name: title };
  const kind = type ?? (episode ? 'episode' : show ? 'show' : 'movie');
  const moment = watched_at ?? rated_at ?? last_watched_at;
  const extra = type === 'season' ? type : null;
  return [{ ...names, type: kind, year, imdb, tmdb, tvdb, rating, moment, extra, episode_ids: ids && JSON.stringify({ ...ids }) }];
}

const fromTautulli = (row: Cells): Cells => ({
  user_id: row.user_id ?? row.user,
  user_name: row.user,
  item_id: row.rating_key,
  type: row.live ? 'live' : row.media_type,
  name: row.title,
  series: row.grandparent_title,
  series_key: row.grandparent_rating_key,
  episode: row.media_type === 'episode' ? row.rating_key : null,
  year: row.year,
  season: row.parent_media_index,
  number: row.media_index,
  began: row.started,
  moment: row.stopped || row.started,
  extra: row.state, // still playing
  seconds: row.play_duration ?? row.duration,
});

/** The rows of a Trakt or Tautulli file, or nothing if it is neither. */
export async function readJson(input: Input, encoding: Encoding, sample: string): Promise<JsonRows | undefined> {
  if (!/"((last_)?watched_at|rated_at|rating_key)"/.test(sample)) return undefined;
  let document: (TraktEntry[] & { response?: undefined }) | { response?: { data?: { data?: Cells[]; recordsFiltered?: number } } };
  try {
    document = JSON.parse(await text(await textOf(input, encoding)));
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw new TasteError(`${input.name} is not whole JSON: ${error.message}`, 'Export it again.');
  }
  const { data: history, recordsFiltered: total } = document?.response?.data ?? {};
  if (Array.isArray(history))
    return { format: { name: 'Tautulli', role: 'events' }, rows: history.filter(Boolean).map(fromTautulli), total };
  if (!Array.isArray(document) || !(document[0]?.movie || document[0]?.show)) return undefined;
  return {
    format: { name: 'Trakt', role: document[0].watched_at ? 'events' : 'seen', stars: 2 },
    rows: document.filter(Boolean).flatMap(fromTrakt),
  };
}
