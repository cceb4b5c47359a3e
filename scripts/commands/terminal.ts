import Table from 'cli-table3';

const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** One line with its control characters and direction overrides spelled out, as JSON may also spell them. */
export const printable = (text: string): string => text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, escaped);

/** The same for text that has lines of its own. */
export const printableLines = (text: string): string => text.split('\n').map(printable).join('\n');

function cell(value: unknown): string {
  if (value === null || value === undefined) return '';
  if (typeof value === 'number' && !Number.isInteger(value)) return value.toFixed(2);
  return value instanceof Date ? value.toISOString() : printable(String(value));
}

export function formatTable(rows: Record<string, unknown>[]): string {
  if (rows.length === 0) return '(no rows)';
  const table = new Table({ head: Object.keys(rows[0]), style: { head: [], border: [], compact: true } });
  table.push(...rows.map((row) => Object.values(row).map(cell)));
  return table.toString();
}
