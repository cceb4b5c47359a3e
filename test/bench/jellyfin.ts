import { family } from '../examples/jellyfin-family.js';
import { range, THEMES } from '../support/library.js';
import { duration, megabytes, progress, runScript, withSimulation } from './measure.js';

const USERS = 10;

/** The companion, against an imitated Jellyfin of 20,000 titles and 100,000 episodes. */
export async function measureJellyfin(cluster, { quick }, report) {
  progress('Jellyfin');
  const sizes = quick ? { films: 400, series: 100, episodes: 24 } : { films: 4000, series: 1000, episodes: 24 };
  const jellyfin = await family('10.11.11', sizes).start();
  jellyfin.users.pop();
  for (const n of range(USERS - jellyfin.users.length))
    jellyfin.users.push({ Id: `u${n}`, Name: `Person ${n}`, Policy: { EnableAllFolders: true } });
  for (const [at, { Id }] of jellyfin.users.entries())
    for (const n of range(200)) jellyfin.play(Id, `${THEMES[at % 4]}${n + at * 9}`, 1, new Date(Date.UTC(2024, 0, n + 1)));

  await withSimulation(cluster, async (db) => {
    const poll = () =>
      runScript('examples/jellyfin/main.ts', ['--once'], { DATABASE_URL: db.url, JELLYFIN_URL: jellyfin.url, JELLYFIN_KEY: jellyfin.key });
    const first = await poll();
    report('Jellyfin: the first run', duration(first.ms), `Node at ${megabytes(first.peak)}`);
    jellyfin.requests = [];
    const routine = await poll();
    report('Jellyfin: a poll that finds no change', duration(routine.ms), `${jellyfin.requests.length / USERS} requests a user`);
  }).finally(jellyfin.stop);
}
