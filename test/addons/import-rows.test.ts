import fc from 'fast-check';
import { expect } from 'vitest';
import { folderOf, start } from '../support/commands.js';
import { test, testWith } from '../support/fixtures.js';
import { range } from '../support/library.js';
import { CATALOGUE, EXPORTS } from './exports.js';
import { historyOf, load, workbook } from './importing.js';

const DIARY = 'Date,Name,Year,Letterboxd URI,Rating\n';
const netflix = (...rows) => ({ 'NetflixViewingHistory.csv': `Title,Date\n${rows.map((row) => `"${row}",2024-03-14\n`).join('')}` });
const series = (item_id, name, more = {}) => ({ item_id, name, type: 'Series', runtime_seconds: null, ...more });
const episode = (item_id, name, more = {}) => ({ item_id, name, type: 'Episode', series_id: 'show', ...more });
const played = async (library) =>
  (await library.query('SELECT item_id FROM taste.sessions WHERE server_id = $1 ORDER BY 1')).map((row) => row.item_id);

test('rows that cannot be used are skipped, counted and named, and the rest loads', async ({ library }) => {
  await library.add(CATALOGUE);
  const rows = [
    '2024-01-05,The Matrix,1999,u,4',
    'soon,Heat,1995,u,4',
    '2024-01-05,AmÃ©lie,N/A,u,3',
    '2024-01-05,Dune,2021,u,11',
    '2024-01-05,Dune,1984,u,2',
  ];
  const files = { 'ratings.csv': DIARY + rows.join('\n') };
  await expect(load(library, files, { strict: true })).rejects.toThrow(/row 3: cannot read 'soon'/);
  expect(await historyOf(library)).toEqual([]);

  expect(await load(library, files)).toMatch(/2 of its 5 rows cannot be used.*row 3: cannot read 'soon'.*row 5: 11 is no rating/s);
  expect(await historyOf(library)).toEqual(['amelie 1 3*', 'dune84 1 2*', 'matrix 1 4*']);
});

test('a sheet’s bad rows are skipped, and of two with one key the later stays', async ({ library }) => {
  const sheet =
    'item_id,type,name,runtime_seconds\na,Movie,Old,1\nb,Movie,B,-5\nc,Movie,,1\na,Movie,New,#N/A\nd,Movie,None,1\ne,Movie,E,1\n';
  expect(await load(library, { 'items.csv': sheet })).toContain('3 of its 6 rows');
  expect(await library.query('SELECT name FROM taste.items WHERE server_id = $1 ORDER BY item_id')).toEqual([
    { name: 'New' },
    { name: 'None' },
    { name: 'E' },
  ]);
});

test('a user’s row that is partly unusable keeps its limits, and an unknown limit allows nothing', async ({ library }) => {
  await library.add({ item_id: 'mild', official_rating: 'G' }, { item_id: 'harsh', official_rating: 'R' });
  await load(library, { 'users.csv': 'user_id,max_rating,language,private\na,PG,ja,no\nb,Kids,en,no\nc,PG,en,perhaps\n' });
  expect(await Promise.all(['a', 'b', 'c'].map((user) => library.ids(user)))).toEqual([['mild'], [], ['mild']]);
});

test('a sheet of plays with no ids or times adds nothing the second time, and a shop’s events keep their kind', async ({ library }) => {
  await library.configure('domain', 'shop');
  const files = {
    'plays.csv': 'user_id,item_id,played_seconds\nada,a,60\nada,a,60\n',
    'orders.csv': 'user_id,item_id,kind,basket_id\nada,b,Purchase,7\n',
  };
  for (const _ of range(2)) await load(library, files);
  expect(await played(library)).toEqual(['a', 'a', 'b']);
  expect(await library.query('SELECT kind, basket_id FROM taste.sessions WHERE server_id = $1 AND kind IS NOT NULL')).toEqual([
    { kind: 'purchase', basket_id: '7' },
  ]);
});

test('a newer export’s rating replaces the older', async ({ library }) => {
  await library.add(CATALOGUE);
  for (const row of ['2021-03-14,The Matrix,1999,u,1.5', '2025-06-20,The Matrix,1999,u,4'])
    await load(library, { 'ratings.csv': DIARY + row });
  expect(await historyOf(library)).toEqual(['matrix 1 4*']);
});

const tautulli = (rows, recordsFiltered?) => ({
  'history.json': JSON.stringify({
    response: {
      data: {
        recordsFiltered,
        data: rows.map((row) => ({ user_id: 1, rating_key: 1, media_type: 'movie', title: 'The Matrix', started: 1.7e9, ...row })),
      },
    },
  }),
});

test('a Tautulli play that was resumed is one play, one in progress is none, and a short export is named', async ({ library }) => {
  await library.add(CATALOGUE);
  expect(await load(library, tautulli([{ stopped: 1.7e9 + 1500, play_duration: 1500 }], 80))).toContain('only 1 of its 80');
  await load(
    library,
    tautulli([
      { stopped: 1.7e9 + 9000, play_duration: 6000 },
      { title: 'Heat', state: 'playing', play_duration: 900 },
    ]),
  );
  expect(await historyOf(library)).toEqual(['matrix 1']);
});

