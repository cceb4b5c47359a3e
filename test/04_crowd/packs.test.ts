import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect } from 'vitest';
import { cli, scratch } from '../support/commands.js';
import { test as base, createDatabase, testWith } from '../support/fixtures.js';
import { idsOf, named, openLibrary, range, seeded } from '../support/library.js';
import { expectRefusal } from '../support/matchers.js';

// Nothing but its viewers tells that a title belongs with those of the same last digit.
const FILMS = range(40).map((n) => ({
  item_id: `f${n}`,
  name: `The Café ${n * 37 + 100}th`,
  production_year: 2000,
  provider_ids: { Tmdb: `${n + 1}` },
}));
const circle = (digit) => range(10).map((n) => `f${n * 4 + digit}`);

async function learn(db, options = '') {
  const crowd = await openLibrary(db);
  await crowd.add(FILMS);
  const random = seeded(1);
  for (const n of range(40)) {
    const titles = circle(n % 4).map((id) => [random(), id]);
    await crowd.play(
      `secret${n}`,
      titles
        .sort()
        .map(([, id]) => id)
        .slice(0, 9),
      { seconds: 6000 },
    );
  }
  const name = `pack${crowd.server}`;
  await db.query(`CALL taste.learn_pack('${name}', '{${crowd.server}}', 'Simulated viewers'${options})`);
  return { name, crowd, text: () => db.value('SELECT taste.export_pack($1)', name) };
}

const test = base.extend({ pack: async ({ db }, use) => use(await learn(db)) });

async function borrow(library, pack, films = FILMS) {
  await library.add(films);
  await library.configure('pack', pack.name);
  await library.play('ada', circle(1).slice(0, 3));
  await library.refresh();
}

test('a server with one viewer gets the crowd’s lists, and says whose they are', async ({ library, pack }) => {
  await borrow(library, pack);
  const rest = circle(1).slice(3);
  const rows = await library.recommend('ada', { max_results: 5 });
  expect(rest).toEqual(expect.arrayContaining(idsOf(rows)));
  for (const { reason } of rows) expect(reason).toMatch(/^(Suggested by|Popular with) viewers elsewhere/);

  for (const [name, args] of [
    ['similar_items', { item_id: 'f1' }],
    ['recommend_from', { liked: ['f1', 'f5'] }],
    ['recommend_group', { user_ids: ['ada', 'noor'] }],
  ])
    expect(circle(1), name).toEqual(expect.arrayContaining(idsOf(await library.call(name, { ...args, max_results: 3 }))));
  expect((await library.recommend('noor'))[0]).toMatchObject({ source: 'pack', reason: 'Popular with viewers elsewhere.' });
  expect(await library.status()).toMatchObject({ pack: pack.name, pack_titles: 40 });
  expect((await library.call('evaluate')).map(({ method }) => method)).toContain('auto without pack');
});

test('titles match by id and type, or by name and year, and an ambiguous name matches nothing', async ({ library, pack }) => {
  const unnamed = ({ provider_ids: _, ...film }) => film;
  await borrow(library, pack, [
    { ...FILMS[0], name: 'Another name' },
    { ...unnamed(FILMS[1]), name: 'CAFE 137TH, THE' },
    { ...FILMS[2], type: 'Series' },
    { ...unnamed(FILMS[3]), production_year: 1980 },
    unnamed(FILMS[4]),
    { ...unnamed(FILMS[4]), item_id: 'namesake' },
  ]);
  const covered = async () => idsOf((await library.recommend('noor')).filter(({ source }) => source === 'pack')).sort();
  expect(await covered()).toEqual(['f0', 'f1']);

  await library.add(FILMS[6]);
  await library.refresh();
  expect(await covered()).toEqual(['f0', 'f1', 'f6']);
});

test('a pack holds no user, and leaves out private users and titles that few watched', async ({ db }) => {
  const { crowd, text, name } = await learn(db, ', keep_current => true');
  await crowd.add({ item_id: 'rare', name: 'Rarely Seen' });
  await crowd.play(named('secret', 5), 'rare');
  const nextDay = async () => {
    await db.query("UPDATE _taste.packs SET made_at = made_at - interval '1 day' WHERE name = $1", name);
    await db.query('CALL taste.refresh()');
    return text();
  };
  expect(await nextDay()).toContain('Rarely Seen');
  expect(await text()).not.toMatch(/secret|\d{4}-\d\d-\d\d/);

  await crowd.user('secret0', { private: true });
  await crowd.call('forget_user', { user_id: 'secret20' });
  expect(await nextDay()).not.toContain('Rarely Seen');
  expect(JSON.parse((await text()).split('\n')[0])).toMatchObject({ viewers: 38, credit: 'Simulated viewers' });
});

test('a pack that does not help fades out', async ({ library, pack }) => {
  await library.add(FILMS.map((film, n) => ({ ...film, genres: [`genre${Math.floor(n / 10)}`] })));
  await library.configure('pack', pack.name);
  for (const n of range(8)) await library.play(`u${n}`, named('f', 10, (n % 4) * 10), { seconds: 6000 });
  await library.refresh();
  const [{ weight, prior, origin }] = await library.query("SELECT * FROM taste.weights WHERE server_id = $1 AND signal = 'pack'");
  expect([origin, weight < prior / 2]).toEqual(['fitted', true]);
});

