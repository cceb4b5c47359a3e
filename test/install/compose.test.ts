import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { root } from '../../scripts/install/release.js';
import { scratch, succeed } from '../support/commands.js';
import { testWith } from '../support/fixtures.js';

// A stand-in for Streamystats' file: its database publishes no port, and is on one network only.
const THEIRS = `
services:
  vectorchord:
    image: stand-in
    networks: [app-network]
networks:
  app-network: {}
`;

testWith('docker-compose')('the Streamystats override joins that app’s network, with its database’s credentials', async () => {
  const cwd = scratch();
  writeFileSync(join(cwd, 'docker-compose.yml'), THEIRS);
  writeFileSync(join(cwd, '.env'), "POSTGRES_USER=stats\nPOSTGRES_PASSWORD='p@ss/word'\nPOSTGRES_DB=history\n");
  cpSync(join(root, 'docker/streamystats.override.yml'), join(cwd, 'docker-compose.override.yml'));

  const { services } = JSON.parse(await succeed('docker-compose', ['config', '--format', 'json'], { cwd }));
  expect(services['pg-taste']).toMatchObject({
    networks: services.vectorchord.networks,
    environment: { PGHOST: 'vectorchord', PGUSER: 'stats', PGPASSWORD: 'p@ss/word', PGDATABASE: 'history' },
  });
});

testWith('docker-compose')('the Jellyfin companion’s database is reached by the companion alone', async () => {
  const options = { cwd: join(root, 'examples/jellyfin'), env: { JELLYFIN_URL: 'address', JELLYFIN_KEY: 'key' } };
  const { services, networks } = JSON.parse(await succeed('docker-compose', ['config', '--format', 'json'], options));
  expect(services.companion).toMatchObject({ build: { target: 'jellyfin' }, environment: { JELLYFIN_KEY: 'key' } });
  expect([services.database.ports, Object.keys(services.database.networks), networks.private.internal]).toEqual([
    undefined,
    ['private'],
    true,
  ]);
});
