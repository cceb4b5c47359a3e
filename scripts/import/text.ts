import { pipeline, type Readable } from 'node:stream';
import iconv from 'iconv-lite';
import { TasteError } from '../errors.js';
import { firstBytes, type Input } from './inputs.js';

const SAMPLE_BYTES = 65_536;

async function isUtf8(input: Input): Promise<boolean> {
  const decoder = new TextDecoder('utf-8', { fatal: true });
  try {
    for await (const chunk of await input.open()) decoder.decode(chunk, { stream: true });
    decoder.decode();
    return true;
  } catch (error) {
    if ((error as { code?: string }).code !== 'ERR_ENCODING_INVALID_ENCODED_DATA') throw error;
    return false;
  }
}

// Western text has its accented letters one or two at a time, and none of these signs and letters inside a word.
const NOT_WESTERN = /[\x80-\xff]{4,}|[a-z]*([a-z][³¹¿¾¼º]|[£¯¥\x8d\x8f\x9d\x9fìù]|\bÈ)[a-z]+|[a-z]*ø[íá][a-z]*/;

async function requireWestern(input: Input): Promise<void> {
  let line = 1;
  for await (const chunk of await input.open()) {
    for (const text of chunk.toString('latin1').split('\n')) {
      const [run] = NOT_WESTERN.exec(text) ?? [];
      if (run) {
        throw new TasteError(
          `${input.name}, row ${line}: "${run}" is neither UTF-8 nor Western European text`,
          'Pass --encoding, such as windows-1250, windows-1251 or shift_jis, or save the file as UTF-8.',
        );
      }
      line++;
    }
    line--;
  }
}

/** Enough of a file's start to recognise it by, and its encoding if that alone tells it. */
export async function sampleOf(input: Input, given?: string): Promise<{ sample: string; encoding?: string }> {
  if (given && !iconv.encodingExists(given)) {
    throw new TasteError(`unknown encoding ${given}`, 'Use a name such as utf-8, utf-16le or windows-1252.');
  }
  const bytes = await firstBytes(await input.open(), SAMPLE_BYTES);
  const isWide = /^(\xff\xfe|\xfe\xff)/.test(bytes.toString('latin1', 0, 2)) || bytes.subarray(0, 4).filter((byte) => !byte).length === 2;
  const encoding = given ?? (isWide ? 'utf-16' : undefined);
  return { sample: iconv.decode(bytes, encoding ?? 'utf-8'), encoding };
}

/** A whole file's text. Unless its encoding is known, it is UTF-8 if all of it can be, and otherwise Windows-1252. */
export async function textOf(input: Input, known?: string): Promise<Readable> {
  const encoding = known ?? ((await isUtf8(input)) ? 'utf-8' : 'windows-1252');
  if (!known && encoding !== 'utf-8') await requireWestern(input);
  return pipeline(await input.open(), iconv.decodeStream(encoding), () => {}) as unknown as Readable;
}
