import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { named, themeOf } from '../support/library.js';

// One vector for all, so that only their traits tell these titles apart.
const titles = (theme, count, fields) => named(theme, count).map((item_id) => ({ item_id, embedding: [1, 0], ...fields }));
const traitsShare = async (library, item) => (await library.explain('ada', item)).find(({ signal }) => signal === 'traits').share;

test.for([
  ['War', 'War & Politics'],
  ['Science Fiction', 'Sci-Fi & Fantasy'],
  ['Fantasy', 'Sci-Fi & Fantasy'],
  ['adventure', 'Action & Adventure'],
  ['Children', 'Kids'],
])('a liking for films of %s reaches series of %s', async ([ofFilms, ofSeries], { library }) => {
  await library.add(
    titles('film', 8, { genres: [ofFilms] }),
    titles('comedy', 8, { genres: ['Comedy'] }),
    titles('reality', 5, { type: 'Series', genres: ['Reality'] }),
    titles('show', 5, { type: 'Series', genres: [ofSeries] }),
  );
  await library.play('ada', named('film', 4));
  await library.refresh();

  expect((await library.ids('ada', { item_type: 'Series', max_results: 5 })).map(themeOf)).toEqual(Array(5).fill('show'));
});

test.for([
  ['TV-MA', false],
  ['TV-14', false],
  ['TV-Y', true],
])('does the rating %s alone lift a title? %s', async ([official_rating, lifts], { library }) => {
  await library.add(
    titles('crime', 8, { genres: ['Crime'], official_rating }),
    titles('rated', 3, { genres: ['Comedy'], official_rating }),
    titles('unrated', 20, { genres: ['Comedy'] }),
  );
  await library.play('ada', named('crime', 5));
  await library.refresh();

  const lift = (await traitsShare(library, 'rated0')) - (await traitsShare(library, 'unrated0'));
  if (lifts) expect(lift).toBeGreaterThan(1);
  else expect(lift).toBe(0);
});
