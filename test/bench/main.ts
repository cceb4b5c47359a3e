import { writeFileSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { Command, InvalidArgumentError, Option } from 'commander';
import { findLocalPostgres, startCluster } from '../../scripts/cluster/local-server.js';
import { migrate } from '../../scripts/install/migrate.js';
import { version } from '../../scripts/install/release.js';
import { connect, withDatabase } from '../support/database.js';
import { measureBaseline } from './baseline.js';
import { barChart } from './chart.js';
import { measureCluster } from './cluster.js';
import { measureEpisodes } from './episodes.js';
import { measureImport, measurePackLearning } from './import.js';
import { measureJellyfin } from './jellyfin.js';
import { measureDefaultSettings, measureLookups, measureWideFilters } from './lookups.js';
import { duration, progress, simulate, withSimulation } from './measure.js';
import { measurePacks } from './packs.js';
import { measureGrowth, measureManyUsers, measureRefresh, measureUnderLoad } from './refresh.js';
import { measureShop } from './shop.js';
import { measureBulkLoads, measureFollows, measureStreamystats } from './writes.js';

const TUNED = { shared_buffers: '2GB', work_mem: '32MB', max_wal_size: '8GB', jit: 'off' };
const PARTS = {
  baseline: measureBaseline,
  growth: measureGrowth,
  users: measureManyUsers,
  filters: measureWideFilters,
  episodes: measureEpisodes,
  packs: measurePacks,
  loads: measureBulkLoads,
  import: measureImport,
  learn: measurePackLearning,
  follows: measureFollows,
  shop: measureShop,
  jellyfin: measureJellyfin,
  streamystats: measureStreamystats,
  cluster: measureCluster,
};
const CHARTED = ['The reference query', 'recommend, right after a play', 'One HNSW query', 'recommend', 'A read by key'];

const atLeast = (least) => (text) => {
  if (!/^\d+$/.test(text) || Number(text) < least) throw new InvalidArgumentError(`Use a whole number, ${least} or more.`);
  return Number(text);
};
const flags = new Command('npm run bench --')
  .description('Measures pg_taste on simulated data, on a throwaway PostgreSQL server.')
  .option('--quick', 'small sizes and few calls')
  .option('--titles <counts>', 'catalogue sizes, separated by commas (default: 10000,100000)', (list) => list.split(',').map(atLeast(1000)))
  .option('--users <count>', 'users, with 100 titles each (default: 1000)', atLeast(20))
  .addOption(new Option('--only <parts...>', 'run only these').choices(['sizes', ...Object.keys(PARTS)]))
  .option('--baseline <commit>', 'the commit that part baseline compares the refresh with (default: release 0.4.8)')
  .option('--chart <file>', 'where to write the chart (default: docs/speed.svg, on a run with no other flag)')
  .parse()
  .opts();
const { quick, titles: sizes = quick ? [2000] : [10_000, 100_000], users = quick ? 100 : 1000, only, baseline = 'f05cbbe' } = flags;
const chart = flags.chart ?? (Object.keys(flags).length ? undefined : 'docs/speed.svg');

const local = await findLocalPostgres();
if (!local) {
  console.error('The benchmark needs an installed PostgreSQL with pgvector. On Debian 12, run .ci/install-postgres as root.');
  process.exit(1);
}
// Without fsync, writes show our share of the work and not the disk's.
const cluster = await startCluster(local, { fsync: 'off' });
process.once('SIGINT', () => cluster.stop().finally(() => process.exit(130)));

async function restartWith(settings) {
  const admin = connect(cluster.url);
  const changes = Object.entries(settings).map(([key, value]) => `ALTER SYSTEM SET ${key} = '${value}'`);
  for (const statement of ['ALTER SYSTEM RESET ALL', ...changes, 'CHECKPOINT']) await admin.query(statement);
  await admin.end();
  await cluster.crash();
}

const rows = new Map();
const bars = {};
const reporter =
  (column) =>
  (label, value, comparison = '', milliseconds?) => {
    progress(`  ${label}: ${value} ${comparison}`);
    rows.set(label, Object.assign(rows.get(label) ?? sizes.map(() => ''), { [column]: comparison ? `${value} (${comparison})` : value }));
    if (milliseconds) bars[label] = [...(bars[label] ?? []), milliseconds];
  };

async function measureSize(titles, report) {
  const options = { titles, users, calls: quick ? 12 : 40, loadSeconds: quick ? 3 : 15 };
  progress(`simulating ${titles} titles and ${users} users`);
  await withSimulation(cluster, async (db) => {
    await simulate(db, options);
    await db.query(
      "INSERT INTO taste.sessions (server_id, user_id, item_id) SELECT 1, 'heavy', 't' || generate_series(0, least(4999, $1::int / 2))",
      titles,
    );
    await db.query("INSERT INTO taste.users (server_id, user_id, max_rating) VALUES (1, 'kid', 'PG')");
    await db.query(
      "INSERT INTO taste.sessions (server_id, user_id, item_id) SELECT 1, 'kid', item_id FROM taste.sessions WHERE user_id = 'u1'",
    );
    await measureRefresh(db, options, report);
    await measureLookups(db, options, report);
    await restartWith({});
    await measureDefaultSettings(db, options, report);
    await restartWith(TUNED);
    await measureUnderLoad(db, options, report);
  });
}

try {
  await restartWith(TUNED);
  const admin = connect(cluster.url);
  await admin.query('CREATE DATABASE installed');
  const software = await admin.value(
    "SELECT format('PostgreSQL %s, pgvector %s', split_part(current_setting('server_version'), ' ', 1), default_version) FROM pg_available_extensions WHERE name = 'vector'",
  );
  await admin.end();
  await migrate(withDatabase(cluster.url, 'installed'));

  if (!only || only.includes('sizes')) for (const [column, titles] of sizes.entries()) await measureSize(titles, reporter(column));
  for (const [name, part] of Object.entries(PARTS)) if (!only || only.includes(name)) await part(cluster, { quick, baseline }, reporter(0));

  const headings = sizes.map((titles) => `${titles.toLocaleString('en')} titles`);
  console.log(
    `\npg_taste ${version}, ${software}, Node ${process.versions.node}; ${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GB\n`,
  );
  for (const cells of [['Measure', ...headings], ['---', ...sizes.map(() => '---')], ...[...rows].map((row) => row.flat())])
    console.log(`| ${cells.join(' | ')} |`);
  if (chart && bars.recommend) {
    const groups = Object.fromEntries(CHARTED.map((label) => [label, bars[label]]));
    const title = 'Median time to 20 titles, on simulated data (logarithmic scale)';
    writeFileSync(chart, barChart({ title, series: headings, groups, format: duration, scale: (ms) => Math.log10(ms / 0.03) }));
  }
} finally {
  await cluster.stop();
}
