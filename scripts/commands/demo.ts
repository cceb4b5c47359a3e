import { once } from 'node:events';
import { withClient } from '../connection/connect.js';
import { openFolder } from '../connection/data-folder.js';
import { startEmbedded } from '../connection/embedded.js';
import type { Target } from '../connection/target.js';
import { explained, type Log, TasteError } from '../errors.js';
import { install } from '../install/migrate.js';
import { readRelease, readSql } from '../install/release.js';
import { formatTable } from './terminal.js';

const TOUR: [caption: string, statement: string][] = [
  ['Ada watches science fiction.', "SELECT rank, name, score, reason FROM recommend('ada', 1, 'Movie', 5)"],
  ['Ben watches westerns and horror, and gets both.', "SELECT rank, name, reason FROM recommend('ben', 1, 'Movie', 6)"],
  ['Eli may see nothing above PG.', "SELECT rank, name, type, reason FROM recommend('eli', 1, 'all', 4)"],
  ['Noor is new, so the list falls back.', "SELECT rank, name, source, reason FROM recommend('noor', 1, 'all', 6)"],
  ['Noor watches one film.', "INSERT INTO taste.sessions (server_id, user_id, item_id) VALUES (1, 'noor', 'spirited-away')"],
  ['It counts at once, with no refresh.', "SELECT rank, name, source, reason FROM recommend('noor', 1, 'all', 3)"],
  [
    'Filters use MongoDB’s operators.',
    `SELECT rank, name, reason FROM recommend('dev', 1, 'all', 3, filter => '{"genres": "Crime", "production_year": {"$gte": 2005}}')`,
  ],
  ['More like one title.', "SELECT rank, name, similarity FROM taste.similar_items('alien', 1, 'all', 4)"],
  ['Search forgives a typo.', "SELECT rank, name FROM taste.search('godfahter', 1, 'all', 3)"],
  [
    'Something for three people to watch together.',
    "SELECT rank, name, reason FROM taste.recommend_group('{ada,cleo,eli}', 1, 'Movie', 3)",
  ],
  [
    'A home screen in one call.',
    "SELECT shelf, string_agg(name, ', ' ORDER BY rank) AS titles FROM taste.shelves('cleo', 1, 'all', 3) GROUP BY shelf_rank, shelf ORDER BY shelf_rank",
  ],
  ['Why a title scores what it does.', "SELECT * FROM taste.explain('ada', 1, 'blade-runner-2049') WHERE abs(share) > 0.005"],
];

export async function loadDemo(target: Target): Promise<void> {
  await withClient(target, undefined, async (client) => {
    await client.query(readSql('demo/catalogue.sql').text);
    await client.query(readSql('demo/household.sql').text);
    await client.query('CALL taste.refresh()');
  });
}

async function tour(target: Target, print: Log): Promise<void> {
  await withClient(target, undefined, async (client) => {
    for (const [caption, statement] of TOUR) {
      const { rows, command } = await client.query(statement);
      print(`\n-- ${caption}\n${statement};${command === 'SELECT' ? `\n${formatTable(rows)}` : ''}`);
    }
  });
}

/** Shows the demo, or with a port keeps it running until interrupted. A folder that holds data is served as it is. */
export async function demo(print: Log, port?: number, folder?: string): Promise<void> {
  print('Starting an embedded PostgreSQL…');
  const database = await (folder ? openFolder(folder, print, port) : startEmbedded(port)).catch((error) => {
    throw explained(error, 'Choose another port with --port.');
  });
  try {
    await install(readRelease(), database.target);
    const { rowCount: servers } = await withClient(database.target, undefined, (client) => client.query('SELECT FROM taste.servers'));
    if (servers && port === undefined)
      throw new TasteError(
        `${folder} holds data, which the demo would change`,
        'Name an empty folder, or pass --serve to reach it with psql.',
      );
    if (!servers) {
      print('Loading a demo catalogue and a simulated household…');
      await loadDemo(database.target);
    }
    if (port === undefined) return await tour(database.target, print);
    const interrupted = Promise.race([once(process, 'SIGINT'), once(process, 'SIGTERM')]);
    print(`The database ${folder ? 'is served' : 'is in memory'} until you press Ctrl-C. Reach it with:\n\n  psql "${database.url}"\n`);
    await interrupted;
  } finally {
    await database.stop();
  }
}
