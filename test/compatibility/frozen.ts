import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';

/** The releases that changed the stored format. Each has a dump, which holds its code too. */
export const RELEASES = readdirSync(import.meta.dirname).filter((name) => /^\d/.test(name));

/** A release's `dump`, or the SQL that made a database its `router` or `shard`. */
export const frozen = (release, name = 'dump') => gunzipSync(readFileSync(join(import.meta.dirname, release, `${name}.sql.gz`))).toString();

export const restore = (db, release) => db.query(`${frozen(release)}; RESET ALL`);
