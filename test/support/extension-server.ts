import { cpSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { serverFolder, startCluster } from '../../scripts/cluster/local-server.js';
import { serverTool, succeed } from './commands.js';
import { connect, withDatabase } from './database.js';
import { uniqueName } from './fixtures.js';

/** Before version 18, a folder of our own for extensions takes a copy of its programs and files. */
async function withOwnExtensions(folder) {
  const [bin, share, lib, name] = (await succeed(serverTool('pg_config'), ['--bindir', '--sharedir', '--pkglibdir', '--version'])).split(
    '\n',
  );
  if (Number(/\d+/.exec(name)) >= 18)
    return { bin, extensions: join(folder, 'extension'), settings: { extension_control_path: `${folder}:$system` } };
  for (const program of ['postgres', 'initdb', 'pg_ctl']) cpSync(join(bin, program), join(folder, bin, program));
  cpSync(share, join(folder, share), { recursive: true, dereference: true, filter: (path) => !/pg_taste|[/]man$/.test(path) });
  mkdirSync(dirname(join(folder, lib)), { recursive: true });
  symlinkSync(lib, join(folder, lib));
  return { bin: join(folder, bin), extensions: join(folder, share, 'extension'), settings: {} };
}

/** A server that looks for extensions in the folder `extensions`, which a test may write. */
export async function startExtensionServer(more = {}) {
  const folder = serverFolder();
  const { bin, extensions, settings } = await withOwnExtensions(folder);
  mkdirSync(extensions, { recursive: true });
  const server = await startCluster({ bin }, { fsync: 'off', ...more, ...settings });
  return {
    url: server.url,
    bin,
    extensions,
    settings,
    createDatabase: async () => {
      const [admin, name] = [connect(server.url), uniqueName()];
      await admin.query(`CREATE DATABASE ${name}`).finally(admin.end);
      return connect(withDatabase(server.url, name));
    },
    stop: async () => {
      await server.stop();
      rmSync(folder, { recursive: true });
    },
  };
}
