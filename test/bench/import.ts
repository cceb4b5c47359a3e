import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { root } from '../../scripts/install/release.js';
import { range, seeded } from '../support/library.js';
import { duration, megabytes, peakMemory, progress, time, times, withSimulation } from './measure.js';

const FILMS = 10_000;
const EACH = 100;

/** Simulated ratings in MovieLens's files, and the same rows as COPY takes them. */
function writeRatings(folder, count) {
  const random = seeded(1);
  const rows = range(count).map((n) => {
    const user = Math.floor(n / EACH);
    return [user + 1, 1 + ((user * 37 + (n % EACH) * 97) % FILMS), Math.ceil(random() * 10) / 2, 1.2e9 + Math.floor(random() * 4e8)];
  });
  const films = range(FILMS, 1).map((n) => `${n},Film ${n.toString(36)} (${1950 + (n % 70)}),Drama`);
  writeFileSync(join(folder, 'movies.csv'), `movieId,title,genres\n${films.join('\n')}\n`);
  writeFileSync(join(folder, 'ratings.csv'), `userId,movieId,rating,timestamp\n${rows.join('\n')}\n`);
  return Buffer.from(rows.map(([user, film, , at]) => `1\t${user}\t${film}\t${new Date(at * 1000).toISOString()}\n`).join(''));
}

export async function measureImport(cluster, { quick }, report) {
  progress('import');
  const count = quick ? 50_000 : 1_000_000;
  const folder = mkdtempSync(join(tmpdir(), 'pg-taste-import-'));
  const bytes = writeRatings(folder, count);
  let copy = 0;
  await withSimulation(cluster, async (db) => {
    await db.query('INSERT INTO taste.servers VALUES (1)');
    const into = 'COPY taste.sessions (server_id, user_id, item_id, ended_at) FROM STDIN';
    copy = await time(async () => pipeline(Readable.from([bytes]), await db.sql.unsafe(into).writable()));
  });
  await withSimulation(cluster, async (db) => {
    const child = spawn(process.execPath, ['--import', 'tsx', 'scripts/cli.ts', 'import', folder, '--server', '1'], {
      cwd: root,
      env: { ...process.env, DATABASE_URL: db.url },
      stdio: ['ignore', 'ignore', 'inherit'],
    });
    const { ms, peak } = await peakMemory(child.pid, () => once(child, 'exit'));
    if (child.exitCode !== 0) throw new Error('the import failed');
    report(`Importing ${count.toLocaleString('en')} ratings`, duration(ms), `${times(ms / copy)} a COPY, Node at ${megabytes(peak)}`);
  });
  rmSync(folder, { recursive: true });
}
