import { appendFileSync, createReadStream, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { parse } from 'csv-parse';
import { range, seeded } from '../support/library.js';
import { duration, megabytes, progress, runScript, time, times, withSimulation } from './measure.js';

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
    const { ms, peak } = await runScript('scripts/cli.ts', ['import', folder, '--server', '1'], { DATABASE_URL: db.url });
    report(`Importing ${count.toLocaleString('en')} ratings`, duration(ms), `${times(ms / copy)} a COPY, Node at ${megabytes(peak)}`);
  });
  rmSync(folder, { recursive: true });
}

/** pack learn on a simulated log the size of MovieLens 32M, beside reading that file with the CSV library alone. */
export async function measurePackLearning(cluster, { quick }, report) {
  progress('pack learn');
  const [users, each] = [quick ? 2000 : 200_000, 160];
  const folder = mkdtempSync(join(tmpdir(), 'pg-taste-log-'));
  const file = join(folder, 'ratings.csv');
  writeRatings(folder, 0);
  writeFileSync(file, 'userId,movieId,rating,timestamp\n');
  const random = seeded(2);
  for (const user of range(users, 1)) {
    const began = 9e8 + Math.floor(random() * 8e8);
    const row = (n) => `${user},${1 + Math.floor(FILMS * random() ** 3)},${Math.ceil(random() * 10) / 2},${began + n * 600}\n`;
    appendFileSync(file, range(each).map(row).join(''));
  }
  const reading = await time(() => pipeline(createReadStream(file), parse().resume()));
  await withSimulation(cluster, async (db) => {
    const { ms, peak } = await runScript('scripts/cli.ts', ['pack', 'learn', 'log', folder], { DATABASE_URL: db.url });
    report(
      `pack learn, ${(users * each).toLocaleString('en')} ratings`,
      duration(ms),
      `${times(ms / reading)} reading them, Node at ${megabytes(peak)}`,
    );
  });
  rmSync(folder, { recursive: true });
}
