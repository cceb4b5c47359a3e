// Writes docs/schema.sql from a fresh install on an embedded PostgreSQL.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startEmbedded } from '../../scripts/connection/embedded.js';
import { migrate } from '../../scripts/install/migrate.js';
import { root } from '../../scripts/install/release.js';
import { connect } from '../support/database.js';
import { tablesSql } from './schema.js';

const embedded = await startEmbedded();
const db = connect(embedded.url);
try {
  await migrate(embedded.url);
  writeFileSync(join(root, 'docs/schema.sql'), await tablesSql(db));
} finally {
  await db.end();
  await embedded.stop();
}
