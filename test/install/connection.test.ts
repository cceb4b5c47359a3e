import { appendFileSync, chownSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect } from 'vitest';
import { startCluster, unprivileged } from '../../scripts/cluster/local-server.js';
import { withClient } from '../../scripts/connection/connect.js';
import { parseTarget } from '../../scripts/connection/target.js';
import { startScript, succeed } from '../support/commands.js';
import { connect } from '../support/database.js';
import { backend, testWith } from '../support/fixtures.js';

const test = testWith('server binaries', 'OpenSSL');
const servers = {};
const file = (name) => join(servers.tls.folder, name);

/** A private CA, a certificate for localhost and one for a client, and a CA that signed neither. */
async function makeCertificates(cwd) {
  const make = (name, subject, ...more) =>
    succeed(
      'openssl',
      ['req', '-x509', '-nodes', '-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-subj', `/CN=${subject}`].concat(
        ['-keyout', `${name}.key`, '-out', `${name}.crt`],
        more,
      ),
      { cwd },
    );
  const signed = ['-CA', 'ca.crt', '-CAkey', 'ca.key', '-addext', 'basicConstraints=CA:false'];
  for (const args of [
    ['ca', 'Private CA'],
    ['other', 'Another CA'],
    ['server', 'localhost', ...signed],
    ['client', 'certified', ...signed],
  ])
    await make(...args);
  for (const name of readdirSync(cwd)) if (unprivileged.uid) chownSync(join(cwd, name), unprivileged.uid, unprivileged.gid);
}

beforeAll(async () => {
  if (!backend.local || !backend.has.OpenSSL) return;
  [servers.tls, servers.plain] = await Promise.all([startCluster(backend.local), startCluster(backend.local)]);
  await makeCertificates(servers.tls.folder);
  const db = connect(servers.tls.url);
  await db.query("CREATE ROLE certified LOGIN; CREATE ROLE unencrypted LOGIN; CREATE ROLE app LOGIN PASSWORD 'p@ss/word'");
  await db.query('CREATE DATABASE "a b"');
  await db.end();
  const settings = { ssl_cert_file: 'server.crt', ssl_key_file: 'server.key', ssl_ca_file: 'ca.crt' };
  appendFileSync(
    file('data/postgresql.conf'),
    `ssl = on\n${Object.entries(settings)
      .map(([key, name]) => `${key} = '${file(name)}'\n`)
      .join('')}`,
  );
  writeFileSync(
    file('data/pg_hba.conf'),
    `hostssl all certified all cert\nhostnossl all unencrypted all trust\nhostssl all app all scram-sha-256
     host all postgres all trust\nlocal all all trust`,
  );
  await servers.tls.crash();
});
afterAll(() => Promise.all(Object.values(servers).map((server) => server.stop())));

const expand = (text) =>
  text
    .replace(/\{(\w+\.(?:crt|key))}/g, (_, name) => file(name))
    .replaceAll('{tls}', servers.tls.port)
    .replaceAll('{plain}', servers.plain.port)
    .replaceAll('{folder}', servers.tls.folder)
    .replaceAll('{encoded}', encodeURIComponent(servers.tls.folder));

/** 'TLS', 'plain' or the error, and then any warning. */
async function outcome(text) {
  const warnings = [];
  const how = await Promise.resolve()
    .then(() =>
      withClient(
        parseTarget(expand(text)),
        (line) => warnings.push(line),
        async (client) => ((await client.query('SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()')).rows[0].ssl ? 'TLS' : 'plain'),
      ),
    )
    .catch(({ message, hint }) => `${message}. ${hint}`);
  return [how, ...warnings].join(' ');
}

const NAME = 'postgres://postgres@localhost:{tls}/postgres';
const ADDRESS = 'postgres://postgres@127.0.0.1:{tls}/postgres';
const WITHOUT = 'postgres://postgres@127.0.0.1:{plain}/postgres';
const UNTRUSTED = /certificate is not trusted. Name its CA with sslrootcert=FILE/;

