import pg from 'pg';

/** A failure that the user can act on. The command line prints it without a stack trace. */
export class TasteError extends Error {
  constructor(
    message: string,
    readonly hint?: string,
    readonly code?: string,
  ) {
    super(message);
    this.name = 'TasteError';
  }
}

export type Log = (line: string) => void;

const UNREACHABLE = 'Check that PostgreSQL is running, and the host and port in DATABASE_URL.';
const NOT_INSTALLED = 'Install pg_taste in this database first: pg-taste migrate.';
const CURES: Record<string, string> = {
  '28P01': 'Check the user name and password in DATABASE_URL.',
  '28000': 'Check the user name in DATABASE_URL, and the server’s pg_hba.conf.',
  '3D000': 'Create the database, or correct its name in DATABASE_URL.',
  '3F000': NOT_INSTALLED,
  '42P01': NOT_INSTALLED,
  '42501': 'Connect as the role that owns schema taste, or grant this one taste_admin.',
  '25006': 'Connect to the primary, not to a replica.',
};

export function explained(error: unknown, fallbackHint?: string): TasteError {
  if (error instanceof TasteError) return error;
  const { message, hint, code } = error as { message?: string; hint?: string; code?: string };
  return new TasteError(message || code || String(error), hint ?? CURES[code ?? ''] ?? fallbackHint, code);
}

export function parseUrl(databaseUrl: string | undefined): URL {
  const example = 'Set DATABASE_URL to postgres://user:password@host:5432/database, with special characters percent-encoded.';
  if (!databaseUrl) throw new TasteError('no database was named', example);
  // The value is never echoed: it may hold a password.
  if (!/^postgres(ql)?:\/\//.test(databaseUrl) || !URL.canParse(databaseUrl))
    throw new TasteError('the database URL is not valid', example);
  return new URL(databaseUrl);
}

/** Runs `work` on a connection of its own, passing on the server's notices. */
export async function withClient<T>(url: URL, log: Log | undefined, work: (client: pg.Client) => Promise<T>): Promise<T> {
  const client = new pg.Client({ connectionString: url.href, connectionTimeoutMillis: 15_000, application_name: 'pg-taste' });
  client.on('notice', ({ message, hint }) => log?.(hint ? `${message}. ${hint}` : `${message}`));
  // A lost connection also rejects the query in flight, which is where it is reported.
  client.on('error', () => {});
  try {
    await client.connect().catch((error) => {
      throw explained(error, /password/i.test(error.message) ? CURES['28P01'] : UNREACHABLE);
    });
    return await work(client);
  } catch (error) {
    throw explained(error);
  } finally {
    await client.end();
  }
}
