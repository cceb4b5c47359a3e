import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { startScript } from '../support/commands.js';
import { testWith } from '../support/fixtures.js';
import { named, range } from '../support/library.js';
import { embeddings, failure, never, startProvider, vectorFor } from './mock-provider.js';

const test = testWith('a real server');
const KEY = 'sk-not-a-real-key';

async function setUp({ library, closing }, answer, titles = 6) {
  await library.query("UPDATE taste.servers SET embedding_model = 'mock' WHERE server_id = $1");
  await library.add(named('f', titles).map((item_id) => ({ item_id })));
  const provider = closing(await startProvider(answer));
  const start = (env = {}, args = ['--once']) =>
    closing(
      startScript('examples/embed-worker/main.ts', args, {
        env: { DATABASE_URL: library.db.url, SERVER_ID: library.server, EMBED_URL: provider.url, EMBED_KEY: KEY, EMBED_RETRIES: 1, ...env },
      }),
    );
  const withoutTheirVector = async () =>
    (await library.query('SELECT item_id, name, embedding::text FROM taste.items WHERE server_id = $1 ORDER BY 1'))
      .filter(({ name, embedding }) => embedding !== JSON.stringify(vectorFor(`${name} (movie)`)))
      .map(({ item_id }) => item_id);
  return { provider, start, withoutTheirVector };
}

test('it batches, matches results by index, and waits out a 429 and a 500', async ({ library, closing }) => {
  const troubles = { 1: failure(429, 'Rate limit reached', { 'retry-after': '1' }), 3: failure(500, 'The server had an error') };
  const { provider, start, withoutTheirVector } = await setUp({ library, closing }, (request, n) => troubles[n] ?? embeddings(request));

  expect(await start({ EMBED_BATCH_SIZE: 4 }).done).toMatchObject({ code: 0, output: expect.stringContaining('6 stored') });
  expect(await withoutTheirVector()).toEqual([]);
  expect(provider.requests.map(({ input }) => input.length)).toEqual([4, 4, 2, 2]);
  expect(provider.requests[0]).toMatchObject({ path: '/v1/embeddings', model: 'mock', authorization: `Bearer ${KEY}` });
  expect(provider.requests[1].at - provider.requests[0].at).toBeGreaterThanOrEqual(990);
});

test('a request stays within the API’s size limit', async ({ library, closing }) => {
  const { provider, start } = await setUp({ library, closing }, (request) => embeddings(request), 60);
  await library.update(named('f', 60), { overview: 'long '.repeat(2000) });

  expect((await start().done).code).toBe(0);
  expect(provider.requests.map(({ input }) => input.length)).toEqual([30, 30]);
});

for (const [trouble, reply, error] of [
  ['rejected', () => failure(400, `Too long for key ${KEY}`), '400 Too long for key [key]'],
  ['timed out', never, 'timed out'],
]) {
  test(`it isolates the one document that a batch ${trouble} for`, async ({ library, closing }) => {
    const answer = (request) => (request.input.includes('Film f4 (movie)') ? reply() : embeddings(request));
    const { start, withoutTheirVector } = await setUp({ library, closing }, answer);

    const { output } = await start({ EMBED_TIMEOUT_SECONDS: 1.5, EMBED_RETRIES: 0 }).done;
    expect(await withoutTheirVector()).toEqual(['f4']);
    expect((await library.status()).embedding_error).toContain(error);
    expect(output).not.toContain(KEY);
  });
}

test('a wrong dimension, a wrong key or an outage stops it, and costs no title an attempt', async ({ library, closing }) => {
  let answer = (request) => embeddings(request, () => [1, 2, 3, 4, 5]);
  const { start } = await setUp({ library, closing }, (request) => answer(request));
  await library.add({ item_id: 'held', embedding: [1, 2, 3] });

  expect(await start().done).toMatchObject({ code: 1, output: expect.stringMatching(/5 dimensions.* 3.*switch_model/) });
  answer = () => failure(401, `Incorrect API key provided: ${KEY}`);
  expect(await start().done).toMatchObject({ code: 1, output: expect.stringMatching(/provided: \[key\] Check EMBED_URL/) });
  answer = () => failure(503, 'Overloaded');
  expect(await start({ EMBED_RETRIES: 0 }).done).toMatchObject({ code: 1, output: expect.stringContaining('Overloaded') });
  expect(await start({ EMBED_URL: '' }).done).toMatchObject({ code: 1, output: expect.stringContaining('EMBED_URL is not set') });

  expect((await library.status()).embedding_error).toBeNull();
  expect(await library.call('claim_embeddings')).toHaveLength(6);
});

