import { existsSync } from 'node:fs';
import type { ConnectionOptions } from 'node:tls';
import pg from 'pg';
import { CURES, explained, type Log, TasteError } from '../errors.js';
import { SESSION_LIMITS, type Target } from './target.js';
import { certificateCure, isCertificateError, isHandshakeError, isLenient, tlsAttempts } from './tls.js';

const UNREACHABLE = 'Check that PostgreSQL is running, and the host and port in DATABASE_URL.';
const SOCKET_FOLDERS = ['/var/run/postgresql', '/tmp'];
const UNBOUND = new TasteError(
  'the server did not use channel binding',
  'It takes TLS and a SCRAM password. Or leave channel_binding out.',
);
const SESSION_TESTS: Record<string, string> = {
  'read-write': "current_setting('transaction_read_only') = 'off'",
  'read-only': "current_setting('transaction_read_only') = 'on'",
  primary: 'NOT pg_is_in_recovery()',
  standby: 'pg_is_in_recovery()',
};

interface Host {
  name: string;
  address: string;
  port: number;
}

/** With none named, a local socket as psql would, and then localhost. */
function hostsOf({ host = '', hostaddr = '', port = '' }: Target): Host[] {
  const [names, addresses, ports] = [host, hostaddr, port].map((list) => list.split(','));
  return (host ? names : addresses).flatMap((_, at) => {
    const number = Number((ports[at] ?? ports[0]) || 5432);
    const named = names[at] || addresses[at];
    const usual = [...SOCKET_FOLDERS.filter((folder) => existsSync(`${folder}/.s.PGSQL.${number}`)), 'localhost'];
    return (named ? [named] : usual).map((name) => ({ name, address: addresses[at] || name, port: number }));
  });
}

async function open(target: Target, { address, port }: Host, ssl: ConnectionOptions | false): Promise<pg.Client> {
  const client = new pg.Client({
    ...Object.fromEntries(SESSION_LIMITS.map((limit) => [limit, target[limit]])),
    ...{ enableChannelBinding: target.channel_binding !== 'disable', sslnegotiation: ssl ? target.sslnegotiation : 'postgres' },
    host: address,
    port,
    ssl,
    user: target.user,
    password: target.password,
    database: target.dbname,
    options: target.options,
    application_name: target.application_name ?? 'pg-taste',
    connectionTimeoutMillis: Number(target.connect_timeout ?? 15) * 1000,
  } as pg.ClientConfig);
  // A lost connection also rejects the query in flight, which is where it is reported.
  client.on('error', () => {});
  let isBound = false;
  if (target.channel_binding === 'require') {
    // The driver only prefers it, so a server that asks for the password in another way must not get it.
    const { connection } = client;
    for (const way of ['CleartextPassword', 'MD5Password'])
      connection.prependListener(`authentication${way}`, () => connection.stream.destroy(UNBOUND));
    connection.on('authenticationSASL', ({ mechanisms }) => (isBound = Boolean(ssl) && mechanisms.includes('SCRAM-SHA-256-PLUS')));
  }
  try {
    await client.connect();
    if (target.channel_binding === 'require' && !isBound) throw UNBOUND;
    const wanted = target.target_session_attrs ?? 'any';
    if (wanted !== 'any' && !(await client.query(`SELECT ${SESSION_TESTS[wanted]} AS suits`)).rows[0].suits)
      throw new TasteError(`${address} is not ${wanted}`, 'Name a host that is, or change target_session_attrs.');
    return client;
  } catch (error) {
    void client.end();
    throw error;
  }
}

/** Leaves TLS out where the server or its pg_hba.conf refuses it. For a handshake that fails, only as leniently as psql. */
async function openHost(target: Target, host: Host, log: Log): Promise<pg.Client> {
  let failure: { message: string; code?: string } | undefined;
  for (const ssl of tlsAttempts(target, host.name, log)) {
    if (failure && !ssl && isHandshakeError(failure) && !isLenient(target)) break;
    try {
      const client = await open(target, host, ssl);
      if (failure && !ssl && target.sslmode) log(`Connected without TLS, which ${host.name} refuses. sslmode=require would not.`);
      return client;
    } catch (error) {
      failure = error as Error;
      if (!isHandshakeError(failure) && failure.code !== '28000' && !/does not support SSL/.test(failure.message)) break;
    }
  }
  const { message = '', code = '' } = failure ?? {};
  if (isCertificateError({ code }))
    throw new TasteError(`the server’s certificate is not trusted: ${message}`, certificateCure(target, code), code);
  if (/does not support SSL/.test(message)) throw new TasteError(`${host.name} has no TLS`, 'Turn on ssl there, or use sslmode=disable.');
  throw explained(failure, /password/i.test(message) ? CURES['28P01'] : UNREACHABLE);
}

/** The first host that lets us in. The server's notices go to `log`. */
export async function connect(target: Target, log: Log = () => {}): Promise<pg.Client> {
  let failure: unknown;
  for (const host of hostsOf(target)) {
    try {
      const client = await openHost(target, host, log);
      return client.on('notice', ({ message, hint }) => log(hint ? `${message}. ${hint}` : `${message}`));
    } catch (error) {
      failure ??= error;
    }
  }
  throw failure;
}

/** Runs `work` on a connection of its own. */
export async function withClient<T>(target: Target, log: Log | undefined, work: (client: pg.Client) => Promise<T>): Promise<T> {
  const client = await connect(target, log);
  try {
    return await work(client);
  } catch (error) {
    throw explained(error);
  } finally {
    await client.end();
  }
}
