import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type pg from 'pg';
import { TasteError } from '../errors.js';
import type { Target } from './target.js';

const HONOURED =
  /^(host|port|dbname|user|password|options|application_name|(connect|statement|lock|query|idle_in_transaction_session)_timeout|ssl(rootcert|cert|key|crl|password|negotiation)|uselibpqcompat)$/;
// These tune a connection, or belong to an ORM that shares the URL. Passing over one weakens nothing.
const HARMLESS = /^(keepalives|tcp_user|fallback_app|client_enc|sslcompr|sslsni|load_bal|schema$|pgbouncer|connection_limit|pool_|supa$)/;
const CHOICES: Record<string, string[]> = {
  sslmode: ['disable', 'prefer', 'require', 'verify-ca', 'verify-full', 'no-verify'],
  channel_binding: ['disable', 'prefer', 'require'],
  gssencmode: ['disable', 'prefer'],
  target_session_attrs: ['any'],
};
const INSTEAD: Target = {
  service: 'Put the service’s host, port, database and user in the URL, and unset PGSERVICE.',
  hostaddr: 'Give the address as the host, and unset PGHOSTADDR.',
  requiressl: 'Use sslmode=require, and unset PGREQUIRESSL.',
};

/** The driver passes over what it does not know, which would silently drop a check. */
function requireHonoured(target: Target): void {
  if (target.host?.includes(',')) throw new TasteError('pg-taste cannot choose among several hosts', 'Name only the primary.');
  for (const [keyword, value = ''] of Object.entries(target)) {
    if (!(keyword in CHOICES || HONOURED.test(keyword) || HARMLESS.test(keyword)))
      throw new TasteError(
        `pg-taste cannot honour the connection option "${keyword}"`,
        INSTEAD[keyword] ?? 'Correct its spelling, or leave it out.',
      );
    if (CHOICES[keyword]?.includes(value) === false)
      throw new TasteError(`pg-taste cannot honour ${keyword}=${value}`, `Use ${CHOICES[keyword].join(' or ')}.`);
  }
}

/** The file that a keyword names, or else psql's default for it if that is there. */
function readFile(target: Target, keyword: string, usual: string): string | undefined {
  const path = target[keyword] ?? join(homedir(), '.postgresql', usual);
  if (existsSync(path)) return readFileSync(path, 'utf8');
  if (target[keyword]) throw new TasteError(`${keyword} names ${path}, which is not there`, 'Correct the path.');
  return undefined;
}

/** Set here, since the driver reads no PGSSL* variable, and its next major version stops verifying under sslmode=require. */
function tlsOptions(target: Target): pg.ClientConfig['ssl'] {
  const { host, sslrootcert, uselibpqcompat, sslmode = sslrootcert === 'system' ? 'verify-full' : undefined } = target;
  if (sslmode === 'disable' || host?.startsWith('/')) return false;
  const ca = sslrootcert === 'system' ? undefined : readFile(target, 'sslrootcert', 'root.crt');
  const isAsPsql = uselibpqcompat === 'true' && sslrootcert !== 'system';
  const trustsAnyone = !sslmode || sslmode === 'no-verify' || (isAsPsql && !ca && !sslmode.startsWith('verify'));
  const trustsAnyName = ca && sslmode !== 'verify-full' && (isAsPsql || sslmode === 'verify-ca');
  return {
    ca,
    crl: ca && readFile(target, 'sslcrl', 'root.crl'),
    cert: readFile(target, 'sslcert', 'postgresql.crt'),
    key: readFile(target, 'sslkey', 'postgresql.key'),
    passphrase: target.sslpassword,
    rejectUnauthorized: !trustsAnyone,
    ...(trustsAnyName && { checkServerIdentity: () => undefined }),
  };
}

export function driverOptions(target: Target): pg.ClientConfig {
  requireHonoured(target);
  const ssl = tlsOptions(target);
  return {
    application_name: 'pg-taste',
    ...target,
    ssl,
    sslnegotiation: ssl ? target.sslnegotiation : 'postgres',
    database: target.dbname,
    enableChannelBinding: target.channel_binding !== 'disable',
    connectionTimeoutMillis: Number(target.connect_timeout ?? 15) * 1000,
  } as pg.ClientConfig;
}
