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

const NOT_INSTALLED = 'Install pg_taste in this database first: pg-taste migrate.';
export const CURES: Record<string, string> = {
  '28P01': 'Check the user name and password in DATABASE_URL.',
  '28000': 'Check the user name in DATABASE_URL, and the server’s pg_hba.conf.',
  '3D000': 'Create the database, or correct its name in DATABASE_URL.',
  '3F000': NOT_INSTALLED,
  '42P01': NOT_INSTALLED,
  '42501': 'Connect as the role that owns schema taste, or grant this one taste_admin.',
  '25006': 'Connect to the primary, not to a replica.',
  '53100': 'Free some space on the database’s disk, and try again.',
  XX001: 'The database’s files are damaged. Restore it from a backup.',
};

export function explained(error: unknown, fallbackHint?: string): TasteError {
  if (error instanceof TasteError) return error;
  const { message, hint, code } = error as { message?: string; hint?: string; code?: string };
  return new TasteError(message || code || String(error), hint ?? CURES[code ?? ''] ?? fallbackHint, code);
}
