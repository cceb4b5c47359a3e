import Table from 'cli-table3';
import { printable } from './terminal.js';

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
