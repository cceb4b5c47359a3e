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

/** Our own tables, in the order of loading. */
export const TABLES = ['items', 'feedback', 'sessions', 'users'];

/** The table that a sheet with these headings is for. Ids alone are a list of what someone has watched. */
export function tableFor(headings: string[]): string | undefined {
  const hasAny = (...columns: string[]): boolean => columns.some((column) => headings.includes(column));
  if (!hasAny('item_id')) return hasAny('user_id') ? 'users' : undefined;
  if (hasAny('session_id', 'played_seconds', 'ended_at', 'basket_id')) return 'sessions';
  if (hasAny('kind')) return 'feedback';
  return hasAny('user_id') || headings.filter(Boolean).length === 1 ? 'sessions' : 'items';
}
