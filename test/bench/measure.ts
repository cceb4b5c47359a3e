import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { readSql, root } from '../../scripts/install/release.js';
import { connect, withDatabase } from '../support/database.js';
import { range } from '../support/library.js';

const began = performance.now();
export const progress = (line) => console.error(`[${((performance.now() - began) / 1000).toFixed(0).padStart(4)} s] ${line}`);

export async function time(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export const quantile = (times, share) => times.toSorted((a, b) => a - b)[Math.ceil(times.length * share) - 1];
export const median = (times) => quantile(times, 0.5);

/** The times of `count` calls, after a few that let the connection settle on its plans. `before` is not timed. */
export async function sample(count, call, before = async (_n) => {}) {
  const times = [];
  for (const n of range(count + 6)) {
    await before(n);
    times.push(await time(() => call(n)));
  }
  return times.slice(6);
}

/** The median time of each rival. They take `rounds` turns each, so that a machine's drift hits them alike. */
export async function inTurns(rounds, rivals, timesOf) {
  const samples = rivals.map(() => []);
  for (const _ of range(rounds)) for (const [at, rival] of rivals.entries()) samples[at].push(...(await timesOf(rival)));
  return samples.map(median);
}

const figure = (number) => Number(number.toPrecision(3)).toLocaleString('en');
export const duration = (ms) => (ms < 2000 ? `${figure(ms)} ms` : `${figure(ms / 1000)} s`);
export const times = (ratio) => `${figure(ratio)}×`;
export const percent = (share) => `${figure(share * 100)}%`;
export const megabytes = (bytes) => `${figure(bytes / 2 ** 20)} MB`;

/** A copy of the template, with the generators of simulated data in it. */
export async function withSimulation(cluster, work, template = 'installed') {
  const name = `bench_${randomBytes(3).toString('hex')}`;
  const admin = connect(cluster.url);
  await admin.query(`CREATE DATABASE ${name} TEMPLATE ${template}`);
  const db = connect(withDatabase(cluster.url, name));
  try {
    // An earlier release lacks the columns of a shop.
    await db.query(`SET LOCAL check_function_bodies = off; ${readSql('test/bench/simulate.sql').text}`);
    await work(db);
  } finally {
    await db.end();
    await admin.query(`DROP DATABASE ${name} WITH (FORCE)`);
    await admin.end();
  }
}

export async function simulate(db, { server = 1, titles, users, perUser = 100 }) {
  await db.query('CALL bench.add_titles($1, $2)', server, titles);
  await db.query('INSERT INTO taste.sessions SELECT * FROM bench.plays($1, $2, $3, $4)', server, titles, users, perUser);
}

/** A first play of a film, the next one each time. */
export const playSomething = (db, user, titles) =>
  db.sql`INSERT INTO taste.sessions (server_id, user_id, item_id)
         SELECT 1, ${user}, 't' || (nextval('bench.next_film') * 7 % (${titles}::int / 7 * 7) + 1)`;

export const derivedBytes = (db) =>
  db.value("SELECT sum(pg_total_relation_size(oid))::float8 FROM pg_class WHERE relnamespace = '_taste'::regnamespace AND relkind = 'r'");

/** The peak of some processes' own memory together, shared buffers apart. Linux only. */
async function peakMemory(pids, work) {
  const bytesOf = async (pid) => {
    const status = await readFile(`/proc/${pid}/status`, 'utf8').catch(() => '');
    return 1024 * Number(/RssAnon:\s+(\d+)/.exec(status)?.[1] ?? 0);
  };
  let peak = 0;
  let isRunning = true;
  const watch = async () => {
    while (isRunning) {
      const total = (await Promise.all((await pids()).map(bytesOf))).reduce((sum, size) => sum + size, 0);
      peak = Math.max(peak, total);
      await sleep(50);
    }
  };
  const [ms] = await Promise.all([time(work).finally(() => (isRunning = false)), watch()]);
  return { ms, peak };
}

/** The time of one statement, and the peak memory of its backend and that backend's parallel workers. */
export async function watched(db, statement) {
  const leader = await db.value('SELECT pg_backend_pid()');
  const observer = connect(db.url);
  const pids = () => observer.column('SELECT pid FROM pg_stat_get_activity(NULL) WHERE $1 IN (pid, leader_pid)', leader);
  return peakMemory(pids, () => db.query(statement)).finally(() => observer.end());
}

/** The time of one of our programs, and its peak memory. */
export async function runScript(path, args, env) {
  const options = { cwd: root, env: { ...process.env, ...env }, stdio: ['ignore', 'ignore', 'inherit'] };
  const child = spawn(process.execPath, ['--import', 'tsx', path, ...args], options);
  const measured = await peakMemory(
    () => [child.pid],
    () => once(child, 'exit'),
  );
  if (child.exitCode !== 0) throw new Error(`${path} failed`);
  return measured;
}