test.for([
  [
    'its original title',
    [{ item_id: 'x', name: 'Glass Harbour', production_year: 2011 }],
    { 'r.csv': 'Const,Your Rating,Date Rated,Title,Original Title,Year\ntt9,7,2025-03-14,Hafen aus Glas,Glass Harbour,2011\n' },
    ['x 1 3.5*'],
  ],
  [
    'its country',
    [series('uk', 'Depot (UK)'), series('us', 'Depot (US)'), series('only', 'Lodgers (UK)')],
    netflix('Depot (U.S.): Season 1: A', 'Lodgers (U.S.): Season 1: B'),
    ['gone:Lodgers (U.S.) 1 x1', 'us 1 x1'],
  ],
  [
    'the date of its play',
    [
      { item_id: 'old', name: 'Dune', production_year: 1984 },
      { item_id: 'new', name: 'Dune', production_year: 2031 },
    ],
    netflix('Dune'),
    ['old 1'],
  ],
  [
    'its whole name, if it is a spin-off',
    [series('show', 'Lantern')],
    netflix('Lantern: Lisbon: Season 1: A'),
    ['gone:Lantern: Lisbon 1 x1'],
  ],
  [
    'Trakt’s summary',
    [series('show', 'Lantern', { production_year: 2015 })],
    { 'watched-shows.json': JSON.stringify([{ last_watched_at: '2024-04-14T21:00:00Z', show: { title: 'Lantern', year: 2015 } }]) },
    ['show 1'],
  ],
  [
    'its IMDb id, whatever either side calls its type',
    [
      { item_id: 'film', provider_ids: { Imdb: 'tt0000001' } },
      { item_id: 'special', provider_ids: { Imdb: 'tt0000002' } },
      series('show', 'Voyage', { provider_ids: { Imdb: 'tt0000003' } }),
      { item_id: 'game', provider_ids: { Imdb: 'tt0000004' } },
      series('other', 'Lantern'),
      episode('pilot', 'One', { series_id: 'other', provider_ids: { Imdb: 'tt0000005' } }),
    ],
    {
      'r.csv': ['TV Mini Series', 'TV Episode', 'TV Movie', 'Video Game', 'TV Episode'].reduce(
        (text, type, at) => `${text}tt000000${at + 1},8,2025-03-14,Another Name ${at},${type}\n`,
        'Const,Your Rating,Date Rated,Title,Title Type\n',
      ),
    },
    ['film 1 4*', 'game 1 4*', 'other 1 x1', 'show 1 4*', 'special 1 4*'],
  ],
  [
    'its series’ key, if the name agrees',
    [series('41', 'Lantern'), series('52', 'Lantern (2023)'), series('63', 'Depot')],
    tautulli([
      { media_type: 'episode', title: 'A', grandparent_title: 'Lantern', grandparent_rating_key: 52, play_duration: 1400 },
      { media_type: 'episode', title: 'B', grandparent_title: 'Harbour', grandparent_rating_key: 63, play_duration: 1400, rating_key: 2 },
    ]),
    ['52 1 x1', 'gone:Harbour 1 x1'],
  ],
  [
    'a year that is off by one, but not by two, nor between two titles',
    [1984, 2021, 2023].map((year) => ({ item_id: `d${year}`, name: 'Dune', production_year: year })),
    { 'watched.csv': `Date,Name,Year,Letterboxd URI\n${[1985, 2019, 2022].map((year) => `2025-01-31,Dune,${year},u\n`).join('')}` },
    ['d1984 1', 'gone:Dune 1', 'gone:Dune 1'],
  ],
])('a title is matched by %s', async ([, items, files, history], { library }) => {
  await library.add(items);
  await load(library, files);
  expect(await historyOf(library)).toEqual(history);
});

test('an episode is found by its name however it is punctuated, by its season, or by its id', async ({ library }) => {
  await library.add(
    series('show', 'Lantern'),
    episode('coat', 'The Pilot’s Coat, Again'),
    ...[1, 2].map((season) => episode(`s${season}`, 'Episode 1', { season_number: season, episode_number: 1 })),
    episode('by-id', 'Episode 1', { provider_ids: { Tvdb: '55' } }),
  );
  const trakt = [
    {
      watched_at: '2024-05-11T20:00:00Z',
      type: 'episode',
      show: { title: 'Lantern' },
      episode: { season: 3, number: 1, ids: { tvdb: 55 } },
    },
  ];
  await load(library, {
    ...netflix("Lantern: Season 1: The Pilot's Coat Again", 'Lantern: Season 2: Episode 1'),
    'h.json': JSON.stringify(trakt),
  });
  expect(await played(library)).toEqual(['by-id', 'coat', 's2']);
});

