import { expect } from 'vitest';
import { test, testWith } from '../support/fixtures.js';
import { idsOf, named } from '../support/library.js';
import { expectRefusal } from '../support/matchers.js';

const claim = (library, args?, through?) => library.call('claim_embeddings', args, through);
const answer = async (library, name, { item_id, ticket }, more) =>
  Object.values((await library.call(name, { item_id, ticket, ...more }))[0])[0];
const store = (library, claimed) => answer(library, 'store_embedding', claimed, { embedding: [1, 2] });
const fail = (library, claimed) => answer(library, 'fail_embedding', claimed, { error: 'too long' });

test('a title is queued once, with its latest text, however often it is edited', async ({ library }) => {
  await library.addSeries('show', 3, { production_year: 1990, genres: ['Mystery'] });
  for (const overview of ['First.', 'Second.']) await library.update('show', { overview });

  const claims = await claim(library);
  expect(claims).toMatchObject([{ item_id: 'show', document: 'Film show (series, 1990)\nGenres: Mystery\nSecond.' }]);
  expect(await claim(library)).toEqual([]);
  expect(await store(library, claims[0])).toBe(true);
  expect(await library.status()).toMatchObject({ embeddings_queued: 0, titles_with_vectors: 1 });
});

test.for([
  [{ name: 'Renamed' }, 1],
  [{ people: ['Someone'] }, 1],
  [{ embedding: null }, 1],
  [{ community_rating: 8, library_id: 'other', metadata: { a: 1 }, runtime_seconds: 5 }, 0],
  [{ name: 'Film film' }, 0],
  [{ name: 'Renamed', embedding: [2, 1] }, 0],
])('the update %j queues %i', async ([changes, queued], { library }) => {
  await library.add({ item_id: 'film', embedding: [1, 2] });
  await library.update('film', changes);

  expect(await claim(library)).toHaveLength(queued);
});

test('a result for an old text or an old model is dropped', async ({ library }) => {
  await library.add({ item_id: 'film' });
  const [beforeEdit] = await claim(library);
  await library.update('film', { name: 'Renamed' });
  expect(await store(library, beforeEdit)).toBe(false);

  const [beforeSwitch] = await claim(library);
  await library.query("CALL taste.switch_model($1, 'next')");
  expect(await store(library, beforeSwitch)).toBe(false);
  expect(await library.status()).toMatchObject({ embeddings_queued: 1, titles_with_vectors: 0 });
});

test('a lease runs out, and a slow worker’s result is still taken, once', async ({ library }) => {
  await library.add({ item_id: 'film' });
  const [slow] = await claim(library, { lease: '1 millisecond' });
  await expect.poll(() => claim(library)).toHaveLength(1);

  expect([await store(library, slow), await store(library, slow)]).toEqual([true, false]);
});

test('failures back off, then rest with their error in status', async ({ library }) => {
  await library.add({ item_id: 'waits' });
  await fail(library, (await claim(library))[0]);
  expect(await claim(library)).toEqual([]);

  await library.add({ item_id: 'rests' });
  await library.configure('embedding_retry_seconds', 0);
  for (let attempt = 0; attempt < 5; attempt++) expect(await fail(library, (await claim(library))[0])).toBe(true);
  expect(await claim(library)).toEqual([]);
  expect(await library.status()).toMatchObject({ state: 'attention', embeddings_failed: 1, embedding_error: 'rests: too long' });

  await library.call('retry_embeddings');
  expect(idsOf(await claim(library))).toEqual(['rests']);
});

test('the document’s length is a setting, and bad arguments are refused', async ({ library }) => {
  await library.add({ item_id: 'film', overview: 'word '.repeat(100) });
  await library.configure('document_length', 50);

  expect((await claim(library))[0].document).toHaveLength(50);
  await expectRefusal(claim(library, { max_items: -1 }), -1);
  await expectRefusal(claim(library, { lease: '0 seconds' }), 'lease');
});

testWith('a real server')('two workers never claim the same title, and neither waits', async ({ library, another }) => {
  await library.add(named('f', 6).map((item_id) => ({ item_id })));
  const first = another();
  await first.query('BEGIN');
  const claims = [...(await claim(library, { max_items: 4 }, first)), ...(await claim(library))];

  expect(idsOf(claims).sort()).toEqual(named('f', 6));
});
