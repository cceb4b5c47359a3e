import { Command } from 'commander';
import { findLocalPostgres, startCluster } from '../../scripts/cluster/local-server.js';
import { formatTable } from '../../scripts/commands/terminal.js';
import { withClient } from '../../scripts/connection/connect.js';
import { startEmbedded } from '../../scripts/connection/embedded.js';
import { parseTarget } from '../../scripts/connection/target.js';
import { explained, TasteError } from '../../scripts/errors.js';
import { sourcesAt } from '../../scripts/import/import.js';
import { readRows } from '../../scripts/import/tables.js';
import { migrate } from '../../scripts/install/migrate.js';
import { readSql } from '../../scripts/install/release.js';

const [path] = new Command('npm run quality --')
  .description('Scores the lists on a MovieLens download, in a throwaway database.')
  .argument('<path>', 'ml-latest-small.zip, or its folder')
  .parse().args;

/** The cells under these headings, column by column, from the file that has them all. */
async function columnsOf(sources, headings) {
  const source = sources.find(({ layout }) => headings.every((heading) => layout?.headings.includes(heading)));
  if (!source) throw new TasteError(`${path} has no file with ${headings.join(', ')}`, 'Download ml-latest-small.zip from GroupLens.');
  const columns = headings.map(() => []);
  const keep = (cells) => {
    for (const [at, heading] of headings.entries()) columns[at].push(cells[source.layout.headings.indexOf(heading)]);
    return '';
  };
  for await (const _ of readRows(source.input, source.encoding, source.layout, [], keep));
  return columns;
}

async function score(db, movies, ratings) {
  await db.query(readSql('test/quality/scenarios.sql').text);
  await db.query('INSERT INTO quality.movies SELECT * FROM unnest($1::text[], $2::text[], $3::text[])', movies);
  await db.query('INSERT INTO quality.ratings SELECT * FROM unnest($1::int[], $2::text[], $3::float8[], $4::int8[])', ratings);
  await db.query('ANALYZE; CALL quality.load()');
  const rows = [];
  for (const [scenario, inHouseholds, before] of [
    ['One community', false, 'CALL taste.refresh(1)'],
    ['Households of ten', true, 'CALL taste.refresh()'],
    ['Households with a pack', true, 'CALL quality.borrow(); CALL taste.refresh()'],
  ]) {
    console.error(`${scenario}…`);
    for (const statement of before.split('; ')) await db.query(statement);
    const scores = await db.query("SELECT quality.ndcg($1, 'auto') AS auto, quality.ndcg($1, 'popular') AS popular", [inHouseholds]);
    rows.push({ 'nDCG@20': scenario, ...scores.rows[0] });
  }
  console.log(formatTable(rows));
}

try {
  const sources = await sourcesAt([path], { server: 1 }, () => {});
  const movies = await columnsOf(sources, ['movieid', 'title', 'genres']);
  const ratings = await columnsOf(sources, ['userid', 'movieid', 'rating', 'timestamp']);
  const local = await findLocalPostgres();
  if (!local) console.error('No installed PostgreSQL has pgvector, so this runs on the embedded one, which is several times slower.');
  const server = await (local ? startCluster(local, { fsync: 'off', shared_buffers: '512MB' }) : startEmbedded());
  process.once('SIGINT', () => server.stop().finally(() => process.exit(130)));
  try {
    await migrate(server.url);
    await withClient(parseTarget(server.url), undefined, (db) => score(db, movies, ratings));
  } finally {
    await server.stop();
  }
} catch (error) {
  const { message, hint = '' } = explained(error);
  console.error(`quality: ${message}\n${hint}`);
  process.exitCode = 1;
}
