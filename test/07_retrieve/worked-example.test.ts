import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { readSql, root } from '../../scripts/install/release.js';
import { test } from '../support/fixtures.js';

test('the worked example in the manual shows what the demo gives', async ({ db }) => {
  for (const file of ['catalogue', 'household']) await db.query(readSql(`demo/${file}.sql`).text);
  await db.query('CALL taste.refresh()');
  const examples = [...readFileSync(join(root, 'docs/ranking.md'), 'utf8').matchAll(/^```text\n([\s\S]*?)^```/gm)];

  expect(examples).toHaveLength(2);
  for (const [, text] of examples) {
    const [statement, , , , ...lines] = text.trim().split('\n');
    const shown = lines.map((line) => line.split('|').map((cell) => cell.trim()));
    expect((await db.query(statement)).map((row) => Object.values(row).map(String))).toEqual(shown);
  }
});
