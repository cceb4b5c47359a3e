import { beforeAll, describe, expect } from 'vitest';
import { loadDemo } from '../../scripts/commands/demo.js';
import { parseTarget } from '../../scripts/connection/target.js';
import { createDatabase, test } from '../support/fixtures.js';
import { openLibrary, range, seeded } from '../support/library.js';

const QUERIES = 100;
const TYPE_WORDS = { Movie: ['film', 'movie', 'films'], Series: ['series', 'show'] };
const pick = (random, choices) => choices[Math.floor(random() * choices.length)];

/** A simulated catalogue whose every word, genre and type is made up. One work in five has sequels. */
function madeUp(random) {
  const word = () =>
    range(3)
      .map(() => pick(random, 'bdfgklmnprstvz') + pick(random, 'aeiou'))
      .join('');
  const words = (count) => range(count).map(word).join(' ');
  const genres = range(12).map((n) => words(1 + (n % 2)));
  const types = range(3).map(word);
  const people = range(80).map((n) => words(2 + (n % 2)));
  return range(200).flatMap((n) => {
    const name = words(1 + (n % 3));
    const shared = { type: pick(random, types), genres: [pick(random, genres), pick(random, genres)] };
    return range(n % 5 ? 1 : 3, 1).map((part) => ({
      ...shared,
      item_id: `${n}/${part}`,
      name: part === 1 ? name : `${name}${pick(random, [` ${part}`, `: Part ${'I'.repeat(part)}`, ` ${part}: ${word()}`])}`,
      production_year: 1950 + (n % 60) + part,
      people: [pick(random, people)],
      overview: `${words(6)} ${pick(random, genres)} ${pick(random, types)}`,
    }));
  });
}

function withTypo(random, name) {
  const inWords = [...name.matchAll(/(?<=[a-z])[a-z](?=[a-z])/gi)].map(({ index }) => index);
  const at = pick(random, inWords);
  const letter = pick(random, 'abcdefghijklmnopqrstuvwxyz');
  const typo = pick(random, [name[at + 1], letter + name[at + 1], name[at + 1] + name[at], letter + name[at] + name[at + 1]]);
  return name.slice(0, at) + typo + name.slice(at + 2);
}

/** A numbered name's story and part. Any other name is the first part of itself. */
function numbered(name) {
  const [, story, number] = /^(.+?):? (?:Part )?([2-9]|II|III|Two)(?::.*)?$/.exec(name) ?? [name, name, '1'];
  return { story, part: Number(number) || { II: 2, III: 3, Two: 2 }[number] };
}

// Each kind says which titles it can start from, and makes a query and the test of a right title.
const KINDS = {
  'a genre and a type': {
    fits: ({ genres }) => genres.length > 0,
    ask: (random, { genres, type }) => {
      const genre = pick(random, genres);
      return [`${genre} ${pick(random, TYPE_WORDS[type] ?? [type])}`, (title) => title.type === type && title.genres.includes(genre)];
    },
  },
  'a name with its number': {
    fits: ({ name }, titles) =>
      titles.some((other) => numbered(other.name).part > 1 && numbered(other.name).story === numbered(name).story),
    ask: (_, { name }) => [`${numbered(name).story} ${numbered(name).part}`, (title) => title.name === name],
  },
  'a name with one typo': {
    fits: ({ name }) => /[a-z]{5}/i.test(name),
    ask: (random, { name }) => [withTypo(random, name), (title) => title.name === name],
  },
  'a person without spaces': {
    fits: ({ people }) => people.length > 0,
    ask: (random, { people }) => {
      const person = pick(random, people);
      const typed = person.split(' ').slice(random() < 0.5 ? 0 : -2);
      return [typed.join(''), (title) => title.people.includes(person)];
    },
  },
};

const CATALOGUES = {
  'the demo': async (db) => {
    await loadDemo(parseTarget(db.url));
    return 1;
  },
  'a made-up catalogue': async (db) => {
    const library = await openLibrary(db);
    await library.add(madeUp(seeded(1)));
    await library.refresh();
    return library.server;
  },
};

describe.each(Object.keys(CATALOGUES))('on %s', (catalogue) => {
  let db: Awaited<ReturnType<typeof createDatabase>>;
  let server: number;
  beforeAll(async () => {
    db = await createDatabase();
    server = await CATALOGUES[catalogue](db);
    return db.end;
  });

  test.for(Object.keys(KINDS))('the right titles lead for %s, 95 times in 100', async (kind) => {
    const titles = await db.query(
      "SELECT item_id, type, name, genres, people FROM taste.items WHERE server_id = $1 AND type <> 'Episode' ORDER BY item_id",
      server,
    );
    const fitting = titles.filter((title) => KINDS[kind].fits(title, titles));
    const random = seeded(2);
    const missed = [];
    for (const _ of range(QUERIES)) {
      const [query, isRight] = KINDS[kind].ask(random, pick(random, fitting));
      const right = titles.filter(isRight).map(({ item_id }) => item_id);
      const wanted = Math.min(right.length, 5);
      const leading = await db.column('SELECT item_id FROM taste.search($1, $2, max_results => $3)', query.toLowerCase(), server, wanted);
      if (leading.filter((id) => right.includes(id)).length < wanted) missed.push(query);
    }
    expect(missed.length, missed.join(', ')).toBeLessThanOrEqual(QUERIES * 0.05);
  });
});
