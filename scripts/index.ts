export { TasteError } from './connection.js';
export { type MigrateOptions, type MigrateResult, migrate } from './migrate.js';
export type * from './rows.js';
