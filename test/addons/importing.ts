import { buffer } from 'node:stream/consumers';
import { ZipFile } from 'yazl';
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

/** A cell of a workbook: text, a number, { error } or { days }, which is shown as a time. */
function cellXml(value) {
  if (typeof value === 'string') return `t="inlineStr"><is><t>${value}</t></is>`;
  if (value.error) return `t="e"><v>${value.error}</v>`;
  return value.days ? `s="1"><v>${value.days}</v>` : `><v>${value}</v>`;
}

export function workbook(rows) {
  const kinds = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
  const link = (id, kind, target) => `<Relationship Id="${id}" Type="${kinds}/${kind}" Target="${target}"/>`;
  const rowXml = (cells, row) =>
    `<row r="${row + 1}">${cells.map((value, at) => `<c r="${'ABCDEF'[at]}${row + 1}" ${cellXml(value)}</c>`).join('')}</row>`;
  const zip = new ZipFile();
  for (const [name, xml] of Object.entries({
    '[Content_Types].xml': '<Types/>',
    'xl/workbook.xml': `<workbook xmlns:r="${kinds}"><sheets><sheet name="Films" sheetId="1" r:id="a"/></sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${link('a', 'worksheet', 'worksheets/sheet1.xml')}${link('b', 'styles', 'styles.xml')}</Relationships>`,
    'xl/styles.xml': '<styleSheet><cellXfs count="2"><xf numFmtId="0"/><xf numFmtId="21"/></cellXfs></styleSheet>',
    'xl/worksheets/sheet1.xml': `<worksheet><sheetData>${rows.map(rowXml).join('')}</sheetData></worksheet>`,
  }))
    zip.addBuffer(Buffer.from(xml), name);
  zip.end();
  return buffer(zip.outputStream);
}
