export * from './client.js';
export { TasteError } from './errors.js';
export { type MigrateOptions, type MigrateResult, migrate } from './migrate.js';
