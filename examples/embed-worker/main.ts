import postgres from 'postgres';
import { describe, numberSetting, provider, required } from '../provider.js';
import { work } from './worker.js';

async function main(): Promise<void> {
  const retries = numberSetting('EMBED_RETRIES', 3, 0, 20);
  const client = provider('EMBED', retries);
  const stopping = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stopping.abort());

  const sql = postgres(required('DATABASE_URL', 'the database that holds pg_taste'), { max: 1 });
  const { stored, failed } = await work({
    sql,
    client,
    server: numberSetting('SERVER_ID', 1, -(2 ** 31), 2 ** 31 - 1),
    batchSize: numberSetting('EMBED_BATCH_SIZE', 64, 1, 2048),
    leaseSeconds: numberSetting('EMBED_LEASE_SECONDS', (client.timeout / 1000) * (retries + 1) + 60, 0.1, 86_400),
    pollSeconds: numberSetting('EMBED_POLL_SECONDS', 5, 0.01, 3600),
    once: process.argv.includes('--once'),
    signal: stopping.signal,
    log: console.log,
  });
  await sql.end();
  console.log(`Stopped: ${stored} stored, ${failed} failed.`);
}

try {
  await main();
  process.exit(0);
} catch (error) {
  console.error(`embed-worker: ${describe(error)}`);
  process.exit(1);
}
