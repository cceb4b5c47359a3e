import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { root } from '../../scripts/install/release.js';
import { connect, withDatabase } from '../support/database.js';
import { range } from '../support/library.js';
import { duration, progress, simulate, time, times, withSimulation } from './measure.js';
import { compareFollowedPlay } from './writes.js';

/** Installs an earlier commit, with its own installer, in the template `baseline`. */
async function installCommit(cluster, commit) {
  const admin = connect(cluster.url);
  await admin.query('CREATE DATABASE baseline');
  await admin.end();
  const cwd = mkdtempSync(join(tmpdir(), 'pg-taste-baseline-'));
  execFileSync('tar', ['-x'], { cwd, input: execFileSync('git', ['archive', commit], { cwd: root, maxBuffer: 2 ** 28 }) });
  symlinkSync(join(root, 'node_modules'), join(cwd, 'node_modules'));
  const env = { ...process.env, DATABASE_URL: withDatabase(cluster.url, 'baseline') };
  execFileSync(process.execPath, ['--import', 'tsx', 'scripts/cli.ts', 'migrate'], { cwd, env });
  rmSync(cwd, { recursive: true });
}

export async function measureBaseline(cluster, { quick, baseline }, report) {
  await installCommit(cluster, baseline);
  await compareFollowedPlay(cluster, { quick, baseline }, report);
  for (const [label, { servers, ...sizes }] of Object.entries({
    'one server': { servers: 1, titles: quick ? 2000 : 10_000, users: quick ? 100 : 1000 },
    households: { servers: quick ? 2 : 10, titles: 2000, users: 10 },
  })) {
    progress(`${label}, here and at ${baseline}`);
    const ms = {};
    for (const template of ['baseline', 'installed']) {
      const refresh = async (db) => {
        for (const server of range(servers, 1)) await simulate(db, { server, ...sizes });
        ms[template] = await time(() => db.query('CALL taste.refresh()'));
      };
      await withSimulation(cluster, refresh, template);
    }
    report(`A refresh of ${label}`, duration(ms.installed), `${times(ms.baseline / ms.installed)} faster than ${baseline}`);
  }
}
