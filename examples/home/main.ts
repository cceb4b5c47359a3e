import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { serve } from '@hono/node-server';
import { Command } from 'commander';
import postgres from 'postgres';
import { loadDemo } from '../../scripts/commands/demo.js';
import { type EmbeddedDatabase, startEmbedded } from '../../scripts/connection/embedded.js';
import { install } from '../../scripts/install/migrate.js';
import { readRelease } from '../../scripts/install/release.js';
import { homeApp } from './app.js';

const { port, allowWrites } = new Command('npm run home --')
  .description('Serves a home screen on loopback: for the database in DATABASE_URL, or else for the demo.')
  .option('--port <port>', '0 takes a free one', '4173')
  .option('--allow-writes', 'let the buttons record plays and feedback in DATABASE_URL')
  .parse()
  .opts();

async function startDemo(): Promise<EmbeddedDatabase> {
  console.log('DATABASE_URL is not set, so this is the demo: a simulated household, in memory. Loading it…');
  const demo = await startEmbedded();
  await install(readRelease(), demo.target);
  await loadDemo(demo.target);
  return demo;
}

try {
  const demo = process.env.DATABASE_URL ? undefined : await startDemo();
  // The embedded database has one backend.
  const sql = postgres(demo?.url ?? (process.env.DATABASE_URL as string), { max: demo ? 1 : 4, onnotice: () => {} });
  await sql`SELECT FROM taste.servers LIMIT 0`;

  const canWrite = Boolean(demo || allowWrites);
  const server = serve({ fetch: homeApp(sql, canWrite).fetch, hostname: '127.0.0.1', port: Number(port) });
  await once(server, 'listening');
  console.log(`Open http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
  if (!canWrite) console.log('It only reads. Pass --allow-writes to play, like and hide titles.');
} catch (error) {
  const { message, code } = error as NodeJS.ErrnoException;
  const cure = /^(EADDRINUSE|ERR_SOCKET_BAD_PORT)$/.test(code ?? '')
    ? 'Choose another port: npm run home -- --port 4174'
    : 'Check that DATABASE_URL reaches a database with pg_taste, as a role with taste_admin.';
  console.error(`home: ${message || code}\n${cure}`);
  process.exit(1);
}