for (const [text, expected] of [
  [ADDRESS, /^TLS$/],
  [WITHOUT, /^plain$/],
  [`${ADDRESS}?sslmode=disable`, /^plain$/],
  [`${WITHOUT}?sslmode=prefer`, /^plain Connected without TLS/],
  ...['sslmode=require', 'ssl=true', 'sslrootcert=system'].map((query) => [`${WITHOUT}?${query}`, /does not support SSL.*sslmode=disable/]),
  ...['prefer', 'require', 'verify-ca', 'verify-full'].flatMap((mode) => [
    [`${NAME}?sslmode=${mode}`, UNTRUSTED],
    [`${NAME}?sslmode=${mode}&sslrootcert={ca.crt}`, /^TLS$/],
    [`${NAME}?sslmode=${mode}&sslrootcert={other.crt}`, UNTRUSTED],
    [`${NAME}?sslmode=${mode}&sslrootcert={other.crt}&uselibpqcompat=true`, UNTRUSTED],
  ]),
  ...['ssl=true', 'sslrootcert=system', 'sslrootcert={other.crt}', 'sslmode=verify-full&uselibpqcompat=true'].map((query) => [
    `${NAME}?${query}`,
    UNTRUSTED,
  ]),
  [`${ADDRESS}?sslmode=verify-ca&sslrootcert={ca.crt}`, /^TLS$/],
  ...['require', 'verify-full'].map((mode) => [
    `${ADDRESS}?sslmode=${mode}&sslrootcert={ca.crt}`,
    /Connect by a name that the certificate has/,
  ]),
  [`${NAME}?sslmode=require&uselibpqcompat=true`, /^TLS$/],
  [`${NAME}?sslmode=no-verify`, /^TLS$/],
  [`${NAME}?sslrootcert=/absent.crt`, /absent.crt, which is not there/],
  [`${NAME}?user=certified&sslrootcert={ca.crt}&sslcert={client.crt}&sslkey={client.key}`, /^TLS$/],
  [`${NAME}?user=unencrypted`, /^plain$/],
  [`${WITHOUT}?channel_binding=require`, /did not use channel binding/],
  [`${ADDRESS}?channel_binding=require`, /did not use channel binding/],
  ['postgresql://app:p%40ss%2Fword@127.0.0.1:{tls}/postgres?channel_binding=require', /^TLS$/],
  ['postgresql://app:p%40ss%2Fword@127.0.0.1:{tls}/a%20b?schema=public', /^TLS$/],
  ['postgresql://app:wrong@127.0.0.1:{tls}/postgres', /Check the user name and password/],
  ['postgres://postgres@/postgres?host={folder}&port={tls}&sslmode=require', /^plain$/],
  ['postgres://postgres@{encoded}:{tls}?dbname=a%20b', /^plain$/],
  // What the driver would pass over, or misread.
  [`${NAME}?sslmod=require`, /cannot honour the connection option "sslmod"/],
  [`${NAME}?sslmode=allow`, /cannot honour sslmode=allow. Use disable or prefer/],
  [`${NAME}?gssencmode=require`, /cannot honour gssencmode=require/],
  [`${WITHOUT}?requiressl=1`, /Use sslmode=require/],
  [`${WITHOUT}?target_session_attrs=standby`, /cannot honour target_session_attrs=standby/],
  [`${NAME}?hostaddr=127.0.0.1`, /Give the address as the host/],
  [`${NAME}?service=home`, /Put the service’s host/],
  ['host=localhost port={tls} user=postgres', /no string of keywords/],
  ['postgres://postgres@127.0.0.1:{plain},127.0.0.1:{tls}/postgres', /names one host/],
  ['postgres://postgres@127.0.0.1,localhost:{tls}/postgres', /several hosts/],
])
  test(`${text} gives ${expected}`, async () => expect(await outcome(text)).toMatch(expected));

test('the command line takes the PG* variables, a password file and --database-url', async () => {
  writeFileSync(file('passwords'), '*:*:*:app:p@ss/word\n', { mode: 0o600 });
  const run = async (env, ...args) =>
    (await startScript('scripts/cli.ts', ['uninstall', ...args], { env: { DATABASE_URL: '', ...env } }).done).output;
  const variables = { PGHOST: 'localhost', PGPORT: servers.tls.port, PGUSER: 'app', PGPASSWORD: 'p@ss/word', PGDATABASE: 'a b' };
  const reached = 'pg_taste is not installed in this database.\n';

  expect(await run({ ...variables, PGSSLMODE: 'verify-full', PGSSLROOTCERT: file('ca.crt') })).toBe(reached);
  expect(await run({ DATABASE_URL: expand(`${NAME}?ssl=true`), PGSSLMODE: 'disable' })).toContain('not trusted');
  expect(await run({ DATABASE_URL: expand(NAME), PGSSLROOTCERT: file('other.crt') })).toBe(reached);
  expect(await run({ ...variables, PGSSLMODE: 'require' })).toContain('not trusted');
  expect(await run({ ...variables, PGPASSWORD: undefined, PGPASSFILE: file('passwords') })).toContain(reached);
  expect(await run({ ...variables, PGSERVICE: 'home' })).toContain('unset PGSERVICE');
  expect(await run({ DATABASE_URL: 'overridden' }, '--database-url', expand(WITHOUT))).toBe(reached);
});
