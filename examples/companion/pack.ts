import { createWriteStream } from 'node:fs';
import { mkdtemp, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { importPack } from '../../scripts/commands/packs.js';
import type { Target } from '../../scripts/connection/target.js';
import { type Log, TasteError } from '../../scripts/errors.js';
import { digest, type Poll } from './store.js';

const IS_URL = /^https?:\/\//i;
const IS_MOVIELENS = /grouplens|movielens|\/ml-[\w-]+\.zip$/i;
const MOVIELENS_TERMS = `MovieLens is the work of GroupLens, at the University of Minnesota. Its terms allow research, ask you to credit it,
and allow no commercial use without permission. The README in the download has them in full, and so does
https://grouplens.org/datasets/movielens/. If you do not accept them, stop now and leave out --pack.`;
const UNKNOWN_TERMS = 'Its terms are those of its publisher, and pg_taste does not know them. If you may not use it, stop now.';

async function download(url: URL, folder: string, print: Log): Promise<string> {
  // The query may hold a key, so it is not printed.
  const shown = url.origin + url.pathname;
  print(`The pack comes from ${shown}.`);
  print(IS_MOVIELENS.test(shown) ? MOVIELENS_TERMS : UNKNOWN_TERMS);
  print('Downloading…');
  const file = join(folder, basename(url.pathname) || 'download');
  try {
    const response = await fetch(url);
    if (!response.ok || !response.body) throw new Error(`it answered ${response.status}`);
    await pipeline(response.body, createWriteStream(file));
  } catch (error) {
    const { name, message, cause } = error as Error & { cause?: { code?: string } };
    const why = cause?.code ?? (name === 'TypeError' ? 'the request failed' : message);
    throw new TasteError(`${shown} could not be downloaded: ${why}`, 'Check the address, or download the file and give --pack its path.');
  }
  return file;
}

/** Tells one source from another: a file by its path, size and date, and a download by its address. */
async function sourceOf(place: string): Promise<string> {
  if (IS_URL.test(place) && URL.canParse(place)) return digest(place);
  const { size, mtimeMs } = await stat(place).catch(() => {
    throw new TasteError(`there is no file or folder ${place}`, 'Give --pack a MovieLens download or a .pack file, as a path or a URL.');
  });
  return `${resolve(place)} ${size} ${mtimeMs}`;
}

/** Has the server borrow the pack at a path or a URL. That is done once, and again if the source changes. */
export async function borrowPack({ db, make, server, print }: Poll, target: Target, place: string): Promise<void> {
  const source = await sourceOf(place);
  if ((await db.query('SELECT FROM taste_companion.servers WHERE server_id = $1 AND pack_source = $2', [server, source])).rowCount) return;
  const name = `${make.toLowerCase()} ${server}`;
  const folder = await mkdtemp(join(tmpdir(), 'pg-taste-pack-'));
  try {
    const path = IS_URL.test(place) ? await download(new URL(place), folder, print) : place;
    if (/\.pack(\.gz)?$/.test(path)) await importPack(target, path, name, (line) => line.startsWith('Imported') && print(line));
    else await (await import('../../scripts/import/learn-pack.js')).learnPack(target, name, [path], { for: server }, print);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
  await db.query("SELECT taste.configure('pack', $1::text, $2)", [name, server]);
  await db.query('UPDATE taste_companion.servers SET pack_source = $2 WHERE server_id = $1', [server, source]);
}
