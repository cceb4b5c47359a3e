import OpenAI from 'openai';

/** A problem that waiting will not cure. */
export class SetupError extends Error {}

export function required(name: string, example: string): string {
  const value = process.env[name];
  if (!value) throw new SetupError(`${name} is not set. Set it to ${example}.`);
  return value;
}

export function numberSetting(name: string, fallback: number, least: number, most: number): number {
  const value = Number(process.env[name] || fallback);
  if (!(value >= least && value <= most)) throw new SetupError(`${name} is "${process.env[name]}". Use a number from ${least} to ${most}.`);
  return value;
}

/** A client for the OpenAI-compatible endpoint in `<prefix>_URL`. It retries, and honours Retry-After. */
export function provider(prefix: 'EMBED' | 'CHAT', maxRetries: number): OpenAI {
  const baseURL = required(`${prefix}_URL`, 'the base URL of an OpenAI-compatible API, which usually ends in /v1');
  if (!/^https?:\/\//.test(baseURL)) throw new SetupError(`${prefix}_URL is not an http or https URL. Start it with http:// or https://.`);
  return new OpenAI({
    baseURL,
    // Named in full, so that the library takes no credential from the environment for another endpoint.
    apiKey: process.env[`${prefix}_KEY`] || 'none',
    adminAPIKey: null,
    organization: null,
    project: null,
    // Node's fetch gives up after five minutes whatever it is told.
    timeout: Math.round(numberSetting(`${prefix}_TIMEOUT_SECONDS`, 180, 0.05, 300) * 1000),
    maxRetries,
    logLevel: 'off',
  });
}

/** An error's text, safe to print or store: providers quote the key that they refuse. */
export function describe(error: unknown): string {
  const { message, code, hint } = error as { message?: string; code?: string; hint?: string };
  const keys = [process.env.EMBED_KEY, process.env.CHAT_KEY].filter((key): key is string => Boolean(key));
  return keys.reduce((text, key) => text.replaceAll(key, '[key]'), [message || code || String(error), hint].filter(Boolean).join(' '));
}

/** OpenAI answers 429 to an account that has run out of credit, as it does to one that asks too fast. */
export const isOutOfQuota = (error: unknown): boolean =>
  error instanceof OpenAI.APIError && [error.code, error.type].includes('insufficient_quota');

const refusesFormat = new WeakSet<OpenAI>();

/** Asks for floats, unless the endpoint has refused to be asked. The library's own call would ask for base64 instead. */
async function requestEmbeddings(client: OpenAI, model: string, input: string[], signal?: AbortSignal): Promise<OpenAI.Embedding[]> {
  const body = { model, input, ...(refusesFormat.has(client) ? {} : { encoding_format: 'float' }) };
  try {
    const { data } = await client.post<OpenAI.CreateEmbeddingResponse>('/embeddings', { body, signal });
    return Array.isArray(data) ? data : [];
  } catch (error) {
    // The library drops a body that is not in OpenAI's shape, so a refusal with none may be about the format too.
    const mayBeFormat =
      error instanceof OpenAI.APIError && [400, 422].includes(error.status) && (!error.error || /encoding_format/.test(error.message));
    if (!mayBeFormat || refusesFormat.has(client)) throw error;
    const { data } = await client.post<OpenAI.CreateEmbeddingResponse>('/embeddings', { body: { model, input }, signal });
    refusesFormat.add(client);
    return Array.isArray(data) ? data : [];
  }
}

/** One vector for each document, in the documents' order whatever order the reply has. */
export async function embed(client: OpenAI, model: string, input: string[], signal?: AbortSignal): Promise<number[][]> {
  const data = await requestEmbeddings(client, model, input, signal);
  // Some replies leave out an index of 0, and some give none at all.
  const isIndexed = data.length !== input.length || data.some(({ index }) => index > 0);
  const byIndex = new Map(data.map(({ index, embedding }, at) => [isIndexed ? (index ?? 0) : at, embedding]));
  return input.map((_, index) => {
    const vector = byIndex.get(index);
    if (!Array.isArray(vector) || !vector.some(Boolean) || !vector.every(Number.isFinite)) {
      throw new Error(`the reply has no usable vector for input ${index}`);
    }
    return vector;
  });
}