test('told to stop mid-batch, it gives its titles back', async ({ library, closing }) => {
  const { provider, start } = await setUp({ library, closing }, () => failure(429, 'Slow down', { 'retry-after': '600' }));
  const worker = start({}, []);
  await expect.poll(() => provider.requests.length).toBe(1);

  expect(await worker.stop()).toMatchObject({ code: 0 });
  expect(await library.call('claim_embeddings')).toHaveLength(6);
});

test('with two workers, one killed mid-batch, and edits going on, every title ends with its latest text’s vector', async ({
  library,
  closing,
}) => {
  const answer = (request) => (request.authorization === 'Bearer doomed' ? never() : sleep(40, embeddings(request)));
  const { provider, start, withoutTheirVector } = await setUp({ library, closing }, answer, 40);
  const settings = { EMBED_BATCH_SIZE: 5, EMBED_LEASE_SECONDS: 3, EMBED_POLL_SECONDS: 0.02 };
  const doomed = start({ ...settings, EMBED_KEY: 'doomed' }, []);
  await expect.poll(() => provider.requests.length).toBe(1);
  const survivor = start(settings, []);
  await expect.poll(() => provider.requests.length).toBeGreaterThan(1);
  doomed.child.kill('SIGKILL');

  for (const edit of range(60)) await sleep(10).then(() => library.update(`f${30 + (edit % 10)}`, { name: `Edit ${edit}` }));

  await expect.poll(withoutTheirVector).toEqual([]);
  expect((await survivor.stop()).output).toMatch(/[1-9]\d* outdated/);
});

const withoutIndexZero = ({ body }) => ({
  body: { data: body.data.map(({ index, embedding }) => (index ? { index, embedding } : { embedding })) },
});

for (const [quirk, answer] of Object.entries({
  'leaves out an index of 0': (request) => withoutIndexZero(embeddings(request)),
  'refuses encoding_format': (request) => (request.encoding_format ? failure(400, 'encoding_format is not valid') : embeddings(request)),
  'answers 429 to a large request': (request) => (request.input.length > 2 ? failure(429, 'Request too large') : embeddings(request)),
})) {
  test(`it stores every vector from a provider that ${quirk}`, async ({ library, closing }) => {
    const { start, withoutTheirVector } = await setUp({ library, closing }, answer);
    expect((await start({ EMBED_RETRIES: 0 }).done).code).toBe(0);
    expect(await withoutTheirVector()).toEqual([]);
  });
}

test('it names the setting to change for an input that is too long', async ({ library, closing }) => {
  const answer = (request) =>
    request.input[0] === 'test' ? embeddings(request) : failure(400, 'the input length exceeds the context length');
  const { start } = await setUp({ library, closing }, answer, 1);
  expect((await start().done).output).toContain('Lower the setting document_length');
});

const outOfQuota = (fields) => ({ status: 429, body: { error: { message: 'You exceeded your current quota.', param: null, ...fields } } });

for (const [when, answer, left] of [
  ['from the start', () => outOfQuota({ type: 'insufficient_quota', code: 'insufficient_quota' }), 6],
  ['after one batch', (request, n) => (n === 1 ? embeddings(request) : outOfQuota({ type: 'insufficient_quota', code: null })), 2],
  ['just after an outage', (_, n) => (n === 1 ? failure(500, 'Oops') : outOfQuota({ type: 'error', code: 'insufficient_quota' })), 6],
]) {
  test(`with no credit ${when}, it says that waiting will not help, and stops`, async ({ library, closing }) => {
    const { start } = await setUp({ library, closing }, answer);

    const { code, output } = await start({ EMBED_BATCH_SIZE: 4, EMBED_RETRIES: 0 }, []).done;
    expect([code, output]).toEqual([1, expect.stringMatching(/exceeded your current quota\. Waiting will not help: add credit/)]);
    expect((await library.status()).embedding_error).toBeNull();
    expect(await library.call('claim_embeddings')).toHaveLength(left);
  });
}
