export * from './client/client.js';
export { TasteError } from './errors.js';
export { type MigrateOptions, type MigrateResult, migrate } from './install/migrate.js';
