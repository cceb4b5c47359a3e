import type { Readable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import readWorkbook from 'read-excel-file/node';
import { ZipFile } from 'yazl';

const SECONDS_IN_DAY = 86_400;
// A length of time is stored as that long after the workbook's first day, of which there are two.
const FIRST_DAYS = [Date.UTC(1899, 11, 30), Date.UTC(1904, 0, 1)];
const LONGEST_DAYS = 60;

/** As a spreadsheet would show it. Its times have no zone. */
function timeText(date: Date): string {
  const moment = Math.round(date.getTime() / 1000) * 1000;
  const seconds = FIRST_DAYS.map((day) => (moment - day) / 1000).find((since) => since >= 0 && since < LONGEST_DAYS * SECONDS_IN_DAY);
  const iso = new Date(moment).toISOString();
  return seconds === undefined ? iso.slice(0, 19) : `${Math.floor(seconds / 3600)}${iso.slice(13, 19)}`;
}

function csvLine(row: unknown[]): Buffer {
  const cells = row.map((cell) => (cell instanceof Date ? timeText(cell) : String(cell ?? '')));
  return Buffer.from(`${cells.map((cell) => `"${cell.replaceAll('"', '""')}"`)}\n`);
}

/** Each sheet of a workbook, as the lines of the CSV that it would be saved as. */
export async function sheetsOf(parts: { name: string; open(): Promise<Readable> }[]): Promise<{ sheet: string; lines: Buffer[] }[]> {
  // The library reads #REF! as an empty cell, which would lift a limit. So it is given those cells as text.
  const zip = new ZipFile();
  for (const { name, open } of parts.filter((part) => /\.(xml|rels)$/.test(part.name))) {
    const xml = (await text(await open())).replace(/(<(?:\w+:)?c\s[^<>]*?\bt=["'])e(["'])/g, '$1str$2');
    zip.addBuffer(Buffer.from(xml), name, { compress: false });
  }
  zip.end();
  const sheets = await readWorkbook(await buffer(zip.outputStream), { parseNumber: (digits) => digits });
  return sheets.map(({ sheet, data }) => ({ sheet, lines: data.map(csvLine) }));
}
