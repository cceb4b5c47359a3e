import { createReadStream } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline, Readable } from 'node:stream';
import { promisify } from 'node:util';
import { createGunzip } from 'node:zlib';
import yauzl from 'yauzl';
import { TasteError } from '../errors.js';

/** A file, on disk or in a ZIP, that can be read more than once. */
export interface Input {
  name: string;
  /** Whether the user named it, so that passing over it would be a surprise. */
  isNamed: boolean;
  open(): Promise<Readable>;
}

const HIDDEN = /(^|\/)(\.|__MACOSX\/)/;

export async function firstBytes(stream: AsyncIterable<Buffer>, length: number): Promise<Buffer> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of stream) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length >= length) break;
  }
  return bytes;
}

const LARGEST_WORKBOOK = 200 * 2 ** 20; // bytes once unpacked, since it is read whole

async function inZip(path: string): Promise<Input[]> {
  const zip = await promisify<string, yauzl.Options, yauzl.ZipFile>(yauzl.open)(path, { autoClose: false });
  const entries: yauzl.Entry[] = [];
  await new Promise((resolve, reject) =>
    zip
      .on('entry', (entry) => entries.push(entry))
      .on('end', resolve)
      .on('error', reject),
  );
  const read = promisify<yauzl.Entry, Readable>(zip.openReadStream.bind(zip));
  const files = entries
    .filter(({ fileName }) => !fileName.endsWith('/'))
    .map((entry) => ({ name: entry.fileName, open: () => read(entry) }));
  const has = (wanted: string): boolean => files.some(({ name }) => name === wanted);
  if (!has('[Content_Types].xml') && !has('content.xml'))
    return files.filter(({ name }) => !HIDDEN.test(name)).map(({ name, open }) => ({ name: `${path}/${name}`, isNamed: false, open }));

  const size = entries.reduce((sum, { uncompressedSize }) => sum + uncompressedSize, 0);
  if (size > LARGEST_WORKBOOK || !has('xl/workbook.xml'))
    throw new TasteError(`${path} is a document, but no .xlsx of under 200 MB`, 'Save it as CSV, and import that.');
  const sheets = await (await import('./workbook.js')).sheetsOf(files);
  return sheets.map(({ sheet, lines }) => ({ name: `${path}/${sheet}`, isNamed: false, open: async () => Readable.from(lines) }));
}

async function inFile(path: string, isNamed: boolean): Promise<Input[]> {
  const magic = (await firstBytes(createReadStream(path), 4)).toString('latin1', 0, 4);
  if (magic === 'PK\x03\x04' && (isNamed || /\.(zip|xlsx)$/i.test(path))) {
    return inZip(path).catch((error) => {
      throw error instanceof TasteError ? error : new TasteError(`${path} is a damaged ZIP: ${error.message}`, 'Download it again.');
    });
  }
  const open = async (): Promise<Readable> =>
    magic.startsWith('\x1f\x8b') ? pipeline(createReadStream(path), createGunzip(), () => {}) : createReadStream(path);
  return [{ name: path, isNamed, open }];
}

/** Every file at a path: itself, or those in the folder or ZIP that it is. */
export async function inputsAt(path: string): Promise<Input[]> {
  const found = await stat(path).catch(() => undefined);
  if (!found) throw new TasteError(`there is no file or folder ${path}`, 'Check the path.');
  if (!found.isDirectory()) return inFile(path, true);

  const inputs: Input[] = [];
  for (const name of (await readdir(path, { recursive: true })).sort()) {
    const inside = join(path, name);
    if (!HIDDEN.test(name.replaceAll('\\', '/')) && (await stat(inside)).isFile()) inputs.push(...(await inFile(inside, false)));
  }
  return inputs;
}
