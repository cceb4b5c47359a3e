import { isUtf8 } from 'node:buffer';
import { pipeline, type Readable } from 'node:stream';
import iconv from 'iconv-lite';
import { TasteError } from '../errors.js';
import { firstBytes, type Input } from './inputs.js';

const SAMPLE_BYTES = 65_536;
const WESTERN = 'windows-1252';
// What Windows and its spreadsheets save in.
const CODE_PAGES = ['cp1250', 'cp1251', 'cp1252', 'cp1253', 'cp1254', 'cp1255', 'cp1256', 'cp932', 'gb18030', 'big5', 'cp949'];
// On a few names the detector is often wrong, so its choice must be this many times as likely as the others.
const LEAD_OVER_WESTERN = 2;
const LEAD_OVER_NEXT = 4;

export interface Encoding {
  name: string;
  /** Another that is nearly as likely. */
  rival?: string;
}

/** The cells that are not UTF-8, as far as a sample goes. Among ids and numbers the detector would lose them. */
async function foreignCells(input: Input): Promise<Buffer> {
  let [sample, rest] = ['', ''];
  const take = (text: string): void => {
    if (isUtf8(Buffer.from(text, 'latin1'))) return;
    for (const cell of text.split(/[,;\t\r\n"]/)) if (!isUtf8(Buffer.from(cell, 'latin1'))) sample += `${cell}\n`;
  };
  for await (const chunk of await input.open()) {
    // A chunk may end inside a character, whose bytes then wait for the next.
    const text = rest + chunk.toString('latin1');
    let end = text.length;
    while (end > 0 && text[end - 1] >= '\x80') end--;
    take(text.slice(0, end));
    rest = text.slice(end);
    if (sample.length > SAMPLE_BYTES) break;
  }
  take(rest);
  return Buffer.from(sample, 'latin1');
}

async function detect(input: Input, start: Buffer): Promise<Encoding> {
  if (start.includes(0)) {
    const { encoding } = (await import('jschardet')).detect(start);
    if (encoding && /^utf-(16|32)/i.test(encoding)) return { name: encoding };
  }
  const cells = await foreignCells(input);
  if (cells.length === 0) return { name: 'utf-8' };

  const guesses = (await import('jschardet'))
    .detectAll(cells, { detectEncodings: CODE_PAGES, minimumThreshold: 0 })
    .map(({ encoding, confidence }) => ({ name: (encoding ?? WESTERN).toLowerCase(), confidence }));
  const [best, next] = guesses;
  const western = guesses.find(({ name }) => name === WESTERN)?.confidence ?? 0;
  if (!best || western * LEAD_OVER_WESTERN >= best.confidence || iconv.decode(cells, best.name) === iconv.decode(cells, WESTERN))
    return { name: WESTERN };
  return { name: best.name, rival: next && next.confidence * LEAD_OVER_NEXT > best.confidence ? next.name : undefined };
}

/** Enough of a file's start to recognise it by, and its encoding. */
export async function sampleOf(input: Input, given?: string): Promise<{ sample: string; encoding: Encoding }> {
  if (given && !iconv.encodingExists(given)) {
    throw new TasteError(`unknown encoding ${given}`, 'Use a name such as utf-8, utf-16le or windows-1252.');
  }
  const start = await firstBytes(await input.open(), SAMPLE_BYTES);
  const encoding = given ? { name: given } : await detect(input, start);
  return { sample: iconv.decode(start, encoding.name), encoding };
}

/** A whole file's text. */
export async function textOf(input: Input, { name, rival }: Encoding): Promise<Readable> {
  if (rival) {
    const [cell] = (await foreignCells(input)).toString('latin1').split('\n');
    const readings = [name, rival].map((one) => `"${iconv.decode(Buffer.from(cell.slice(0, 60), 'latin1'), one)}" in ${one}`);
    throw new TasteError(
      `${input.name} is not UTF-8, and has ${readings.join(' or ')}`,
      `Pass --encoding with the right one, such as ${name}, or save the file as UTF-8.`,
    );
  }
  return pipeline(await input.open(), iconv.decodeStream(name), () => {}) as unknown as Readable;
}
