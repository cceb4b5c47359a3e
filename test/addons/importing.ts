import { parseTarget } from '../../scripts/connection/target.js';
import { importFiles } from '../../scripts/import/import.js';
import { folderOf } from '../support/commands.js';

export async function load({ db, server }, files, options = {}) {
  const lines = [];
  await importFiles(parseTarget(db.url), [folderOf(files)], { server, user: 'me', timeZone: 'UTC', ...options }, (line) =>
    lines.push(line),
  );
  return lines.join('\n');
}

export const historyOf = async (library) =>
  (
    await library.query(`
      SELECT concat_ws(' ', CASE WHEN deleted_at IS NULL THEN item_id ELSE 'gone:' || h.name END, completion, 'x' || episodes,
        coalesce((SELECT stars || '*' FROM taste.feedback f WHERE server_id = $1 AND user_id = 'me' AND f.item_id = h.item_id), feedback)) AS line
      FROM taste.history('me', $1) h JOIN taste.items USING (item_id) WHERE server_id = $1`)
  )
    .map(({ line }) => line)
    .sort();
