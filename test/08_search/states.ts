import { beforeAll, describe } from 'vitest';
import { createDatabase } from '../support/fixtures.js';
import { openLibrary } from '../support/library.js';

/** Runs some tests on a catalogue twice, since a search must find the same with and without a refresh. */
export function withAndWithoutRefresh(catalogue, tests) {
  describe.each(['after a refresh', 'with no refresh'])('%s', (state) => {
    let library: Awaited<ReturnType<typeof openLibrary>>;
    beforeAll(async () => {
      const db = await createDatabase();
      library = await openLibrary(db);
      await library.add(catalogue);
      if (state === 'after a refresh') await library.refresh();
      return db.end;
    });
    tests((query) => library.call('search', { query }));
  });
}
