import { setTimeout as sleep } from 'node:timers/promises';
import { TasteError } from '../../scripts/errors.js';
import type { Page } from './server.js';

export interface Service {
  name: string;
  address: string;
  /** The variable that holds the address. */
  addressVariable: string;
  /** Matched against "METHOD /path". Anything else is refused before it is sent. */
  allowed: RegExp[];
  /** What to do about a 401. */
  keyHint: string;
}

export interface Call {
  method?: 'GET' | 'POST' | 'PUT' | 'DELETE';
  path: string;
  query?: Record<string, string | number | boolean | readonly (string | number)[] | undefined>;
  headers?: Record<string, string>;
  json?: unknown;
}

export class Redirected extends TasteError {
  constructor(
    { name, addressVariable }: Service,
    readonly target: URL,
  ) {
    super(`${name} redirected the request to ${target.origin}${target.pathname}`, `If that is your server, set ${addressVariable} to it.`);
  }
}

export const RETRY = 'Nothing was taken for deleted. The next poll tries again.';
export const REFUSED = '401';
/** In one address, which servers keep to about 8 kB. */
export const MOST_IDS = 100;
const TIMED_OUT = 'timed out';
const DEFAULT_TIMEOUT_SECONDS = 120;
const ATTEMPTS = 3;
const FIRST_PAUSE_MS = 250;
const THROTTLED_PAUSES_SECONDS = [1, 2, 4, 8, 16, 30];
const SMALLEST_PAGE = 10;

/** A server's address, from whatever was copied out of the browser: the web client's part of it is cut off. */
export function addressIn(text: string | undefined, variable: string): string {
  if (!text || !/^https?:\/\/./i.test(text.trim()) || !URL.canParse(text))
    throw new TasteError(`${variable} is not set to an address`, 'Set it to your server’s, starting with http:// or https://.');
  const { origin, pathname } = new URL(text);
  return origin + pathname.replace(/\/(web(\/[\w.]+\.html)?|api-docs\/swagger)\/*$/i, '').replace(/\/+$/, '');
}

export function chunks<T>(list: T[], size = MOST_IDS): T[][] {
  return Array.from({ length: Math.ceil(list.length / size) }, (_, at) => list.slice(at * size, (at + 1) * size));
}

/** For `catch`: turns the failures with these statuses into undefined. */
export const ignoring =
  (...statuses: number[]) =>
  (error: TasteError): undefined => {
    if (!statuses.includes(Number(error.code))) throw error;
  };

/** Calls to one address. An error holds a status or a code, and never the request, which holds the key. */
export class Http {
  private readonly timeoutMs: number;

  constructor(
    readonly service: Service,
    private readonly timeout: { variable: string; seconds?: string },
  ) {
    this.timeoutMs = Math.ceil(1000 * (Number(timeout.seconds) > 0 ? Number(timeout.seconds) : DEFAULT_TIMEOUT_SECONDS));
  }

  unexpected(what: string): TasteError {
    const { name, addressVariable } = this.service;
    return new TasteError(`the answer holds no ${what}`, `Check that ${addressVariable} is the address of ${name}. ${RETRY}`);
  }

  /** The answer's JSON, or an empty object if it is not JSON, so that the caller can say what is missing. */
  async json<Answer>(doing: string, call: Call): Promise<Partial<Answer>> {
    const text = await this.text(doing, call);
    try {
      return JSON.parse(text) ?? {};
    } catch {
      return {};
    }
  }

  /** A write is repeated only after a 429, since one that failed in any other way may have been done. */
  async text(doing: string, call: Call): Promise<string> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.send(doing, call);
      } catch (error) {
        const { code = '' } = error as TasteError;
        const isPassing = /^(5\d\d|E[A-Z_]+|UND_ERR_\w+)$/.test(code) && (call.method ?? 'GET') === 'GET';
        if (code === '429' && attempt <= THROTTLED_PAUSES_SECONDS.length) await sleep(1000 * THROTTLED_PAUSES_SECONDS[attempt - 1]);
        else if (isPassing && attempt < ATTEMPTS) await sleep(FIRST_PAUSE_MS * attempt ** 2);
        else throw error;
      }
    }
  }

  private async send(doing: string, { method = 'GET', path, query = {}, headers, json }: Call): Promise<string> {
    const { name, address, addressVariable, allowed, keyHint } = this.service;
    if (!allowed.some((pattern) => pattern.test(`${method} ${path}`)))
      throw new TasteError(`${method} ${path} is not among the calls that the companion may make`, 'It was not sent.');
    const failure = (message: string, hint: string, code: string): TasteError =>
      new TasteError(`${name} ${message}, while ${doing}`, hint, code);
    const broken = (error: Error & { cause?: { code?: string } }): never => {
      if (error.name === 'TimeoutError') throw failure('timed out', `Raise ${this.timeout.variable}. ${RETRY}`, TIMED_OUT);
      const code = error.cause?.code ?? 'no connection';
      throw failure(`cannot be reached (${code})`, `Check that it is running, and the address in ${addressVariable}.`, code);
    };

    const given = Object.entries(query).filter(([, value]) => value !== undefined);
    const url = new URL(address + path);
    url.search = given.map(([key, value]) => `${key}=${encodeURIComponent(String(value))}`).join('&');
    const response = await fetch(url, {
      method,
      headers: { Accept: 'application/json', ...(json ? { 'Content-Type': 'application/json' } : {}), ...headers },
      body: json ? JSON.stringify(json) : undefined,
      // The key goes to this address alone.
      redirect: 'manual',
      signal: AbortSignal.timeout(this.timeoutMs),
    }).catch(broken);
    const text = await response.text().catch(broken);
    const { status } = response;
    if (response.ok) return text;
    if (status < 400) throw new Redirected(this.service, new URL(response.headers.get('Location') ?? '', url));
    // Plex answers 498 to a token that has expired.
    if (status === 401 || status === 498) throw failure('refused the key', keyHint, REFUSED);
    throw failure(`answered ${status}`, status < 500 ? `Check ${addressVariable}, and the server’s log.` : RETRY, String(status));
  }
}

/** Reads a listing to its end. After a timeout the pages are half as long. */
export async function* paged<Row>(
  read: (offset: number, limit: number) => Promise<Page<Row>>,
  limit: number,
  offset = 0,
): AsyncGenerator<Page<Row>> {
  let previous: string | undefined;
  for (;;) {
    const page: Page<Row> | undefined = await read(offset, limit).catch((error) => {
      if (error.code !== TIMED_OUT || limit <= SMALLEST_PAGE) throw error;
      limit = Math.ceil(limit / 2);
      return undefined;
    });
    if (!page) continue;
    // Without a total, a server that ignores the offset would be read for ever.
    const content = page.total === undefined ? JSON.stringify(page.rows) : undefined;
    if (content !== undefined && content === previous) return;
    yield page;
    if (page.next <= offset || page.next >= (page.total ?? Infinity)) return;
    [offset, previous] = [page.next, content];
  }
}
