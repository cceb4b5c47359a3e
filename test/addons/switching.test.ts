import { describe, expect } from 'vitest';
import { backend, test } from '../support/fixtures.js';
import { named, openLibrary, themedFilms, themeOf } from '../support/library.js';

// The new model puts horror where the old one had space, so a list that mixed them would show horror to a space fan.
const OLD = themedFilms(12);
const SAME_SIZE = themedFilms(12, { shift: 2 });
const OTHER_SIZE = themedFilms(12, { shift: 2, dimensions: 24 });
const inBatches = (films) => [0, 1, 2, 3, 4, 5].map((batch) => films.filter((_, at) => at % 6 === batch));

const WAYS = {
  switch_model: async (library, films, step) => {
    await step(library.query("CALL taste.switch_model($1, 'next')"));
    const tickets = new Map((await library.call('claim_embeddings')).map(({ item_id, ticket }) => [item_id, ticket]));
    for (const batch of inBatches(films)) {
      await step(
        Promise.all(
          batch.map(({ item_id, embedding }) => library.call('store_embedding', { item_id, ticket: tickets.get(item_id), embedding })),
        ),
      );
    }
  },
  'clearing and refilling': async (library, films, step) => {
    await step(library.query('UPDATE taste.items SET embedding = NULL WHERE server_id = $1'));
    await WAYS.overwriting(library, films, step);
  },
  overwriting: async (library, films, step) => {
    for (const batch of inBatches(films)) {
      await step(
        library.query(
          `UPDATE taste.items i SET embedding = n.embedding FROM jsonb_populate_recordset(NULL::taste.items, $2::text::jsonb) n
           WHERE i.server_id = $1 AND i.item_id = n.item_id`,
          JSON.stringify(batch),
        ),
      );
    }
  },
};

async function expectSensible(library, through?) {
  for (const method of ['auto', 'taste', 'neighbors']) {
    const rows = await library.call('recommend', { user_id: 'ada', method }, through);
    expect(rows).toHaveLength(20);
    expect(rows.slice(0, 3).map(({ item_id }) => themeOf(item_id))).toEqual(['space', 'space', 'space']);
  }
}

describe.each([true, false])('with refreshes in between: %s', (refreshing) => {
  test.for([
    ['switch_model', 'the same', SAME_SIZE],
    ['switch_model', 'another', OTHER_SIZE],
    ['clearing and refilling', 'the same', SAME_SIZE],
    ['clearing and refilling', 'another', OTHER_SIZE],
    ['overwriting', 'the same', SAME_SIZE],
  ])('%s at %s dimension keeps lists full and sensible', async ([way, , films], { library, another }) => {
    await library.add(OLD);
    await library.play('ada', named('space', 6));
    await library.refresh();

    let switching = backend.has['a real server'];
    const reading = (async (through) => {
      while (switching) await expectSensible(library, through);
    })(switching && another());
    const writing = WAYS[way](library, films, async (write) => {
      await write;
      await expectSensible(library);
      if (refreshing) await library.refresh().then(() => expectSensible(library));
    });
    await Promise.all([reading, writing.finally(() => (switching = false))]);

    await library.refresh();
    await expectSensible(library);
    const profile = await library.profile('ada');
    expect([profile.length, profile.indexOf(Math.max(...profile))]).toEqual([films[0].embedding.length, 5]);
    expect(await library.status()).toMatchObject({ embedder: 'model', titles_with_vectors: 48, embeddings_queued: 0 });
  });
});

test('a profile built from cleared vectors is not shown, and other servers keep theirs', async ({ db, library }) => {
  const [cleared, other] = [await openLibrary(db), await openLibrary(db)];
  for (const each of [library, cleared, other]) {
    await each.add(OLD);
    await each.play('ada', named('space', 3));
    await each.refresh();
  }
  await library.query("CALL taste.switch_model($1, 'next')");
  await cleared.update('space0', { embedding: null });

  expect([await library.profile('ada'), await cleared.profile('ada')]).toEqual([undefined, undefined]);
  expect(await other.profile('ada')).toHaveLength(16);
  expect(await library.status()).toMatchObject({ embeddings_queued: 48, embedder: 'built-in' });
});
