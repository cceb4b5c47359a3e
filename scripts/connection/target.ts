import { existsSync, readFileSync } from 'node:fs';
import { homedir, userInfo } from 'node:os';
import { join } from 'node:path';
import { parse } from 'pg-connection-string';
import { TasteError } from '../errors.js';

/** Where to connect, in libpq's keywords. */
export type Target = Record<string, string | undefined>;

const EXAMPLE = 'Set DATABASE_URL to postgres://user:password@host:5432/database, with special characters percent-encoded.';
const VARIABLES = {
  dbname: 'PGDATABASE',
  application_name: 'PGAPPNAME',
  channel_binding: 'PGCHANNELBINDING',
  target_session_attrs: 'PGTARGETSESSIONATTRS',
  ...Object.fromEntries(
    'host hostaddr port user password service options connect_timeout sslmode sslrootcert sslcert sslkey sslcrl sslnegotiation gssencmode requiressl'
      .split(' ')
      .map((keyword) => [keyword, `PG${keyword.toUpperCase()}`]),
  ),
};

export const SESSION_LIMITS = ['statement_timeout', 'lock_timeout', 'idle_in_transaction_session_timeout', 'query_timeout'];
// These tune a connection, or belong to an ORM that shares the URL. Passing over one weakens nothing.
const HARMLESS =
  /^(keepalives|tcp_user|fallback_app|client_enc|sslcompr|sslsni|load_bal|schema$|pgbouncer|connection_limit|pool_|supa$|sslpassword$|ssl$|uselibpqcompat$)/;
const CHOICES: Record<string, string[]> = {
  gssencmode: ['disable', 'prefer'],
  channel_binding: ['disable', 'prefer', 'require'],
  target_session_attrs: ['any', 'read-write', 'read-only', 'primary', 'standby'],
};

function requireHonoured(target: Target): void {
  for (const [keyword, value = ''] of Object.entries(target)) {
    if (!(keyword in VARIABLES || SESSION_LIMITS.includes(keyword) || HARMLESS.test(keyword)))
      throw new TasteError(`pg-taste cannot honour the connection option "${keyword}"`, 'Correct its spelling, or leave it out.');
    if (CHOICES[keyword]?.includes(value) === false)
      throw new TasteError(`pg-taste cannot honour ${keyword}=${value}`, `Use one of ${CHOICES[keyword].join(', ')}.`);
  }
}

const given = (target: Target): Target => Object.fromEntries(Object.entries(target).filter(([, value]) => value));

function fromUrl(url: string): Target {
  const [, scheme, hosts, path = '', query] = /^(postgres(?:ql)?:\/\/(?:[^/?]*@)?)([^/?]*)([^?]*)(?:\?(.*))?$/.exec(url) as string[];
  // The library takes one host, and would read the query in its own way.
  const parts = hosts.split(',').map((host) => parse(`${scheme}${host.replace(/^(?=:|$)/, 'none.invalid')}${path}`));
  const each = (key: 'host' | 'port'): string => parts.map((part) => part[key]?.replace('none.invalid', '')).join();
  const [{ user, password }] = parts;
  const dbname = decodeURIComponent(path.slice(1));
  return { host: each('host'), port: each('port'), user, password, dbname, ...Object.fromEntries(new URLSearchParams(query)) };
}

function fromKeywords(text: string): Target {
  const pairs = [...text.matchAll(/\s*(\w+)\s*=\s*(?:'((?:[^'\\]|\\.)*)'|(\S*))\s*/gy)];
  if (pairs.map(([whole]) => whole).join('') !== text) throw new Error('not keywords');
  return Object.fromEntries(pairs.map(([, keyword, quoted, bare]) => [keyword, (quoted ?? bare).replace(/\\(.)/g, '$1')]));
}

function fromService(service: string): Target {
  const file = process.env.PGSERVICEFILE ?? join(homedir(), '.pg_service.conf');
  const sections = existsSync(file) ? readFileSync(file, 'utf8').split(/^\s*\[/m) : [];
  const section = sections.find((text) => text.startsWith(`${service}]`));
  if (!section) throw new TasteError(`service ${service} is not in ${file}`, 'Correct its name, or set PGSERVICEFILE.');
  return Object.fromEntries([...section.matchAll(/^\s*(\w+)=(.*?)\s*$/gm)].map(([, keyword, value]) => [keyword, value]));
}

/** A URL or a string of keywords. Whatever it leaves out comes from its service, and then from the PG* variables. */
export function parseTarget(text: string | undefined): Target {
  const environment = given(Object.fromEntries(Object.entries(VARIABLES).map(([keyword, name]) => [keyword, process.env[name]])));
  if (!text && !['host', 'hostaddr', 'port', 'user', 'dbname', 'service'].some((keyword) => environment[keyword]))
    throw new TasteError('no database was named', `${EXAMPLE} Or pass --database-url, or set PGHOST and PGDATABASE.`);
  let own: Target;
  try {
    own = given(/^postgres(ql)?:\/\//.test(text ?? '') ? fromUrl(text as string) : fromKeywords(text ?? ''));
  } catch {
    // The value is never echoed: it may hold a password.
    throw new TasteError('the database URL is not valid', EXAMPLE);
  }
  // In pg's own spelling, which a variable must not weaken.
  if (own.ssl) own.sslmode ??= { 0: 'disable', false: 'disable', 'no-verify': 'no-verify' }[own.ssl] ?? 'verify-full';
  if (own.sslrootcert || own.sslcert || own.sslkey) own.sslmode ??= environment.sslmode?.match(/^verify-.*/)?.[0] ?? 'require';

  // From the environment, this one mode has never verified.
  if (!own.sslmode && environment.sslmode === 'allow') own.uselibpqcompat = 'true';

  const service = own.service ?? environment.service;
  const target: Target = { ...environment, ...(service && fromService(service)), ...own };
  requireHonoured(target);
  if (target.requiressl === '1' && !target.sslmode) Object.assign(target, { sslmode: 'require', uselibpqcompat: 'true' });
  const user = target.user ?? process.env.USER ?? userInfo().username;
  return { ...target, user, dbname: target.dbname ?? user };
}
