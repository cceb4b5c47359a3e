import { once } from 'node:events';
import { withClient } from '../connection/connect.js';
import { openFolder } from '../connection/data-folder.js';
import { startEmbedded } from '../connection/embedded.js';
import type { Target } from '../connection/target.js';
import { explained, type Log, TasteError } from '../errors.js';
import { install } from '../install/migrate.js';
import { readRelease, readSql } from '../install/release.js';
import { formatTable } from './terminal.js';

export async function loadDemo(target: Target): Promise<void> {
  await withClient(target, undefined, async (client) => {
    await client.query(readSql('demo/catalogue.sql').text);
    await client.query(readSql('demo/household.sql').text);
    await client.query('CALL taste.refresh()');
  });
}

async function tour(target: Target, print: Log): Promise<void> {
  await withClient(target, undefined, async (client) => {
    for (const step of readSql('demo/tour.sql')
      .text.trim()
      .split(/(?:\r?\n){2}/)) {
      const { rows, command } = await client.query(step);
      print(`\n${step}${command === 'SELECT' ? `\n${formatTable(rows)}` : ''}`);
    }
  });
}

/** Shows the demo, or with a port keeps it running until interrupted. A folder that holds data is served as it is. */
export async function demo(print: Log, port?: number, folder?: string): Promise<void> {
  print('Starting an embedded PostgreSQL…');
  const database = await (folder ? openFolder(folder, print, port) : startEmbedded(port)).catch((error) => {
    throw explained(
      error,
      error.syscall === 'listen' || error.code === 'ERR_SOCKET_BAD_PORT' ? 'Choose another port with --port.' : undefined,
    );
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
