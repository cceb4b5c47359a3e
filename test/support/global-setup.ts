import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { findLocalPostgres } from '../../scripts/cluster/local-server.js';
import { migrate } from '../../scripts/install/migrate.js';
import { startBackend } from './backend.js';
import { connect, dropAll, withDatabase } from './database.js';

const installed = (command) => !spawnSync(command, ['--version']).error;

const onPath = (command) =>
  process.env.PATH.split(delimiter)
    .map((folder) => join(folder, command))
    .find(existsSync);

export default async function setup({ provide }) {
  const backend = await startBackend(console.log);
  const folder = mkdtempSync(join(tmpdir(), 'pg-taste-test-'));
  const prefix = `taste_test_${randomBytes(4).toString('hex')}`;
  const native = backend.kind !== 'pglite';
  const stop = async () => {
    if (backend.kind === 'url') await dropAll(backend.url, prefix);
    await backend.stop();
    rmSync(folder, { recursive: true });
  };

  try {
    const db = connect(backend.url);
    const server = await db.row(`
      SELECT current_setting('server_version') AS version, current_setting('cron.database_name', true) AS cron,
             EXISTS (SELECT FROM pg_available_extensions WHERE name = 'plpgsql_check') AS checker`);
    if (native) await db.query(`CREATE DATABASE ${prefix} TEMPLATE template0 ENCODING 'UTF8'`);
    await db.end();

    const template = native ? withDatabase(backend.url, prefix) : backend.url;
    // A job on the template would hold it open while it is being copied.
    await migrate(template);
    if (native) {
      const installedDb = connect(template);
      await installedDb.query('SELECT taste.unschedule()');
      await installedDb.end();
      await migrate(template);
    } else writeFileSync(join(folder, 'snapshot.tar'), Buffer.from(await (await backend.snapshot()).arrayBuffer()));

    // Tests that crash or replicate a server start their own, which says something only about the version under test.
    const found = native ? await findLocalPostgres() : undefined;
    const sameVersion =
      found && spawnSync(join(found.bin, 'postgres'), ['-V']).stdout.includes(`) ${Number.parseInt(server.version, 10)}.`);
    const local = sameVersion ? found : undefined;
    console.log(`Backend: ${backend.kind}, PostgreSQL ${server.version}`);
    provide('backend', {
      url: backend.url,
      prefix,
      folder,
      local,
      chromium: onPath('chromium'),
      has: {
        'a real server': native,
        psql: native && installed('psql'),
        pg_cron: Boolean(server.cron),
        plpgsql_check: server.checker,
        'server binaries': Boolean(local),
        'server binaries with pg_cron': Boolean(local?.hasCron),
        'server binaries with PL/Proxy': Boolean(local?.hasProxy),
        Chromium: native && installed('chromium'),
        OpenSSL: Boolean(onPath('openssl')),
        'docker-compose': Boolean(onPath('docker-compose')),
        PgBouncer: native && installed('pgbouncer'),
      },
    });
  } catch (error) {
    await stop();
    throw error;
  }
  return stop;
}
