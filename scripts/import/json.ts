import { text } from 'node:stream/consumers';
import { TasteError } from '../errors.js';
import type { Format } from './formats.js';
import type { Input } from './inputs.js';
import { textOf } from './text.js';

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
  rated_at?: string;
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
}

function fromTrakt({ watched_at, rated_at, rating, type, movie, show, episode }: TraktEntry): Cells {
  const { title, year, ids } = movie ?? show ?? {};
  const names = episode ? { series: title, name: episode.title, episode: `${episode.season}x${episode.number}` } : { name: title };
  return {
    ...names,
    type,
    year,
    imdb: ids?.imdb,
    tmdb: ids?.tmdb,
    tvdb: ids?.tvdb,
    rating,
    moment: watched_at ?? rated_at,
    extra: type === 'season' ? type : null,
  };
}

const fromTautulli = (row: Cells): Cells => ({
  user_id: row.user_id ?? row.user,
  user_name: row.user,
  item_id: row.rating_key,
  type: row.live ? 'live' : row.media_type,
  name: row.title,
  series: row.grandparent_title,
  episode: row.media_type === 'episode' ? row.rating_key : null,
  year: row.year,
  moment: row.stopped || row.started,
  seconds: row.play_duration ?? row.duration,
});

/** The rows of a Trakt or Tautulli file, or nothing if it is neither. */
export async function readJson(input: Input, encoding: string | undefined, sample: string): Promise<JsonRows | undefined> {
  if (!/"(watched_at|rated_at|rating_key)"/.test(sample)) return undefined;
  let document: (TraktEntry[] & { response?: undefined }) | { response?: { data?: { data?: Cells[] } } };
  try {
    document = JSON.parse(await text(await textOf(input, encoding)));
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw new TasteError(`${input.name} is not whole JSON: ${error.message}`, 'Export it again.');
  }
  const history = document.response?.data?.data;
  if (Array.isArray(history)) return { format: { name: 'Tautulli', role: 'events' }, rows: history.filter(Boolean).map(fromTautulli) };
  if (!Array.isArray(document) || !(document[0]?.movie || document[0]?.show)) return undefined;
  return {
    format: { name: 'Trakt', role: document[0].watched_at ? 'events' : 'seen', stars: 2 },
    rows: document.filter(Boolean).map(fromTrakt),
  };
}
