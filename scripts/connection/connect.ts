import pg from 'pg';
import { CURES, explained, type Log, TasteError } from '../errors.js';
import { driverOptions } from './options.js';
import type { Target } from './target.js';

const NO_TLS = /does not support SSL/;

/** The driver only prefers channel binding, so this hangs up before it can answer a server that does without. */
function requireChannelBinding({ connection, ssl }: pg.Client): void {
  const cure = 'It takes TLS and a SCRAM password. Or leave channel_binding out.';
  let isBound = false;
  for (const step of ['SASL', 'CleartextPassword', 'MD5Password', 'Ok'])
    connection.prependListener(`authentication${step}`, ({ mechanisms }) => {
      if (step !== 'Ok') isBound = Boolean(ssl && mechanisms?.includes('SCRAM-SHA-256-PLUS'));
      if (isBound) return;
      connection.emit('error', new TasteError('the server did not use channel binding', cure));
      connection.stream.destroy();
    });
}

async function open(target: Target): Promise<pg.Client> {
  const client = new pg.Client(driverOptions(target));
  // A lost connection also rejects the query in flight, which is where it is reported.
  client.on('error', () => {});
  if (target.channel_binding === 'require') requireChannelBinding(client);
  return client.connect().catch((error) => {
    void client.end();
    throw error;
  });
}

function cureFor({ message, code = '' }: NodeJS.ErrnoException): string {
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID')
    return 'Connect by a name that the certificate has. To check only who signed it, use sslmode=verify-ca with sslrootcert=FILE.';
  if (/CERT|UNABLE_TO_VERIFY|INVALID_CA/.test(code))
    return 'The server’s certificate is not trusted. Name its CA with sslrootcert=FILE, or encrypt without verifying with sslmode=no-verify.';
  if (NO_TLS.test(message)) return 'Turn on ssl there, or use sslmode=disable.';
  return /password/i.test(message) ? CURES['28P01'] : 'Check that PostgreSQL is running, and the host and port in DATABASE_URL.';
}

/** The server's notices go to `log`. */
export async function connect(target: Target, log: Log = () => {}): Promise<pg.Client> {
  const mayGoWithoutTls = (target.sslmode ?? 'prefer') === 'prefer' && target.sslrootcert !== 'system';
  try {
    const client = await open(target).catch(async (error) => {
      // The server, or its pg_hba.conf, refuses TLS. A certificate that fails its check is never a reason.
      if (!mayGoWithoutTls || !(NO_TLS.test(error.message) || error.code === '28000')) throw error;
      const plain = await open({ ...target, sslmode: 'disable' });
      if (target.sslmode) log('Connected without TLS, which the server refuses. sslmode=require would not.');
      return plain;
    });
    return client.on('notice', ({ message, hint }) => log(hint ? `${message}. ${hint}` : `${message}`));
  } catch (error) {
    throw explained(error, cureFor(error as Error));
  }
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
