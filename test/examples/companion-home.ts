import { pollOnce, uninstall } from '../../examples/companion/poll.js';
import { jellyfin } from '../../examples/jellyfin/adapter.js';
import { plex } from '../../examples/plex/adapter.js';
import { parseTarget } from '../../scripts/connection/target.js';
import { createDatabase } from '../support/fixtures.js';
import { catalogue, moveIn } from './companion-family.js';
import { JellyfinImitation } from './jellyfin-imitation.js';
import { RealJellyfin } from './jellyfin-real.js';
import { PlexImitation } from './plex-imitation.js';

/** The address of a throwaway Jellyfin, which then takes the imitation's place. See docs/jellyfin.md. */
const REAL_URL = process.env.JELLYFIN_TEST_URL?.replace(/\/$/, '');
export const JELLYFINS = REAL_URL ? ['real Jellyfin'] : ['Jellyfin 10.11', 'Jellyfin 12'];
/** One Jellyfin, for the tests in which its version plays no part. */
export const [JELLYFIN] = JELLYFINS;

const SERVERS = {
  'real Jellyfin': () => new RealJellyfin(REAL_URL),
  'Jellyfin 10.10': () => new JellyfinImitation('10.10.7'),
  'Jellyfin 10.11': () => new JellyfinImitation('10.11.11'),
  'Jellyfin 12': () => new JellyfinImitation('12.0.0'),
  Plex: () => new PlexImitation(),
};

export async function familyOn(kind, closing, titles = catalogue()) {
  const server = closing(await SERVERS[kind]().start());
  await moveIn(server, titles);
  return server;
}

/** The family on a server of some kind, with a database and a companion of its own. */
export async function home(kind, closing, titles?) {
  const server = await familyOn(kind, closing, titles);
  const db = closing(await createDatabase());
  const running =
    (command) =>
    async ({ env = {}, ...options } = {}) => {
      const lines = [];
      server.gate.requests = [];
      const adapter = (kind === 'Plex' ? plex : jellyfin)({ ...server.env, ...env });
      await command(parseTarget(db.url), adapter, options, (line) => lines.push(line));
      return lines.join('\n');
    };
  const playlist = async (name, owner?) =>
    (await server.playlists()).find((one) => one.name === name && one.owner === (owner ?? one.owner));
  return {
    server,
    db,
    poll: running(pollOnce),
    uninstall: running(uninstall),
    playlist,
    entries: async (name, owner?) => (await playlist(name, owner))?.entries,
    names: async () => (await server.playlists()).map(({ owner, name }) => `${owner}: ${name}`).sort(),
    state: async () => (await server.playlists()).toSorted((a, b) => a.id.localeCompare(b.id)),
    /** Switching to a member of a Plex Home changes nothing. */
    writes: () => server.gate.requests.filter((request) => !/^GET|switch$/.test(request)),
    /** As if the companion's hourly and daily reads were made that much earlier. */
    later: (interval) =>
      db.query(`UPDATE taste_companion.parts SET read_at = read_at - interval '${interval}';
                UPDATE taste_companion.people
                SET listed_at = listed_at - interval '${interval}', viewing_read_at = viewing_read_at - interval '${interval}'`),
    /** What SQL offers a person, as any other app would ask. */
    offered: (person) => db.column('SELECT name FROM taste.recommend($1, 1, max_results => 1000)', server.userId(person)),
    deleted: () => db.column('SELECT name FROM taste.items WHERE deleted_at IS NOT NULL ORDER BY 1'),
    hidden: () => db.column("SELECT name FROM taste.feedback JOIN taste.items USING (server_id, item_id) WHERE kind = 'hide' ORDER BY 1"),
    /** How many times a person has watched each title, in whole and in part. */
    async watched(person) {
      const rows = await db.query(
        `SELECT name, sum(coalesce(played_seconds::float8 / runtime_seconds, 1)) AS times
         FROM taste.sessions JOIN taste.items USING (server_id, item_id) WHERE user_id = $1 GROUP BY name`,
        server.userId(person),
      );
      return Object.fromEntries(rows.map(({ name, times }) => [name, times]));
    },
    async opinions(person) {
      const sql = 'SELECT name, kind, stars FROM taste.feedback JOIN taste.items USING (server_id, item_id) WHERE user_id = $1';
      return Object.fromEntries((await db.query(sql, server.userId(person))).map(({ name, kind, stars }) => [name, stars ?? kind]));
    },
  };
}
