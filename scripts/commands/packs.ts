import { createReadStream } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { gunzipSync, gzipSync } from 'node:zlib';
import { withClient } from '../connection/connect.js';
import type { Target } from '../connection/target.js';
import { type Log, TasteError } from '../errors.js';
import { formatTable } from './terminal.js';

// The same limit as taste.import_pack's, applied before anything is unpacked or sent.
const MAX_BYTES = 64 * 2 ** 20;
const AGAIN = 'Export the pack again, and copy the whole file. Nothing was changed.';

async function readPack(file: string): Promise<string> {
  const tooLarge = new TasteError(`${file} is over the limit of ${MAX_BYTES} bytes once unpacked`, AGAIN);
  const bytes = Buffer.concat(await createReadStream(file, { end: MAX_BYTES }).toArray());
  if (bytes.length > MAX_BYTES) throw tooLarge;
  try {
    const unpacked = bytes[0] === 0x1f && bytes[1] === 0x8b ? gunzipSync(bytes, { maxOutputLength: MAX_BYTES }) : bytes;
    if (unpacked.includes(0)) throw new Error('it is not text');
    return new TextDecoder('utf-8', { fatal: true }).decode(unpacked);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw code === 'ERR_BUFFER_TOO_LARGE' ? tooLarge : new TasteError(`${file} is cut short, damaged or no pack: ${message}`, AGAIN);
  }
}

export async function importPack(target: Target, file: string, name: string | undefined, print: Log): Promise<void> {
  const content = await readPack(file);
  await withClient(target, print, async (client) => {
    const stored = (await client.query('SELECT taste.import_pack($1, $2) AS name', [content, name])).rows[0].name;
    const { titles, viewers, credit } = (await client.query('SELECT * FROM taste.packs WHERE name = $1', [stored])).rows[0];
    // The credit is a stranger's text, and could hold codes that drive the terminal.
    print(
      `Imported pack ${stored}: ${titles} titles, learned from ${viewers} viewers.${credit ? ` Credit: ${JSON.stringify(credit)}` : ''}`,
    );
    print(`To borrow it: SELECT taste.configure('pack', ${client.escapeLiteral(stored)}); and then refresh.`);
  });
}

export function exportPack(target: Target, name: string, file: string, print: Log): Promise<void> {
  return withClient(target, print, async (client) => {
    const content = `${(await client.query('SELECT taste.export_pack($1) AS content', [name])).rows[0].content}\n`;
    await writeFile(file, file.endsWith('.gz') ? gzipSync(content) : content);
    print(`Wrote pack ${name} to ${file}. A file that you pass on cannot be recalled.`);
  });
}

export function listPacks(target: Target, print: Log): Promise<void> {
  return withClient(target, print, async (client) => {
    const { rows } = await client.query(`
      SELECT name, titles, viewers, origin, count(server_id)::int AS borrowers,
             sum(covered_titles) || ' of ' || sum(server_titles) AS covers, to_json(left(credit, 60))::text AS credit
      FROM taste.packs GROUP BY name, titles, viewers, origin, packs.credit ORDER BY name`);
    print(rows.length ? formatTable(rows) : 'There are no packs. Import one, or CALL taste.learn_pack.');
  });
}

export function dropPack(target: Target, name: string, print: Log): Promise<void> {
  return withClient(target, print, async (client) => {
    await client.query('SELECT taste.drop_pack($1)', [name]);
    print(`Dropped pack ${name}.`);
  });
}
