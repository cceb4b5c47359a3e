import { range, THEMES } from '../support/library.js';
import { Imitation } from './jellyfin-imitation.js';

const HOUR = 36e9; // in ticks

/** A simulated family on an imitated Jellyfin: Ada watches space, Ben horror, a child comedies, and Gone is disabled. */
export function family(version?, { films = 30, series = 3, episodes = 3 } = {}) {
  const jellyfin = new Imitation(version);
  const add = (Id, item) => jellyfin.items.set(Id, { Id, Name: `Title ${Id}`, DateCreated: '2020-01-01T00:00:00.0000000Z', ...item });
  for (const theme of THEMES) {
    const about = (n) => ({
      Genres: [theme],
      Overview: `A ${theme} story about topic${n % 97} and topic${n % 89}.`,
      People: [{ Name: `Director ${theme} ${n % 50}`, Type: 'Director' }],
      OfficialRating: theme === 'horror' ? 'R' : 'PG',
    });
    for (const n of range(films))
      add(`${theme}${n}`, { ...about(n), Type: 'Movie', library: theme === 'western' ? 'attic' : 'films', RunTimeTicks: 2 * HOUR });
    for (const n of range(series)) {
      const SeriesId = `${theme}show${n}`;
      add(SeriesId, { ...about(n), Type: 'Series', library: 'shows' });
      const episode = { Type: 'Episode', library: 'shows', SeriesId, RunTimeTicks: HOUR };
      add(`${SeriesId}special`, { ...episode, ParentIndexNumber: 0, IndexNumber: 1 });
      add(`${SeriesId}missing`, { ...episode, ParentIndexNumber: 1, IndexNumber: 0, LocationType: 'Virtual' });
      for (const at of range(episodes, 1).reverse()) add(`${SeriesId}e${at}`, { ...episode, ParentIndexNumber: 1, IndexNumber: at });
    }
  }
  const person = (Name, Policy = {}) =>
    jellyfin.users.push({ Id: Name.toLowerCase(), Name, Policy: { EnableAllFolders: true, ...Policy } });
  person('Ada');
  person('Ben');
  person('Kid', { EnableAllFolders: false, EnabledFolders: ['films', 'shows'], MaxParentalRating: 10, BlockedTags: ['gore'] });
  person('Gone', { IsDisabled: true });
  for (const [user, theme] of Object.entries({ ada: 'space', ben: 'horror', kid: 'comedy' }))
    for (const n of range(4)) jellyfin.play(user, `${theme}${n}`, 1, new Date(Date.UTC(2024, 0, n + 1)));
  return jellyfin;
}
