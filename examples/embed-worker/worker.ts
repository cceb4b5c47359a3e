import { setTimeout as sleep } from 'node:timers/promises';
import OpenAI from 'openai';
import type { Sql } from 'postgres';
import { describe, embed, isOutOfQuota, SetupError } from '../provider.js';

export interface Worker {
  sql: Sql;
  client: OpenAI;
  server: number;
  batchSize: number;
  leaseSeconds: number;
  pollSeconds: number;
  /** Stop when the queue is empty, or the endpoint is down. */
  once: boolean;
  signal: AbortSignal;
  log(line: string): void;
}

interface Claim {
  item_id: string;
  document: string;
  ticket: string;
}

interface Progress {
  stored: number;
  outdated: number;
  failed: number;
}

// OpenAI takes 300,000 tokens a request, and a token is at least a byte.
const MAX_REQUEST_BYTES = 300_000;

class Outage extends Error {}

/** The library's wait between retries cannot be interrupted, so stopping does not wait for it. */
async function embedUntilStopped({ client, signal }: Worker, model: string, documents: string[]): Promise<number[][]> {
  signal.throwIfAborted();
  const request = new AbortController();
  let stop = (): void => {};
  try {
    return await new Promise((resolve, reject) => {
      stop = () => {
        request.abort();
        reject(signal.reason);
      };
      signal.addEventListener('abort', stop);
      embed(client, model, documents, request.signal).then(resolve, reject);
    });
  } catch (error) {
    if (!isOutOfQuota(error)) throw error;
    throw new SetupError(
      `${describe(error)} Waiting will not help: add credit to the account or raise its spending limit, and start the worker again.`,
    );
  } finally {
    signal.removeEventListener('abort', stop);
  }
}

/** Returns only if the endpoint works, which shows that the documents were at fault. */
async function checkEndpoint(worker: Worker, model: string): Promise<void> {
  await embedUntilStopped(worker, model, ['test']).catch((probe) => {
    if (probe instanceof SetupError) throw probe;
    const isRefusal = probe.status >= 400 && probe.status < 500 && ![408, 429].includes(probe.status);
    throw isRefusal
      ? new SetupError(`${describe(probe)} Check EMBED_URL, EMBED_KEY and the model "${model}".`)
      : new Outage(describe(probe));
  });
}

async function store({ sql, server }: Worker, { item_id, ticket }: Claim, vector: number[]): Promise<boolean> {
  const [{ stored }] = await sql`SELECT taste.store_embedding(${server}, ${item_id}, ${ticket}, ${JSON.stringify(vector)}) AS stored`;
  return stored;
}

/** Halves a batch that is too large or is rejected, until the document at fault is alone. */
async function settle(worker: Worker, model: string, claims: Claim[], open: Set<Claim>, progress: Progress): Promise<void> {
  const documents = claims.map(({ document }) => document);
  let vectors: number[][] | undefined;
  if (claims.length === 1 || Buffer.byteLength(documents.join('')) <= MAX_REQUEST_BYTES) {
    try {
      vectors = await embedUntilStopped(worker, model, documents);
    } catch (error) {
      if (error instanceof SetupError) throw error;
      // A 429 can mean that this one request is too large, so it too is put to the test.
      await checkEndpoint(worker, model);
      if (claims.length === 1) {
        const isLong = /too (long|large)|context|length|tokens/i.test(describe(error));
        const cure = ` Lower the setting document_length below this document's ${documents[0].length} characters.`;
        const problem = describe(error) + (isLong ? cure : '');
        if (error instanceof OpenAI.RateLimitError && !isLong) throw new Outage(problem);
        await worker.sql`SELECT taste.fail_embedding(${worker.server}, ${claims[0].item_id}, ${claims[0].ticket}, ${problem})`;
        open.delete(claims[0]);
        progress.failed++;
        return worker.log(`Could not embed ${claims[0].item_id}: ${problem}`);
      }
    }
  }
  if (!vectors) {
    const half = Math.ceil(claims.length / 2);
    for (const part of [claims.slice(0, half), claims.slice(half)]) await settle(worker, model, part, open, progress);
    return;
  }
  for (const [at, claim] of claims.entries()) {
    progress[(await store(worker, claim, vectors[at])) ? 'stored' : 'outdated']++;
    open.delete(claim);
  }
}

/** Returns whether there was anything to do. */
async function workOneBatch(worker: Worker, progress: Progress): Promise<boolean> {
  const { sql, server } = worker;
  const claims = await sql<Claim[]>`
    SELECT * FROM taste.claim_embeddings(${server}, ${worker.batchSize}, make_interval(secs => ${worker.leaseSeconds}))`;
  if (claims.length === 0) return false;

  const open = new Set<Claim>(claims);
  try {
    // Read after the claim: if the model is switched from here on, these tickets are void.
    const [{ model }] = await sql`SELECT embedding_model AS model FROM taste.servers WHERE server_id = ${server}`;
    if (!model) throw new SetupError(`Server ${server} names no model. Run CALL taste.switch_model(${server}, 'the model').`);
    await settle(worker, model, [...claims], open, progress);
  } finally {
    for (const { item_id, ticket } of open) await sql`SELECT taste.release_embedding(${server}, ${item_id}, ${ticket})`;
  }
  const [{ missing }] = await sql`
    SELECT count(*)::int AS missing FROM taste.items
    WHERE server_id = ${server} AND embedding IS NULL AND deleted_at IS NULL AND lower(btrim(type)) NOT IN ('episode', 'season')`;
  worker.log(`${progress.stored} stored, ${progress.outdated} outdated, ${progress.failed} failed; ${missing} titles have no vector yet.`);
  return true;
}

export async function work(worker: Worker): Promise<Progress> {
  const progress = { stored: 0, outdated: 0, failed: 0 };
  const pause = (seconds: number): Promise<void> => sleep(seconds * 1000, undefined, { signal: worker.signal }).catch(() => {});
  let outages = 0;
  while (!worker.signal.aborted) {
    try {
      const worked = await workOneBatch(worker, progress);
      outages = 0;
      if (!worked && worker.once) break;
      if (!worked) await pause(worker.pollSeconds);
    } catch (error) {
      if (worker.signal.aborted) break;
      if (!(error instanceof Outage) || worker.once) throw error;
      // The titles were given back uncounted, so an outage makes none of them rest.
      const seconds = Math.min(worker.pollSeconds * 2 ** outages++, 600);
      worker.log(`The endpoint is not answering (${error.message}). Trying again in ${seconds} s.`);
      await pause(seconds);
    }
  }
  return progress;
}
