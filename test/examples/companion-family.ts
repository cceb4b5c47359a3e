// A simulated family and its library. Each kind of server in the tests is filled from this, and is driven by name.
const THEMES = ['western', 'horror', 'comedy', 'space'];
const upTo = (count: number): number[] => Array.from({ length: count }, (_, n) => n);

export interface Title {
  name: string;
  type: 'Movie' | 'Series' | 'Episode';
  folder: string;
  genres?: string[];
  overview?: string;
  director?: string;
  rating?: string;
  customRating?: string;
  tags?: string[];
  tmdb?: string;
  series?: string;
  season?: number;
  episode?: number;
}

export interface Limits {
  libraries?: string[];
  maxAge?: number;
  /** Jellyfin's finer grade within that age. */
  subScore?: number;
  blockedTags?: string[];
  allowedTags?: string[];
  isDisabled?: boolean;
}

export interface Playlist {
  id: string;
  name: string;
  owner: string;
  isPublic: boolean;
  entries: string[];
}

export const RUNTIME_SECONDS = 3600;
/** Each library's folders. */
export const LIBRARIES: Record<string, string[]> = { films: ['films', 'comedies'], attic: ['attic'], shows: ['shows', 'more shows'] };
export const KID: Limits = { libraries: ['films', 'shows'], maxAge: 10, blockedTags: ['gore'] };
const FOLDERS: Record<string, string> = { western: 'attic', comedy: 'comedies' };

export function seriesOf(name: string, about: Partial<Title>, episodes: number, season = 1): Title[] {
  const episode = { type: 'Episode', folder: about.folder ?? 'shows', series: name } as const;
  return [
    { folder: 'shows', ...about, name, type: 'Series' },
    { ...episode, name: `${name}special`, season: 0, episode: 1 },
    ...upTo(episodes).map((at) => ({ ...episode, name: `${name}e${episodes - at}`, season, episode: episodes - at })),
  ];
}

/** Horror is rated R, and the westerns are in the attic. */
export function catalogue({ films = 30, series = 3, episodes = 2 } = {}): Title[] {
  return THEMES.flatMap((theme, at) => {
    const about = (n: number): Partial<Title> => ({
      genres: [theme],
      overview: `A ${theme} story about topic${n % 97} and topic${n % 89}.`,
      director: `Director ${theme} ${n % 50}`,
      rating: theme === 'horror' ? 'R' : 'PG',
      tmdb: String(1 + at + n * THEMES.length),
    });
    return [
      ...upTo(films).map((n): Title => ({ ...about(n), name: `${theme}${n}`, type: 'Movie', folder: FOLDERS[theme] ?? 'films' })),
      ...upTo(series).flatMap((n) => seriesOf(`${theme}show${n}`, about(films + n), episodes)),
    ];
  });
}

interface Household {
  load(titles: Title[]): unknown;
  addPerson(name: string, limits: Limits): unknown;
  play(person: string, title: string, share: number, at: Date): unknown;
}

/** Ada owns the server and watches space, Ben watches horror, and Kid, who has limits, comedies. */
export async function moveIn(server: Household, titles = catalogue()): Promise<void> {
  await server.load(titles);
  for (const [person, theme] of Object.entries({ Ada: 'space', Ben: 'horror', Kid: 'comedy' })) {
    await server.addPerson(person, person === 'Kid' ? KID : {});
    for (const n of upTo(4)) await server.play(person, `${theme}${n}`, 1, new Date(Date.UTC(2024, 0, n + 1)));
  }
}
