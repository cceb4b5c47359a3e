import { catalogue, moveIn } from '../examples/companion-family.js';
import { JellyfinImitation } from '../examples/jellyfin-imitation.js';
import { PlexImitation } from '../examples/plex-imitation.js';
import { range, THEMES } from '../support/library.js';
import { duration, megabytes, progress, runScript, withSimulation } from './measure.js';

const USERS = 10;
const FAMILY = 3;
const PLAYS = 200;

async function measureCompanion(cluster, name, server, sizes, report) {
  progress(name);
  await moveIn(await server.start(), catalogue(sizes));
  const others = range(USERS - FAMILY).map((n) => `Person ${n}`);
  for (const person of others) server.addPerson(person, {});
  for (const [at, person] of ['Ada', 'Ben', ...others].entries())
    for (const n of range(PLAYS)) server.play(person, `${THEMES[at % 4]}${n + at * 9}`, 1, new Date(Date.UTC(2024, 1, n + 1)));

  await withSimulation(cluster, async (db) => {
    async function poll(what) {
      server.gate.requests = [];
      const { ms, peak } = await runScript(`examples/${name.toLowerCase()}/main.ts`, ['--once'], { ...server.env, DATABASE_URL: db.url });
      report(`${name}: ${what}`, duration(ms), `${server.gate.requests.length / USERS} requests a user, Node at ${megabytes(peak)}`);
    }
    await poll('the first run');
    await poll('a poll that finds no change');
    const [pick] = server.playlists().find(({ name }) => name === 'Films for Ada').entries;
    server.edit(pick, { genres: ['documentary'], overview: 'It was about something else all along.' });
    await poll('a poll after one title is edited');
  }).finally(server.stop);
}

/** Both companions, each against an imitated server of 20,000 titles, 100,000 episodes and 10 users. */
export async function measureJellyfin(cluster, { quick }, report) {
  const sizes = quick ? { films: 400, series: 100, episodes: 24 } : { films: 4000, series: 1000, episodes: 24 };
  await measureCompanion(cluster, 'Jellyfin', new JellyfinImitation(), sizes, report);
  await measureCompanion(cluster, 'Plex', new PlexImitation(), sizes, report);
}