test('a new play leaves the moments that a pack’s weight is fitted on where they were', async ({ library }) => {
  await library.add(FILMS);
  await library.play('ada', named('f', 12), { seconds: 6000, daysAgo: 1 });
  const moments = async () => {
    await library.refresh();
    const rows = await library.query('SELECT (history[1]).item_id FROM _taste.turning_points($1, NULL, _taste.config($1))');
    return idsOf(rows).sort();
  };
  expect(await moments()).toEqual(['f10', 'f2', 'f4', 'f6', 'f8']);

  await library.play('ada', 'f12', { seconds: 6000 });
  expect(await moments()).toEqual(['f10', 'f2', 'f4', 'f6', 'f8']);
});

test('a replaced pack serves whole until the refresh, and a dropped one goes at once', async ({ library, pack, db }) => {
  await borrow(library, pack);
  const before = await library.recommend('ada', { max_results: 37 });
  await pack.crowd.query("DELETE FROM taste.sessions WHERE server_id = $1 AND item_id IN ('f13', 'f17')");
  await db.query('CALL taste.learn_pack($1, $2)', pack.name, [pack.crowd.server]);
  expect(await library.recommend('ada', { max_results: 37 })).toEqual(before);
  await library.refresh();
  expect((await library.status()).pack_titles).toBe(38);

  await db.query('SELECT taste.drop_pack($1)', pack.name);
  expect((await library.recommend('ada')).filter(({ reason }) => reason.includes('elsewhere'))).toEqual([]);
  expect((await library.status()).advice.join()).toContain('There is no pack');
});

test('status suggests a pack to a household, and a pack needs viewers', async ({ library, db }) => {
  await library.stock(1);
  await library.play('ada', 'space0');
  await library.refresh();
  expect((await library.status()).advice.join()).toContain('A pack lends');
  await expectRefusal(db.query("CALL taste.learn_pack('thin', $1)", [library.server]), 'thin', '5 viewers');
  await expectRefusal(library.configure('pack', 'thin'), 'thin');
});

const sealed = (body) => `${body}{"sha256": "${createHash('sha256').update(body).digest('hex')}"}`;

test('a file damaged in thousands of ways is refused each time, and changes nothing', async ({ db, pack }) => {
  await pack.crowd.query("DELETE FROM taste.sessions WHERE server_id = $1 AND item_id NOT IN ('f0', 'f4', 'f8')");
  await db.query('CALL taste.learn_pack($1, $2)', pack.name, [pack.crowd.server]);
  const valid = await pack.text();
  const body = valid.slice(0, valid.lastIndexOf('\n') + 1);
  const random = seeded(5);
  const upTo = (count) => Math.floor(random() * count);
  const numbers = [...body.matchAll(/(?<=[[,])-?\d\.\d+(?=[\],])/g)];
  const BAD = ['NaN', 'Infinity', '-Infinity', '1e999', '1e30', '70000', '"1"', 'null', '[1]', '', '1,1'];
  const DAMAGE = [
    (at) => valid.slice(0, at),
    (at) => valid.slice(0, at) + valid.slice(at + 1 + upTo(200)),
    (at) => valid.slice(0, at) + String.fromCharCode(valid.charCodeAt(at) + 200) + valid.slice(at + 1),
    (at) => valid.slice(0, at) + ['"', '\\u0000', '{', '9', '\t'][upTo(5)] + valid.slice(at),
    // These pass the checksum.
    () => {
      const { index, 0: number } = numbers[upTo(numbers.length)];
      return sealed(body.slice(0, index) + BAD[upTo(BAD.length)] + body.slice(index + number.length));
    },
    (at) => sealed(`${body.slice(0, at % (body.length - 2))}\n`),
    () => sealed(body.replace(/("(?:viewers|titles|version)" : )\d+/, `$1${['-1', '1.5', '"3"', '1e99', '99999999999', 'null'][upTo(6)]}`)),
  ];

  const packs = () => db.query('SELECT p.*, (SELECT count(*) FROM _taste.pack_titles) FROM _taste.packs p ORDER BY 1');
  const before = await packs();
  for (const n of range(2800))
    await expectRefusal(db.query('SELECT taste.import_pack($1)', DAMAGE[n % DAMAGE.length](upTo(valid.length))), 'pack');
  await expectRefusal(db.query('SELECT taste.import_pack($1)', sealed(body.replace('"version" : 1', '"version" : 2'))), 'newer');
  expect(await packs()).toEqual(before);
  expect(await db.value("SELECT taste.import_pack($1, 'resealed')", sealed(body))).toBe('resealed');
});

testWith('a real server')('the command line moves a pack between databases, and refuses a bomb', async ({ db, closing }) => {
  const pack = await learn(db);
  const home = closing(await createDatabase());
  const [file, bomb, cut] = ['pack.gz', 'bomb.gz', 'cut.gz'].map((name) => join(scratch(), name));
  expect(await cli(db.url, ['pack', 'export', pack.name, file])).toMatchObject({ code: 0 });
  writeFileSync(bomb, gzipSync(Buffer.alloc(70 * 2 ** 20, ' ')));
  writeFileSync(cut, readFileSync(file).subarray(0, 500));

  expect(await cli(home.url, ['pack', 'import', bomb])).toMatchObject({ code: 1, output: expect.stringContaining('over the limit') });
  expect(await cli(home.url, ['pack', 'import', cut])).toMatchObject({ code: 1, output: expect.stringContaining('cut short') });
  expect((await cli(home.url, ['pack', 'import', file])).output).toContain('40 titles, learned from 40 viewers');
  expect(await home.value('SELECT taste.export_pack($1)', pack.name)).toBe(await pack.text());
  expect((await cli(home.url, ['pack', 'list'])).output).toContain('Simulated viewers');
  await cli(home.url, ['pack', 'drop', pack.name]);
  expect(await home.query('TABLE taste.packs')).toEqual([]);
});
