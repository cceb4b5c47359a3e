import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

/** What the mock model makes of a text. */
export const vectorFor = (text) => [1, text.length, [...Buffer.from(text)].reduce((sum, byte) => (sum * 31 + byte) % 9973, 0)];

/** Replies in the shape of OpenAI's API reference, with the results in reverse order. */
export const embeddings = ({ input, model }, toVector = vectorFor) => ({
  body: {
    object: 'list',
    model,
    data: input.map((text, index) => ({ object: 'embedding', index, embedding: toVector(text) })).reverse(),
    usage: { prompt_tokens: input.length, total_tokens: input.length },
  },
});
export const completion = (content) => ({
  body: { object: 'chat.completion', choices: [{ index: 0, finish_reason: 'stop', message: { role: 'assistant', content } }] },
});
export const failure = (status, message, headers = {}) => ({
  status,
  headers,
  body: { error: { message, type: 'invalid_request_error', param: null, code: null } },
});
export const never = () => new Promise(() => {});

export async function startProvider(answer) {
  const requests = [];
  const server = createServer(async (incoming, outgoing) => {
    const request = { ...(await json(incoming)), path: incoming.url, authorization: incoming.headers.authorization, at: Date.now() };
    const { status = 200, headers, body } = await answer(request, requests.push(request));
    outgoing.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return { url: `http://127.0.0.1:${server.address().port}/v1`, requests, stop: () => server.close().closeAllConnections() };
}
