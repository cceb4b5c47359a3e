import { TasteError } from '../errors.js';

/** How a kind of file is recognised, and which of its columns is which column of import_rows (sql/addons/import/session/1_stage.sql). */
export interface Format {
  name: string;
  role: 'titles' | 'events' | 'seen' | 'likes';
  /** Headings that it must have, as `plain` writes them. */
  needs: string[];
  /** One of those that may be empty, and so be dropped from the end of a row. */
  mayLack?: string;
  columns: Record<string, string>;
  /** The rating that stands for one star of five. */
  stars?: number;
  /** Whether a time is when the play began. */
  starts?: boolean;
  /** For files that have the same headings as others. */
  path?: RegExp;
}

export const plain = (heading: string): string =>
  heading
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, ' ')
    .trim();

/** Where a heading stands, however it is spaced, or -1. */
export const placeOf = (heading: string, headings: string[]): number =>
  headings.findIndex((one) => one.replaceAll(' ', '') === heading.replaceAll(' ', ''));

const FILM = { name: 'name', year: 'year', rating: 'rating' };
const LETTERBOXD = ['date', 'name', 'year', 'letterboxd uri'];

/** Parts of a Letterboxd export that are no viewing, or that repeat the diary. */
export const NO_VIEWING =
  /(^|\/)(watchlist|reviews|comments)[^/]*$|(^|\/)(lists|deleted|orphaned)\/[^/]+$|(^|\/)(deleted|orphaned)\/\w+\/[^/]+$/i;

export const FORMATS: Format[] = [
  {
    name: 'Letterboxd',
    role: 'events',
    needs: [...LETTERBOXD, 'watched date'],
    mayLack: 'watched date',
    columns: { ...FILM, date: 'logged', 'watched date': 'moment' },
  },
  { name: 'Letterboxd', role: 'likes', needs: LETTERBOXD, columns: { ...FILM, date: 'moment' }, path: /(^|\/)(films|likes)[^/]*$/i },
  { name: 'Letterboxd', role: 'seen', needs: LETTERBOXD, columns: { ...FILM, date: 'moment' } },
  {
    name: 'IMDb',
    role: 'seen',
    stars: 2,
    needs: ['const', 'your rating', 'date rated', 'title'],
    columns: {
      const: 'imdb',
      'your rating': 'rating',
      'date rated': 'moment',
      title: 'name',
      'original title': 'original',
      'title type': 'type',
      'runtime mins': 'minutes',
      year: 'year',
      genres: 'genres',
      directors: 'people',
    },
  },
  {
    name: 'Netflix',
    role: 'events',
    starts: true,
    needs: ['profile name', 'start time', 'duration', 'title'],
    columns: { 'profile name': 'user_id', 'start time': 'moment', duration: 'seconds', title: 'name', 'supplemental video type': 'extra' },
  },
  { name: 'Netflix', role: 'events', needs: ['title', 'date'], columns: { title: 'name', date: 'moment' } },
  { name: 'MovieLens', role: 'titles', needs: ['movieid', 'title'], columns: { movieid: 'ref', title: 'name', genres: 'genres' } },
  { name: 'MovieLens', role: 'titles', needs: ['movieid', 'imdbid'], columns: { movieid: 'ref', imdbid: 'imdb', tmdbid: 'tmdb' } },
  {
    name: 'MovieLens',
    role: 'seen',
    needs: ['userid', 'movieid', 'rating'],
    columns: { userid: 'user_id', movieid: 'ref', rating: 'rating', timestamp: 'moment' },
  },
  {
    name: 'Playback Reporting',
    role: 'events',
    starts: true,
    needs: ['datecreated', 'userid', 'itemid', 'itemtype', 'playduration'],
    columns: { datecreated: 'moment', userid: 'user_id', itemid: 'item_id', itemtype: 'type', itemname: 'name', playduration: 'seconds' },
  },
];

/** Files that come without headings, by a line of their data. It shows the separator, and whether ids are quoted. */
export const HEADLESS: { line: RegExp; headings: string }[] = [
  { line: /^\d+(::)\d+::[\d.]+::\d+\s*$/, headings: 'userid movieid rating timestamp' },
  { line: /^\d+(::)(?!.*::.*::).*\(\d{4}\)\s*::/, headings: 'movieid title genres' },
  {
    line: /^[^\t;]*\d[^\t;]*?([\t;,])("?)[\da-f-]{32,36}\2\1\2[\da-f-]{32,36}\2(\1.*?){6}/i,
    headings: 'datecreated userid itemid itemtype itemname method client device playduration',
  },
];

/** What --column says: a heading of the file, as `plain` writes it, and the column that it fills. */
export interface Mapping {
  heading: string;
  column: string;
}

export const asColumn = (heading: string): string => heading.replaceAll(' ', '_');

export function mappingOf(text: string): Mapping {
  const [, heading = '', column = ''] = /^(.*)=(.*)$/s.exec(text)?.map(plain) ?? [];
  if (!heading || !column)
    throw new TasteError(`cannot read --column ${text}`, "Write the file's heading first: --column 'Order No=basket_id'.");
  return { heading, column: asColumn(column) };
}

/** Each column that these headings fill, and its place. A mapping wins over a heading that has the column's name. */
export function columnsOf(headings: string[], mappings: Mapping[]): [column: string, place: number][] {
  const mapped = mappings.map(({ heading, column }): [string, number] => [column, placeOf(heading, headings)]).filter(([, at]) => at >= 0);
  const own = headings.map((heading, at): [string, number] => [asColumn(heading), at]);
  return [...mapped, ...own.filter(([name, at]) => name && !mapped.some(([column, place]) => column === name || place === at))];
}

/** Our own tables, in the order of loading. */
export const TABLES = ['items', 'feedback', 'sessions', 'users'];

/** The table that a sheet with these headings is for. Ids alone are a list of what someone has watched. */
export function tableFor(headings: string[]): string | undefined {
  const hasAny = (...columns: string[]): boolean => columns.some((column) => headings.includes(column));
  if (!hasAny('item_id')) return hasAny('user_id') ? 'users' : undefined;
  if (hasAny('session_id', 'played_seconds', 'ended_at', 'basket_id')) return 'sessions';
  if (hasAny('kind')) return hasAny('quantity') ? 'sessions' : 'feedback';
  return hasAny('user_id') || headings.filter(Boolean).length === 1 ? 'sessions' : 'items';
}
