// Records this version for the compatibility tests. Run it as the last step of a release that has new migrations.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { findLocalPostgres, startCluster } from '../../scripts/cluster/local-server.js';
import { roleSql } from '../../scripts/cluster/router.js';
import { migrate } from '../../scripts/install/migrate.js';
import { root, version } from '../../scripts/install/release.js';
import { connect } from '../support/database.js';
import { named, openLibrary } from '../support/library.js';
import { migrationHashes } from './surface.js';

const folder = join(root, 'test/compatibility', version);
if (existsSync(folder)) throw new Error(`${version} is frozen already. Raise the version first.`);
const local = await findLocalPostgres();
const cluster = await startCluster(local);
const db = connect(cluster.url);
try {
  await migrate(cluster.url);
  const library = await openLibrary(db, 1);
  await library.stock(5, { dimensions: 4 });
  await library.addSeries('show', 2, { provider_ids: { Tmdb: '1' }, metadata: { hdr: true } });
  await library.play(['ada', 'ben', 'cleo'], named('space', 3));
  await library.user('kid', { max_rating: 'PG' });
  await library.feedback('ada', 'hide', 'horror0');
  await library.insert('curation', [{ item_id: 'comedy0', boost: -1 }]);
  await library.configure('diversity', 0.2);
  await library.refresh();
  // Left for the next refresh, so that the dump holds a pending mark.
  await library.play('ben', 'show/0');

  const dump = execFileSync(join(local.bin, 'pg_dump'), ['--inserts', '--no-owner', '--no-privileges', cluster.url], {
    maxBuffer: 2 ** 26,
  });
  mkdirSync(folder);
  writeFileSync(join(folder, 'dump.sql.gz'), gzipSync(dump.toString().replace(/^\\(un)?restrict .*$/gm, '')));
  for (const role of ['router', 'shard'] as const) writeFileSync(join(folder, `${role}.sql.gz`), gzipSync(roleSql(role)));
  writeFileSync(join(folder, '../migrations.json'), `${JSON.stringify(migrationHashes(), null, 2)}\n`);
} finally {
  await db.end();
  await cluster.stop();
}