test('a day of eight episodes on Netflix is viewing, and no backlog', async ({ library }) => {
  await library.add(series('show', 'Lantern'), { item_id: 'film' });
  await library.play('me', 'film', { daysAgo: 20_000 });
  await load(library, netflix(...range(8).map((n) => `Lantern: Season 1: Night ${n}`)));
  expect(
    (await library.query("SELECT item_id FROM unnest(_taste.read_history($1, 'me')) WHERE NOT is_backlog")).map((row) => row.item_id),
  ).toEqual(['show', 'film']);
});

test('an .xlsx loads, with a runtime that was typed as a time', async ({ library }) => {
  const rows = [
    ['item_id', 'type', 'name', 'production_year', 'runtime_seconds', 'added_at'],
    [1234567890123456, 'Movie', 'Heat, "again"', 1995, { days: 10_200 / 86_400 }, { days: 45_322 + 73_000 / 86_400 }],
    ['long', 'Series', 'Long', 2001, { days: 93_601 / 86_400 }, { days: 45_322 }],
  ];
  await load(library, { 'films.xlsx': await workbook(rows) });
  expect(
    (
      await library.query(
        'SELECT item_id, name, production_year, runtime_seconds, added_at FROM taste.items WHERE server_id = $1 ORDER BY 1',
      )
    ).map(Object.values),
  ).toEqual([
    ['1234567890123456', 'Heat, "again"', 1995, 10_200, new Date('2024-01-31T20:16:40Z')],
    ['long', 'Long', 2001, 93_601, new Date('2024-01-31Z')],
  ]);
});

testWith('a real server')('a closed pipe gives no stack trace', async ({ library }) => {
  const command = `${process.execPath} --import tsx scripts/cli.ts import ${folderOf(EXPORTS.Letterboxd.files)} --server ${library.server} --user me`;
  expect((await start('sh', ['-c', `${command} | head -1`], { env: { DATABASE_URL: library.db.url } }).done).output).not.toMatch(
    /\n\s+at /,
  );
  expect(await historyOf(library)).toHaveLength(4);
});

test('any cell in any file is loaded, skipped or refused with a hint', async ({ library }) => {
  const odd = [
    '',
    '"',
    ',',
    '\0',
    '\\',
    '{',
    '[',
    "['",
    '-2147483648',
    '99999999999',
    '1e999',
    '1e-99',
    'NaN',
    '0000-00-00',
    '31/31/31',
    '4714-11-24 BC',
    '2024-01-01 25:61',
    '99999:59:59',
    '1.000',
    'Ã',
    'Ã©',
    'x'.repeat(3000),
    'A: B: C',
    'A - s99999999999e1',
    '(((',
    '1e5',
    '9999999999',
    '#REF!',
    '7.0',
  ];
  const files = [
    'item_id,type,name,genres,runtime_seconds,community_rating,added_at,provider_ids,embedding,owned\na,Movie,A,B,1,1,2024-01-31,{},[1],yes',
    'user_id,item_id,played_seconds,ended_at\nme,a,60,2024-01-31',
    'basket_id,user_id,item_id,quantity,ended_at\n1,me,a,2,2024-01-31',
    'user_id,item_id,kind,stars\nme,a,rating,3',
    'user_id,max_rating,libraries,language,private\nme,PG,a,en,no',
    `${DIARY}2024-01-05,Heat,1995,u,4`,
    'Const,Your Rating,Date Rated,Title,Title Type,Runtime (mins),Year,Genres\ntt1,7,2024-01-31,Heat,Movie,90,1995,Crime',
    'Profile Name,Start Time,Duration,Title\nme,2024-01-01 20:00:00,00:50:00,Dark: Season 1: Secrets',
  ];
  const property = fc.asyncProperty(fc.constantFrom(...files), fc.nat(9), fc.constantFrom(...odd), async (file, place, cell) => {
    const row = file.split('\n')[1].split(',');
    row[place % row.length] = cell;
    const error = await load(library, { 'file.csv': `${file}\n${row}\n` }).then(
      () => undefined,
      (thrown) => thrown,
    );
    if (error) expect(error.hint, error.message).toMatch(/\w/);
  });
  await fc.assert(property, { seed: 3, numRuns: 150, endOnFailure: true });
  await library.refresh();
});

test('ratings whose films are in a file with no headings are refused, with the cause', async ({ library }) => {
  const files = { 'movies.csv': '1,Toy Story (1995),Comedy\n', 'ratings.csv': 'userId,movieId,rating,timestamp\n1,1,4.0,964982703\n' };
  await expect(load(library, files)).rejects.toMatchObject({ hint: expect.stringContaining('keep its first row') });
});

test('figures in full width are read as figures', async ({ library }) => {
  await load(library, { 'items.csv': 'item_id,type,name,production_year,added_at\na,Movie,A,１９７９,２０２４／０１／３１ １２：００Z\n' });
  expect(await library.query('SELECT production_year, added_at FROM taste.items WHERE server_id = $1')).toEqual([
    { production_year: 1979, added_at: new Date('2024-01-31T12:00Z') },
  ]);
});
