/** How a kind of file is recognised, and which of its columns is which column of import_rows (sql/import/1_stage.sql). */
export interface Format {
  name: string;
  role: 'titles' | 'events' | 'seen' | 'likes';
  /** Headings that it must have, as `plain` writes them. */
  needs: string[];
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

/** Files that come without headings, by their first line. They have no quoting either. */
export const HEADLESS: { line: RegExp; separator: string; headings: string }[] = [
  { line: /^\d+::\d+::[\d.]+::\d+\s*$/, separator: '::', headings: 'userid movieid rating timestamp' },
  { line: /^\d+::(?!.*::.*::).*\(\d{4}\)\s*::/, separator: '::', headings: 'movieid title genres' },
  {
    line: /^[^\t]*\d[^\t]*(\t[\da-f-]{32,36}){2}(\t[^\t]*){6}/i,
    separator: '\t',
    headings: 'datecreated userid itemid itemtype itemname method client device playduration',
  },
];

/** Our own tables, in the order of loading, each with the headings that tell it from the others. */
export const TABLES: Record<string, string[]> = {
  items: ['item_id', 'name'],
  feedback: ['item_id', 'kind'],
  sessions: ['item_id'],
  users: ['user_id'],
};
