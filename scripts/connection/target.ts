import { userInfo } from 'node:os';
import { parse } from 'pg-connection-string';
import { TasteError } from '../errors.js';

/** Where to connect, in libpq's keywords, which is also how a router stores its shards' addresses. */
export type Target = Record<string, string | undefined>;

const EXAMPLE = 'Set DATABASE_URL to postgres://user:password@host:5432/database, with special characters percent-encoded.';

const VARIABLES = {
  host: 'PGHOST',
  hostaddr: 'PGHOSTADDR',
  port: 'PGPORT',
  dbname: 'PGDATABASE',
  user: 'PGUSER',
  password: 'PGPASSWORD',
  service: 'PGSERVICE',
  application_name: 'PGAPPNAME',
  connect_timeout: 'PGCONNECT_TIMEOUT',
  sslmode: 'PGSSLMODE',
  sslrootcert: 'PGSSLROOTCERT',
  sslcert: 'PGSSLCERT',
  sslkey: 'PGSSLKEY',
  sslcrl: 'PGSSLCRL',
  sslnegotiation: 'PGSSLNEGOTIATION',
  requiressl: 'PGREQUIRESSL',
  gssencmode: 'PGGSSENCMODE',
  channel_binding: 'PGCHANNELBINDING',
  target_session_attrs: 'PGTARGETSESSIONATTRS',
};

/** The driver's own `ssl` option, as an sslmode. Any other value verifies. */
const SSL_MODES: Target = { 0: 'disable', false: 'disable', 'no-verify': 'no-verify' };

const withoutEmpty = (target: Target): Target => Object.fromEntries(Object.entries(target).filter(([, value]) => value));

function fromUrl(url: string): Target {
  // The URL is never echoed: it may hold a password.
  const invalid = new TasteError('the database URL is not valid', `${EXAMPLE} It names one host, and is no string of keywords.`);
  if (!/^postgres(ql)?:\/\//.test(url)) throw invalid;
  // The options stay as they are written, since parsing them would already open the certificates' files.
  const [address, ...query] = url.split('?');
  try {
    const { host, port, user, password, database } = parse(address.replace(/@$/, '@/'));
    const options = Object.fromEntries(new URLSearchParams(query.join('?')));
    return withoutEmpty({ host, port, user, password, dbname: database, ...options } as Target);
  } catch {
    throw invalid;
  }
}

/** Whatever the URL leaves out comes from the PG* variables. */
export function parseTarget(url: string | undefined): Target {
  const environment = withoutEmpty(Object.fromEntries(Object.entries(VARIABLES).map(([keyword, name]) => [keyword, process.env[name]])));
  if (!url && !['host', 'hostaddr', 'port', 'user', 'dbname', 'service'].some((keyword) => environment[keyword]))
    throw new TasteError('no database was named', `${EXAMPLE} Or pass --database-url, or set PGHOST and PGDATABASE.`);

  const { ssl, ...own } = url ? fromUrl(url) : ({} as Target);
  // A URL that asks for TLS without an sslmode must not be weakened by PGSSLMODE.
  if (ssl) own.sslmode ??= SSL_MODES[ssl] ?? 'verify-full';
  if (own.sslrootcert || own.sslcert || own.sslkey)
    own.sslmode ??= environment.sslmode?.startsWith('verify') ? environment.sslmode : 'require';

  const target = { ...environment, ...own };
  const user = target.user ?? process.env.USER ?? userInfo().username;
  return { ...target, user, dbname: target.dbname ?? user };
}
