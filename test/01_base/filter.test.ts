import fc from 'fast-check';
import { Query } from 'mingo';
import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { expectRefusal } from '../support/matchers.js';

const text = fc.constantFrom('a', 'b', 'B', "o'x", '\\', '%', '"', 'é', '$1', "'); --", '" || 1 == 1 || "', '\n');
const number = fc.constantFrom(-1, 0, 2, 10);
const scalar = fc.oneof(text, number, fc.boolean());
const list = (element) => fc.array(element, { maxLength: 3 });
const ODD_KEY = `it's "x" \\ %s`;

const documents = fc.sample(
  fc.record(
    {
      library_id: text,
      production_year: number,
      genres: list(text),
      metadata: fc.record(
        { one: fc.option(scalar), many: list(scalar), [ODD_KEY]: text, deep: fc.record({ n: number }, { requiredKeys: [] }) },
        { requiredKeys: [] },
      ),
    },
    { requiredKeys: [] },
  ),
  { seed: 1, numRuns: 60 },
);

function condition(value, { isList = false } = {}) {
  const operator = (names, operand) => fc.tuple(fc.constantFrom(...names), operand).map(([name, given]) => ({ [name]: given }));
  const simple = fc.oneof(
    operator(['$eq', '$ne'], fc.option(value)),
    operator(['$lt', '$lte', '$gt', '$gte'], value),
    operator(['$in', '$nin'], list(fc.option(value))),
    operator(['$exists'], fc.boolean()),
    ...(isList
      ? [
          operator(['$all'], fc.array(value, { minLength: 1, maxLength: 2 })),
          operator(['$size'], fc.nat(3)),
          operator(['$eq'], list(value)),
        ]
      : []),
  );
  return fc.oneof(
    value,
    simple,
    simple.map(($not) => ({ $not })),
    fc.tuple(simple, simple).map(([first, second]) => ({ ...first, ...second })),
  );
}

const FIELDS = {
  library_id: condition(text),
  production_year: condition(number),
  genres: condition(text, { isList: true }),
  'metadata.one': condition(scalar),
  'metadata.many': condition(scalar, { isList: true }),
  'metadata.deep.n': condition(number),
  [`metadata.${ODD_KEY}`]: condition(text),
};
const { filter } = fc.letrec((again) => ({
  filter: fc.oneof(
    { maxDepth: 2 },
    fc.oneof(...Object.entries(FIELDS).map(([field, value]) => value.map((given) => ({ [field]: given })))),
    fc
      .tuple(fc.constantFrom('$and', '$or'), fc.array(again('filter'), { minLength: 1, maxLength: 2 }))
      .map(([name, all]) => ({ [name]: all })),
  ),
}));

const matching = async (library, given) => (await library.ids('ada', { filter: given, max_results: 100 })).sort();

test('filters agree with an independent MongoDB evaluator', async ({ library }) => {
  const items = JSON.parse(JSON.stringify(documents)).map((document, n) => ({ item_id: `f${n}`, ...document }));
  await library.add(items);

  const property = fc.asyncProperty(filter, async (given) => {
    const expected = items.filter((item) => new Query(given).test(item)).map(({ item_id }) => item_id);
    expect(await matching(library, given)).toEqual(expected.sort());
  });
  await fc.assert(property, { seed: 2, numRuns: 400 });
});

test.for([
  [{ added_at: { $gte: '2024-01-01' } }, ['new']],
  [{ added_at: { $lt: '2024-06-01T12:00:00+02:00' } }, ['old']],
  [{ type: ' series' }, ['new']],
  [{ official_rating: { $lte: 'pg-13' } }, ['old']],
  [{ community_rating: { $gt: 7.25 } }, ['old']],
  [{ 'provider_ids.Tmdb': '603' }, ['old']],
  [{ 'metadata.cast.role': 'lead' }, ['new']],
  [{ 'metadata.cast.1.role': 'extra' }, ['new']],
  [{ genres: { $all: [] } }, []],
  [{ $not: { type: 'Series' } }, ['old']],
  [{}, ['new', 'old']],
])('%j keeps %j', async ([given, expected], { library }) => {
  await library.add(
    {
      item_id: 'old',
      added_at: '2020-01-01',
      official_rating: 'FSK 12',
      community_rating: 7.5,
      provider_ids: { Tmdb: '603' },
      genres: ['Drama'],
    },
    {
      item_id: 'new',
      added_at: '2024-06-01T11:00:00Z',
      official_rating: 'R',
      type: 'Series',
      metadata: { cast: [{ role: 'lead' }, { role: 'extra' }] },
    },
  );
  expect(await matching(library, given)).toEqual(expected);
});

const nested = (levels) => (levels ? { $and: [nested(levels - 1)] } : { name: 'x' });

test.for([
  [{ embedding: 1 }, 'embedding'],
  [{ 'name; DROP TABLE x': 1 }, 'name; DROP TABLE x'],
  [{ name: { $regex: 'x' } }, '$regex'],
  [{ $nor: [] }, '$nor'],
  [{ $or: [] }, '$or'],
  [{ production_year: '1999' }, 'production_year'],
  [{ production_year: { $in: [1, 'x'] } }, 'production_year'],
  [{ production_year: { $size: 1 } }, 'production_year'],
  [{ genres: 7 }, 'genres'],
  [{ genres: { $in: 'Drama' } }, 'genres'],
  [{ added_at: { $gt: '01/02/2024' } }, '01/02/2024'],
  [{ added_at: '2024-02-30' }, '2024-02-30'],
  [{ name: { $exists: 'yes' } }, 'name'],
  [['genres'], 'genres'],
  [nested(17), 'levels'],
  [{ name: 'x'.repeat(70_000) }, 'size'],
])('bad filter %# is refused by name', ([given, cited], { library }) => expectRefusal(matching(library, given), cited));
