import fc from 'fast-check';
import { expect } from 'vitest';
import { createDatabase, test } from '../support/fixtures.js';
import { named, openLibrary, range, seeded } from '../support/library.js';

const random = seeded(1);
const noise = (length) =>
  range(length)
    .map(() => String.fromCharCode(0x4e00 + Math.floor(random() * 2e4)))
    .join('');
const TEXTS = [
  '',
  ' ',
  '*',
  "'\\%_",
  '{a}',
  '%s {title}',
  '\u0301',
  'a '.repeat(3000),
  noise(260),
  noise(650),
  noise(4000),
  'Episode',
  '(1999)',
  '9'.repeat(40),
];
const EXTREMES = {
  text: TEXTS,
  integer: ['0', '-1', '1', '2147483647', '-2147483648'],
  'double precision': ['0', '1e308', '-1e308', '5e-324', 'NaN', 'Infinity'],
  boolean: ['true', 'false'],
  'timestamp with time zone': [
    '4714-11-24 00:00+00 BC',
    '294276-12-31 23:59+00',
    'infinity',
    '-infinity',
    'epoch',
    '0001-01-01Z',
    '9999-12-31Z',
  ],
  'text[]': ['{}', '{NULL}', '{""}', '{{a},{b}}', '[5:6]={a,b}', `{${noise(650)}}`, `{${range(3000)}}`],
  jsonb: [
    'null',
    '[]',
    '1e400',
    '{"Tmdb": 1e400}',
    '{"Tmdb": {"a": [1]}}',
    `{"TmdbCollection": "${noise(3000)}"}`,
    `{"${noise(3000)}": "1"}`,
  ],
  vector: ['0', '3e38', '-3e38', '1e-45'].map((value) => `[${Array(16).fill(value)}]`),
};
const ROWS = {
  servers: 'true',
  items: "item_id IN ('space0', 'horror0', 'show/0', 'show')",
  sessions: "user_id = 'eve'",
  users: "user_id = 'eve'",
  feedback: "user_id = 'eve'",
};

async function household(closing) {
  const library = await openLibrary(closing(await createDatabase()), 1);
  await library.stock(8);
  await library.addSeries('show', 3);
  await library.play(['ada', 'ben', 'cleo', 'eve'], [...named('space', 3), 'show/0'], { seconds: 3000 });
  await library.user('eve');
  await library.insert('feedback', [{ user_id: 'eve', item_id: 'horror0', kind: 'rating', stars: 4 }]);
  await library.refresh();
  return library;
}

/** Runs writes in a transaction that is then undone. Each is refused with a hint, or leaves everything working. */
async function expectHarmless(library, writes) {
  const { db } = library;
  await db.query('BEGIN');
  try {
    for (const [text, ...values] of writes) {
      await db.query('SAVEPOINT attempt');
      await db.query(text, ...values).catch((error) => {
        // PostgreSQL's own refusal of a repeated key has a detail in place of a hint.
        if (error.code !== '23505') expect(error.hint ?? '', `${text}: ${error.message}`).toMatch(/\w/);
        return db.query('ROLLBACK TO attempt');
      });
    }
    for (const step of ['before', 'after']) {
      if (step === 'after') await library.refresh();
      for (const user_id of ['ada', 'eve']) for (const name of ['recommend', 'shelves', 'history']) await library.call(name, { user_id });
      expect((await library.ids('ada')).length).toBeGreaterThan(0);
      await library.call('similar_items', { item_id: 'space1' });
      await library.call('search', { query: 'space' });
      await library.call('trending');
      await library.status();
    }
  } finally {
    await db.query('ROLLBACK');
  }
}

test('extreme values in any column of the five tables harm nobody', async ({ closing }) => {
  const library = await household(closing);
  const writes = [];
  for (const [table, rows] of Object.entries(ROWS))
    for (const { name, type } of await library.db.query("SELECT * FROM _taste.target_columns($1) WHERE name <> 'server_id'", table))
      for (const value of EXTREMES[type]) writes.push([`UPDATE taste.${table} SET ${name} = $1::text::${type} WHERE ${rows}`, value]);

  const [shuffled] = fc.sample(fc.shuffledSubarray(writes, { minLength: writes.length }), { seed: 5, numRuns: 1 });
  while (shuffled.length) await expectHarmless(library, shuffled.splice(0, 8));
});

test('extreme values through a viewer’s functions harm nobody', async ({ closing }) => {
  const library = await household(closing);
  await library.db.query(`SET request.jwt.claims = '{"sub": "eve"}'`);
  const of = (type) => fc.constantFrom(...EXTREMES[type], null);
  const write = fc.oneof(
    fc.tuple(
      fc.constant("SELECT taste.my_play('comedy0', 1, $1::text::int, $2::text::timestamptz, NULL, $3)"),
      of('integer'),
      of('timestamp with time zone'),
      of('text'),
    ),
    fc.tuple(
      fc.constant("SELECT taste.my_feedback('comedy1', 1, $1, $2::text::float8)"),
      fc.constantFrom('rating', 'like', ...TEXTS.slice(0, 2)),
      of('double precision'),
    ),
    fc.tuple(fc.constant('SELECT * FROM taste.my_search($1, 1)'), of('text')),
  );
  await fc.assert(
    fc.asyncProperty(fc.array(write, { minLength: 8 }), (writes) => expectHarmless(library, writes)),
    { seed: 5, numRuns: 8, endOnFailure: true },
  );
});

test('any JSON as a filter, and any damage to a pack’s file, is taken or refused with a hint', async ({ closing }) => {
  const library = await household(closing);
  const hinted = (attempt) => attempt.catch((error) => expect(error.hint, error.message).toMatch(/\w/));
  const key = fc.constantFrom(
    'genres',
    'production_year',
    'added_at',
    'owned',
    'name',
    'metadata.a',
    '$and',
    '$or',
    '$not',
    '$in',
    '$gt',
    '$regex',
    '$size',
    '$all',
    '$exists',
  );
  const { node } = fc.letrec((tie) => ({
    node: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(null, true, 1e300, -1, 0.5, '', '(', 'space', '2024-13-45'),
      fc.array(tie('node'), { maxLength: 2 }),
      fc.dictionary(key, tie('node'), { minKeys: 1, maxKeys: 2 }),
    ),
  }));
  await fc.assert(
    fc.asyncProperty(
      fc.dictionary(key, node, { minKeys: 1, maxKeys: 1 }),
      async (filter) => void (await hinted(library.ids('ada', { filter }))),
    ),
    { seed: 5, numRuns: 400 },
  );

  await library.play('fifth', named('space', 3));
  await library.db.query("CALL taste.learn_pack('whole')");
  const lines = (await library.db.value("SELECT taste.export_pack('whole')")).trim().split('\n').slice(0, -1);
  const damage = fc.tuple(
    fc.nat(lines.length - 1),
    fc.nat(9),
    fc.constantFrom(null, -1, 1e300, 0.5, '', [], [1e300], {}, 'x'.repeat(5000)),
  );
  const property = fc.asyncProperty(damage, async ([line, field, value]) => {
    const row = JSON.parse(lines[line]);
    row[Object.keys(row)[field % Object.keys(row).length]] = value;
    const body = `${lines.with(line, JSON.stringify(row)).join('\n')}\n`;
    await hinted(
      library.db.query(`SELECT taste.import_pack($1 || json_build_object('sha256', encode(sha256(convert_to($1, 'UTF8')), 'hex')))`, body),
    );
  });
  await fc.assert(property, { seed: 5, numRuns: 150 });
});
