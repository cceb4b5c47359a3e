import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { type ConnectionOptions, checkServerIdentity } from 'node:tls';
import { type Log, TasteError } from '../errors.js';
import type { Target } from './target.js';

const MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full', 'no-verify'];

/** Whether sslmode means just what it does to psql. */
export const isLenient = (target: Target): boolean => target.uselibpqcompat === 'true' || !target.sslmode;

/** The file that a keyword names, or else libpq's default for it if that is there. */
function readFile(target: Target, keyword: string, usual: string): string | undefined {
  const path = target[keyword] ?? join(homedir(), '.postgresql', usual);
  if (existsSync(path)) return readFileSync(path, 'utf8');
  if (target[keyword]) throw new TasteError(`${keyword} names ${path}, which is not there`, 'Correct the path.');
  return undefined;
}

/**
 * The ways to try a host, in order; false is without TLS. They are psql's, but that any sslmode which is spelled out
 * verifies the certificate, as it always has here, unless uselibpqcompat asks for psql's meaning.
 */
export function tlsAttempts(target: Target, host: string, log: Log): (ConnectionOptions | false)[] {
  const mode = target.sslmode ?? (target.sslrootcert === 'system' ? 'verify-full' : 'prefer');
  if (!MODES.includes(mode)) throw new TasteError(`sslmode is "${mode}"`, `Use one of ${MODES.join(', ')}.`);
  if (mode === 'disable' || host.startsWith('/')) return [false];

  const ca = target.sslrootcert === 'system' ? undefined : readFile(target, 'sslrootcert', 'root.crt');
  const cert = readFile(target, 'sslcert', 'postgresql.crt');
  const identity = cert ? { cert, key: readFile(target, 'sslkey', 'postgresql.key'), passphrase: target.sslpassword } : {};
  const verifying = (ownCa?: string): ConnectionOptions => ({
    ...identity,
    ca: ownCa,
    crl: ownCa && readFile(target, 'sslcrl', 'root.crl'),
    checkServerIdentity: (_, certificate) => {
      const mismatch = checkServerIdentity(host, certificate);
      if (!mismatch || !ownCa || mode === 'verify-full') return mismatch;
      if (!isLenient(target)) log(`The server’s certificate is from your CA, but not for ${host}. Only sslmode=verify-full refuses that.`);
      return undefined;
    },
  });

  const trusts = mode === 'no-verify' || (isLenient(target) && !ca && !mode.startsWith('verify'));
  const secure = trusts ? [{ ...identity, rejectUnauthorized: false }] : [verifying(ca)];
  // A root.crt that is there for another server must not shut out one with a public certificate.
  if (!trusts && ca && !target.sslrootcert) secure.push(verifying());
  if (mode === 'allow' && isLenient(target)) return [false, ...secure];
  return ['allow', 'prefer'].includes(mode) ? [...secure, false] : secure;
}

export const isCertificateError = ({ code = '' }: { code?: string }): boolean => /CERT|UNABLE_TO_VERIFY|INVALID_CA/.test(code);

export const isHandshakeError = (error: { code?: string }): boolean => isCertificateError(error) || /SSL|TLS|EPROTO/.test(error.code ?? '');

export function certificateCure({ sslmode, sslrootcert }: Target, code: string): string {
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID')
    return 'Connect by a name that the certificate has. To check only who signed it, use sslmode=verify-ca with sslrootcert=FILE.';
  const trust = sslrootcert
    ? `Check that ${sslrootcert} holds the CA that signed it.`
    : 'To trust a private CA, add sslrootcert=FILE to the URL, or set PGSSLROOTCERT.';
  if (sslmode?.startsWith('verify') || sslrootcert) return trust;
  return `${trust} pg-taste verifies under sslmode=${sslmode}, where psql does not: to encrypt without verifying, add uselibpqcompat=true to the URL, or use sslmode=no-verify.`;
}
